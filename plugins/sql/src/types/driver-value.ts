import { sqlLimits } from '../limits.js';
import { createType, sqlTypes } from './built-in.js';
import { contentOf, copyOf, sameContent } from './content.js';

function isDriverValue(value: unknown, depth: number): boolean {
  if (!Array.isArray(value)) return sqlTypes.unknown.check(value);
  return depth < sqlLimits.jsonDepth && [...value].every((item) => item === null || isDriverValue(item, depth + 1));
}

/** The base of a type that was given none: what a driver takes, and arrays of that. */
export const driverValue = createType<unknown>('unknown', 'a', {
  check: (value) => isDriverValue(value, 0),
  expects: `${sqlTypes.unknown.expects}, or an array of them`,
  equals: sameContent,
  keyOf: (value) => (typeof value === 'object' ? (contentOf(value) ?? value) : value),
  mutable: {
    snapshot: (value) => (typeof value === 'object' ? copyOf(value) : value),
    restore: (snapshot) => copyOf(snapshot),
    matches: sameContent,
  },
});
