// Values of a type that has no base: what a driver takes, and arrays and plain objects of that.
import { isDeepStrictEqual, types } from 'node:util';
import { isPlainObject } from '../arguments.js';
import { sqlLimits } from '../limits.js';
import { createType, sqlTypes } from './built-in.js';

function isDriverValue(value: unknown, depth: number): boolean {
  if (!Array.isArray(value)) return sqlTypes.unknown.check(value);
  return depth < sqlLimits.jsonDepth && [...value].every((item) => item === null || isDriverValue(item, depth + 1));
}

/** A deep copy that keeps each object's class. An object with private fields cannot be copied, and gives a husk. */
export function copyOf<T>(value: T, seen: Map<unknown, unknown> = new Map()): T {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value) as T;
  if (types.isUint8Array(value)) return Uint8Array.prototype.slice.call(value) as T;
  if (types.isDate(value)) return copyDate(value) as T;
  const copy: object = Array.isArray(value) ? [] : (Object.create(Object.getPrototypeOf(value) as object) as object);
  seen.set(value, copy);
  for (const [key, member] of Object.entries(value)) {
    const property = { value: copyOf(member, seen), writable: true, enumerable: true, configurable: true };
    Object.defineProperty(copy, key, property);
  }
  return copy as T;
}

const copyDate = (date: Date): unknown =>
  sqlTypes.timestamp.mutable?.restore(sqlTypes.timestamp.mutable.snapshot(date));

function keyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (types.isUint8Array(value)) return sqlTypes.blob.keyOf?.(value);
  if (types.isDate(value)) return sqlTypes.timestamp.keyOf?.(value);
  const members = Array.isArray(value) ? value : Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  const opening = Array.isArray(value) || isPlainObject(value) ? '' : String(value);
  return opening + JSON.stringify(members.map((member) => (member === null ? null : String(keyOf(member)))));
}

const equals = (a: unknown, b: unknown): boolean => a === b || isDeepStrictEqual(a, b);

export const driverValue = createType<unknown>('unknown', 'a', {
  check: (value) => isDriverValue(value, 0),
  expects: `${sqlTypes.unknown.expects}, or an array of them`,
  equals,
  keyOf,
  mutable: { snapshot: (value) => copyOf(value), restore: (snapshot) => copyOf(snapshot), matches: equals },
});
