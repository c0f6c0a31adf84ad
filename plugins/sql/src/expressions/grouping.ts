// Several groupings of the same rows in one query.
import { invalidArgument } from '../arguments.js';
import { checkArity } from '../arity.js';
import type { NodeLike } from '../nodes/node.js';
import { sqlTypes } from '../types/built-in.js';
import { toExpression } from './coerce.js';
import { defineExpression } from './define.js';
import type { Expression } from './expression.js';
import type { ExpressionLike } from './typing.js';

/** What `rollup()`, `cube()` and `groupingSets()` give, for `groupBy()`. */
export interface GroupingSets extends NodeLike {
  /** For the type checker only. */
  readonly $groupingSets: true;
}

/** Each of `sets` lists positions in `terms`. */
export const groupingSetsNode = defineExpression<{
  form: 'ROLLUP' | 'CUBE' | 'GROUPING SETS';
  terms: readonly Expression[];
  sets: readonly (readonly number[])[];
}>('groupingSets', { form: 'data', terms: 'nodes', sets: 'data' });

export const groupingFlagNode = defineExpression<{ operand: Expression }>('groupingFlag', { operand: 'node' });

/** The limit of PostgreSQL and of SQL Server, which is 4,096 sets. */
const MOST_CUBE_TERMS = 12;

function termsOf(given: readonly unknown[], owner: string): Expression[] {
  if (given.length === 0) throw invalidArgument(`${owner} takes one or more expressions.`);
  return given.map(toExpression);
}

/** Groups by all the terms, then by one fewer, down to the grand total. @example groupBy(rollup(sales.c.country, sales.c.city)) */
export function rollup(...expressions: [ExpressionLike, ...ExpressionLike[]]): GroupingSets {
  const terms = termsOf(expressions, 'rollup()');
  const all = [...terms.keys()];
  const sets = [...all.map((dropped) => all.slice(0, all.length - dropped)), []];
  return groupingSetsNode({ form: 'ROLLUP', terms, sets }) as never;
}

/** Groups by each subset of the terms. @example groupBy(cube(sales.c.country, sales.c.year)) */
export function cube(...expressions: [ExpressionLike, ...ExpressionLike[]]): GroupingSets {
  const terms = termsOf(expressions, 'cube()');
  if (terms.length > MOST_CUBE_TERMS) throw invalidArgument(`cube() takes up to ${MOST_CUBE_TERMS} expressions.`);
  const sets = [...terms.keys()].reduce<number[][]>((all, at) => [...all.map((set) => [...set, at]), ...all], [[]]);
  return groupingSetsNode({ form: 'CUBE', terms, sets }) as never;
}

/** Groups by each list in turn. An empty one is the grand total. @example groupBy(groupingSets([sales.c.country], [sales.c.year], [])) */
export function groupingSets(...lists: (readonly ExpressionLike[])[]): GroupingSets {
  if (lists.length === 0 || !lists.every(Array.isArray)) {
    throw invalidArgument('groupingSets() takes one or more arrays of expressions.');
  }
  const given = [...new Set(lists.flat())];
  const sets = lists.map((list) => list.map((term) => given.indexOf(term)));
  return groupingSetsNode({ form: 'GROUPING SETS', terms: given.map(toExpression), sets }) as never;
}

/** 1 in a row that sums over this term of the grouping sets, and so has null for it; otherwise 0. @example grouping(sales.c.city) */
export function grouping(term: ExpressionLike): Expression<number, never> {
  checkArity(arguments, 1, 'grouping()', 'Call it once for each term.');
  return groupingFlagNode({ operand: toExpression(term), type: sqlTypes.integer }) as never;
}
