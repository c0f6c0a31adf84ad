import { AludelError } from '@aludel/kernel';
import type { ColumnBuilder } from '@aludel/plugin-sql/extend';
import type { AttributeListeners } from './events.js';
import type { Mapper } from './mapper.js';
import type { ObjectState } from './state.js';

/** What an attribute gained, kept and lost since the last flush. A scalar has at most one value in each list. */
export interface History<Value = unknown> {
  /** What it has now and did not have. */
  readonly added: readonly Value[];
  /** What it had and still has. */
  readonly unchanged: readonly Value[];
  /** What it had and has no longer. */
  readonly deleted: readonly Value[];
}

/**
 * Something other than a column among a model's properties, such as a relationship. Its type may have the members
 * `'~value'`, `'~init'` and `'~handle'`: the attribute's type on an object, in the constructor and under `.c`.
 */
export interface Property {
  /** Makes the attribute. It runs once for each mapper that uses the property, and must not call thunks. */
  attach(mapper: Mapper, key: string): Attribute;
  /** Columns that it adds to a model's table, by attribute name. They are mapped before `attach` runs. */
  columns?(key: string): Readonly<Record<string, ColumnBuilder>>;
}

/**
 * Thrown on reading an attribute that is not in memory. Reading never queries.
 *
 * @example
 * if (error instanceof NotLoadedError) await load(user, 'addresses');
 */
export class NotLoadedError extends AludelError {
  static {
    this.prototype.name = 'NotLoadedError';
  }

  constructor(message: string) {
    super('NOT_LOADED', message);
  }
}

/** Does a write that has been checked. If it is not to be done after all, `cancel` takes back what the checks did. */
export interface PlannedWrite {
  (): void;
  /** Absent if the checks changed nothing. */
  readonly cancel?: (() => void) | undefined;
}

/** One mapped name of a class. A subclass's mapper shares its parent's attributes. */
export abstract class Attribute {
  /** The mapper that declares the attribute. */
  readonly mapper: Mapper;
  /** The name of the property on the object. */
  readonly key: string;
  /** What `listen` and `validate` have registered, if anything. */
  listeners: AttributeListeners | undefined = undefined;
  /** Whether `toJSON()` has it while it is loaded. */
  listed = true;

  constructor(mapper: Mapper, key: string) {
    this.mapper = mapper;
    this.key = key;
  }

  /** The name for messages, such as `User.name`. */
  get label(): string {
    return `${this.mapper.name}.${this.key}`;
  }

  /** The plugin without which the attribute would be ignored. A database that lacks it refuses the mapping. */
  get plugin(): string {
    return 'mapper';
  }

  /** What `entity.c[key]` is. The entity is a mapper, or an alias of one that a higher floor has made. */
  abstract handle(entity: Mapper | { readonly mapper: Mapper }): unknown;
  /** The value that `object[key]` gives. */
  abstract read(state: ObjectState): unknown;
  /** Does `object[key] = value`. */
  abstract write(state: ObjectState, value: unknown): void;
  /** Whether the object has it in memory. */
  abstract isLoaded(state: ObjectState): boolean;
  /** Forgets the loaded value and any change to it. */
  abstract expire(state: ObjectState): void;
  /** What it gained, kept and lost since the last flush. */
  abstract history(state: ObjectState): History;

  /** Throws if `write` would refuse the value for its type. */
  check(_value: unknown): void {}

  /** Runs the checks and validators of `write`, and returns the function that does the rest. */
  planWrite(state: ObjectState, value: unknown): PlannedWrite {
    this.check(value);
    return () => this.write(state, value);
  }

  /** Resolves thunks. It runs before the mapper's first use, and again if it threw. */
  configure(): void {}

  /** The mappers that must be in any database that has this attribute. */
  relatedMappers(): readonly Mapper[] {
    return [];
  }

  /** Marks a loaded value as stale, for an attribute that keeps track of that itself. */
  outdate(_state: ObjectState): void {}

  /** Copies the value for `session.merge`. `counterpart` gives the session's object for a merged one. */
  merge(_source: ObjectState, _target: ObjectState, _counterpart: (state: ObjectState) => ObjectState): void {}

  /** Whether it differs from what it was at the last flush. */
  isModified(state: ObjectState): boolean {
    const { added, deleted } = this.history(state);
    return added.length > 0 || deleted.length > 0;
  }

  /** The error for reading this attribute when it is not loaded. */
  notLoaded(state: ObjectState): NotLoadedError {
    const call = `await load(object, '${this.key}'${state.owner ? '' : ', { session }'})`;
    const why = state.owner ? '' : ', and the object is in no session';
    return new NotLoadedError(
      `${state.mapper.name}.${this.key} is not loaded${why}. Use ${call}, or load it with the query's options().`,
    );
  }
}
