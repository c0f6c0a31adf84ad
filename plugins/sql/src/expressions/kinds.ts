// The standard kinds of expression. `NodeKinds` lists them for renderers.
import { checkArity } from '../arity.js';
import { defineNode, describeKind, Node } from '../nodes/node.js';
import type { Cell } from '../nodes/shape.js';
import type { Query } from '../statements/query.js';
import type { Column } from '../tables/column.js';
import type { Sequence } from '../tables/sequence.js';
import type { SqlType } from '../types/sql-type.js';
import { defineExpression } from './define.js';
import type { Expression } from './expression.js';

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';
export type LikeMode = 'pattern' | 'contains' | 'startsWith' | 'endsWith';
type Unary = { operand: Expression };
type Binary<Operator> = { operator: Operator; left: Expression; right: Expression };
const BINARY = { operator: 'data', left: 'node', right: 'node' } as const;

/** A bound value. */
export const valueNode = defineExpression<{ cell: Cell }>('value', { cell: 'value' });
/** A bound value whose cell holds a function that gives it. */
export const deferredNode = defineExpression<{ cell: Cell }>('deferred', { cell: 'value' });
export const paramNode = defineExpression<{ name: string }>('param', { name: 'data' });
export const comparisonNode = defineExpression<Binary<ComparisonOperator>>('comparison', BINARY, 'condition');
export const notDistinctNode = defineExpression<{ left: Expression; right: Expression }>(
  'notDistinct',
  { left: 'node', right: 'node' },
  'condition',
);
export const junctionNode = defineExpression<{ operator: 'and' | 'or'; terms: readonly Expression[] }>(
  'junction',
  { operator: 'data', terms: 'nodes' },
  'condition',
);
export const notNode = defineExpression<Unary>('not', { operand: 'node' }, 'condition');
export const nullTestNode = defineExpression<Unary & { negated: boolean }>(
  'nullTest',
  { operand: 'node', negated: 'data' },
  'condition',
);
/** `list` is one bound array: of values for one operand, of rows for several. */
export const inListNode = defineExpression<{ operands: readonly Expression[]; list: Expression; tuples: boolean }>(
  'inList',
  { operands: 'nodes', list: 'node', tuples: 'data' },
  'condition',
);
export const inQueryNode = defineExpression<{ operands: readonly Expression[]; query: Node }>(
  'inQuery',
  { operands: 'nodes', query: 'node' },
  'condition',
);
export const likeNode = defineExpression<Unary & { pattern: Expression; mode: LikeMode; ignoreCase: boolean }>(
  'like',
  { operand: 'node', pattern: 'node', mode: 'data', ignoreCase: 'data' },
  'condition',
);
export const matchNode = defineExpression<Unary & { words: Expression; language?: string }>(
  'match',
  { operand: 'node', words: 'node', language: 'data' },
  'condition',
);
export const existsNode = defineExpression<{ query: Node }>('exists', { query: 'node' }, 'condition');
export const arithmeticNode = defineExpression<Binary<ArithmeticOperator>>('arithmetic', BINARY);
export const concatNode = defineExpression<{ parts: readonly Expression[] }>('concat', { parts: 'nodes' });
export const caseNode = defineExpression<{
  conditions: readonly Expression[];
  results: readonly Expression[];
  fallback: Expression | undefined;
}>('case', { conditions: 'nodes', results: 'nodes', fallback: 'node' });
export const castNode = defineExpression<Unary>('cast', { operand: 'node' });
export const collateNode = defineExpression<Unary & { collation: string }>('collate', {
  operand: 'node',
  collation: 'data',
});
export const labelNode = defineExpression<Unary & { name: string }>('label', { operand: 'node', name: 'data' });
export const scalarNode = defineExpression<{ query: Query }>('scalar', { query: 'node' });
/** `path` is one bound array of keys and indexes. The node's type, json, text or float, says how the member is read. */
export const jsonPathNode = defineExpression<Unary & { path: Expression }>('jsonPath', {
  operand: 'node',
  path: 'node',
});
/** With `milliseconds`, it is stored in a column that is read as a Date, and is best cut to what a Date can hold. */
export const nowNode = defineExpression<{ milliseconds?: boolean }>('now', { milliseconds: 'data' });

/** An expression as it is written to a column of a type. */
export function asStored<N extends Node>(value: N, { name, mode }: SqlType): N {
  return nowNode.is(value) && name === 'timestamp' && !mode
    ? ((value as Node).with({ milliseconds: true } as never) as N)
    : value;
}
export const nextValueNode = defineExpression<{ sequence: Sequence }>('nextValue', { sequence: 'identity' });
/** In an upsert, the value that the INSERT proposed for a column. */
export const excludedNode = defineExpression<{ column: Column }>('excluded', { column: 'identity' });
/** In the ORDER BY of a set operation, one of its columns. */
export const outputNode = defineExpression<{ name: string }>('output', { name: 'data' });
/** A cell of an INSERT that is left to the database. It has its column once it is rendered. */
export const defaultNode = defineNode<{ column: Column | undefined }>('default', { column: 'node' });

const ORDERING = describeKind('ordering', 'other', { operand: 'node', descending: 'data', nulls: 'data' });

/** A term of ORDER BY. */
export class Ordering extends Node {
  /** What is sorted by. */
  declare readonly operand: Expression;
  /** Whether the greatest comes first. */
  declare readonly descending: boolean;
  /** Where NULLs go, if that was said. */
  declare readonly nulls: 'first' | 'last' | undefined;

  constructor(operand: Expression, descending: boolean, nulls?: 'first' | 'last') {
    super(ORDERING);
    this.operand = operand;
    this.descending = descending;
    this.nulls = nulls;
  }

  /** Puts NULLs first, on every database. @example orderBy(users.c.age.desc().nullsFirst()) */
  nullsFirst(): Ordering {
    checkArity(arguments, 0, 'nullsFirst()');
    return new Ordering(this.operand, this.descending, 'first');
  }

  /** Puts NULLs last, on every database. @example orderBy(users.c.age.asc().nullsLast()) */
  nullsLast(): Ordering {
    checkArity(arguments, 0, 'nullsLast()');
    return new Ordering(this.operand, this.descending, 'last');
  }
}
