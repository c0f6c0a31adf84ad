// Finds the lists that members join or leave by their own foreign key, or by being deleted.
import type { Flush } from '@aludel/kernel';
import { identify, type ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import type { OrderedList } from './ordered-list.js';

type Key = readonly unknown[];

const isKnown = (key: Key): boolean =>
  key.every((value) => value !== undefined && value !== null && !isNodeLike(value));

/** A value that is equal for an owner and its members, as they are in memory. Undefined if it has no key yet. */
export function listKey(list: OrderedList, state: ObjectState, side: 'owner' | 'target'): unknown {
  const key = list.relationship.join.pairs.map((pair) => pair[side].peek(state));
  return isKnown(key) ? identify(list.foreignKey, key) : undefined;
}

/** The stored owners that the members had or have. Those that are not in the session are loaded. */
export async function ownersOf(
  flush: Flush,
  list: OrderedList,
  members: readonly ObjectState[],
): Promise<ObjectState[]> {
  const { unit } = flush;
  const { foreignKey, relationship } = list;
  const { mapper, join } = relationship;
  await flush.load(members, () => foreignKey);
  const keys = members
    .flatMap((member) => [
      foreignKey.map((part) => part.storedValue(member)),
      foreignKey.map((part) => part.peek(member)),
    ])
    .filter(isKnown);
  const indexOf = (part: ColumnAttribute): number => join.pairs.findIndex(({ owner }) => owner === part);
  const primaryKeys = keys.map((key) => mapper.primaryKey.map((part) => key[indexOf(part)]));
  const distinct = new Map(primaryKeys.map((key) => [mapper.identify(key), key]));
  const held = [...distinct.keys()].flatMap((key) => unit.find(mapper, key) ?? []);
  for (const { key } of held) distinct.delete(key);
  for (const state of flush.saved) if (state.isNew && state.mapper.isa(mapper)) distinct.delete(state.storedKey());
  const loaded =
    distinct.size > 0 ? await unit.loader.byKeys(unit, mapper, [...distinct.values()], { unfiltered: true }) : [];
  // The foreign key may have more columns than the primary key.
  const wanted = new Set(keys.map((key) => identify(foreignKey, key)));
  return [...held, ...loaded].filter((owner) => owner.mapper.isa(mapper) && wanted.has(listKey(list, owner, 'owner')));
}
