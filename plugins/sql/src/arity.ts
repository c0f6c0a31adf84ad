import { invalidArgument } from './arguments.js';

/**
 * Throws if a call has more arguments than it uses, for calls where ignoring one would give a wrong result. Undefined
 * passes, and so do what `map` or `forEach` adds and the `true` of `nullable(true)`.
 */
export function checkArity(given: ArrayLike<unknown>, most: number, call: string, fix = 'Remove the rest.'): void {
  if (given.length <= most || (given.length === 3 && isIteration(given[1], given[2]))) return;
  for (let index = most; index < given.length; index++) {
    if (given[index] === undefined || (most === 0 && given[index] === true)) continue;
    const count = ['no argument', 'one argument'][most] ?? `${most} arguments`;
    throw invalidArgument(`${call} takes ${count}. ${fix}`);
  }
}

function isIteration(key: unknown, collection: unknown): boolean {
  return Array.isArray(collection) ? typeof key === 'number' : collection instanceof Set || collection instanceof Map;
}
