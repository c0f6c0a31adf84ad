import { AludelError } from '@aludel/kernel';
import { assertValue, isNodeLike, type Column, type SqlType } from '@aludel/plugin-sql/extend';
import { Attribute, type History } from './attribute.js';
import { defineValue, keepLayoutOf } from './blank-objects.js';
import type { Tracked } from './changes.js';
import { emit, runValidators } from './events.js';
import type { Mapper } from './mapper.js';
import { previewColumn } from './preview.js';
import { peekValue } from './peek.js';
import { compileDefiner } from './row-reader.js';
import { itemAt, withItem } from './short-list.js';
import type { ObjectState } from './state.js';

/** What the columns under a mapper's `.c` are tagged with. */
export interface ColumnTag {
  /** The mapper whose `.c` the column came from. */
  readonly entity: Mapper;
  /** The attribute that the column stands for. */
  readonly attribute: ColumnAttribute;
}

/** Why a column's value changed: it was assigned, the database holds another, or a change was taken back. */
export type ChangeCause = 'assigned' | 'stored' | 'restored';

/** Told of each assignment to, and each other new value of, a column attribute. `undefined` stands for a value that is not loaded. */
export type ColumnObserver = (state: ObjectState, previous: unknown, cause: ChangeCause) => void;

const DEFINITIONS_WORTH_CODE = 200;
/** Up to so many, an object is now and then taken as a sample of the layouts that the application makes. */
const DEFINITIONS_WATCHED = 20 * DEFINITIONS_WORTH_CODE;
const NO_HISTORY: History = { added: [], unchanged: [], deleted: [] };

/** An attribute that holds the value of a column. Its value is an own property of the object. */
export class ColumnAttribute extends Attribute implements Tracked {
  /** The first column that the attribute stands for. See `Mapper.columnFor`. */
  readonly column: Column;
  /** The type of its column. */
  readonly type: SqlType<unknown>;
  /** False for an attribute that is loaded but never written. */
  readonly stored: boolean = true;
  /** Whether changes to the other columns are checked against its value, so that no refresh replaces it under them. */
  guardsChanges = false;
  /** Told of each new value. */
  readonly observers: ColumnObserver[] = [];
  /** The position among an object's snapshots, for a type whose values can be edited in place; otherwise -1. */
  readonly snapshotIndex: number;
  #definitions = 0;
  #define: ((values: object, value: unknown) => void) | undefined = undefined;

  constructor(mapper: Mapper, key: string, column: Column) {
    super(mapper, key);
    this.column = column;
    this.type = column.type!;
    this.snapshotIndex = this.type.mutable ? mapper.root.snapshotCount++ : -1;
  }

  /** What stands for it under the `.c` of a mapper or an alias. */
  handle(entity: Mapper | { readonly mapper: Mapper }): unknown {
    const tag: ColumnTag = { entity: 'mapper' in entity ? entity.mapper : entity, attribute: this };
    return tag.entity.columnFor(this).tagged(tag);
  }

  /** The value in memory, or undefined. */
  peek(state: ObjectState): unknown {
    return peekValue(state.values, this.key);
  }

  /** The value that the row is believed to hold, or undefined. */
  storedValue(state: ObjectState): unknown {
    const change = state.changes?.get(this);
    return change ? change.original : this.peek(state);
  }

  /** Its value, as the user would get it. It throws if that is not loaded. */
  read(state: ObjectState): unknown {
    const value = this.peek(state);
    if (value !== undefined) return value;
    if (!state.isNew) throw this.notLoaded(state);
    return this.stored && this.column.nullable && !this.column.default ? null : undefined;
  }

  /** Assigns it as the user would, with checks, validators and events. */
  write(state: ObjectState, value: unknown): void {
    if (this.listeners && value !== undefined && !isNodeLike(value)) value = runValidators(this, state, value);
    this.check(value);
    this.assign(state, value);
  }

  /** Runs the checks and validators of `write`, and returns the function that does the rest. */
  override planWrite(state: ObjectState, given: unknown): () => void {
    const value = given === undefined || isNodeLike(given) ? given : runValidators(this, state, given);
    this.check(value);
    previewColumn(state, this, value);
    return () => this.assign(state, value);
  }

  /** Returns a function that takes back later assignments. It tells nobody, so it is for a column with no observers. */
  checkpoint(state: ObjectState): () => void {
    const value = this.peek(state);
    const wasChanged = state.changes?.has(this);
    return () => {
      this.put(state, value);
      if (!wasChanged) state.changes?.delete(this);
    };
  }

  /** Throws unless the value may be assigned. */
  override check(value: unknown): void {
    if (!this.stored || this.column.computed)
      throw new AludelError('READ_ONLY', `${this.label} is computed by the database. Do not assign it.`);
    if (value === undefined) {
      throw new AludelError('INVALID_VALUE', `${this.label} was given undefined. Leave it out, or give it null.`);
    }
    if (typeof value !== 'object' || !isNodeLike(value)) assertValue(this.column, value);
  }

  /** Records an assignment without validating it. `force` has it written even if it equals the loaded value. */
  assign(state: ObjectState, value: unknown, force = false): void {
    const previous = this.peek(state);
    if (!state.isNew) {
      const forced = force || previous === undefined || state.isStale;
      if (this.snapshotIndex >= 0) state.record(this, this.snapshotValue(state), forced);
      else if (forced || previous !== value) state.record(this, previous, forced);
    }
    this.#replace(state, previous, value);
    this.#tell(state, previous, 'assigned');
    if (this.listeners && previous !== value) emit(this, 'set', state, value, previous);
  }

  /** Takes a value that the row is now known to hold. It is no change, and it drops any that was pending. */
  store(state: ObjectState, value: unknown): void {
    const previous = this.peek(state);
    const stored = this.storedValue(state);
    state.changes?.delete(this);
    if (!this.same(stored, value)) state.owner?.overwritten(state, this, stored, value);
    // An equal JSON value or Date is kept, so that a reference to it stays live.
    const differs = !this.same(previous, value);
    if (differs) this.put(state, value);
    this.takeSnapshot(state);
    if (differs) this.#tell(state, previous, 'stored');
  }

  /** Takes a change back. */
  restore(state: ObjectState, original: unknown): void {
    const previous = this.peek(state);
    this.put(state, original);
    this.takeSnapshot(state);
    this.#tell(state, previous, 'restored');
  }

  /** Sets the value in memory and nothing else; undefined unloads it. */
  put(state: ObjectState, value: unknown): void {
    this.#replace(state, this.peek(state), value);
  }

  #tell(state: ObjectState, previous: unknown, cause: ChangeCause): void {
    const { observers } = this;
    for (let index = 0; index < observers.length; index++) observers[index]!(state, previous, cause);
  }

  #replace(state: ObjectState, previous: unknown, value: unknown): void {
    const { values } = state;
    if (previous !== undefined && value !== undefined) return void (values[this.key] = value);
    if (previous === value) return;
    if (value === undefined) delete values[this.key];
    else this.#add(values, value);
    if (state.adopted) Object.defineProperty(state.object, this.key, { enumerable: value !== undefined });
  }

  #add(values: Record<string, unknown>, value: unknown): void {
    if (this.#define) this.#define(values, value);
    else defineValue(values, this.key, value);
    if (this.#definitions === DEFINITIONS_WATCHED || ++this.#definitions % DEFINITIONS_WORTH_CODE !== 0) return;
    this.#define ??= compileDefiner(this.key);
    keepLayoutOf(values);
  }

  /** Whether two values are equal for its type. Either may be null. */
  same(a: unknown, b: unknown): boolean {
    if (a === b) return true;
    if (a === null || a === undefined || b === null || b === undefined) return false;
    if (typeof a !== 'object' && typeof b !== 'object') return this.type.equals(a, b);
    return !isNodeLike(a) && !isNodeLike(b) && this.type.equals(a, b);
  }

  /** Remembers the present value, against which an edit in place will be noticed. */
  takeSnapshot(state: ObjectState): void {
    if (this.snapshotIndex < 0) return;
    const value = this.peek(state);
    const absent = value === null || value === undefined || isNodeLike(value);
    const snapshot = absent ? undefined : this.type.mutable!.snapshot(value);
    state.snapshots = withItem(state.snapshots, this.snapshotIndex, snapshot, this.mapper.root.snapshotCount);
  }

  /** Whether the value in `values` has been edited in place since `snapshots` were taken. */
  isEdited(values: Record<string, unknown>, snapshots: unknown): boolean {
    const snapshot = itemAt(snapshots, this.snapshotIndex);
    return snapshot !== undefined && !this.type.mutable!.matches(values[this.key], snapshot);
  }

  /** A copy of the value as it was before any edit in place. */
  snapshotValue(state: ObjectState): unknown {
    const snapshot = itemAt(state.snapshots, this.snapshotIndex);
    return snapshot === undefined ? this.peek(state) : this.type.mutable!.restore(snapshot);
  }

  /** Whether the object has it in memory. */
  isLoaded(state: ObjectState): boolean {
    return this.peek(state) !== undefined;
  }

  /** Drops any change to it, and forgets its value unless that is part of the key. */
  expire(state: ObjectState): void {
    const change = state.changes?.get(this);
    if (change) {
      // Assigned back first, so that whatever followed the change follows its withdrawal.
      const previous = this.peek(state);
      this.put(state, change.original);
      this.#tell(state, previous, 'stored');
      state.changes!.delete(this);
    }
    // The key is how the row is found again.
    if (!state.mapper.primaryKey.includes(this)) this.put(state, undefined);
    this.takeSnapshot(state);
  }

  /** Whether it differs from what it was at the last flush. */
  override isModified(state: ObjectState): boolean {
    if (state.isNew) return this.isLoaded(state);
    const change = state.changes?.get(this);
    return change !== undefined && (change.forced || !this.same(change.original, this.peek(state)));
  }

  /** What it gained, kept and lost since the last flush. */
  history(state: ObjectState): History {
    state.detectEdits();
    const value = this.peek(state);
    if (value === undefined) return NO_HISTORY;
    if (!this.isModified(state)) return { ...NO_HISTORY, unchanged: [value] };
    const original = state.changes?.get(this)?.original;
    return { ...NO_HISTORY, added: [value], deleted: original === undefined ? [] : [original] };
  }

  /** Copies it to the session's object, for `session.merge()`. */
  override merge(source: ObjectState, target: ObjectState): void {
    const value = this.peek(source);
    if (value === undefined || !this.stored || this.column.computed) return;
    const { mutable } = this.type;
    const shared = mutable && value !== null && !isNodeLike(value);
    this.write(target, shared ? mutable.restore(mutable.snapshot(value)) : value);
  }
}
