import { AludelError, type Flush } from '@aludel/kernel';
import type { History } from '@aludel/plugin-mapper';
import { emit, perMapper, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { previewProperty } from '@aludel/plugin-mapper/internal';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { checkLinking } from '@aludel/plugin-session/internal';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { ArrayView } from './collection/array-view.js';
import { planAssignment } from './collection/assign.js';
import { Collection } from './collection/collection.js';
import { exchange, NO_MEMBERS, planExchange } from './collection/edit.js';
import { setRow, withdrawRows } from './collection/link-table.js';
import { planCollectionMerge, untieMembers } from './collection/merge.js';
import { keepMembersForRetry } from './collection/undo.js';
import { mayHoldUnseen } from './collection/unseen.js';
import type { View } from './collection/view.js';
import { checkCollectionOption, checkKeysDiffer, untrackedValue, viewOf } from './collection/views.js';
import { allMembers } from './flush/members.js';
import { lostMembers, retainedMembers } from './flush/orphans.js';
import type { Link } from './link/link.js';
import { addLinkColumns, linkFor } from './link/registry.js';
import { LetGo } from './notes.js';
import { Relationship, relationshipsOf, type Counterpart, type PopulateOptions } from './relationship.js';
import type { RelationshipJoin } from './sql/join.js';

/** In the slot of a new row's collection that was never touched. It reads as empty, and `load` still asks. */
const BORN_EMPTY = Symbol('empty');

/** `hasMany`, `hasOne` and `manyToMany`: a side whose targets are found by rows elsewhere. Each object has a `Collection`. */
export class Holder extends Relationship {
  /** Undefined with a link table, and for what is never written. */
  link: Link | undefined = undefined;
  readonly letGo = new LetGo();
  readonly isMap = typeof this.options.collection === 'object';
  #warned = false;

  protected connect({ pairs, link }: RelationshipJoin): void {
    if (this.options.viewOnly) return;
    if (link) {
      addLinkColumns(this.mapper, link.table, link.owner);
      // A column that both sides share is listed for the owner alone, and the rest would not single out a target.
      if (link.target.length >= this.target.primaryKey.length) addLinkColumns(this.target, link.table, link.target);
    }
    if (pairs.length === 0 || link) return;
    this.link = linkFor(pairs.map(({ owner, target }) => ({ child: target, parent: owner })));
    this.link.holders.push(this);
  }

  /** Whether a foreign key alone decides who is a member. */
  get followsKey(): boolean {
    return this.join.exact && this.link !== undefined;
  }

  /** A `hasOne` that shows one of several rows, such as the latest. To assign it must not unlink the others. */
  get picksOne(): boolean {
    const { link, toMany, options } = this;
    if (toMany || !link || !this.join.exact) return false;
    return (
      !link.isUnique &&
      (options.orderBy !== undefined || link.holders.some((other) => other.toMany && other.join.exact))
    );
  }

  override get writable(): boolean {
    return super.writable && !this.picksOne;
  }

  override configure(): void {
    checkCollectionOption(this);
    super.configure();
  }

  /** Whether the foreign key alone makes the child a member. */
  gains(parent: ObjectState, child: ObjectState): boolean {
    return this.join.exact && !this.picksOne && parent.mapper.isa(this.mapper) && child.mapper.isa(this.target);
  }

  /** The target's relationships that lead back through the same link table. */
  oppositesOn(target: ObjectState): Holder[] {
    const { link } = this.join;
    return holdersOf(target.mapper).filter(
      ({ join, writable }) =>
        writable && link?.target.every(({ column }) => join.link?.owner.some((side) => side.column === column)),
    );
  }

  /** Whether what the open transaction wrote may have decided what a load finds. */
  dependsOnWrites(unit: UnitOfWork): boolean {
    const { join, target } = this;
    if (!join.exact || target.readOnly || (join.link && unit.wrote(join.link.table))) return true;
    return target.tables.some(({ table }) => unit.wrote(table));
  }

  /** The collection, if anything has made it yet. */
  peek(state: ObjectState): Collection | undefined {
    const held = state.slot(this.slot);
    return held === BORN_EMPTY ? this.collectionOf(state) : (held as Collection | undefined);
  }

  collectionOf(state: ObjectState): Collection {
    const held = state.slot(this.slot);
    if (held instanceof Collection) return held;
    const collection = new Collection(state, this, state.isNew || held === BORN_EMPTY ? 'loaded' : 'unloaded');
    state.setSlot(this.slot, collection);
    return collection;
  }

  viewOf(collection: Collection): View {
    return viewOf(collection);
  }

  /** The flush is writing the object's changes. */
  settle(state: ObjectState): void {
    const held = state.slot(this.slot);
    if (held instanceof Collection) held.settle();
    else if (state.isNew && this.writable && this.join.exact) state.setSlot(this.slot, BORN_EMPTY);
  }

  read(state: ObjectState): unknown {
    if (this.view) return this.view(state);
    if (this.toMany) return viewOf(this.collectionOf(state)).value;
    const target = this.firstOf(state);
    if (target === undefined) throw this.notLoaded(state);
    return target && target.object;
  }

  /** Undefined if it is not loaded. */
  firstOf(state: ObjectState): ObjectState | null | undefined {
    return this.isLoaded(state) ? (this.targetsOf(state)[0] ?? null) : undefined;
  }

  localTarget(state: ObjectState): ObjectState | null | undefined {
    return this.toMany || this.needsLoad(state) ? undefined : this.firstOf(state);
  }

  write(state: ObjectState, value: unknown): void {
    this.checkWritable();
    const targets = this.#listed(value).map(this.targetState, this);
    const collection = this.collectionOf(state);
    const assignment = planAssignment(collection, targets);
    exchange(collection, assignment, assignment.finish);
  }

  override planWrite(state: ObjectState, value: unknown): () => void {
    this.checkWritable();
    const targets = this.#listed(value).map(this.targetState, this);
    const collection = this.collectionOf(state);
    const write = planExchange(collection, () => planAssignment(collection, targets));
    checkLinking(state, this, targets);
    previewProperty(state, this, () => untrackedValue(this, targets));
    return write;
  }

  #listed(value: unknown): unknown[] {
    if (!this.toMany) return value === null ? [] : [value];
    if (value instanceof Map) return [...value.values()];
    if (typeof value === 'object' && value !== null && Symbol.iterator in value)
      return [...(value as Iterable<unknown>)];
    throw new AludelError(
      'INVALID_VALUE',
      `${this.label} takes a list of ${this.target.name}. To empty it, assign [].`,
    );
  }

  add(state: ObjectState, target: ObjectState): void {
    exchange(this.collectionOf(state), { leaving: NO_MEMBERS, joining: [this.targetState(target.object)] });
  }

  remove(state: ObjectState, target: ObjectState): boolean {
    this.checkWritable();
    const collection = this.collectionOf(state);
    if (!collection.members.has(target) && !mayHoldUnseen(collection, target)) return false;
    exchange(collection, { leaving: [target], joining: NO_MEMBERS });
    return true;
  }

  override reflect(state: ObjectState, target: ObjectState, present: boolean): void {
    if (state.mapper.isa(this.mapper) && target.mapper.isa(this.target))
      setRow(this.collectionOf(state), target, { present });
  }

  /** A to-one that the user changed itself, which is `via`, gets one event for the whole exchange instead. */
  tellGained(state: ObjectState, target: ObjectState, via?: Holder): void {
    if (!this.listeners) return;
    if (this.toMany) emit(this, 'add', state, target.object);
    else if (via !== this) emit(this, 'set', state, target.object, null);
  }

  tellLost(state: ObjectState, target: ObjectState, via?: Holder): void {
    if (!this.listeners) return;
    if (this.toMany) emit(this, 'remove', state, target.object);
    else if (via !== this) emit(this, 'set', state, null, target.object);
  }

  isLoaded(state: ObjectState): boolean {
    return !this.view && (this.peek(state)?.readable ?? state.isNew);
  }

  isFiltered(state: ObjectState): boolean {
    return this.peek(state)?.status === 'filtered';
  }

  needsLoad(state: ObjectState): boolean {
    return !state.isNew && !this.peek(state)?.whole;
  }

  populate(
    state: ObjectState,
    targets: readonly ObjectState[],
    { filtered = false, overwrite }: PopulateOptions = {},
  ): void {
    const collection = this.collectionOf(state);
    if (collection.status === 'assigned' || state.isNew || (collection.whole && !overwrite)) return;
    if (!this.toMany && targets.length > 1 && !this.options.orderBy && !this.#warned) {
      this.#warned = true;
      process.emitWarning(
        `${this.label} found several rows, and shows one. Make its foreign key unique, or give it orderBy.`,
        'AludelWarning',
      );
    }
    if (this.isMap) checkKeysDiffer(this, targets);
    const members = this.present(state, targets);
    // A rollback takes back the change that keeps a stored member out, and so this load too.
    if (members !== targets) collection.save();
    collection.fill(members, filtered ? 'filtered' : 'loaded');
  }

  /** The stored members that were not lost, and those that were gained. */
  present(state: ObjectState, stored: readonly ObjectState[]): readonly ObjectState[] {
    const { link } = this;
    const collection = this.peek(state);
    const changes = collection?.changes;
    let copy: ObjectState[] | undefined;
    for (let index = 0; index < stored.length; index++) {
      const target = stored[index]!;
      if (link ? link.claim(target, state) : changes?.get(target)?.present !== false) copy?.push(target);
      else copy ??= stored.slice(0, index);
    }
    const kept = copy ?? stored;
    return collection && changes ? [...new Set([...kept, ...collection.gained()])] : kept;
  }

  targetsOf(state: ObjectState): readonly ObjectState[] {
    const held = state.slot(this.slot);
    return held instanceof Collection ? held.members.states() : NO_MEMBERS;
  }

  removedTargets(state: ObjectState): readonly ObjectState[] {
    return this.peek(state)?.lost() ?? NO_MEMBERS;
  }

  allTargets(flush: Flush, states: readonly ObjectState[]): Promise<Map<ObjectState, readonly ObjectState[]>> {
    return allMembers(flush, this, states);
  }

  lostTargets(flush: Flush): Promise<Iterable<ObjectState>> {
    return lostMembers(flush, this);
  }

  override retainedTargets(flush: Flush, targets: readonly ObjectState[]): Promise<Iterable<ObjectState>> {
    return retainedMembers(flush, this, targets);
  }

  /** Changes to a foreign key are the child's own, and stay. */
  expire(state: ObjectState): void {
    const collection = this.peek(state);
    if (!collection) return;
    keepMembersForRetry(collection);
    if (!this.link) withdrawRows(collection);
    collection.unload();
  }

  override outdate(state: ObjectState): void {
    this.peek(state)?.outdate();
  }

  override isModified(state: ObjectState): boolean {
    const collection = this.peek(state);
    if (!collection) return false;
    if (state.isNew) return collection.told !== 'nothing';
    return collection.status === 'assigned' || Boolean(collection.changes?.size);
  }

  history(state: ObjectState): History {
    const added = new Set(this.peek(state)?.gained());
    const objects = (states: Iterable<ObjectState>): object[] => Array.from(states, ({ object }) => object);
    const unchanged = this.targetsOf(state).filter((member) => !added.has(member));
    return { added: objects(added), unchanged: objects(unchanged), deleted: objects(this.removedTargets(state)) };
  }

  override merge(source: ObjectState, target: ObjectState, counterpart: Counterpart): void {
    this.planMerge(source, target, counterpart)();
  }

  override planMerge(source: ObjectState, target: ObjectState, counterpart: Counterpart): () => void {
    const held = this.writable ? this.peek(source) : undefined;
    return held ? planCollectionMerge(held, this.collectionOf(target), counterpart) : () => {};
  }

  override untie(source: ObjectState, unit: UnitOfWork): boolean {
    const held = this.peek(source);
    return !held || untieMembers(held, unit);
  }
}

export const holdersOf: (mapper: Mapper) => readonly Holder[] = perMapper((mapper) =>
  relationshipsOf(mapper).filter((relationship) => relationship instanceof Holder),
);

keepSpecimens(new ArrayView(new Collection(UNUSED, UNUSED, 'loaded')));
