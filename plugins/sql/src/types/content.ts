// Copies and comparisons of any JavaScript value, by what can be seen of it.
import { isPlainObject } from '../arguments.js';
import { isBytes, isDate, isMap, isSet } from '../realms.js';
import { editsOfDate, keyOfDate } from './exact-date.js';

/** A deep copy that keeps each object's class, but not its private fields. */
export function copyOf<T>(value: T, copies: Map<unknown, unknown> = new Map()): T {
  if (typeof value !== 'object' || value === null) return value;
  if (copies.has(value)) return copies.get(value) as T;
  if (isBytes(value)) return Uint8Array.prototype.slice.call(value) as T;
  if (isDate(value)) return editsOfDate.restore(editsOfDate.snapshot(value)) as T;
  if (isSet(value)) return new Set(copyOf([...value], copies)) as T;
  if (isMap(value)) return new Map(copyOf([...value], copies)) as T;
  if (ArrayBuffer.isView(value)) return structuredClone(value);
  const copy: object = Array.isArray(value) ? [] : (Object.create(Object.getPrototypeOf(value) as object) as object);
  copies.set(value, copy);
  for (const [key, member] of Object.entries(value)) {
    const property = { value: copyOf(member, copies), writable: true, enumerable: true, configurable: true };
    Object.defineProperty(copy, key, property);
  }
  return copy as T;
}

/** A text that is equal for values of equal content. Undefined if a part hides its content, or holds itself. */
export function contentOf(value: unknown, within: readonly unknown[] = []): string | undefined {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`;
  if (isBytes(value)) return `bytes ${Buffer.from(value).toString('base64')}`;
  if (isDate(value)) return `date ${keyOfDate(value)}`;
  const members = within.includes(value) ? undefined : membersOf(value);
  const path = [...within, value];
  const parts = members?.map((member) => contentOf(member, path));
  return parts && !parts.includes(undefined) ? `${Array.isArray(value) ? '[' : '{'}${parts.join()})` : undefined;
}

function membersOf(value: object): unknown[] | undefined {
  if (Array.isArray(value) || isSet(value) || isMap(value)) return [...value];
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  if (isPlainObject(value)) return entries;
  // A URL, for one, keeps all in private fields and shows it only so.
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === 'function') return [...entries, toJSON.call(value)];
  return entries.length > 0 ? entries : undefined;
}

/** Whether two values are known to have the same content. */
export function sameContent(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object') return Object.is(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => sameContent(item, b[index]));
  }
  const content = contentOf(a);
  return content !== undefined && content === contentOf(b);
}
