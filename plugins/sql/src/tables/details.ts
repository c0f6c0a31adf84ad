// What columns, keys and indexes can say besides their names and columns.
import { AludelError } from '@aludel/kernel';
import { checkChoice, checkName, isPlainObject } from '../arguments.js';

/** Details of a column for one dialect, by its name. Each dialect declares its own by merging. */
export interface DialectColumnOptions {
  readonly [dialect: string]: object | undefined;
}

/** Details of a constraint or an index for one dialect, by its name. Each dialect declares its own by merging. */
export interface DialectConstraintOptions {
  readonly [dialect: string]: object | undefined;
}

/** What a key and an index both can have. */
export interface IndexDetails<Key extends string = string> {
  /** Columns that the index stores but is not searched by. */
  readonly include?: readonly Key[];
  /** Nulls count as equal, so that a unique key takes one only. */
  readonly nullsNotDistinct?: boolean;
  /** Storage parameters, such as `{ fillfactor: 70 }`. */
  readonly with?: Readonly<Record<string, string | number | boolean>>;
  /** Details that only one dialect reads, under its name. */
  readonly dialects?: DialectConstraintOptions;
}

/** The options of a primary key or a unique constraint. */
export interface KeyOptions<Key extends string = string> extends IndexDetails<Key> {
  /** The constraint's name. */
  readonly name?: string;
  /** When the key is checked at first: `deferred` is at COMMIT. Without it, the key is not deferrable. */
  readonly deferrable?: 'deferred' | 'immediate';
}

export const INDEX_DETAILS: readonly string[] = ['include', 'nullsNotDistinct', 'with', 'dialects'];
export const UNIQUE_OPTIONS: readonly string[] = ['name', 'deferrable', ...INDEX_DETAILS];
export const PRIMARY_KEY_OPTIONS: readonly string[] = UNIQUE_OPTIONS.filter((name) => name !== 'nullsNotDistinct');

export function checkDialects(dialects: unknown, owner: string): void {
  if (dialects === undefined || (isPlainObject(dialects) && Object.values(dialects).every(isPlainObject))) return;
  throw new AludelError('INVALID_OPTION', `"dialects" of ${owner} holds an object for each dialect's name.`);
}

export function checkComment(comment: unknown, owner: string): void {
  if (comment === undefined || (typeof comment === 'string' && !comment.includes('\0'))) return;
  throw new AludelError('INVALID_OPTION', `The comment of ${owner} must be a string that has no NUL character.`);
}

export function checkKeyOptions(options: KeyOptions, owner: string): void {
  const { name, deferrable, nullsNotDistinct, include = [], with: parameters = {}, dialects } = options;
  if (name !== undefined) checkName(name, `The name of ${owner}`);
  checkChoice(deferrable, ['deferred', 'immediate'], 'deferrable');
  checkChoice(nullsNotDistinct, [true, false], 'nullsNotDistinct');
  checkDialects(dialects, owner);
  if (!Array.isArray(include)) throw new AludelError('INVALID_OPTION', `"include" of ${owner} must be an array.`);
  const isScalar = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
  if (isPlainObject(parameters) && Object.values(parameters).every(isScalar)) return;
  throw new AludelError('INVALID_OPTION', `"with" of ${owner} must be an object of strings, numbers and booleans.`);
}
