import { invalidArgument } from './arguments.js';

/** Throws if a call has more arguments than it uses. One that is undefined asks for nothing, and passes. */
export function checkArity(given: ArrayLike<unknown>, most: number, call: string, fix = 'Remove the rest.'): void {
  for (let index = most; index < given.length; index++) {
    if (given[index] === undefined) continue;
    const count = ['no argument', 'one argument'][most] ?? `${most} arguments`;
    throw invalidArgument(`${call} takes ${count}. ${fix}`);
  }
}
