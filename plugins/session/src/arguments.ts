// Refuses the arguments that a session's methods would otherwise ignore. A method may be a bound callback, so what
// `then` and `catch` pass along is let through.
import { AludelError } from '@aludel/kernel';
import { checkPlainOptions, isPlainObject } from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';

export function checkNoOptions(given: IArguments, call: string, fix: string): void {
  if (typeof given[0] === 'string' || isPlainObject(given[0])) checkArity(given, 0, call, fix);
}

export function checkBlock(given: IArguments, call: string): void {
  if (typeof given[0] !== 'function') throw new AludelError('INVALID_ARGUMENT', `${call} takes a function.`);
  checkArity(given, 1, call, 'It has no options.');
}

export function checkOptionsObject(options: unknown, owner: string): void {
  if (typeof options === 'object' && options !== null) return;
  throw new AludelError('INVALID_OPTION', `The options of ${owner} must be an object.`);
}

/** Whether the options of `merge()` let it read the rows. */
export function loadsRows(options: { readonly load?: boolean } = {}): boolean {
  checkPlainOptions(options, ['load'], 'merge()');
  const { load = true } = options;
  if (typeof load === 'boolean') return load;
  throw new AludelError('INVALID_OPTION', '"load" is true or false.');
}

/** Whether the options of `refresh()` ask for a lock. */
export function locksRow(options: { readonly forUpdate?: boolean } = {}): boolean {
  checkPlainOptions(options, ['forUpdate'], 'refresh()');
  const { forUpdate = false } = options;
  if (typeof forUpdate === 'boolean') return forUpdate;
  throw new AludelError('INVALID_OPTION', '"forUpdate" is true or false. For more, use query.forUpdate(options).');
}

/** For a method that acts on all objects, and may be a listener, which is given the session. */
export function checkNoObjects(session: object, given: IArguments, call: string, fix: string): void {
  const first: unknown = given[0];
  const isHarmless = Object(first) !== first || first === session || first instanceof Error || isPlainObject(first);
  if (!isHarmless) checkArity(given, 0, call, fix);
}
