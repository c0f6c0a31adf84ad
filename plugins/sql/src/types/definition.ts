import type { Codec } from '../dialect.js';
import type { Expression } from '../expressions/expression.js';
import type { Condition } from '../expressions/typing.js';
import type { SqlType } from './sql-type.js';

/** A column's type as a migration knows it. */
export interface StoredAs {
  /** The nearest built-in type, or `native`. */
  readonly name: string;
  /** The type in the database's own words. A column that was read from the catalog always has it. */
  readonly sql?: string | undefined;
  /** The most characters in a value. */
  readonly length?: number | undefined;
  /** The most digits in a value. */
  readonly precision?: number | undefined;
  /** The digits after a decimal's point. */
  readonly scale?: number | undefined;
  /** Whether an integer starts at 0. */
  readonly unsigned?: boolean | undefined;
  /** The members of an enum. */
  readonly values?: readonly string[] | undefined;
}

/** A type on one database. */
export interface TypeForm<T = unknown> {
  /** Its name in a table's definition, such as `vector(3)`. The base's, if left out. */
  readonly sql?: string | undefined;
  /** How its values travel, are compared and go in batches. Spread the dialect's codec of the base, and change that. */
  codec?(base: Codec, codecOf: (type: SqlType) => Codec): Codec;
  /** The schema objects that must exist before a column of it can, such as an extension or an enum type. */
  readonly requires?: readonly { readonly kind: string; readonly name: string; readonly options: object }[] | undefined;
  /**
   * The value of a column's default, or undefined if it is no constant. `sql` is the catalog's text, and `literal` the
   * string or number in it without quotes and casts, if it is one.
   */
  readDefault?(literal: string | undefined, sql: string): T | undefined;
  /** A check constraint for each column of the type. */
  constraint?(column: Expression<T>): Condition;
  /** Whether a column in the catalog is of this type, though it is spelt otherwise than `sql`. */
  matches?(found: StoredAs): boolean;
  /** Whether it holds every value of another type, so that a migration from that one needs no consent. */
  holds?(other: StoredAs): boolean;
}

/** The call that makes a type, as `introspect` writes it into a file of models. */
export interface TypeSource {
  /** The module to import from. */
  readonly module: string;
  /** The function that it exports. */
  readonly name: string;
  /** Plain data, or column builders. */
  readonly args?: readonly unknown[] | undefined;
  /** A name under which to declare the type once, for all the columns that have it. */
  readonly variable?: string | undefined;
}

/** What `defineType` was told. */
export interface TypeDefinition {
  /** Its name in messages. */
  readonly name: string;
  /** The type that it builds on, whose name is `unknown` if none was given. */
  readonly base: SqlType;
  /** Its forms, by the dialect's name, without those of its base. */
  readonly dialects: Readonly<Record<string, TypeForm>>;
  /** The call that makes it. */
  readonly source: TypeSource | undefined;
  /** Makes the `ops` of an expression of this type. */
  readonly operators: ((self: Expression) => object) | undefined;
}

/** The `ops` of each type's columns, by the type's name. A type adds its own by merging. `Value` is never null. */
// oxlint-disable-next-line no-unused-vars
export interface TypeOperators<Value> {}

type OperatorsNamed<Flags, Value> = Flags extends `type:${infer Name extends keyof TypeOperators<Value>}`
  ? { readonly ops: TypeOperators<Value>[Name] }
  : never;

/** The `ops` of a builder's column, if its type has any. */
export type OperatorsOf<B> = B extends { readonly $value: infer Value; readonly $flags: infer Flags }
  ? [Extract<Flags, `type:${string}`>] extends [never]
    ? unknown
    : [OperatorsNamed<Flags, Value>] extends [never]
      ? unknown
      : OperatorsNamed<Flags, Value>
  : unknown;

/** A type's form on a database, with what its bases require there. Undefined for a built-in type. */
export function formOf(type: SqlType, dialect: string): TypeForm | undefined {
  const { definition } = type;
  if (!definition) return undefined;
  const inner = formOf(definition.base, dialect);
  if (!Object.hasOwn(definition.dialects, dialect)) return inner;
  const own = definition.dialects[dialect];
  if (!inner) return own;
  // What a base says of its own column type is not true of another.
  const { matches: _, holds: __, ...ofValues } = inner;
  return {
    ...(own?.sql === undefined ? inner : ofValues),
    ...own,
    requires: [...(inner.requires ?? []), ...(own?.requires ?? [])],
  };
}

/** The type under any `customType()`: that of the values which a codec or a migration sees. */
export function storedType(type: SqlType): SqlType {
  return type.custom ? storedType(type.custom.base) : type;
}

/** A value as one of its {@link storedType}. */
export function storedValue(type: SqlType, value: unknown): unknown {
  return type.custom && value !== null ? storedValue(type.custom.base, type.custom.encode(value)) : value;
}

/** Whether nothing is known of a type, so that an expression of it takes the type of what is beside it. */
export function isUntyped(type: SqlType): boolean {
  return type.name === 'unknown' && !type.custom && !type.definition;
}

/** The `encode` and `decode` of a custom type that was given neither. */
export const unchanged = (value: unknown): never => value as never;
