import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { storedTargets } from '@aludel/plugin-relationships/extend';
import type { OrderedList } from './ordered-list.js';
import { listKey, ownersOf } from './owners.js';
import { isUnique, makeRoom } from './unique-positions.js';

/** Numbers the whole of each list that a flush changes, whatever was loaded of it. */
export class ListFlush {
  readonly #flush: Flush;
  readonly #list: OrderedList;
  /** All members of each such list, in order. Those that the flush deletes are among them. */
  readonly #members = new Map<ObjectState, readonly ObjectState[]>();
  /** The members that were given a foreign key, by `listKey`. */
  readonly #arrivals = new Map<unknown, ObjectState[]>();
  /** The stored members that get another place under a unique key. */
  #displaced: ObjectState[] = [];

  constructor(flush: Flush, list: OrderedList) {
    this.#flush = flush;
    this.#list = list;
  }

  /** It runs again if the flush starts over. */
  begin(): Promise<void> | undefined {
    const list = this.#list;
    const { mapper, target } = list.relationship;
    const owners: ObjectState[] = [];
    const moved: ObjectState[] = [];
    this.#members.clear();
    this.#arrivals.clear();
    this.#flush.saved.forEach((state) => {
      if (state.mapper.isa(mapper) && list.isRearranged(state)) owners.push(state);
      if (state.mapper.isa(target) && list.hasMoved(state)) moved.push(state);
    });
    for (const member of moved) {
      const key = listKey(list, member, 'target');
      if (key === undefined) continue;
      if (!this.#arrivals.has(key)) this.#arrivals.set(key, []);
      this.#arrivals.get(key)?.push(member);
    }
    return this.gather(moved, owners);
  }

  /** Finds the members of these owners, and of those that the objects join or leave. */
  gather(states: readonly ObjectState[], owners: readonly ObjectState[] = []): Promise<void> | undefined {
    const members = states.filter(({ mapper }) => mapper.isa(this.#list.relationship.target));
    return members.length + owners.length > 0 ? this.#findMembers(members, owners) : undefined;
  }

  async #findMembers(changed: readonly ObjectState[], known: readonly ObjectState[]): Promise<void> {
    const flush = this.#flush;
    const { relationship, position, foreignKey } = this.#list;
    const owners = [...new Set([...known, ...(await ownersOf(flush, this.#list, changed))])].filter(
      (owner) => !this.#members.has(owner) && !flush.deleted.has(owner),
    );
    const stored = await storedTargets(
      flush,
      relationship,
      owners.filter((owner) => relationship.needsLoad(owner)),
    );
    for (const owner of owners) this.#members.set(owner, this.#inOrder(owner, stored.get(owner)));
    const members = owners
      .flatMap((owner) => this.#members.get(owner) ?? [])
      .filter((member) => member.owner === flush.unit);
    await flush.load(members, () => [position, ...foreignKey]);
  }

  /** `stored` is given unless the collection is known to be whole. */
  #inOrder(owner: ObjectState, stored: readonly ObjectState[] | undefined): ObjectState[] {
    const list = this.#list;
    const shown = list.relationship.targetsOf(owner);
    const kept = stored ? this.#withChanges(owner, stored) : shown;
    const all = new Set([...kept, ...(this.#arrivals.get(listKey(list, owner, 'owner')) ?? [])]);
    for (const member of shown) {
      // Another transaction has taken it from this list, so the number that it got here is void.
      if (!all.has(member) && member.owner === this.#flush.unit && list.position.isModified(member))
        this.#flush.unit.expire(member, [list.position]);
    }
    if (!list.isRearranged(owner)) return [...all];
    // The members that the user saw trade places among themselves, and the others keep theirs.
    const arranged = new Set(list.arrangementOf(owner).filter((member) => all.has(member)));
    const next = arranged.values();
    return Array.from(all, (member) => (arranged.has(member) ? next.next().value! : member));
  }

  /** The stored members that stay, and then those that were added. */
  #withChanges(owner: ObjectState, stored: readonly ObjectState[]): ObjectState[] {
    const list = this.#list;
    const { relationship } = list;
    const key = listKey(list, owner, 'owner');
    const shown = relationship.targetsOf(owner);
    const added = new Set(relationship.history(owner).added);
    // What an unloaded collection shows, and has not gained, was taken out and added again.
    const returned = new Set(relationship.isLoaded(owner) ? [] : shown.filter(({ object }) => !added.has(object)));
    const stays = (member: ObjectState): boolean =>
      !returned.has(member) && (!list.hasMoved(member) || listKey(list, member, 'target') === key);
    return [...stored.filter(stays), ...shown.filter((member) => returned.has(member) || list.hasMoved(member))];
  }

  /** Call it when it is settled what the flush deletes. */
  number(): void {
    const flush = this.#flush;
    const list = this.#list;
    const { position, countFrom } = list;
    const isWritten = (member: ObjectState): boolean =>
      member.owner === flush.unit && (member.isNew ? flush.saved.has(member) : member.status === 'persistent');
    const unique = this.#members.size > 0 && isUnique(list);
    this.#displaced = [];
    for (const [owner, members] of this.#members) {
      if (flush.deleted.has(owner)) continue;
      for (const [index, member] of members.filter((one) => !flush.deleted.has(one)).entries()) {
        const differs = position.peek(member) !== countFrom + index;
        if (!isWritten(member) || !(differs || position.isModified(member) || list.hasMoved(member))) continue;
        flush.assign(member, position, countFrom + index);
        if (!unique || member.isNew) continue;
        this.#displaced.push(member);
        // By then its row holds a number that no other wants, which is all that the flush needs to know.
        flush.expect(member, position, null);
      }
    }
  }

  plan(): void {
    if (this.#displaced.length > 0) makeRoom(this.#flush, this.#list, this.#members, this.#displaced);
  }
}
