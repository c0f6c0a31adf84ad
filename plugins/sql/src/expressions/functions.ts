import { checkArity } from '../arity.js';
import { checkName, checkWhole, invalidArgument } from '../arguments.js';
import { isNodeLike } from '../nodes/node.js';
import { typeOfBuilder, type ColumnValue, type TypeCarrier } from '../tables/column-builder.js';
import type { IfStrict, Phantom } from '../type-options.js';
import { sqlTypes } from '../types/built-in.js';
import { isInteger, type SqlType } from '../types/sql-type.js';
import { checkNumeric, quotientType } from './arithmetic.js';
import { Call } from './call.js';
import { conversion } from './cast.js';
import { toExpression, toOperand } from './coerce.js';
import type { Expression } from './expression.js';
import { nowNode, paramNode } from './kinds.js';
import { concatenate, textTypeOf } from './operators.js';
import { sql } from './raw.js';
import type { ExpressionLike, NullIn, Operand, SourceOf, Untyped, ValueOf } from './typing.js';
import { unify } from './unify.js';

type TextLike = ExpressionLike<string | null> | Untyped;
type Derived<T, E> = Expression<T | NullIn<ValueOf<E>>, SourceOf<E>>;

/**
 * A value that is given when the statement runs. It takes the type of what it is compared with.
 *
 * @example
 * await db.execute(select(users).where(users.c.id.eq(param('id'))), { params: { id: 5 } });
 */
export function param(name: string): Expression<unknown, never> & Untyped;
export function param<T>(name: string, type: TypeCarrier<T>): Expression<T, never>;
export function param(name: string, type?: TypeCarrier): Expression {
  checkName(name, 'The name of a parameter');
  return paramNode({ name, type: type ? typeOfBuilder(type, 'The type of param()') : sqlTypes.unknown });
}

/**
 * Calls any function of the database. With a type, the result is decoded as that type.
 *
 * @example
 * fn('replace', [users.c.name, ' ', '-'], text());
 */
export function fn<B extends TypeCarrier = TypeCarrier<unknown, never>>(
  name: string,
  args: readonly unknown[] = [],
  type?: B,
): Call<ColumnValue<NoInfer<B>>, never> {
  if (typeof name !== 'string' || !/^[a-z_]\w*(?:\.[a-z_]\w*)*$/i.test(name)) {
    throw invalidArgument('The name of a function is made of letters, digits, underscores and dots.');
  }
  if (!Array.isArray(args)) throw invalidArgument(`The arguments of fn('${name}') go in an array.`);
  const result = type ? typeOfBuilder(type, 'The type of fn()') : sqlTypes.unknown;
  return new Call(
    name,
    Array.from(args, (arg) => toOperand(arg)),
    result,
    false,
  );
}

/** Converts to a type. A fraction is dropped for an integer, and rounded for a decimal. @example cast(users.c.id, text()) */
export function cast<E, T>(value: E, type: TypeCarrier<T>): Derived<T, E> {
  const target = typeOfBuilder(type, 'The type of cast()');
  // A value of a custom type is encoded, since the result will be decoded.
  const isOwn = (target.custom ?? target.definition) && !isNodeLike(value) && target.check(value);
  return conversion(toOperand(value, isOwn ? { type: target } : undefined), target) as never;
}

/** The current instant, by the database's clock. @example timestamp().serverDefault(now()) */
export function now(): Expression<Date, never> {
  return nowNode({ type: sqlTypes.timestamp }) as never;
}

type Last<A> = A extends readonly [...unknown[], infer L] ? L : null;

/** The first argument that is not null. @example coalesce(users.c.nickname, users.c.name) */
export function coalesce<T, Rest extends (Operand<NoInfer<T>> | null)[]>(
  first: ExpressionLike<T>,
  ...rest: Rest
): Derived<NonNullable<T>, Last<Rest>> {
  const { type, operands } = unify([first, ...rest]);
  return (rest.length === 0 ? operands[0] : new Call('coalesce', operands, type)) as never;
}

/** Null if the two are equal, and otherwise the first. @example nullIf(users.c.nickname, '') */
export function nullIf<T>(value: ExpressionLike<T>, other: Operand<NoInfer<T>>): Expression<T | null, never> {
  const first = toExpression(value);
  return new Call('nullif', [first, toOperand(other, first)], first.type);
}

/** Joins texts; null if any is. @example concat('Dear ', users.c.name) */
export function concat<E extends [Operand<string>, ...Operand<string>[]]>(...parts: E): Derived<string, E[number]> {
  if (parts.length === 0) throw invalidArgument('concat() takes one or more texts.');
  return concatenate(parts) as never;
}

/** The text in lower case. @example lower(users.c.email) */
export function lower<E extends TextLike>(text: E): Derived<string, E> {
  const args = [toExpression(text)];
  return new Call('lower', args, textTypeOf(args));
}

/** The text in upper case. @example upper(users.c.name) */
export function upper<E extends TextLike>(text: E): Derived<string, E> {
  const args = [toExpression(text)];
  return new Call('upper', args, textTypeOf(args));
}

/** The number of characters in a text. @example charLength(users.c.name) */
export function charLength<E extends TextLike>(text: E): Derived<number, E> {
  return new Call('char_length', [toExpression(text)], sqlTypes.integer);
}

/** The number of rows, or of those in which the expression is not null. @example select({ n: count() }).from(users) */
export function count(...value: [value?: ExpressionLike]): Call<number, never> {
  checkArity(arguments, 1, 'count()', 'For each different value once, call distinct() on it.');
  return new Call('count', value.slice(0, 1).map(toExpression), sqlTypes.wideInteger);
}

function sumType(type: SqlType): SqlType {
  if (type.custom || type.name === 'bigint') return type;
  if (type.name === 'decimal') return sqlTypes.decimal(undefined, type.scale);
  return isInteger(type) ? sqlTypes.wideInteger : type;
}

/** The sum, exact for decimals; null over no rows. @example sum(orders.c.total) */
export function sum<T>(value: ExpressionLike<T>): Call<T | null, never> {
  checkArity(arguments, 1, 'sum()', 'For each different value once, call distinct() on it.');
  const operand = checkNumeric(toExpression(value));
  return new Call('sum', [operand], sumType(operand.type));
}

/** The mean of a custom type is not decoded. Where its base type is not known, it may be a decimal or a number. */
type Mean<Base> = Base extends string
  ? string
  : Base extends object
    ? IfStrict<string | number, number>
    : Base extends null
      ? never
      : number;

/** The mean: a number, or for decimals a decimal with six more digits. Null over no rows. @example avg(users.c.age) */
export function avg<T, Base = T>(
  value: ExpressionLike<T> & { readonly '~base'?: Phantom<Base> },
): Call<Mean<Base> | null, never> {
  checkArity(arguments, 1, 'avg()', 'For each different value once, call distinct() on it.');
  const operand = checkNumeric(toExpression(value));
  const { type } = operand;
  return new Call('avg', [operand], type.name === 'decimal' ? quotientType(type) : sqlTypes.float);
}

/** The least value; null over no rows. @example min(orders.c.placedAt) */
export function min<T>(value: ExpressionLike<T>): Call<T | null, never> {
  checkArity(arguments, 1, 'min()', 'It is an aggregate: to choose among values, use caseWhen().');
  const operand = toExpression(value);
  return new Call('min', [operand], operand.type);
}

/** The greatest value; null over no rows. @example max(orders.c.total) */
export function max<T>(value: ExpressionLike<T>): Call<T | null, never> {
  checkArity(arguments, 1, 'max()', 'It is an aggregate: to choose among values, use caseWhen().');
  const operand = toExpression(value);
  return new Call('max', [operand], operand.type);
}

/** The row's number in its window, from 1. @example rowNumber().over({ orderBy: users.c.id }) */
export function rowNumber(): Call<number, never> {
  return new Call('row_number', [], sqlTypes.wideInteger);
}

/** The row's rank, with gaps after ties. @example rank().over({ orderBy: players.c.score.desc() }) */
export function rank(): Call<number, never> {
  return new Call('rank', [], sqlTypes.wideInteger);
}

/** The row's rank, without gaps. @example denseRank().over({ orderBy: players.c.score.desc() }) */
export function denseRank(): Call<number, never> {
  return new Call('dense_rank', [], sqlTypes.wideInteger);
}

function neighbour<T>(name: string, value: ExpressionLike<T>, distance: number): Call<T | null, never> {
  const operand = toExpression(value);
  return new Call(name, [operand, sql.raw(String(checkWhole(distance, 0, `The distance of ${name}()`)))], operand.type);
}

/** The value some rows earlier in the window, or null. @example lag(prices.c.close).over({ orderBy: prices.c.day }) */
export function lag<T>(value: ExpressionLike<T>, distance: number = 1): Call<T | null, never> {
  checkArity(arguments, 2, 'lag()', 'For a fallback, put it in coalesce().');
  return neighbour('lag', value, distance);
}

/** The value some rows later in the window, or null. @example lead(prices.c.close).over({ orderBy: prices.c.day }) */
export function lead<T>(value: ExpressionLike<T>, distance: number = 1): Call<T | null, never> {
  checkArity(arguments, 2, 'lead()', 'For a fallback, put it in coalesce().');
  return neighbour('lead', value, distance);
}
