import { AludelError } from '@aludel/kernel';
import { ColumnAttribute, stateFor, type ObjectState, type Tracked } from '@aludel/plugin-mapper/extend';
import type { Relationship } from '@aludel/plugin-relationships/extend';
import { isInteger, type Column } from '@aludel/plugin-sql/extend';

type Change = Parameters<Relationship['orderObservers'][number]>[2];

/** A `hasMany` with `position`. It numbers the members that are in memory, and leaves the rest to the flush. */
export class OrderedList implements Tracked {
  readonly relationship: Relationship;
  readonly position: ColumnAttribute;
  readonly countFrom: number;
  /** The members' attributes that say whose they are. */
  readonly foreignKey: readonly ColumnAttribute[];
  /** The order that the user last made. It outlasts a collection that is expired or loaded again before the flush. */
  readonly #arrangements = new WeakMap<ObjectState, readonly object[]>();

  constructor(relationship: Relationship) {
    const { options, target, join } = relationship;
    this.relationship = relationship;
    this.position = checkedPosition(relationship);
    this.countFrom = options.countFrom ?? 0;
    this.foreignKey = join.pairs.map((pair) => pair.target);
    const columnOf = (attribute: ColumnAttribute): Column => target.c[attribute.key] as Column;
    const orderBy = (): unknown[] => {
      const ascending = columnOf(this.position).asc();
      return [this.position.column.nullable ? ascending.nullsLast() : ascending, ...target.primaryKey.map(columnOf)];
    };
    Object.assign(relationship, { options: { ...options, orderBy } });
    relationship.orderObservers.push((owner, members, change) => this.#follow(owner, members, change));
  }

  /** Whether the user has changed the members or their order since the last flush. */
  isRearranged(owner: ObjectState): boolean {
    return owner.isNew || owner.changes?.has(this) === true;
  }

  /** Whether memory, and not its row, says which list the member is in. */
  hasMoved(member: ObjectState): boolean {
    return member.isNew || this.foreignKey.some((attribute) => attribute.isModified(member));
  }

  /** The members in memory, in the user's order. Some may have left since. */
  arrangementOf(owner: ObjectState): ObjectState[] {
    const arranged = (owner.changes?.has(this) && this.#arrangements.get(owner)) || [];
    // A loader may have sorted a filtered collection, and that order is not one to store.
    if (arranged.length === 0 && this.relationship.isFiltered(owner)) return [];
    return [...new Set([...arranged.map(stateFor), ...this.relationship.targetsOf(owner)])];
  }

  /** The members' positions and the array are rolled back by those who keep them. */
  restore(owner: ObjectState): void {
    this.#arrangements.delete(owner);
  }

  #noteArrangement(owner: ObjectState, members: readonly object[], { from, isPlaced }: Change): void {
    if (!this.isRearranged(owner)) this.#arrangements.delete(owner);
    const earlier = this.#arrangements.get(owner);
    if (this.relationship.isLoaded(owner)) {
      const isPush = from > 0 && from === members.length - 1;
      const isUsersOrder = isPlaced || !this.relationship.isFiltered(owner);
      if (!isPush && isUsersOrder) this.#arrangements.set(owner, members.slice());
    } else if (earlier) {
      // An unloaded collection shows only what it has gained, so the earlier order stands for those that stay.
      const shown = new Set(members);
      this.#arrangements.set(
        owner,
        earlier.filter((member) => shown.has(member) || !this.hasMoved(stateFor(member))),
      );
    }
    owner.record(this, undefined);
  }

  #follow(owner: ObjectState, members: readonly object[], change: Change): void {
    const { relationship, position, countFrom } = this;
    const { from } = change;
    if (!owner.isNew) this.#noteArrangement(owner, members, change);
    if (!relationship.isLoaded(owner) || relationship.isFiltered(owner)) return;
    // So a loop of pushes takes linear time, unless the stored positions had gaps.
    const continues =
      from > 0 && from <= members.length && position.peek(stateFor(members[from - 1])) === countFrom + from - 1;
    for (let index = continues ? from : 0; index < members.length; index++) {
      const member = stateFor(members[index]);
      if (position.peek(member) !== countFrom + index) position.assign(member, countFrom + index);
    }
  }
}

function checkedPosition({ kind, options, label, mapper, target, join, writable }: Relationship): ColumnAttribute {
  const refuse = (problem: string): AludelError => new AludelError('INVALID_MAPPING', `${label} ${problem}`);
  const { position, countFrom = 0, collection = 'array', orderBy } = options;
  if (typeof position !== 'string' || !Number.isSafeInteger(countFrom))
    throw refuse(
      "needs the name of an attribute, and any start as a whole number: { position: 'rank', countFrom: 1 }.",
    );
  const followsKey = join.exact && mapper.primaryKey.every((part) => join.pairs.some(({ owner }) => owner === part));
  if (kind !== 'hasMany' || collection !== 'array' || !writable || !followsKey)
    throw refuse(
      'has "position", so it must be a hasMany array that can be changed, over a foreign key to the primary key.',
    );
  if (orderBy !== undefined) throw refuse('is loaded in the order of its "position". Leave "orderBy" out.');
  const attribute = target.attribute(position);
  const isNumber = attribute instanceof ColumnAttribute && isInteger(attribute.type) && attribute.type.check(countFrom);
  if (!isNumber || !attribute.stored || attribute.column.computed || target.primaryKey.includes(attribute))
    throw refuse(`needs ${attribute.label} to be an integer() column outside the primary key.`);
  return attribute;
}
