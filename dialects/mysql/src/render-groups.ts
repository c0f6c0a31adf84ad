import { min } from '@aludel/plugin-sql';
import {
  Call,
  Column,
  mapChildren,
  unlabelled,
  type Expression,
  type Node,
  type NodeKinds,
} from '@aludel/plugin-sql/extend';

const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max', 'string_agg', 'json_agg'];

/** Whether what is inside may be about single rows, and not about the group. */
function mayReadRows(node: Node): boolean {
  if (node instanceof Call) return !node.window && (!node.portable || AGGREGATES.includes(node.name));
  return node.kind === 'raw' || ['query', 'source'].includes(node.definition.category ?? '');
}

/**
 * The servers know an expression of GROUP BY again only where it is a whole column or a whole term of ORDER BY.
 * Elsewhere its least value in the group stands for it.
 */
export function withGroupValues(node: NodeKinds['select']): NodeKinds['select'] {
  const grouped = new Set<Node>(node.grouping.map(unlabelled).filter((one) => !(one instanceof Column)));
  if (grouped.size === 0) return node;
  const visit = <N extends Node>(one: N): N => {
    if (grouped.has(one)) return min(one as Node as Expression) as Node as N;
    return mayReadRows(one) ? one : mapChildren(one, visit);
  };
  const isGrouped = (one: Expression): boolean => grouped.has(unlabelled(one));
  return node.with({
    selection: node.selection.map((one) => (isGrouped(one) ? one : visit(one))),
    groupFilter: node.groupFilter && visit(node.groupFilter),
    ordering: node.ordering.map((term) => (isGrouped(term.operand) && !term.nulls ? term : visit(term))),
  });
}
