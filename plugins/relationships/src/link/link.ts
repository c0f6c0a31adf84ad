// The model of a link: one foreign key, as objects see it.
//
// For each child there is one fact, its parent. The key's attributes and every relationship over the key show that
// fact, so they cannot disagree. The parent is an object, null, or undefined while only the key's value tells of it.
//
// Since the last flush, a child's link is in one of three states:
//
//   stored     Nothing was said. The database is right, and `claim` and `cleared` bring memory into line with it.
//   assigned   The user named a parent, or none. The flush writes that, whatever the row holds by then.
//   released   A parent let the child go. The flush unlinks the row only if it is still that parent's.
//
// No method here runs a validator, and callers hold events back, so no transition can stop half-way.
import {
  identify,
  type ColumnAttribute,
  type Mapper,
  type ObjectState,
  type Tracked,
} from '@aludel/plugin-mapper/extend';
import { isNodeLike, type Column } from '@aludel/plugin-sql/extend';
import type { Holder } from '../holder.js';
import { LetGo, Note } from '../notes.js';
import type { Reference } from '../reference.js';
import { FixedValue } from './fixed.js';
import { ColumnSharing } from './shared-columns.js';
import { showMove, showParent } from './sides.js';

/** A column of the foreign key, and the one that it refers to. */
export interface LinkPair {
  readonly child: ColumnAttribute;
  readonly parent: ColumnAttribute;
}

/** Null for none; undefined for a row that is not in memory, or if the foreign key is not loaded. */
export type Parent = ObjectState | null | undefined;

/** How a parent let a child go. */
export interface Release {
  readonly parent: ObjectState;
  readonly holder: Holder;
  /** Whether the collection showed the child. If not, only the foreign key said that it was a member. */
  readonly shown: boolean;
}

/** One foreign key. Its change on a child has the earlier parent, and is forced if the child left one given since. */
export class Link implements Tracked {
  readonly pairs: readonly LinkPair[];
  /** Those of the pairs whose value is the same for every parent. They come first. */
  readonly fixed: readonly LinkPair[];
  readonly child: Mapper;
  readonly parent: Mapper;
  readonly holders: Holder[] = [];
  readonly references: Reference[] = [];
  /** The child's attributes in the order of the parent's primary key, if that is what they refer to. */
  readonly keyAttributes: readonly ColumnAttribute[] | undefined;
  readonly sharing: ColumnSharing;
  readonly released = new Note<Release>();
  /** Set while the last parent that a child had was of another kind, by the fixed columns. To lose it makes no orphan here. */
  readonly superseded = new Note<true>();
  /** The parents that a child was given and has left again. */
  readonly letGo = new LetGo();
  /** The child whose key this link is writing just now. */
  writing: ObjectState | undefined = undefined;
  readonly #slot: number;
  #unique: boolean | undefined;

  constructor(pairs: readonly LinkPair[]) {
    const deepest = (mappers: Mapper[]): Mapper => mappers.reduce((a, b) => (a.isa(b) ? a : b));
    this.pairs = pairs;
    this.fixed = pairs.filter(({ parent }) => parent instanceof FixedValue);
    this.child = deepest(pairs.map(({ child }) => child.mapper));
    this.parent = deepest(pairs.map(({ parent }) => parent.mapper));
    const inKeyOrder = this.parent.primaryKey.map((part) => pairs.find(({ parent }) => parent === part)?.child);
    this.keyAttributes =
      inKeyOrder.length === pairs.length - this.fixed.length && inKeyOrder.every((part) => part !== undefined)
        ? inKeyOrder
        : undefined;
    this.sharing = new ColumnSharing(this);
    this.#slot = this.child.reserveSlot();
  }

  /** Whether the database allows a parent only one child. */
  get isUnique(): boolean {
    const isWithin = (key: readonly Column[]): boolean =>
      key.length > 0 &&
      key.every((column) => this.pairs.some(({ child }) => this.child.attributeFor(column) === child));
    this.#unique ??= this.child.tables.some(({ table }) => [table.primaryKey, ...table.uniqueKeys].some(isWithin));
    return this.#unique;
  }

  /** Whether the key alone makes a row a child. If not, as with a generic foreign key, it may be another table's. */
  get decides(): boolean {
    return this.references.some(isExact) || this.holders.some(isExact);
  }

  /** The key's values on one side, in a form that is equal for a parent and its children. */
  keyOf(state: ObjectState, side: keyof LinkPair): unknown {
    const attributes = this.pairs.map(({ parent }) => parent);
    const values = this.pairs.map((pair) => pair[side].peek(state));
    return values.some((value) => value === undefined || isNodeLike(value)) ? state : identify(attributes, values);
  }

  /** Whether the child is assigned or released, so that memory and not its row says who its parent is. */
  isChanged(child: ObjectState): boolean {
    const { changes } = child;
    if (child.isNew) return true;
    return changes !== undefined && (changes.has(this) || this.pairs.some((pair) => pair.child.isModified(child)));
  }

  /** Whether a fixed column says that the key is for another kind of parent. With `changed`, as in `findParent`. */
  excludes(child: ObjectState, changed?: ColumnAttribute, earlier?: unknown): boolean {
    if (this.fixed.length === 0) return false;
    return this.fixed.some((pair) => {
      const value = pair.child === changed ? earlier : pair.child.peek(child);
      return value !== undefined && value !== null && !pair.child.same(value, pair.parent.peek(child));
    });
  }

  /** The parent that was assigned or seen, without looking at the foreign key. */
  knownParent(child: ObjectState): Parent {
    return child.slot(this.#slot) as Parent;
  }

  parentOf(child: ObjectState): Parent {
    const known = this.knownParent(child);
    // A parent that has left the child's session may have been loaded again since, as another object.
    if (known === null || (known && (known.owner === child.owner || known.isNew))) return known;
    const found = this.findParent(child);
    // The parent's collections have yet to hear of a key that is not flushed, and `announce` tells only of unknown ones.
    if (found && !this.isChanged(child)) this.remember(child, found);
    return found ?? known ?? found;
  }

  /** The session's object that the key leads to. With `changed`, as it was while that attribute was `earlier`. */
  findParent(child: ObjectState, changed?: ColumnAttribute, earlier?: unknown): Parent {
    // Not null, since the child has a parent, and is no orphan.
    if (this.excludes(child, changed, earlier)) return undefined;
    let unknown = false;
    for (const pair of this.pairs) {
      const value = pair.child === changed ? earlier : pair.child.peek(child);
      if (value === null || (value === undefined && child.isNew && !pair.child.column.default)) return null;
      unknown ||= value === undefined || (typeof value === 'object' && isNodeLike(value));
    }
    if (unknown || !this.keyAttributes || !child.owner) return undefined;
    const key = this.keyAttributes.map((attribute) => (attribute === changed ? earlier : attribute.peek(child)));
    return child.owner.find(this.parent, this.parent.identify(key));
  }

  remember(child: ObjectState, parent: Parent): void {
    if (parent !== undefined || child.hasSlots) child.setSlot(this.#slot, parent);
  }

  /** To `assigned`: gives the child a parent, or none. `via` is the collection that the user changed, if any. */
  assign(child: ObjectState, parent: ObjectState | null, via?: Holder): void {
    const previous = this.parentOf(child);
    const moves = previous !== parent;
    if (parent) this.superseded.delete(child);
    if (moves && previous && this.isChanged(child)) this.letGo.add(child, previous);
    // A stale key is written even if it seems the same.
    const recorded = moves || (!child.isNew && child.isStale);
    if (recorded) this.record(child, previous, parent);
    this.sharing.pin(child, parent);
    this.remember(child, parent);
    // What is not known of the key is blanked only if the flush will fill it in, as it does for a recorded change.
    this.writeKey(child, parent, { blank: recorded || parent === null, force: moves && parent?.isNew === true });
    showMove(this, child, { from: previous, to: parent, byUser: true, via });
  }

  /** To `released`, from `stored`. A child that was assigned to the parent is assigned to none. */
  release(child: ObjectState, release: Release, via?: Holder): void {
    const wasStored = !this.isChanged(child);
    this.assign(child, null, via);
    if (wasStored) this.released.set(child, release);
  }

  /** To `stored`: takes back a change that is not flushed. */
  withdraw(child: ObjectState): void {
    const { changes } = child;
    const change = changes?.get(this);
    if (!changes || !change) return;
    const previous = this.knownParent(child);
    this.remember(child, change.original as Parent);
    for (const attribute of this.sharing.withdrawable(child)) {
      const assigned = changes.get(attribute);
      if (assigned) attribute.restore(child, assigned.original);
      changes.delete(attribute);
    }
    changes.delete(this);
    this.released.delete(child);
    this.superseded.delete(child);
    this.sharing.pinned.delete(child);
    showMove(this, child, { from: previous, to: this.parentOf(child), byUser: false });
  }

  /** Makes the change one for the flush to write. */
  record(child: ObjectState, previous: Parent, parent: Parent): void {
    const leavesGiven = previous !== null && parent === null && (child.isNew || child.changes?.has(this) === true);
    this.released.delete(child);
    if (!child.isNew || (leavesGiven && child.status === 'pending')) child.record(this, previous, leavesGiven);
    else child.owner?.changed(child);
  }

  /** Copies what is known of the parent's key. `force` has it written even if it equals the loaded one. */
  writeKey(child: ObjectState, parent: ObjectState | null, { blank, force }: KeyWriting): void {
    const outer = this.writing;
    this.writing = child;
    try {
      for (const pair of this.pairs) {
        const value = parent && pair.parent.peek(parent);
        if (value !== undefined && value !== null && !isNodeLike(value)) pair.child.assign(child, value, force);
        else if (!blank || !this.sharing.clearable.includes(pair.child)) continue;
        else if (parent && child.isNew) pair.child.put(child, undefined);
        else pair.child.assign(child, null, force);
      }
    } finally {
      this.writing = outer;
    }
  }

  /** The database says that the child is the parent's. Returns false if it has been given another in memory. */
  claim(child: ObjectState, parent: ObjectState): boolean {
    if (child.changes && this.isChanged(child)) return this.parentOf(child) === parent;
    if (this.knownParent(child) === parent) return true;
    for (let index = 0; index < this.pairs.length; index++) {
      const pair = this.pairs[index]!;
      const held = pair.child.peek(child);
      const value = pair.parent.storedValue(parent);
      if (held === value || held === undefined || value === undefined || pair.child.same(held, value)) continue;
      pair.child.store(child, value);
    }
    const previous = this.knownParent(child);
    this.remember(child, parent);
    if (previous && previous !== parent) showMove(this, child, { from: previous, to: undefined, byUser: false });
    return true;
  }

  /** The child's row has lost its parent, and has null in these attributes. */
  cleared(child: ObjectState, attributes = this.sharing.clearable): void {
    if (child.changes?.has(this)) return;
    for (const attribute of attributes) attribute.store(child, null);
    const previous = this.knownParent(child);
    this.remember(child, undefined);
    if (previous) showMove(this, child, { from: previous, to: null, byUser: false });
  }

  /** Puts the child in its parent's collections, where only its foreign key has said so far that it belongs. */
  announce(child: ObjectState, { byUser }: { readonly byUser: boolean }): void {
    const parent = this.parentOf(child);
    if (!parent || !this.decides) return;
    // The parent that an expired key once led to is no news of the database.
    if (!byUser && !this.pairs.every((pair) => pair.child.isLoaded(child))) return;
    this.remember(child, parent);
    showParent(this, child, parent, { byUser });
  }

  restore(child: ObjectState, original: unknown): void {
    this.remember(child, original as Parent);
    for (const reference of this.references) reference.forget(child);
  }
}

const isExact = ({ join }: Holder | Reference): boolean => join.exact;

interface KeyWriting {
  /** Whether the attributes for which the parent has no value lose theirs. */
  readonly blank: boolean;
  readonly force: boolean;
}
