import { AludelError } from '@aludel/kernel';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import type { Attribute } from './attribute.js';
import { Changes, type Tracked } from './changes.js';
import type { ColumnAttribute } from './column-attribute.js';
import type { Mapper } from './mapper.js';
import { asArray, itemAt, withItem, type ShortList } from './short-list.js';

/** Where an object stands between memory, a session and the database. */
export type ObjectStatus = 'transient' | 'pending' | 'persistent' | 'deleted' | 'detached';

/** The time between two commits or rollbacks. What was loaded in an epoch that has ended is stale. */
export interface Epoch {
  /** Set by the commit or rollback that ends it. */
  ended: boolean;
}

/** Something that can save its own earlier state for a rollback. */
export interface Undoable {
  /** For the owner's use: the transaction or savepoint for which the state was last saved. */
  savedFor: object | undefined;
  /** Returns a function that brings the present state back. */
  capture(): () => void;
}

/** What an object's state needs of the session that holds it. */
export interface StateOwner {
  /** The time since the last commit or rollback. */
  readonly epoch: Epoch;
  /** The object has a change to flush. */
  changed(state: ObjectState): void;
  /** The database's `value` is about to replace `previous`. */
  overwritten(state: ObjectState, attribute: ColumnAttribute, previous: unknown, value: unknown): void;
  /** The user is about to make `attribute` of the object lead to `target`. */
  linking(state: ObjectState, attribute: Attribute, target: ObjectState): void;
  /** Call it before each change to `undoable`. */
  remember(undoable: Undoable): void;
  /** The session's object with this key, with no SQL. */
  find(mapper: Mapper, key: unknown): ObjectState | undefined;
}

const ALWAYS_ENDED: Epoch = Object.freeze({ ended: true });
const PROBE = Symbol('aludel.state');
const adoptedStates = new WeakMap<object, ObjectState>();
let probed: ObjectState | undefined;

/**
 * All that is known of one mapped object. It is also the handler of the Proxy that the object is, which spares each
 * object a hidden property. So no member may be named like a trap unless it is one.
 */
export class ObjectState {
  /** @internal No read is trapped. As the first own field, the engine finds that out quickest. */
  readonly get: undefined = undefined;
  /** The mapper of the object's own class. */
  readonly mapper: Mapper;
  /** Its own data properties are the loaded columns. Write through the attributes. */
  readonly values: Record<string, unknown>;
  /** What the user holds. */
  readonly object: object;
  /** Where the object stands with its session and its row. */
  status: ObjectStatus = 'transient';
  /** The session that holds it, if any does. */
  owner: StateOwner | undefined = undefined;
  /** The stored row's key in the identity map. */
  key: unknown = undefined;
  /** When the columns were loaded. */
  epoch: Epoch = ALWAYS_ENDED;
  /** The changes since the last flush. */
  changes: Changes | undefined = undefined;
  /** @internal */
  slots: ShortList = undefined;
  /** For noticing edits in place. Only `ColumnAttribute` looks inside. */
  snapshots: unknown = undefined;
  /** For the owner's use: its place in the last list that it was put in, which spares such lists a hash table. */
  position = 0;
  /** What the query that loaded the object left for later loads. */
  origin: unknown = undefined;

  /** `adopted` is an existing plain object, for which no Proxy can stand in. */
  constructor(mapper: Mapper, values: Record<string, unknown>, adopted?: object) {
    this.mapper = mapper;
    this.values = values;
    this.object = adopted ?? new Proxy(values, this);
    if (!adopted) return;
    adoptedStates.set(adopted, this);
    mapper.hasAdopted = true;
  }

  /** The state of an object that has one. */
  static existing(object: object): ObjectState | undefined {
    if (!(PROBE in object)) return adoptedStates.get(object);
    const state = probed;
    probed = undefined;
    return state;
  }

  /** @internal Takes back the adoption of a plain object. */
  static forget(object: object): void {
    adoptedStates.delete(object);
  }

  /** Whether the object has no row yet. */
  get isNew(): boolean {
    return this.status === 'transient' || this.status === 'pending';
  }

  /** Whether the row may have changed since the columns were loaded. */
  get isStale(): boolean {
    return this.epoch.ended;
  }

  /** Whether the object is a plain one with accessors of its own. */
  get adopted(): boolean {
    return this.mapper.hasAdopted && adoptedStates.has(this.object);
  }

  /** False if nothing is in any of its slots. */
  get hasSlots(): boolean {
    return this.slots !== undefined;
  }

  /** What an attribute other than a column keeps here, at a position that `Mapper.reserveSlot` has handed out. */
  slot(index: number): unknown {
    return itemAt(this.slots, index);
  }

  /** Puts a value in one of its slots. */
  setSlot(index: number, value: unknown): void {
    this.slots = withItem(this.slots, index, value, this.mapper.root.slotCount);
  }

  /** Its `snapshots`, in a form that follows their changes and can outlive it. */
  sharedSnapshots(): unknown {
    return (this.snapshots = asArray(this.snapshots, this.mapper.root.snapshotCount));
  }

  /** Marks the loaded values as stale. */
  outdate(): void {
    this.epoch = ALWAYS_ENDED;
  }

  /** Records that `tracked` is changing. The first original since the last flush is the one that is kept. */
  record(tracked: Tracked, original: unknown, forced = false): void {
    if (this.changes) this.changes.add(tracked, original, forced);
    else this.changes = new Changes(tracked, original, forced);
    this.owner?.changed(this);
  }

  /** Turns edits in place, of JSON values and the like, into recorded changes. */
  detectEdits(): void {
    const { snapshots } = this;
    if (snapshots === undefined || this.isNew) return;
    const { mutableColumns } = this.mapper;
    for (let index = 0; index < mutableColumns.length; index++) {
      const attribute = mutableColumns[index]!;
      if (this.changes?.has(attribute) || !attribute.isEdited(this.values, snapshots)) continue;
      this.record(attribute, attribute.snapshotValue(this));
    }
  }

  /** The attributes that `detectEdits` would record. */
  unnoticedEdits(): ColumnAttribute[] {
    const { snapshots, changes, values } = this;
    return snapshots !== undefined
      ? this.mapper.mutableColumns.filter(
          (attribute) => !changes?.has(attribute) && attribute.isEdited(values, snapshots),
        )
      : [];
  }

  /** Whether a flush would find something to write. */
  isModified(): boolean {
    this.detectEdits();
    for (const attribute of this.mapper.attributes.values()) if (attribute.isModified(this)) return true;
    return false;
  }

  /** The primary key's values as the row holds them. */
  keyValues(): unknown[] {
    return this.mapper.primaryKey.map((attribute) => attribute.storedValue(this));
  }

  /** The identity map's key for those values. */
  storedKey(): unknown {
    const { primaryKey } = this.mapper;
    const first = primaryKey[0]!;
    return primaryKey.length === 1 && !first.type.keyOf
      ? first.storedValue(this)
      : this.mapper.identify(this.keyValues());
  }

  /** @internal */
  set(values: object, key: string | symbol, value: unknown, receiver: unknown): boolean {
    const attribute = this.mapper.attributes.get(key as string);
    if (!attribute) return Reflect.set(values, key, value, receiver);
    attribute.write(this, value);
    return true;
  }

  /** @internal A class field with a mapped name arrives here. Without an initial value it only declares a type. */
  defineProperty(values: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    const attribute = this.mapper.attributes.get(key as string);
    if (!attribute || !('value' in descriptor)) return Reflect.defineProperty(values, key, descriptor);
    // A field's initial value is a default: it gives way to what the constructor was passed.
    const given = this.status === 'transient' && attribute.isModified(this);
    if (descriptor.value !== undefined && !given) attribute.write(this, descriptor.value);
    return true;
  }

  /** @internal */
  deleteProperty(values: object, key: string | symbol): boolean {
    const attribute = this.mapper.attributes.get(key as string);
    if (!attribute) return Reflect.deleteProperty(values, key);
    throw new AludelError(
      'INVALID_OPERATION',
      `${attribute.label} cannot be deleted. Assign null, or copy the object with { ...object } and delete it there.`,
    );
  }

  /** @internal */
  has(values: object, key: string | symbol): boolean {
    if (key !== PROBE) return key in values;
    // oxlint-disable-next-line no-this-alias
    probed = this;
    return true;
  }
}

keepSpecimens(new ObjectState(UNUSED, {}), new Changes(UNUSED, UNUSED, false));
