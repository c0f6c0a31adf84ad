import type { LoadPlan } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Load, Loaded, LoadFlags, LoadOrigin, Siblings } from '../contract/load-plan.js';
import type { Bindings, Execution } from './execution.js';
import { laterResults } from './results.js';

/** Begins a load with the values and criteria of an earlier one. */
export type Resume = (unit: UnitOfWork, bindings: Bindings, flags: LoadFlags) => Load;

/** Stays on the objects for as long as they live, so it holds no rows and no session. */
export class ResultOrigin implements LoadOrigin {
  readonly plan: LoadPlan;
  readonly weak: boolean;
  readonly #bindings: Bindings;
  readonly #resume: Resume;
  /** Undefined under a weak identity map, where one object must not keep the others alive. */
  readonly #items: readonly Loaded[] | undefined;
  readonly #unit: WeakRef<UnitOfWork> | undefined;
  #siblings: readonly ObjectState[] | undefined;

  constructor(plan: LoadPlan, items: readonly Loaded[], execution: Execution, resume: Resume) {
    const { unit, bindings } = execution;
    const { weak } = unit;
    this.weak = execution.weak;
    this.plan = plan;
    this.#resume = resume;
    this.#bindings = bindings;
    this.#items = weak ? undefined : items;
    this.#unit = weak ? new WeakRef(unit) : undefined;
  }

  get isDefault(): boolean {
    return this.#bindings.criteria === undefined;
  }

  /** Whether the query left out criteria of the session. */
  get widens(): boolean {
    const { removed = [] } = this.#bindings.criteria ?? {};
    return removed === 'all' || removed.length > 0;
  }

  siblings(): readonly ObjectState[] {
    if (this.#items) return (this.#siblings ??= [...new Set(this.#items as ObjectState[])]);
    const states = this.#unit!.deref()?.identityMap.statesOf(this.plan.entity.mapper) ?? [];
    return states.filter(({ origin }) => origin === this);
  }

  resume(unit: UnitOfWork, flags: LoadFlags = {}): Load {
    return this.#resume(unit, this.#bindings, flags);
  }
}

/**
 * What the query that loaded an object left for later loads. Undefined for an object that no query loaded.
 *
 * @example
 * originOf(stateFor(user))?.plan.request(attribute).strategy;
 */
export function originOf(state: ObjectState): LoadOrigin | undefined {
  return state.origin instanceof ResultOrigin ? state.origin : undefined;
}

/** The results that have an object of the session: the one that loaded it, and recent ones that returned it again. */
export function resultsWith(unit: UnitOfWork, state: ObjectState): Siblings[] {
  const origin = originOf(state);
  return [...(origin ? [origin] : []), ...laterResults(unit, state)];
}
