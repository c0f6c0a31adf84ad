// Finds the unique key or index that an upsert's target means.
import { invalidArgument } from '../arguments.js';
import { toCondition, toExpression } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { defineNode } from '../nodes/node.js';
import { sameTree } from '../nodes/same.js';
import type { Cell } from '../nodes/shape.js';
import { walk } from '../nodes/traverse.js';
import { Column } from '../tables/column.js';
import { columnByKey } from '../tables/constraints.js';
import type { Table } from '../tables/table.js';

/** `declared` is its place among the table's indexes, if it is one of those. Its values are then constants. */
export const targetIndexNode = defineNode<{
  terms: readonly Expression[];
  where: Expression | undefined;
  declared: number | undefined;
}>('targetIndex', { terms: 'nodes', where: 'node', declared: 'data' });

interface Target {
  /** The columns that the key is made from. */
  readonly target: readonly Column[];
  /** Present unless it is a key of plain columns over all rows. */
  readonly index?: ReturnType<typeof targetIndexNode>;
}

const isEqualValue = (a: Cell, b: Cell): boolean => a.value === b.value;

function areSameTerms(some: readonly Expression[], others: readonly Expression[]): boolean {
  return some.length === others.length && some.every((one) => others.some((term) => sameTree(one, term, isEqualValue)));
}

function columnsOf(table: Table, terms: readonly Expression[]): Column[] {
  const columns = new Set<Column>();
  for (const term of terms) walk(term, (node) => void (node instanceof Column && columns.add(node.base)));
  const isOwn = [...columns].every(({ source }) => source === table);
  if (isOwn && (columns.size > 0 || terms.some(({ kind }) => kind === 'raw'))) return [...columns];
  throw invalidArgument(`The target of an upsert is the columns of a unique key of "${table.name}".`);
}

export function targetOf(table: Table, given: unknown, indexWhere: unknown): Target {
  const terms = [given].flat().map((one) => (typeof one === 'string' ? columnByKey(table, one) : toExpression(one)));
  const target = columnsOf(table, terms);
  const where = indexWhere === undefined ? undefined : toCondition(indexWhere);
  const isPlain = !where && terms.every((term) => term instanceof Column);
  if (isPlain && [table.primaryKey, ...table.uniqueKeys].some((key) => areSameTerms(key, terms))) return { target };

  const alike = table.indexes
    .map((index, declared) => ({ ...index, declared, terms: index.terms.map(({ operand }) => operand) }))
    .filter((index) => index.unique && areSameTerms(index.terms, terms));
  const exact = alike.find((index) => areSameTerms(index.where ? [index.where] : [], where ? [where] : []));
  if (!exact && !where && alike.length > 1) {
    throw invalidArgument(`"${table.name}" has several partial indexes on this target. Say which with "indexWhere".`);
  }
  const found = exact ?? (where ? undefined : alike[0]);
  if (!found) return isPlain ? { target } : { target, index: targetIndexNode({ terms, where, declared: undefined }) };
  return { target, index: targetIndexNode({ terms: found.terms, where: found.where, declared: found.declared }) };
}
