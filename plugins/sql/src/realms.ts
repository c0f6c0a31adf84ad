// Under a test runner such as jest, or from `node:vm`, a built-in object has a class of another realm.
const tagOf = (value: unknown): string => Object.prototype.toString.call(value);

export function isDate(value: unknown): value is Date {
  return value instanceof Date || (typeof value === 'object' && tagOf(value) === '[object Date]');
}

export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || (ArrayBuffer.isView(value) && tagOf(value) === '[object Uint8Array]');
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || tagOf(value) === '[object Set]';
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || tagOf(value) === '[object Map]';
}
