// The model of a collection: one object's members of one relationship.
//
// The true members are always the stored ones, less those that were lost, and with those that were gained. Loading
// changes only how much of that `members` shows:
//
//   unloaded   Just those that were gained. It cannot be read.
//   filtered   Also the stored ones that a loader's filter let through.
//   loaded     All of them, as of `epoch`. Once that has ended it is stale: it can be read, but proves nothing.
//   assigned   Just what the user has said since assigning it unseen. Every other stored member is lost, and the
//              flush finds out which those are.
//
// The user's changes come in through `gain`, `lose` and `markAssigned`, which work alike in each state. The database's
// word comes in through `fill`, `learn` and `forget`, and never undoes a change.
import { whenWhole, type Epoch, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Holder } from '../holder.js';
import { Members } from './members.js';
import { CollectionUndo } from './undo.js';
import type { View } from './view.js';

export type CollectionStatus = 'unloaded' | 'filtered' | 'loaded' | 'assigned';

/** A member that has come or gone since the last flush. `was` is undefined if it is not known whether it was stored. */
export interface MemberChange {
  present: boolean;
  was: boolean | undefined;
}

interface RecordedChange extends MemberChange {
  /** Whether the collection showed the member before, which a stale one may have done wrongly. */
  readonly shown: boolean;
}

const STALE: Epoch = Object.freeze({ ended: true });

export class Collection {
  readonly parent: ObjectState;
  readonly holder: Holder;
  readonly members = new Members();
  status: CollectionStatus;
  epoch = STALE;
  /** What it was ever told: nothing, single members, or the whole list. A merge copies no more than that. */
  told: 'nothing' | 'members' | 'whole' = 'nothing';
  /** A new object keeps none, since all its members are new to it. */
  changes: Map<ObjectState, RecordedChange> | undefined = undefined;
  view: View | undefined = undefined;
  #undo: CollectionUndo | undefined = undefined;
  /** The first index with a change that the order's observers have yet to hear of. */
  #rearrangedFrom: number | undefined = undefined;
  /** Whether that change has placed members, and not only added or removed some. */
  #isPlaced = false;

  constructor(parent: ObjectState, holder: Holder, status: CollectionStatus) {
    this.parent = parent;
    this.holder = holder;
    this.status = status;
  }

  get readable(): boolean {
    return this.status !== 'unloaded';
  }

  /** Whether it shows all the true members, as far as this transaction knows. */
  get whole(): boolean {
    return this.parent.isNew || this.status === 'assigned' || (this.status === 'loaded' && !this.epoch.ended);
  }

  /** Whether the object is a true member; undefined if only the database can tell. */
  holds(member: ObjectState): boolean | undefined {
    const change = this.changes?.get(member);
    if (change) return change.present;
    return this.whole || member.isNew ? this.members.has(member) : undefined;
  }

  /** The members that were gained since the last flush. */
  gained(): ObjectState[] {
    return this.parent.isNew ? this.members.states() : this.#changed((change) => change.present);
  }

  /** The members that are known to be lost since the last flush. */
  lost(): ObjectState[] {
    return this.parent.isNew ? [] : this.#changed((change) => !change.present);
  }

  gain(member: ObjectState, { was }: Pick<MemberChange, 'was'>): void {
    this.#record(member, { present: true, was });
    this.#show(member);
    this.#tellOrder(this.members.size - 1);
  }

  lose(member: ObjectState, { was }: Pick<MemberChange, 'was'>): void {
    const { parent, holder } = this;
    const wasGained = parent.isNew || this.changes?.get(member)?.present === true;
    if (wasGained && !holder.followsKey) holder.letGo.add(parent, member);
    this.#record(member, { present: false, was });
    this.#hide(member);
    this.#tellOrder(0);
  }

  /** Call it when the user has placed the members from this index on. */
  rearranged(index: number): void {
    this.#isPlaced = true;
    this.#tellOrder(index);
  }

  /** The steps of one change are told as one. */
  #tellOrder(index: number): void {
    const { orderObservers } = this.holder;
    if (orderObservers.length === 0) return;
    this.#rearrangedFrom = Math.min(index, this.#rearrangedFrom ?? index);
    whenWhole(() => {
      const from = this.#rearrangedFrom;
      if (from === undefined) return;
      this.#rearrangedFrom = undefined;
      const change = { from, isPlaced: this.#isPlaced };
      this.#isPlaced = false;
      for (const observer of orderObservers) observer(this.parent, this.members.compact(), change);
    });
  }

  /** The user has said that the members which it shows are all. */
  markAssigned(): void {
    this.save();
    this.status = 'assigned';
    this.parent.owner?.changed(this.parent);
  }

  /** The flush has found the stored members of an assigned collection. */
  markReconciled(epoch: Epoch): void {
    this.status = 'loaded';
    this.epoch = epoch;
  }

  /** Shows the same members in another order, which is not stored. */
  reorder(members: readonly ObjectState[]): void {
    this.save();
    this.#reset(members);
    this.rearranged(0);
  }

  swap(first: number, second: number): void {
    this.save();
    this.#undo?.replacing();
    const objects = this.members.compact();
    [objects[first], objects[second]] = [objects[second]!, objects[first]!];
    this.rearranged(0);
  }

  /** Takes what a loader found, with the changes already applied to it. */
  fill(members: readonly ObjectState[], status: 'filtered' | 'loaded'): void {
    const unit = this.parent.owner as UnitOfWork | undefined;
    if (unit?.wrote() && this.holder.dependsOnWrites(unit)) this.save();
    this.status = status;
    this.told = 'whole';
    this.epoch = unit?.epoch ?? STALE;
    this.#reset(members);
  }

  /** The database has this member. */
  learn(member: ObjectState): void {
    if (this.status === 'assigned' || this.members.has(member)) return;
    this.save();
    this.changes?.delete(member);
    if (this.readable) this.#show(member);
  }

  /** The database does not have this member, and is not to get it. */
  forget(member: ObjectState): void {
    if (!this.members.has(member) && !this.changes?.has(member)) return;
    this.save();
    this.changes?.delete(member);
    this.#hide(member);
  }

  /** The members may have changed in a way that only the database can work out. */
  invalidate(): void {
    if (this.parent.isNew) return;
    this.save();
    this.changes = undefined;
    this.unload();
  }

  unload(): void {
    this.status = 'unloaded';
    this.#reset(this.gained());
  }

  outdate(): void {
    this.epoch = STALE;
  }

  /** The flush is writing the changes. */
  settle(): void {
    const { parent, holder } = this;
    if (parent.isNew && !holder.writable) this.status = 'unloaded';
    if (this.status === 'assigned' || (parent.isNew && holder.writable && this.told !== 'nothing'))
      this.markReconciled(parent.owner?.epoch ?? STALE);
    this.changes = undefined;
    if (!this.readable) this.#reset([]);
  }

  /** A rollback has made the object new again. It keeps its members, to be saved with it another time. */
  renew(): void {
    this.changes = undefined;
    this.status = 'loaded';
    if (this.members.size === 0) this.told = 'nothing';
    else if (this.told === 'nothing') this.told = 'members';
  }

  /** Call it before a change that a rollback must take back. */
  save(): void {
    const { owner, isNew } = this.parent;
    if (isNew || !owner) return;
    this.#undo ??= new CollectionUndo(this);
    owner.remember(this.#undo);
  }

  #changed(test: (change: MemberChange) => boolean): ObjectState[] {
    return [...(this.changes ?? [])].filter(([, change]) => test(change)).map(([member]) => member);
  }

  #record(member: ObjectState, change: MemberChange): void {
    const { parent } = this;
    this.save();
    if (this.told === 'nothing') this.told = 'members';
    parent.owner?.changed(parent);
    if (parent.isNew) return;
    this.changes ??= new Map();
    const earlier = this.changes.get(member);
    const { present } = change;
    const { was } = earlier ?? change;
    if (was === present) this.changes.delete(member);
    else this.changes.set(member, { present, was, shown: earlier?.shown ?? this.members.has(member) });
  }

  #show(member: ObjectState): void {
    if (this.members.has(member)) return;
    this.#undo?.adding(member);
    this.members.add(member);
    this.view?.added?.(member.object);
  }

  #hide(member: ObjectState): void {
    if (!this.members.has(member)) return;
    this.#undo?.removing(member);
    this.members.delete(member);
    this.view?.removed?.(member.object);
  }

  #reset(members: readonly ObjectState[]): void {
    this.#undo?.replacing();
    this.members.reset(members);
    this.view?.reset?.();
  }
}
