import { AludelError, type Flush } from '@aludel/kernel';
import { Attribute, findMapper, perMapper, ObjectState, stateFor, type Mapper } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import tapable from 'tapable';
import type { SyncHook } from 'tapable';
import { withFixedValues } from './link/fixed.js';
import type { RelationshipKind, RelationshipOptions } from './options.js';
import { readTarget, type DeclaredTarget } from './sql/alias-target.js';
import { createHandle } from './sql/handle.js';
import { analyseJoin, type RelationshipJoin } from './sql/join.js';

/** What a relationship is made from. */
export interface RelationshipDefinition {
  /** Which of the four functions declared it. */
  readonly kind: RelationshipKind;
  /** Returns a mapped class, a mapper or an alias. */
  readonly target: () => unknown;
  /** What it was declared with. */
  readonly options: RelationshipOptions;
  /** Left out, it is worked out from the options. */
  readonly join?: RelationshipJoin;
  /**
   * For a `belongsTo`: further attributes of its foreign key, by name, and the value that each has for every target.
   * A row with another value refers to something else.
   */
  readonly fixed?: Readonly<Record<string, unknown>>;
  /** For a to-one that is one of several branches of another attribute: that attribute's key, which plain results use. */
  readonly branchOf?: string;
}

/** Gives the session's object for one that is being merged. */
export type Counterpart = (state: ObjectState) => ObjectState;

/** How a loader's result is to be taken. */
export interface PopulateOptions {
  /** Some rows may have been left out, so nothing may take the result for the whole. */
  readonly filtered?: boolean | undefined;
  /** Replace what is loaded even if it is whole and fresh. */
  readonly overwrite?: boolean | undefined;
}

/** Hooks on every relationship of the process. Tap them when your module loads, and act only on your own options. */
export const relationshipHooks: {
  /** The relationship's target and join are known. It runs again if a tap threw. */
  readonly configure: SyncHook<[Relationship]>;
} = { configure: new tapable.SyncHook(['relationship']) };

/** An attribute that leads to other mapped objects. */
export abstract class Relationship extends Attribute {
  /** Which of the four functions declared it. */
  readonly kind: RelationshipKind;
  /** What it was declared with. */
  readonly options: RelationshipOptions;
  /** Whether it is a collection. */
  readonly toMany: boolean;
  /** Replaces what reading the attribute gives. */
  view: ((state: ObjectState) => unknown) | undefined = undefined;
  /** Told when the user adds or removes a member that a link table holds: first to object, then after the change. */
  readonly observers: LinkObserver[] = [];
  /**
   * Told when the user has changed the members or their order, and the change is whole. Those before `from` are as they
   * were. Without `isPlaced`, members have only left, or come at the end.
   */
  readonly orderObservers: ((
    state: ObjectState,
    members: readonly object[],
    change: { readonly from: number; readonly isPlaced: boolean },
  ) => void)[] = [];
  /** The key of the attribute that it is a branch of, if any. */
  readonly branchOf: string | undefined;
  /** @internal */
  readonly slot: number;
  readonly #definition: RelationshipDefinition;
  #target: DeclaredTarget | undefined;
  #join: RelationshipJoin | undefined;
  #configured = false;

  constructor(mapper: Mapper, key: string, definition: RelationshipDefinition) {
    super(mapper, key);
    this.kind = definition.kind;
    this.options = definition.options;
    this.toMany = definition.kind === 'hasMany' || definition.kind === 'manyToMany';
    this.branchOf = definition.branchOf;
    this.listed = definition.branchOf === undefined;
    this.slot = mapper.reserveSlot();
    this.#definition = definition;
  }

  /** The plugin that a database needs for it. */
  override get plugin(): string {
    return 'relationships';
  }

  /** The mapper that it leads to. */
  get target(): Mapper {
    return (this.#target ??= readTarget(this.#definition.target())).mapper;
  }

  /** How its two ends meet. */
  get join(): RelationshipJoin {
    if (this.#join) return this.#join;
    const { kind, mapper, target, options, label } = this;
    const { fixed, join: given } = this.#definition;
    const found = given ?? analyseJoin({ kind, mapper, target, alias: this.#target?.alias, options, label });
    const join = fixed ? withFixedValues(found, this, fixed) : found;
    this.#join = join;
    this.connect(join);
    return join;
  }

  /** Whether changes to it are written. */
  get writable(): boolean {
    return !this.options.viewOnly && (this.join.pairs.length > 0 || this.join.link !== undefined);
  }

  /** Resolves the target and the join, and checks the options. */
  override configure(): void {
    if (this.#configured) return;
    void this.join;
    const { passiveDeletes = false } = this.options;
    if (typeof passiveDeletes !== 'boolean' && passiveDeletes !== 'all')
      throw new AludelError('INVALID_MAPPING', `"passiveDeletes" of ${this.label} is true, false or 'all'.`);
    relationshipHooks.configure.call(this);
    this.#configured = true;
  }

  /** The mappers that a database needs along with it. */
  override relatedMappers(): readonly Mapper[] {
    return [this.target];
  }

  /** What stands for it under the `.c` of a mapper or an alias. */
  handle(entity: Mapper | { readonly mapper: Mapper }): unknown {
    return createHandle(this, entity as Mapper);
  }

  /** Wraps what reading the attribute gives. `next` gives what it did before, so the last one added is the outermost. */
  addView(wrap: (state: ObjectState, next: () => unknown) => unknown): void {
    const read = this.read.bind(this);
    this.read = (state) => wrap(state, () => read(state));
  }

  /** Whether what is in memory is missing, stale or filtered. */
  abstract needsLoad(state: ObjectState): boolean;
  /** Whether what is in memory came through a filter. */
  abstract isFiltered(state: ObjectState): boolean;
  /** Takes the targets that a loader found. Changes that are not flushed are kept. */
  abstract populate(state: ObjectState, targets: readonly ObjectState[], options?: PopulateOptions): void;
  /** The targets that are in memory. */
  abstract targetsOf(state: ObjectState): readonly ObjectState[];
  /** @internal For a to-one, the target with no SQL; undefined if that takes a query. */
  abstract localTarget(state: ObjectState): ObjectState | null | undefined;
  /** Links the target to the object, as the user would. */
  abstract add(state: ObjectState, target: ObjectState): void;
  /** Returns false if the target is known not to be there. */
  abstract remove(state: ObjectState, target: ObjectState): boolean;
  /** The targets that the object has let go of since the last flush. */
  abstract removedTargets(state: ObjectState): readonly ObjectState[];
  /** Every present target of each object, loaded or not and whatever the criteria. It populates nothing. */
  abstract allTargets(flush: Flush, states: readonly ObjectState[]): Promise<Map<ObjectState, readonly ObjectState[]>>;
  /** The objects that the relationship loses in this flush, and that no other owner gains. */
  abstract lostTargets(flush: Flush): Promise<Iterable<ObjectState>>;

  /** Where owners can share a target: those of these targets that one of them still has after this flush. */
  async retainedTargets(_flush: Flush, _targets: readonly ObjectState[]): Promise<Iterable<ObjectState>> {
    return [];
  }

  /** Runs the checks of `merge`, and returns the function that does the rest. */
  planMerge(source: ObjectState, target: ObjectState, counterpart: Counterpart): () => void {
    return () => this.merge(source, target, counterpart);
  }

  /**
   * Takes an object that is to be merged out of the collections of the session's own objects, where its copy will stand.
   * Returns false if one of those has a change that cannot be flushed before the merge.
   */
  untie(_source: ObjectState, _unit: UnitOfWork): boolean {
    return true;
  }

  /** Makes on this side a change that the user made on the other side of a link table. */
  reflect(_state: ObjectState, _target: ObjectState, _present: boolean): void {}

  /** Throws unless the value may be assigned. */
  override check(value: unknown): void {
    // Any other iterable may be good for one pass only.
    if (this.toMany && (Array.isArray(value) || value instanceof Set || value instanceof Map))
      value.forEach((member: unknown) => this.targetState(member));
    else if (this.toMany ? typeof value !== 'object' || !value || !(Symbol.iterator in value) : value !== null)
      this.targetState(value);
  }

  /** Runs once, when the join is known. */
  protected abstract connect(join: RelationshipJoin): void;

  /** @internal */
  checkWritable(): void {
    if (this.writable) return;
    const why = this.options.viewOnly
      ? 'is view-only'
      : 'shows one of several rows, or has a join that cannot be written';
    throw new AludelError('READ_ONLY', `${this.label} ${why}. Change the objects or columns that it is made from.`);
  }

  /** @internal The state of a value that may become a target. */
  targetState(value: unknown): ObjectState {
    this.checkWritable();
    const { target } = this;
    const object = typeof value === 'object' && value !== null ? value : undefined;
    const state = object && (ObjectState.existing(object) ?? (findMapper(object.constructor) && stateFor(object)));
    if (!state?.mapper.isa(target)) {
      throw new AludelError(
        'INVALID_VALUE',
        `${this.label} takes an instance of ${target.name}. Make one with new, or load it.`,
      );
    }
    if (state.status === 'deleted' || (state.status === 'detached' && state.key === undefined)) {
      throw new AludelError(
        'OBJECT_DELETED',
        `${this.label} was given a ${state.mapper.name} that is deleted. Make a new one.`,
      );
    }
    return state;
  }
}

/** See `Relationship.observers`. */
export interface LinkObserver {
  /** The target is about to be added. A throw refuses it. */
  adding(state: ObjectState, target: ObjectState): void;
  /** The target was added, or removed if `present` is false. */
  changed(state: ObjectState, target: ObjectState, present: boolean): void;
}

/** A mapper's relationships, inherited ones included. */
export const relationshipsOf: (mapper: Mapper) => readonly Relationship[] = perMapper((mapper) =>
  [...mapper.configure().attributes.values()].filter((attribute) => attribute instanceof Relationship),
);
