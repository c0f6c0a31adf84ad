import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { finishLoad, type Hydration, type UnitOfWork } from '@aludel/plugin-session/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import type { Loaded, Row } from '../contract/load-plan.js';
import type { EntityPlan } from '../plan/entity-plan.js';
import type { Bindings, Execution } from './execution.js';
import { ResultOrigin, type Resume } from './origin.js';
import { rememberResult } from './results.js';

/** The objects that one plan has read, until its follow-ups have run. The hydrators take it as their load. */
export class Harvest implements Hydration {
  readonly plan: EntityPlan;
  readonly bindings: Bindings;
  readonly items: Loaded[];
  /** Kept only for follow-ups. */
  readonly rows: Row[] | undefined;
  /** By key, where an object can come twice and that matters. */
  seen: Map<unknown, Loaded> | undefined;

  readonly unit: UnitOfWork;
  readonly origin: ResultOrigin | undefined;
  readonly populateExisting: boolean;
  readonly weak: boolean;
  fresh: ObjectState[] | undefined = undefined;
  overwritten: Set<ObjectState> | undefined;
  readonly #isQuery: boolean;
  #revisited = false;
  #count = 0;

  /** `count` is given if no object comes twice in its first result, and is the most that this has. */
  constructor(plan: EntityPlan, execution: Execution, count: number | undefined, resume: Resume) {
    const { unit, bindings } = execution;
    const { anonymous, plain } = plan.statement.spec;
    this.plan = plan;
    this.bindings = bindings;
    this.items = blankArray(count ?? 0);
    this.rows = plan.followUps.length > 0 ? blankArray(count ?? 0) : undefined;
    this.seen = count === undefined ? new Map() : undefined;
    this.unit = unit;
    this.origin = plain || anonymous ? undefined : new ResultOrigin(plan, this.items, execution, resume);
    this.#isQuery = execution.isQuery;
    this.populateExisting = execution.populateExisting;
    this.weak = execution.weak;
    this.overwritten = execution.overwritten;
  }

  add(item: Loaded, row: Row): void {
    if (this.rows) this.rows[this.#count] = row;
    this.items[this.#count++] = item;
  }

  /** Call it before a further result, which may have objects of the earlier ones. Follow-ups must get each once. */
  resume(): this {
    const { plan, rows, items } = this;
    if (rows) this.seen ??= new Map(rows.map((row, index) => [plan.reader.keyOf(row), items[index]!]));
    return this;
  }

  /** Call it after each result, since rows may have had no object. */
  trim(): void {
    if (this.items.length === this.#count) return;
    this.items.length = this.#count;
    if (this.rows) this.rows.length = this.#count;
  }

  /**
   * Later loads have the criteria of the last query that returned the object. But an unfiltered query does not lift
   * those of an object that other code has loaded with them.
   */
  revisit(state: ObjectState): void {
    const { origin } = this;
    const earlier = state.origin;
    if (!origin || earlier === origin) return;
    this.#revisited = true;
    if (!(earlier instanceof ResultOrigin) || (earlier.isDefault && origin.isDefault)) return;
    if (this.#isQuery ? earlier.widens || !origin.widens : earlier.widens && !origin.widens) state.origin = origin;
  }

  /** Call it once the follow-ups have run. */
  finish(): void {
    const { unit, items } = this;
    if (this.#revisited && items.length > 2) rememberResult(unit, items as ObjectState[], this.weak || unit.weak);
    finishLoad(this);
  }
}
