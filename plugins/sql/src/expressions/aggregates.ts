// Aggregates whose result depends on the order of the rows.
import { invalidArgument, isPlainObject } from '../arguments.js';
import { checkArity } from '../arity.js';
import { isNodeLike } from '../nodes/node.js';
import { sqlTypes } from '../types/built-in.js';
import { formatDecimal } from '../types/decimal-text.js';
import type { SqlType } from '../types/sql-type.js';
import { readTimestamp, readTimestampText } from '../types/temporal-text.js';
import { Call } from './call.js';
import { toExpression } from './coerce.js';
import { defineExpression } from './define.js';
import type { Expression } from './expression.js';
import type { Ordering } from './kinds.js';
import { checkTextual, textOperand, wrongType } from './operators.js';
import type { ExpressionLike, Untyped, ValueOf } from './typing.js';

type Joining = {
  operand: Expression;
  ordering: readonly Ordering[];
  /** Only where the database has FILTER. Elsewhere the operand is null in the rows that are left out. */
  condition: Expression | undefined;
};
const JOINING = { operand: 'node', ordering: 'nodes', condition: 'node' } as const;

export const stringAggNode = defineExpression<Joining & { separator: Expression; isDistinct: boolean }>('stringAgg', {
  ...JOINING,
  separator: 'node',
  isDistinct: 'data',
});
export const jsonAggNode = defineExpression<Joining>('jsonAgg', JOINING);
export const toJsonNode = defineExpression<{ operand: Expression }>('toJson', { operand: 'node' });
export const jsonItemNode = defineExpression<{ keys: readonly string[] | undefined; members: readonly Expression[] }>(
  'jsonItem',
  { keys: 'data', members: 'nodes' },
);

/**
 * Joins the texts that are not null; null if there are none.
 *
 * @example
 * aggregateStrings(tags.c.name, ', ').orderBy(tags.c.name);
 */
export function aggregateStrings(
  text: ExpressionLike<string | null> | Untyped,
  separator: string | Untyped,
): Call<string | null, never> {
  checkArity(arguments, 2, 'aggregateStrings()', 'For an order, call orderBy() on it.');
  const between = textOperand(separator, 'aggregateStrings');
  return new Call('string_agg', [checkTextual(toExpression(text)), between], sqlTypes.text);
}

type Reader = (member: unknown) => unknown;

/** What JSON has no form for travels as a string, and is read as its column would be. */
function readerOf(member: Expression, type: SqlType = member.type): Reader {
  const { custom } = type;
  if (custom) {
    const base = readerOf(member, custom.base);
    return (stored) => custom.decode(base(stored));
  }
  if (type.definition || type.native || type.name === 'blob' || type.name === 'unknown') {
    throw wrongType(member, 'has no form in JSON. Cast it to a built-in type other than blob()');
  }
  if (type.name === 'bigint') return (text) => BigInt(text as string);
  if (type.name === 'decimal') return (text) => formatDecimal(text as string, type.scale ?? 0);
  if (type.name === 'timestamp') return (text) => (type.mode ? readTimestampText : readTimestamp)(text as string);
  return (value) => value;
}

function arrayType(keys: readonly string[] | undefined, members: readonly Expression[]): SqlType {
  const readers = members.map((member) => readerOf(member));
  const read = (value: unknown, at: number): unknown => (value === null ? null : readers[at]?.(value));
  const readItem = (item: Record<string, unknown>): unknown =>
    keys ? Object.fromEntries(keys.map((key, at) => [key, read(item[key], at)])) : read(item, 0);
  return {
    ...sqlTypes.json,
    signature: `:agg${JSON.stringify([keys, members.map(({ type }) => type.signature)])};`,
    custom: {
      base: sqlTypes.json,
      encode: (items) => items,
      decode: (items) => (items as Record<string, unknown>[]).map(readItem),
    },
  };
}

type Item<S> = S extends ExpressionLike ? ValueOf<S> : { -readonly [Key in keyof S]: ValueOf<S[Key]> };

/**
 * An array with an item for each row, nulls included; null over no rows. The values are read as their columns are.
 *
 * @example
 * jsonAgg({ id: orders.c.id, total: orders.c.total }).orderBy(orders.c.id);
 */
export function jsonAgg<S extends ExpressionLike | Readonly<Record<string, ExpressionLike>>>(
  item: S,
): Call<Item<S>[] | null, never> {
  checkArity(arguments, 1, 'jsonAgg()', 'For several values, pass an object. For an order, call orderBy() on it.');
  const keys = isPlainObject(item) && !isNodeLike(item) ? Object.keys(item) : undefined;
  if (keys?.length === 0) throw invalidArgument('jsonAgg() takes an expression, or an object of one or more.');
  const members = (keys ? Object.values(item) : [item]).map(toExpression);
  return new Call('json_agg', [jsonItemNode({ keys, members, type: sqlTypes.text })], arrayType(keys, members));
}
