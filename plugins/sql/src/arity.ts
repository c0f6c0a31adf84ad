import { invalidArgument } from './arguments.js';

/**
 * Throws if a call has more arguments than it uses, for calls where ignoring one would give a wrong result. Undefined
 * passes, and so do what `map` or `forEach` adds and the `true` of `nullable(true)`.
 */
export function checkArity(given: ArrayLike<unknown>, most: number, call: string, fix = 'Remove the rest.'): void {
  if (given.length <= most || isIteration(given, most)) return;
  for (let index = most; index < given.length; index++) {
    if (given[index] === undefined || (most === 0 && given[index] === true)) continue;
    const count = ['no argument', 'one argument'][most] ?? `${most} arguments`;
    throw invalidArgument(`${call} takes ${count}. ${fix}`);
  }
}

/** The key and the collection follow the item, which may follow bound arguments. */
function isIteration(given: ArrayLike<unknown>, most: number): boolean {
  if (given.length !== 3 && given.length !== most + 2) return false;
  const key = given[given.length - 2];
  const collection = given[given.length - 1];
  return Array.isArray(collection) ? typeof key === 'number' : collection instanceof Set || collection instanceof Map;
}
