import { ColumnAttribute } from './column-attribute.js';
import { ObjectState } from './state.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** Gives a mapped class `toJSON`, unless it has its own. `adoptable` classes also need help to be printed. */
export function installPresentation(prototype: object, adoptable: boolean): void {
  const method = (value: unknown): PropertyDescriptor => ({ value, writable: true, configurable: true });
  if (!('toJSON' in prototype)) Object.defineProperty(prototype, 'toJSON', method(toJSON));
  if (adoptable && !(INSPECT in prototype)) Object.defineProperty(prototype, INSPECT, method(inspect));
}

/** An adopted object's columns are accessors, which would be printed as `[Getter/Setter]`. */
function inspect(this: object): object {
  if (!ObjectState.existing(this)?.adopted) return this;
  return Object.create(Object.getPrototypeOf(this) as object, Object.getOwnPropertyDescriptors({ ...this })) as object;
}

// The objects being serialised, outermost first. It is shared, so that a class's own toJSON can call this one.
const path: object[] = [];
// Objects on a cycle of three or more. Each is expanded once, since the ways through such a tangle are countless.
const tangled = new Set<object>();

// Whether the outermost object is an item of a list. Its parent's collection may be that list, and to repeat it for
// each item would make the text quadratic.
let inList = false;
// A class's own toJSON need not pass on its position, so a collection says itself that its members are in a list.
let inCollection = false;

/** The key of a collection's method that tells whether an object is a member, without a search. */
export const HAS_MEMBER = Symbol('aludel.hasMember');

/** The `toJSON` of a collection: an array, or an object for a Map. */
export function collectionToJson(collection: object): unknown {
  const outer = inCollection;
  inCollection = true;
  try {
    return serialise(collection);
  } finally {
    inCollection = outer;
  }
}

/** `position` is what `JSON.stringify` passes: the object's key in whatever holds it. */
function toJSON(this: object, position?: string): Record<string, unknown> {
  const json: Record<string, unknown> = { ...this };
  // JSON has no big integers, and JSON.stringify throws on them.
  for (const key of Object.keys(json)) if (typeof json[key] === 'bigint') json[key] = String(json[key]);
  const state = ObjectState.existing(this);
  if (!state || closesCycle(this) || tangled.has(this)) return json;
  if (path.length === 0) inList = inCollection || (position !== undefined && /^\d+$/.test(position));
  path.push(this);
  try {
    for (const attribute of state.mapper.attributes.values()) {
      if (attribute instanceof ColumnAttribute || !attribute.listed || !attribute.isLoaded(state)) continue;
      const value = attribute.read(state);
      if (inList && path.length > 1 && holdsAncestor(value)) continue;
      if (!closesCycle(value)) json[attribute.key] = serialise(value);
    }
  } finally {
    path.pop();
    if (path.length === 0) tangled.clear();
  }
  return json;
}

function closesCycle(value: unknown): boolean {
  const start = path.indexOf(value as object);
  if (start >= 0 && start < path.length - 2) for (const object of path.slice(start)) tangled.add(object);
  return start >= 0;
}

/** Whether a collection has one of the objects that the present one was reached through. */
function holdsAncestor(collection: unknown): boolean {
  const ancestors = path.slice(0, -1);
  if (Array.isArray(collection)) return ancestors.some((object) => collection.includes(object));
  const hasMember = (collection as { [HAS_MEMBER]?: (object: object) => boolean } | null | undefined)?.[HAS_MEMBER];
  return hasMember !== undefined && ancestors.some(hasMember);
}

/** A member of a collection that closes a cycle shows its columns alone, so that the collection is whole. */
function serialise(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, member]) => [key, serialise(member)]));
  if (Array.isArray(value) || value instanceof Set) return [...value].map(serialise);
  return (value as { toJSON?(): unknown }).toJSON?.() ?? value;
}
