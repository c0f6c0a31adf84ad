import { AludelError } from '@aludel/kernel';
import { checkArity } from '../arity.js';
import { invalidArgument } from '../arguments.js';
import { boundValue, isBound, toExpression, toOperand } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { ExpressionLike, Untyped } from '../expressions/typing.js';
import { isNodeLike, Node, toNode, type NodeLike } from '../nodes/node.js';
import { Alias } from '../tables/alias.js';
import { sqlTypes } from '../types/built-in.js';
import type { SqlType } from '../types/sql-type.js';
import type { Select } from './select.js';
import type { Output } from './selection.js';

/** Anything that can be executed, with rows of type `Row`. */
export type Statement<Row = unknown> = NodeLike<Node & { readonly $row: Row }>;

/** A SELECT or a set operation, or anything that stands for one. */
export type QueryLike<Row = unknown> = NodeLike<Node & { readonly $row: Row; readonly outputs: readonly Output[] }>;

/** The columns of a subquery. Those of rows that are arrays go by their own keys and labels. */
export type SubqueryRow<Row> = unknown extends Row
  ? Record<string, unknown>
  : Row extends readonly unknown[]
    ? Record<string, Row[number]>
    : Row;
export type OnlyValue<Row> = unknown extends Row
  ? unknown
  : Row extends readonly unknown[]
    ? Row[number]
    : Row[keyof Row];

/** A number of rows, or a parameter for one. */
export type RowLimit = number | ExpressionLike<number> | Untyped;

/** What a SELECT and a set operation share. */
export abstract class Query<out Row = unknown, out Value = unknown> extends Node {
  /** The keys of a row, or undefined if rows are arrays. */
  declare readonly keys: readonly string[] | undefined;
  /** For the type checker only. */
  declare readonly $row: Row;
  /** For the type checker only: the value of the query as a scalar subquery. */
  declare readonly $value: Value | null;
  /** For the type checker only. */
  declare readonly $source: never;

  /** The columns of the result. */
  abstract get outputs(): readonly Output[];

  /** The plain SELECTs that it is made of. */
  abstract get selects(): readonly Select[];

  /** Makes it a source to select from or join. @example const totals = select({ n: count() }).from(orders).as(); */
  as<Q extends Query, Name extends string = 'subquery'>(
    this: Q,
    name?: Name,
  ): Alias<SubqueryRow<Q['$row']>, NoInfer<Name>> {
    checkArity(arguments, 1, 'as()', 'It has no options.');
    return new Alias(this, name);
  }

  /** Makes it a source that sees the sources joined before it. @example select(row).from(users).crossJoin(latest.lateral()) */
  lateral<Q extends Query, Name extends string = 'subquery'>(
    this: Q,
    name?: Name,
  ): Alias<SubqueryRow<Q['$row']>, NoInfer<Name>> {
    return new Alias(this, name, 'lateral');
  }

  /** Makes it a common table expression. A statement that uses it gets its WITH. @example const big = query.cte('big'); */
  cte<Q extends Query, Name extends string = 'cte'>(
    this: Q,
    name?: Name,
  ): Alias<SubqueryRow<Q['$row']>, NoInfer<Name>> {
    checkArity(arguments, 1, 'cte()', 'For a recursive one, use recursiveCte().');
    return new Alias(this, name, 'cte');
  }

  /** Makes a query of one column and at most one row an expression. @example select(count()).from(orders).scalar().gt(3) */
  scalar(): Expression<Value | null, never> {
    return toExpression(this) as never;
  }
}

/** The query that a value stands for. */
export function toQuery(value: unknown): Query {
  const node = isNodeLike(value) ? value[toNode]() : undefined;
  if (node instanceof Query) return node;
  throw invalidArgument('Expected a query, such as select(…) or union(…).');
}

export const ROW_COUNT: SqlType = {
  ...sqlTypes.wideInteger,
  signature: ':r;',
  check: (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  expects: 'a whole number, 0 or more',
};

/** The bound value or the parameter of a LIMIT or an OFFSET. */
export function toRowCount(value: unknown): Expression {
  if (ROW_COUNT.check(value)) return boundValue(value, ROW_COUNT);
  if (isNodeLike(value) && isBound(value[toNode]())) return toOperand(value).with({ type: ROW_COUNT });
  throw new AludelError('INVALID_VALUE', `limit() and offset() take ${ROW_COUNT.expects}, or a param().`);
}
