import { rowNumber } from '../expressions/functions.js';
import type { Expression } from '../expressions/expression.js';
import { compare } from '../expressions/operators.js';
import { sameTree } from '../nodes/same.js';
import { Select, type FirstOfEach } from '../statements/select.js';
import { unlabelled } from '../tables/join.js';
import { sqlTypes } from '../types/built-in.js';
import { around, Lifted, positional, unsorted } from './layered.js';
import { verbatim } from './rules.js';

/** Whether DISTINCT ON can say it: that takes its order from the ORDER BY, which must start with its terms. */
export function fitsDistinctOn({ ordering, isDistinct }: Select, first: FirstOfEach): boolean {
  const leading = ordering.slice(0, first.terms.length).map(({ operand }) => unlabelled(operand));
  const isAmong = (list: readonly Expression[]) => (term: Expression) => list.some((one) => sameTree(one, term));
  const keepsOrder = first.ordering.every((term, at) => ordering[at] && sameTree(term, ordering[at]));
  const startsRight =
    ordering.length === 0 || (leading.every(isAmong(first.terms)) && first.terms.every(isAmong(leading)));
  return !isDistinct && keepsOrder && startsRight;
}

/** The same rows as `distinctOn()` gives, by numbering those of each group. */
export function withNumberedRows(node: Select, { terms, ordering }: FirstOfEach): Select {
  const sorted = [...ordering, ...node.ordering].map(({ operand }) => operand);
  const lifted = new Lifted([...node.selection, ...terms, ...sorted]);
  const rows = unsorted(node, lifted.expressions).as();
  const place = rowNumber().over({
    partitionBy: terms.map((term) => lifted.columnOf(term, rows)),
    orderBy: ordering.map((term) => term.with({ operand: lifted.columnOf(term.operand, rows) })),
  });
  const numbered = new Select({ ...positional([...rows.columns, place]), sources: [rows] }).as();
  const filter = compare('=', numbered.columns.at(-1) as Expression, verbatim('1', sqlTypes.integer));
  return around(node, lifted, numbered).with({ filter });
}
