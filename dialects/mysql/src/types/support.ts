import { AludelError } from '@aludel/kernel';
import {
  defineType,
  type ColumnBuilder,
  type Expression,
  type TypeCarrier,
  type TypeForm,
  type TypeOptions,
} from '@aludel/plugin-sql/extend';

export const MODULE = '@aludel/dialect-mysql/types';

/** A condition that is null where an operand is. */
// NonNullable drops this name, which TypeScript 5 would write in an application's declarations, and could not import.
export type Test = NonNullable<Expression<boolean | null, never>>;

interface NativeOptions<T> extends Omit<TypeOptions<T>, 'name' | 'dialects' | 'source'>, TypeForm<T> {
  /** The function that makes it, and its arguments. */
  readonly call: readonly [name: string, ...args: unknown[]];
  readonly sql: string;
  /** Its name in messages, if not `sql`. */
  readonly name?: string;
}

export function nativeType<T, Flags extends string = never>(options: NativeOptions<T>): ColumnBuilder<T, Flags> {
  const { call, sql, codec, readDefault, name = sql, ...rules } = options;
  const [maker, ...args] = call;
  const source = { module: MODULE, name: maker, args: args.filter((arg) => arg !== undefined) };
  return defineType<T>({ ...rules, name, source, dialects: { mysql: { sql, codec, readDefault } } }) as never;
}

export function wholeBetween(value: unknown, least: number, most: number, what: string): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  throw new AludelError('INVALID_ARGUMENT', `${what} must be a whole number from ${least} to ${most}.`);
}

export const unreadable = (what: string): AludelError =>
  new AludelError('UNREADABLE_VALUE', `The database returned ${what}. Correct it, or select it cast to text.`);

/** A column of the binary character set arrives as bytes. */
export const asText = (raw: unknown): string => (raw instanceof Uint8Array ? Buffer.from(raw).toString() : String(raw));

/**
 * The values of a type, in a column that is declared in the database's own words. The server is what refuses or rounds
 * a value that such a column cannot hold.
 *
 * @example
 * declaredAs('int(4) unsigned zerofill', integer());
 */
export function declaredAs<T, Flags extends string>(
  name: string,
  type: TypeCarrier<T, Flags>,
): ColumnBuilder<T, Flags> {
  return nativeType<T, Flags>({ call: ['declaredAs', name, type], sql: name, base: type });
}
