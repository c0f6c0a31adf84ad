import { AludelError, suggest } from '@aludel/kernel';
import { isDate } from './realms.js';

/** Names what a value is, without showing it. */
export function describeValue(value: unknown): string {
  if (value === undefined || value === null || Number.isNaN(value)) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (isDate(value)) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** Whether the value is an object of no class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function invalidArgument(message: string): AludelError {
  return new AludelError('INVALID_ARGUMENT', message);
}

/** Throws unless `options` is an object of no class, with only known names. `owner` says what takes them. */
export function checkPlainOptions(options: unknown, known: readonly string[], owner: string): void {
  if (!isPlainObject(options)) {
    throw new AludelError(
      'INVALID_OPTION',
      `The options of ${owner} must be an object, not ${describeValue(options)}.`,
    );
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new AludelError('INVALID_OPTION', `"${name}" is not an option of ${owner}. ${suggest(name, known)}`);
  }
}

export function checkChoice(value: unknown, choices: readonly unknown[], what: string): void {
  if (value === undefined || choices.includes(value)) return;
  throw new AludelError('INVALID_OPTION', `${what} must be one of: ${choices.join(', ')}.`);
}

export function checkName(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  throw invalidArgument(`${what} must be a string that is not empty and has no NUL character.`);
}

export function checkWhole(value: unknown, least: number, what: string): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw invalidArgument(`${what} must be a whole number, ${least} or more.`);
}
