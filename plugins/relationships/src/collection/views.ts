// What the user holds of a collection.
import { AludelError } from '@aludel/kernel';
import type { NotLoaded, NotLoadedArray, NotLoadedSet } from '@aludel/plugin-mapper';
import { stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { Holder } from '../holder.js';
import { ArrayView } from './array-view.js';
import type { Collection } from './collection.js';
import { createMapView, createSetView, duplicateKeyError, keyReader } from './keyed-views.js';
import { COLLECTION, type View } from './view.js';

export function viewOf(collection: Collection): View {
  collection.view ??= createView(collection);
  return collection.view;
}

function createView(collection: Collection): View {
  const { collection: option = 'array' } = collection.holder.options;
  if (option === 'array') return new ArrayView(collection);
  return option === 'set' ? createSetView(collection) : createMapView(collection);
}

/** What the attribute would read as with these members, as a plain array, Set, Map or object. */
export function untrackedValue(holder: Holder, members: readonly ObjectState[]): unknown {
  const objects = members.map(({ object }) => object);
  if (!holder.toMany) return objects[0] ?? null;
  if (!holder.isMap) return holder.options.collection === 'set' ? new Set(objects) : objects;
  const keyOf = keyReader(holder);
  return new Map(objects.map((object) => [keyOf(object), object]));
}

export function checkCollectionOption({ options: { collection }, toMany, label, target }: Holder): void {
  if (collection === undefined) return;
  const keyedBy = typeof collection === 'object' ? collection?.keyedBy : undefined;
  if (typeof keyedBy === 'string') target.attribute(keyedBy);
  const valid =
    collection === 'array' || collection === 'set' || typeof keyedBy === 'string' || typeof keyedBy === 'function';
  if (valid && toMany) return;
  throw new AludelError(
    'INVALID_MAPPING',
    `"collection" of ${label} is for a to-many, and is 'array', 'set' or { keyedBy }.`,
  );
}

/** A Map would hide one of two members with the same key. */
export function checkKeysDiffer(holder: Holder, members: readonly ObjectState[]): void {
  const keyOf = keyReader(holder);
  if (new Set(members.map(({ object }) => keyOf(object))).size < members.length) throw duplicateKeyError(holder);
}

/**
 * Takes a member out of a collection, loaded or not. Returns false if it is known not to be there.
 *
 * @example
 * remove(user.addresses, address);
 */
export function remove<Member extends object>(
  from: Member[] | Set<Member> | Map<unknown, Member> | NotLoadedArray<Member> | NotLoadedSet<Member> | NotLoaded,
  member: Member,
): boolean {
  const collection = (from as { [COLLECTION]?: Collection } | undefined)?.[COLLECTION];
  if (collection) return collection.holder.remove(collection.parent, stateFor(member));
  // The field of a plain class is an ordinary array until its object is adopted.
  if (Array.isArray(from)) return from.includes(member) && from.splice(from.indexOf(member), 1).length > 0;
  throw new AludelError(
    'INVALID_ARGUMENT',
    'remove() takes a collection and a member: remove(user.addresses, address).',
  );
}
