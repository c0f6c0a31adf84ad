import { AludelError } from '@aludel/kernel';
import { invalidArgument } from '../arguments.js';
import { Call } from '../expressions/call.js';
import type { Expression } from '../expressions/expression.js';
import { count } from '../expressions/functions.js';
import { groupingFlagNode, groupingSetsNode } from '../expressions/grouping.js';
import type { Node } from '../nodes/node.js';
import { sameTree } from '../nodes/same.js';
import { mapChildren, walk } from '../nodes/traverse.js';
import { Compound } from '../statements/compound.js';
import type { Select } from '../statements/select.js';
import { Column, sameColumn } from '../tables/column.js';
import { unlabelled } from '../tables/join.js';
import { around, Lifted, unsorted } from './layered.js';
import { groupingNode, verbatim, type RenderRules } from './rules.js';

const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max', 'string_agg', 'json_agg'];

export const groupingRules: RenderRules = {
  groupingSets({ form, terms, sets }, out) {
    // A dialect may write one term as several, so each has parentheses of its own.
    const texts = terms.map((operand) => out.sql(groupingNode({ operand })));
    const lists = form === 'GROUPING SETS' ? sets.map((set) => set.map((at) => texts[at]).join(', ')) : texts;
    return `${form} (${lists.map((list) => `(${list})`).join(', ')})`;
  },
  groupingFlag({ operand }, out) {
    if (out.capabilities.groupingSets) return `GROUPING(${out.value(operand)})`;
    throw invalidArgument('grouping() takes a term of the rollup(), cube() or groupingSets() of its query.');
  },
};

/** The terms of each grouping that a GROUP BY stands for. */
function setsOf({ grouping }: Select): Expression[][] {
  let all: Expression[][] = [[]];
  for (const term of grouping) {
    const own = groupingSetsNode.is(term)
      ? term.sets.map((set) => set.flatMap((at) => term.terms[at] ?? []))
      : [[term]];
    all = all.flatMap((earlier) => own.map((set) => [...earlier, ...set.map(unlabelled)]));
  }
  return all;
}

function columnsIn(root: Node): Column[] {
  const found: Column[] = [];
  walk(root, (node) => {
    if (node instanceof Column) found.push(node);
    return !(node instanceof Column);
  });
  return found;
}

function refuse(what: string): never {
  throw new AludelError(
    'UNSUPPORTED',
    `This database has no grouping sets, and their emulation does not take ${what}. Select from the grouped query.`,
  );
}

/** What an expression is in the rows of one grouping, where the terms that it leaves out are null. */
function inGrouping(present: readonly Expression[], all: readonly Expression[]): <N extends Node>(node: N) => N {
  const isIn = (terms: readonly Expression[], node: Node): boolean => terms.some((term) => sameTree(term, node));
  const absent = all.filter((term) => !isIn(present, term));
  const lost = absent.flatMap(columnsIn).filter((column) => !isIn(present, column));
  const visit = (node: Node): Node => {
    const { type } = node as Expression;
    const grouped = present.find((term) => sameTree(term, node));
    if (grouped) return grouped;
    if (isIn(absent, node)) return verbatim('NULL', type);
    if (groupingFlagNode.is(node) && isIn(all, unlabelled(node.operand))) {
      return verbatim(isIn(present, unlabelled(node.operand)) ? '0' : '1', type);
    }
    if (node instanceof Call && node.window) refuse('a window function');
    if (node instanceof Call && node.portable && AGGREGATES.includes(node.name)) return node;
    // Whether these aggregate the column, or read the group's value of it, cannot be seen.
    const isOpaque =
      node instanceof Call ? !node.portable : node.kind === 'raw' || node.definition.category === 'query';
    if (!isOpaque && !(node instanceof Column)) return mapChildren(node, visit);
    const stray = columnsIn(node).find((column) => lost.some((other) => sameColumn(column, other)));
    return stray ? refuse(`"${stray.key}" outside its term, or in fn(), SQL text or a subquery`) : node;
  };
  return visit as <N extends Node>(node: N) => N;
}

/** The same rows as grouping sets give, from a SELECT for each of them. */
export function withUnionOfGroupings(node: Select): Select {
  const sets = setsOf(node);
  const lifted = new Lifted([...node.selection, ...node.ordering.map(({ operand }) => operand)]);
  const members = sets.map((grouping) => {
    const inSet = inGrouping(grouping, sets.flat());
    // The count makes one row of the grand total, also where nothing else is aggregated.
    const rows = unsorted(node, [...lifted.expressions.map(inSet), count()]);
    return rows.with({ grouping, groupFilter: node.groupFilter && inSet(node.groupFilter) });
  });
  return around(node, lifted, new Compound('UNION ALL', members).as());
}
