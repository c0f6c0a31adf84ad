import type { Flush, Kernel } from '@aludel/kernel';
import { perMapper, type Attribute, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from './unit.js';

/** An operation that can pass from one object to others. */
export type CascadeOperation = 'save' | 'delete' | 'merge' | 'expunge' | 'expire' | 'refresh';

/** One way in which an operation passes on. */
export interface Reach {
  /** With `save`, an object that is linked through it joins the session at once. With `merge`, it is copied. */
  readonly attribute?: Attribute;
  /** The objects in memory that the operation reaches. */
  from(state: ObjectState): readonly ObjectState[];
  /** With `delete`, the flush calls this instead, so that rows which are not loaded are reached too. */
  load?(flush: Flush, states: readonly ObjectState[]): Promise<Iterable<ObjectState>>;
  /** With `merge`, frees the session's objects of the one that is merged. False says that they cannot be flushed yet. */
  untie?(source: ObjectState, unit: UnitOfWork): boolean;
  /** With `merge`, in place of the attribute's `merge`: it refuses now, or returns the function that copies. */
  planMerge?(source: ObjectState, target: ObjectState, counterpart: (state: ObjectState) => ObjectState): () => void;
  /** With `merge` and `{ load: false }`: gives the target what the source has loaded, as a loader would. */
  copyLoaded?(source: ObjectState, target: ObjectState, counterpart: (state: ObjectState) => ObjectState): void;
}

declare module '@aludel/kernel' {
  interface CascadePlan {
    /** The mapper of the objects that the operation starts from. */
    readonly mapper: Mapper;
    /** What is being done to them. */
    readonly operation: CascadeOperation;
    /** Add to it, or take from it. */
    readonly reaches: Reach[];
  }
}

/** The results of the cascade hook. */
export class CascadePlans {
  readonly #kernel: Kernel;
  readonly #plansOf = perMapper((): Partial<Record<CascadeOperation, readonly Reach[]>> => ({}));

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  reaches(mapper: Mapper, operation: CascadeOperation): readonly Reach[] {
    const plans = this.#plansOf(mapper);
    if (!plans[operation]) {
      const reaches: Reach[] = [];
      this.#kernel.hooks.cascade.call({ mapper: mapper.configure(), operation, reaches });
      plans[operation] = reaches;
    }
    return plans[operation];
  }

  /** Visits the objects in memory that the operation reaches from this one in one step. */
  visit(state: ObjectState, operation: CascadeOperation, visit: (other: ObjectState) => void): void {
    const reaches = this.reaches(state.mapper, operation);
    for (let index = 0; index < reaches.length; index++) reaches[index]!.from(state).forEach(visit);
  }

  /** The roots, and all in memory that the operation reaches from them through objects that pass `enter`. */
  closure(
    roots: Iterable<ObjectState>,
    operation: CascadeOperation,
    enter: (state: ObjectState) => boolean,
  ): Set<ObjectState> {
    const reached = new Set(roots);
    const add = (other: ObjectState): unknown => enter(other) && reached.add(other);
    reached.forEach((state) => this.visit(state, operation, add));
    return reached;
  }
}
