import { checkChoice, checkPlainOptions, checkWhole, invalidArgument, isPlainObject } from '../arguments.js';
import { ColumnBuilder } from '../tables/column-builder.js';
import { jsonType, sqlTypes } from './built-in.js';
import type { SqlType } from './sql-type.js';

function column<T, Flags extends string = never>(type: SqlType): ColumnBuilder<T, Flags> {
  return new ColumnBuilder({ type });
}

/**
 * A 32-bit integer, as a number. A lone integer primary key is generated when it is left out. An `unsigned` one starts
 * at 0, and reaches 2^32 - 1 where the database has such a type.
 *
 * @example
 * table('users', { id: integer().primaryKey() });
 */
export function integer(options: { readonly unsigned?: boolean } = {}): ColumnBuilder<number, 'integer'> {
  // A caller such as Array.from() may pass what is no options.
  const unsigned = isPlainObject(options) && isUnsigned(options, 'integer()');
  return column(unsigned ? sqlTypes.unsignedInteger : sqlTypes.integer);
}

function isUnsigned(options: { readonly unsigned?: boolean }, owner: string): boolean {
  checkPlainOptions(options, ['unsigned'], owner);
  const { unsigned = false } = options;
  if (typeof unsigned !== 'boolean') throw invalidArgument(`"unsigned" of ${owner} must be true or false.`);
  return unsigned;
}

/** A 16-bit integer, as a number. @example smallint().default(0) */
export function smallint(): ColumnBuilder<number, 'integer'> {
  return column(sqlTypes.smallint);
}

/**
 * A 64-bit integer, as a bigint. An `unsigned` one starts at 0, and reaches 2^64 - 1 where the database has such a type.
 *
 * @example
 * bigint().primaryKey();
 */
export function bigint(options: { readonly unsigned?: boolean } = {}): ColumnBuilder<bigint, 'integer'> {
  return column(isUnsigned(options, 'bigint()') ? sqlTypes.unsignedBigint : sqlTypes.bigint);
}

/** A double-precision number. @example float().nullable() */
export function float(): ColumnBuilder<number, never> {
  return column(sqlTypes.float);
}

/** An exact number of `precision` digits, `scale` of them after the point, as a string. @example decimal(10, 2) */
export function decimal(precision?: number, scale?: number): ColumnBuilder<string, never> {
  if (precision === undefined && scale === undefined) return column(sqlTypes.decimal());
  const digits = checkWhole(precision, 1, 'The precision of decimal()');
  if (checkWhole(scale ?? 0, 0, 'The scale of decimal()') > digits) {
    throw invalidArgument('The scale of decimal() cannot exceed its precision.');
  }
  return column(sqlTypes.decimal(digits, scale ?? 0));
}

/** True or false. @example boolean().default(false) */
export function boolean(): ColumnBuilder<boolean, never> {
  return column(sqlTypes.boolean);
}

/** A string of up to `length` characters. @example varchar(100).unique() */
export function varchar(length: number): ColumnBuilder<string, never> {
  return column(sqlTypes.varchar(checkWhole(length, 1, 'The length of varchar()')));
}

/** A string of any length. @example text().nullable() */
export function text(): ColumnBuilder<string, never> {
  return column(sqlTypes.text);
}

/** A UUID, as a string that reads back in lower case. @example uuid().primaryKey().default(() => randomUUID()) */
export function uuid(): ColumnBuilder<string, never> {
  return column(sqlTypes.uuid);
}

/** One of a fixed list of strings. @example enumOf(['draft', 'published']) */
export function enumOf<const Value extends string>(values: readonly Value[]): ColumnBuilder<Value, never> {
  const valid = Array.isArray(values) && values.length > 0 && values.every((value) => sqlTypes.text.check(value));
  if (!valid || new Set(values).size < values.length) {
    throw invalidArgument('enumOf() takes an array of one or more different strings.');
  }
  return column(sqlTypes.enumOf(Object.freeze([...values])));
}

/** Bytes, as a Uint8Array. @example blob().nullable() */
export function blob(): ColumnBuilder<Uint8Array, never> {
  return column(sqlTypes.blob);
}

/** A calendar day, as `YYYY-MM-DD`. @example date().nullable() */
export function date(): ColumnBuilder<string, never> {
  return column(sqlTypes.date);
}

/** A time of day, as `HH:MM:SS` with up to six more digits. @example time().default('09:00:00') */
export function time(): ColumnBuilder<string, never> {
  return column(sqlTypes.time);
}

/**
 * An instant, stored in UTC: a Date, or with `mode: 'string'` an ISO string that keeps microseconds.
 *
 * @example
 * timestamp().default(now());
 */
export function timestamp(options?: { readonly mode?: 'date' }): ColumnBuilder<Date, never>;
export function timestamp(options: { readonly mode: 'string' }): ColumnBuilder<string, never>;
export function timestamp(options: { readonly mode?: string } = {}): ColumnBuilder<unknown, never> {
  checkPlainOptions(options, ['mode'], 'timestamp()');
  checkChoice(options.mode, ['date', 'string'], 'The mode of timestamp()');
  return column(options.mode === 'string' ? sqlTypes.timestampText : sqlTypes.timestamp);
}

/**
 * Any JSON data. A null at the top is SQL's NULL. A stored number that a JavaScript number cannot hold is an error,
 * unless `longNumbers` has 64-bit integers read as bigints, or any number rounded.
 *
 * @example
 * json<{ tags: string[] }>();
 */
export function json<T = unknown>(
  options: { readonly longNumbers?: 'bigint' | 'round' } = {},
): ColumnBuilder<T, never> {
  checkPlainOptions(options, ['longNumbers'], 'json()');
  checkChoice(options.longNumbers, ['bigint', 'round'], '"longNumbers" of json()');
  return column(options.longNumbers ? jsonType(options.longNumbers) : sqlTypes.json);
}
