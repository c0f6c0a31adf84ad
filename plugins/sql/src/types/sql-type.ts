import { AludelError } from '@aludel/kernel';
import { describeValue, invalidArgument } from '../arguments.js';
import type { TypeDefinition } from './definition.js';

/** The built-in types, each of which has its portable operators. Any other type has its base's name, or `unknown`. */
export type TypeName =
  | 'integer'
  | 'smallint'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'boolean'
  | 'varchar'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'blob'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'json'
  | 'unknown';

/** How to notice and undo edits made inside a value. */
export interface Mutability<T> {
  /** A record of the value that later edits do not reach. */
  snapshot(value: T): unknown;
  /** A new value that is as the snapshot was taken. */
  restore(snapshot: unknown): T;
  /** Whether the value is still as in the snapshot. */
  matches(value: T, snapshot: unknown): boolean;
}

/** What values of a type are, whatever the database. No method is called with null. */
export interface SqlType<T = unknown> {
  /** Which type it is. */
  readonly name: TypeName;
  /** Equal for types that behave alike; part of cache keys. */
  readonly signature: string;
  /** What `check` accepts, for messages. */
  readonly expects: string;
  /** Whether a value is of this type. */
  check(value: unknown): boolean;
  /** Whether a column of this type can hold a checked value without loss. */
  fits?(value: T): boolean;
  /** Of a `rounded()` column, what `fits` was. A value that fails it is written, and then read back. */
  isExact?(value: T): boolean;
  /** Whether two values are the same. */
  equals(a: T, b: T): boolean;
  /** A Map key that is the same for values that the database takes as equal. Absent if the value is its own key. */
  keyOf?(value: T): unknown;
  /** Present if a value can be edited in place. */
  readonly mutable?: Mutability<T>;
  /** The most characters in a value. */
  readonly length?: number;
  /** The most digits in a value. */
  readonly precision?: number;
  /** The digits after a decimal's point. */
  readonly scale?: number;
  /** The members of an enum. */
  readonly values?: readonly string[];
  /** A timestamp that is read as a string. */
  readonly mode?: 'string';
  /** What a number in JSON is read as where a JavaScript number cannot hold it. Without this, it is an error. */
  readonly longNumbers?: 'bigint' | 'round';
  /** An integer that may need more than 32 bits, such as a count. */
  readonly wide?: boolean;
  /** An integer or a bigint that starts at 0. */
  readonly unsigned?: boolean;
  /** Whether texts that differ only in case are equal. */
  readonly caseInsensitive?: boolean;
  /** One name, or a name for each dialect. */
  readonly collation?: string | Readonly<Record<string, string>>;
  /** Whether a native text type gets the collation that `text()` would: an exact one, unless it ignores case. */
  readonly collated?: boolean;
  /** The type's name in DDL, by dialect, where it is not the usual one. */
  readonly native?: Readonly<Record<string, string>>;
  /** How a custom type's values become values of its base, and back. */
  readonly custom?: { readonly base: SqlType; encode(value: T): unknown; decode(stored: unknown): T };
  /** Present if `defineType` made it, or its base. */
  readonly definition?: TypeDefinition;
}

/** Whatever has a type: a column, or any other expression. */
export interface Subject {
  readonly type: SqlType;
  readonly name?: unknown;
  readonly source?: { readonly name: string | undefined };
}

export function nameOf(type: SqlType): string {
  return type.definition?.name ?? type.name;
}

export function describeSubject({ name, source, type }: Subject): string {
  if (!source) return typeof name === 'string' ? `"${name}"` : `An expression of type ${nameOf(type)}`;
  return `Column "${source.name === undefined ? '' : `${source.name}.`}${String(name)}"`;
}

/** Throws unless the value is null or of the subject's type. */
export function assertComparable(subject: Subject, value: unknown): void {
  if (value === null || (value !== undefined && subject.type.check(value))) return;
  const advice = value === undefined ? 'Pass a value or null, or leave it out.' : 'Convert or correct the value.';
  throw new AludelError(
    'INVALID_VALUE',
    `${describeSubject(subject)} takes ${subject.type.expects}, but was given ${describeValue(value)}. ${advice}`,
  );
}

/** Throws `INVALID_VALUE`, naming the column, unless the column can hold the value exactly. Null always passes. */
export function assertValue(column: Subject, value: unknown): void {
  assertComparable(column, value);
  const { type } = column;
  if (value === null || !type.fits || type.fits(value)) return;
  const size = [type.length, type.precision, type.scale].filter((part) => part !== undefined).join(', ');
  throw new AludelError(
    'INVALID_VALUE',
    `${describeSubject(column)} is ${nameOf(type)}${size && `(${size})`} and cannot hold the value without loss. ` +
      'Shorten or round the value, or widen the column.',
  );
}

/** Whether the type is `integer`, `smallint` or `bigint`. */
export function isInteger({ name }: SqlType): boolean {
  return name === 'integer' || name === 'smallint' || name === 'bigint';
}

/** Whether the type is `varchar`, `text` or an enum. */
export function isTextual({ name }: SqlType): boolean {
  return name === 'varchar' || name === 'text' || name === 'enum';
}

/** The option `collated` of a type, checked. Left out, it is as in the base. */
export function collationOption(collated: unknown, base: SqlType, owner: string): Pick<SqlType, 'collated'> {
  if (collated === undefined) return {};
  if (typeof collated === 'boolean' && isTextual(base)) return { collated };
  throw invalidArgument(`"collated" of ${owner} is true or false, and needs a base of text.`);
}
