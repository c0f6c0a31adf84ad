import type { RunOptions } from '@aludel/plugin-engine/extend';
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Batch, Load, LoadFlags } from '../contract/load-plan.js';
import { criteriaOf, isFiltered, NO_CRITERIA, type Criterion, type CriteriaChange } from '../criteria/criterion.js';
import type { CriteriaLookup } from '../criteria/lookup.js';
import type { EntityPlan, Step } from '../plan/entity-plan.js';
import { Harvest } from './harvest.js';
import type { Resume } from './origin.js';

/** What varies between runs of one plan. */
export interface Bindings {
  /** The values of the query's shape. */
  readonly values: readonly unknown[];
  readonly params: Readonly<Record<string, unknown>> | undefined;
  /** What the query adds to the session's criteria, or takes from them. */
  readonly criteria: CriteriaChange | undefined;
}

const NO_HARVESTS: Harvest[] = [];

/** One run of a query and its follow-ups, or of one chunk of a stream. */
export class Execution implements Load {
  readonly unit: UnitOfWork;
  readonly populateExisting: boolean;
  readonly weak: boolean;
  readonly criteria: readonly Criterion[];
  readonly overwritten: Set<ObjectState> | undefined;
  /** What the query was run with, for each of its statements. */
  options: RunOptions | undefined = undefined;
  /** Those of the statement whose rows are being read, or followed up. */
  bindings: Bindings;
  /** False for a load that no query began, whose criteria the user did not choose. */
  isQuery = true;
  /** Gathers a test for each statement's criteria, once `watchCriteria` has been called. */
  #watched: (() => boolean)[] | undefined;
  #harvests = NO_HARVESTS;
  #followed = 0;
  #memos: Map<object, unknown> | undefined;

  constructor(
    unit: UnitOfWork,
    bindings: Bindings,
    populateExisting: boolean,
    weak: boolean,
    criteria = criteriaOf(unit, bindings.criteria),
  ) {
    this.unit = unit;
    this.bindings = bindings;
    this.populateExisting = populateExisting;
    this.weak = weak;
    this.criteria = criteria;
    this.overwritten = populateExisting ? new Set() : undefined;
  }

  isFiltered(mapper: Mapper): boolean {
    return isFiltered(this.criteria, mapper);
  }

  watchCriteria(): () => boolean {
    const tests = (this.#watched ??= []);
    return allHold(tests);
  }

  /** Notes the criteria that a statement is about to run with. */
  uses(lookup: CriteriaLookup): void {
    this.#watched?.push(lookup.watch());
  }

  memo<T>(key: object, create: () => T): T {
    const memos = (this.#memos ??= new Map());
    if (!memos.has(key)) memos.set(key, create());
    return memos.get(key) as T;
  }

  /** Several results of one plan make one batch, unless a follow-up runs the statement again. */
  harvestFor(plan: EntityPlan, gathers: boolean, count: number | undefined): Harvest {
    const harvests = this.#harvests;
    if (gathers && !plan.isRerun) {
      for (let index = this.#followed; index < harvests.length; index++) {
        if (harvests[index]!.plan === plan) return harvests[index]!.resume();
      }
    }
    const harvest = new Harvest(plan, this, count, resume);
    if (harvests.length === 0) this.#harvests = [harvest];
    else harvests.push(harvest);
    return harvest;
  }

  get runOptions(): RunOptions | undefined {
    const { params } = this.bindings;
    return params === this.options?.params ? this.options : { ...this.options, params };
  }

  /** As `finish`, but with no promise when there is nothing to wait for. */
  settle(): Promise<void> | undefined {
    if (this.#harvests.some(({ rows }) => rows)) return this.finish();
    this.#fireEvents();
    return undefined;
  }

  // Breadth first, so that a tree of any depth needs no stack.
  async finish(): Promise<void> {
    const { bindings } = this;
    while (this.#followed < this.#harvests.length) {
      const harvest = this.#harvests[this.#followed++]!;
      this.bindings = harvest.bindings;
      for (const step of harvest.plan.followUps) {
        const batch = batchFor(harvest, step);
        if (batch.parents.length > 0) await step.run(batch, this);
      }
    }
    this.bindings = bindings;
    this.#fireEvents();
  }

  #fireEvents(): void {
    const harvests = this.#harvests;
    for (let index = 0; index < harvests.length; index++) harvests[index]!.finish();
    this.#harvests = NO_HARVESTS;
    this.#followed = 0;
  }
}

const resume: Resume = (unit, bindings, { weak = false }) => new Execution(unit, bindings, false, weak);

/** Apart from the execution, so that the test does not keep it alive. */
function allHold(tests: readonly (() => boolean)[]): () => boolean {
  return () => tests.every((test) => test());
}

function batchFor({ plan, items, rows }: Harvest, { attribute }: Step<unknown>): Batch {
  if (!attribute) return { parents: items, rows: rows! };
  const kept = rows!.map((row) => plan.reader.has(attribute, row));
  return { parents: items.filter((_, index) => kept[index]), rows: rows!.filter((_, index) => kept[index]) };
}

const FILTERED: Bindings = { values: [], params: undefined, criteria: undefined };
const UNFILTERED: Bindings = { ...FILTERED, criteria: NO_CRITERIA };

/**
 * Begins a load that no query began, for running prepared statements inside a job. Call its `finish` at the end.
 *
 * @example
 * const load = beginLoad(unit);
 * const { items } = await prepared.run(load, { keys });
 * await load.finish();
 */
export function beginLoad(
  unit: UnitOfWork,
  { unfiltered, populateExisting = false, weak = false }: LoadFlags = {},
): Load {
  const execution = new Execution(unit, unfiltered ? UNFILTERED : FILTERED, populateExisting, weak);
  execution.isQuery = false;
  return execution;
}
