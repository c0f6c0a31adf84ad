import { AludelError } from '@aludel/kernel';
import { describeValue, invalidArgument } from '../arguments.js';
import { isNodeLike, toNode, type Node } from '../nodes/node.js';
import { Cell } from '../nodes/shape.js';
import type { Query } from '../statements/query.js';
import { sqlTypes, typeOfValue } from '../types/built-in.js';
import { assertComparable, type SqlType, type Subject } from '../types/sql-type.js';
import { ExpressionClass } from './construct.js';
import type { Expression } from './expression.js';
import { deferredNode, Ordering, paramNode, scalarNode, valueNode } from './kinds.js';

/** A bound value of a type. The caller has checked it. */
export function boundValue(value: unknown, type: SqlType): Expression {
  const node = new ExpressionClass(valueNode.definition, type) as Expression & { cell: Cell };
  node.cell = new Cell(value);
  return node;
}

/** A bound value that is read, and checked, each time the statement runs. */
export function deferredValue<T>(read: () => T, type: SqlType = sqlTypes.unknown): Expression<T, never> {
  if (typeof read !== 'function') throw invalidArgument('deferredValue() takes a function.');
  return deferredNode({ cell: new Cell(read), type }) as Expression as Expression<T, never>;
}

/** Whether a node is a value, a deferred value or a parameter. */
export function isBound({ definition }: Node): boolean {
  return (
    definition === valueNode.definition || definition === paramNode.definition || definition === deferredNode.definition
  );
}

/** The expression that a node stands for. A query of one column becomes a scalar subquery. Plain values are refused. */
export function toExpression(value: unknown): Expression {
  if (value instanceof ExpressionClass) return value;
  if (!isNodeLike(value)) {
    throw invalidArgument(
      `Expected a column or another expression, not ${describeValue(value)}. sql.value() binds a value.`,
    );
  }
  const node = value[toNode]();
  if (node instanceof ExpressionClass) return node;
  if (node.definition.category !== 'query') throw invalidArgument(`A ${node.kind} cannot be used as an expression.`);
  const query = checkWidth(node as Query, 1);
  return scalarNode({ query, type: query.outputs[0]!.type });
}

export function checkWidth(query: Query, width: number): Query {
  const { length } = query.outputs;
  if (length === width) return query;
  throw invalidArgument(`This subquery must select ${width} column${width === 1 ? '' : 's'}, not ${length}.`);
}

/** An expression as it is, or a value bound with the type of `peer`. An untyped parameter takes that type too. */
export function toOperand(value: unknown, peer?: Subject): Expression {
  const typed = peer !== undefined && peer.type !== sqlTypes.unknown;
  if (isNodeLike(value)) {
    const node = toExpression(value);
    return typed && node.type === sqlTypes.unknown && isBound(node) ? node.with({ type: peer.type }) : node;
  }
  if (!typed) return boundValue(value, typeOfValue(value));
  assertComparable(peer, value);
  return boundValue(value, peer.type);
}

/** The condition that a value stands for. `undefined`, booleans and plain objects are refused. */
export function toCondition(value: unknown): Expression {
  if (!isNodeLike(value)) {
    throw new AludelError(
      'INVALID_CONDITION',
      `Expected a condition, such as users.c.id.eq(1), not ${describeValue(value)}. and() with no terms is always true.`,
    );
  }
  const node = toExpression(value);
  if (node.type.name === 'boolean') return node;
  if (node.type.name === 'unknown') return toOperand(node, { type: sqlTypes.boolean });
  throw new AludelError('INVALID_CONDITION', `An expression of type ${node.type.name} is no condition. Compare it.`);
}

/** The term of ORDER BY that a value stands for. */
export function toOrdering(value: unknown): Ordering {
  return value instanceof Ordering ? value : new Ordering(toExpression(value), false);
}
