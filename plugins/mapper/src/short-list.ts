import { blankArray } from '@aludel/plugin-sql/internal';

/**
 * A list that is its own first item, until it has another. Most objects need one slot and one snapshot at the most,
 * and an array around each would add a sixth to their memory.
 */
export type ShortList = unknown;

export function itemAt(list: ShortList, index: number): unknown {
  return Array.isArray(list) ? list[index] : index === 0 ? list : undefined;
}

/** Returns the list, which may be another one. `capacity` is the most items that it is expected to get. */
export function withItem(list: ShortList, index: number, item: unknown, capacity: number): ShortList {
  if (index === 0 && !Array.isArray(list) && !Array.isArray(item)) return item;
  const array = asArray(list, capacity);
  array[index] = item;
  return array;
}

/** The list in the form that stays the same object, whatever it is given. */
export function asArray(list: ShortList, capacity: number): unknown[] {
  if (Array.isArray(list)) return list;
  const array = blankArray(capacity);
  array[0] = list;
  return array;
}
