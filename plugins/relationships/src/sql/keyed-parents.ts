import { identify, type ColumnAttribute } from '@aludel/plugin-mapper/extend';
import { isTextual } from '@aludel/plugin-sql/extend';
import { blankArray, keepSpecimens } from '@aludel/plugin-sql/internal';

/** Gives the value that the parent at an index has for an attribute, or undefined if it is not known. */
export type ParentValues = (index: number, attribute: ColumnAttribute) => unknown;

/** The first parent that has each key. Keys mostly come as rising numbers, which need no Map. */
export class Leaders {
  readonly #keys: number[];
  readonly #parents: number[];
  #count = 0;
  #map: Map<unknown, number> | undefined = undefined;

  constructor(capacity: number) {
    this.#keys = blankArray(capacity);
    this.#parents = blankArray(capacity);
  }

  get(key: unknown): number | undefined {
    if (this.#map || typeof key !== 'number') return this.#map?.get(key);
    let low = 0;
    for (let high = this.#count; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.#keys[middle]! < key) low = middle + 1;
      else high = middle;
    }
    return low < this.#count && this.#keys[low] === key ? this.#parents[low] : undefined;
  }

  /** Returns the key's leader, which is `parent` if it had none. */
  add(key: unknown, parent: number): number {
    if (!this.#map && typeof key === 'number' && (this.#count === 0 || key > this.#keys[this.#count - 1]!)) {
      this.#keys[this.#count] = key;
      return (this.#parents[this.#count++] = parent);
    }
    const leader = this.get(key);
    if (leader !== undefined) return leader;
    this.#map ??= new Map(this.#keys.slice(0, this.#count).map((earlier, at) => [earlier, this.#parents[at]!]));
    this.#map.set(key, parent);
    return parent;
  }
}

/** Parents by their values for some attributes. A key is one value, or an array of them. */
export interface Keyed {
  readonly attributes: readonly ColumnAttribute[];
  readonly keys: unknown[];
  readonly leaders: Leaders;
  /** In twos: a later parent, and the first one with its key. */
  readonly followers: number[];
  /** The parents that lack a value. */
  readonly unknown: number[];
}

/** Whether the one attribute's values are Map keys as they are, which spares each row an array. */
export function isOwnKey(attributes: readonly ColumnAttribute[]): boolean {
  return attributes.length === 1 && !attributes[0]!.type.keyOf;
}

/** A null equals nothing, so a parent that has one is left out. */
export function groupParents(
  attributes: readonly ColumnAttribute[],
  indexes: readonly number[],
  read: ParentValues,
): Keyed {
  const keyed: Keyed = {
    attributes,
    keys: blankArray(indexes.length),
    leaders: new Leaders(indexes.length),
    followers: [],
    unknown: [],
  };
  const isSingle = attributes.length === 1;
  const isOwn = isOwnKey(attributes);
  let count = 0;
  indexes.forEach((index) => {
    const key = isSingle ? read(index, attributes[0]!) : readAll(attributes, index, read);
    if (key === undefined) keyed.unknown.push(index);
    if (key === undefined || key === null) return;
    const identity = isOwn ? key : identify(attributes, isSingle ? [key] : (key as unknown[]));
    const leader = keyed.leaders.add(identity, index);
    if (leader === index) keyed.keys[count++] = key;
    else keyed.followers.push(index, leader);
  });
  keyed.keys.length = count;
  return keyed;
}

/** Gives each parent what was found for the first one with its key. */
export function shareResults({ followers }: Keyed, results: unknown[]): void {
  for (let at = 0; at < followers.length; at += 2) results[followers[at]!] = results[followers[at + 1]!];
}

function readAll(
  attributes: readonly ColumnAttribute[],
  index: number,
  read: ParentValues,
): unknown[] | null | undefined {
  const values = attributes.map((attribute) => read(index, attribute));
  return values.includes(undefined) ? undefined : values.includes(null) ? null : values;
}

/** Whether a collation could take two of the keys for one. */
export function mayCollide({ attributes, keys }: Keyed): boolean {
  return attributes.some(({ type }) => isTextual(type)) && new Set(keys.map(loosely)).size < keys.length;
}

/** A key as the loosest collation would see it: without case, accents and trailing spaces. */
function loosely(key: unknown): string {
  if (Array.isArray(key)) return JSON.stringify(key.map(loosely));
  return String(key).normalize('NFKD').replaceAll(/\p{M}/gu, '').trimEnd().toUpperCase();
}

keepSpecimens(new Leaders(0));
