import {
  adapt,
  clauses,
  Column,
  Compound,
  defineExpression,
  groupingWithDependents,
  Ordering,
  sameColumn,
  sqlTypes,
  unlabelled,
  verbatim,
  walk,
  type Expression,
  type Node,
  type NodeKinds,
  type Query,
  type RenderRule,
  type RenderRules,
  type Select,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { isLob, large, reselect, short } from './lobs.js';
import { lock, pagedAndLocked } from './render-locks.js';

// The standard rule wraps the columns of the root statement only, and a changed copy is not the root.
const resultNode = defineExpression<{ operand: Expression }>('oracleResult', { operand: 'node' });

declare module '@aludel/plugin-sql/extend' {
  interface NodeKinds {
    /** @internal */
    oracleResult: ReturnType<typeof resultNode>;
  }
}

/** The standard rule groups the members of a longer set operation, which only EXCEPT forbids. */
const MOST_MEMBERS = 400;

/** Oracle refuses an ORDER BY in a subquery, where without paging it has no effect. */
export function unordered<Q extends Query>(query: Q): Q {
  const select = query as Query as Select;
  const idle = select.ordering.length > 0 && !select.limitCount && !select.offsetCount;
  return idle ? (select.with({ ordering: [] }) as never) : query;
}

function columnsIn(nodes: readonly (Node | undefined)[]): Column[] {
  const found: Column[] = [];
  const visit = (node: Node): boolean => {
    if (node instanceof Column && !found.some((column) => sameColumn(column, node))) found.push(node);
    return !(node instanceof Column);
  };
  for (const node of nodes) if (node) walk(node, visit);
  return found;
}

/** What is grouped by must be spelt alike wherever it stands, so a LOB is made short everywhere. */
function grouped(node: Select): Select {
  const grouping = groupingWithDependents(node);
  const lobs = columnsIn(grouping).filter(isLob);
  if (lobs.length === 0) return grouping.length > node.grouping.length ? node.with({ grouping }) : node;
  const shorten = <N extends Node>(part: N): N =>
    adapt(part, (column) => (lobs.some((lob) => sameColumn(lob, column)) ? short(column) : undefined));
  return reselect(node, (selected) => short(shorten(selected))).with({
    grouping: grouping.map(shorten),
    groupFilter: node.groupFilter && shorten(node.groupFilter),
    ordering: node.ordering.map(shorten),
  });
}

/** The terms of the ORDER BY must be among the columns, which may be converted. Their texts sort as the values do. */
function distinct(node: Select): Select {
  const byPosition = (term: Ordering): Ordering => {
    const at = node.selection.findIndex((selected) => sameColumn(unlabelled(selected), unlabelled(term.operand)));
    return at < 0 ? term : new Ordering(verbatim(String(at + 1), sqlTypes.integer), term.descending, term.nulls);
  };
  return node.ordering.length > 0 ? node.with({ ordering: node.ordering.map(byPosition) }) : node;
}

function refuseSubquery(part: Node, out: SqlWriter): boolean {
  if (part.definition.category !== 'query') return !(part instanceof Column);
  return out.unsupported('a subquery in GROUP BY', 'Select it in a subquery first, and use that column.');
}

const select: RenderRule<Select> = (given, out, next) => {
  const isRoot = given === out.root;
  if (given.lock && !isRoot) out.unsupported('a row lock in a subquery', 'Lock the rows with a SELECT of their own.');
  if (given.lock && (given.isDistinct || given.grouping.length > 0)) {
    out.unsupported('a row lock with distinct() or groupBy()', 'Lock the rows with a SELECT of their own.');
  }
  for (const term of given.grouping) walk(term, (part) => refuseSubquery(part, out));
  let node = given.isDistinct ? distinct(given) : given;
  if (node.grouping.length > 0) node = grouped(node);
  if (node.isDistinct) node = reselect(node, short);
  const render = (final: Select): string =>
    next(isRoot && final !== given ? reselect(final, (operand) => asResult(operand, out)) : final);
  return node.lock && (node.limitCount ?? node.offsetCount) ? pagedAndLocked(node, out, render) : render(node);
};

function asResult(operand: Expression, out: SqlWriter): Expression {
  return out.codec(operand.type).select ? resultNode({ operand, type: operand.type }) : operand;
}

function withAlikeMembers(node: Compound): Compound {
  if (node.operator !== 'UNION ALL') return reselect(node, short);
  const lobsAt = (index: number): boolean[] => node.selects.map(({ selection }) => isLob(selection[index]!));
  const mixed = node.outputs.map((_, index) => new Set(lobsAt(index)).size > 1);
  return reselect(node, (selected, index) => (mixed[index] ? large(selected) : selected));
}

const compound: RenderRule<Compound> = (given, out, next) => {
  const { operator, members, outputs } = given;
  if (operator === 'EXCEPT' && members.length > MOST_MEMBERS)
    out.unsupported(`an EXCEPT of more than ${MOST_MEMBERS} queries`, 'Subtract their unionAll().');
  let node = withAlikeMembers(given);
  if (operator === 'EXCEPT') node = node.with({ operator: 'MINUS' as never });

  const lobs = outputs.filter(
    (_, at) => operator === 'UNION ALL' && given.selects.some(({ selection }) => isLob(selection[at]!)),
  );
  const sortable = ({ operand, descending, nulls }: Ordering): Ordering => {
    const sortsLob = lobs.some(
      ({ name }) => operand.kind === 'output' && name === (operand as NodeKinds['output']).name,
    );
    return new Ordering(sortsLob ? short(large(operand)) : operand, descending, nulls);
  };
  if (lobs.length > 0 && node.ordering.length > 0) node = node.with({ ordering: node.ordering.map(sortable) });
  if (node === given || given !== out.root || !outputs.some(({ type }) => out.codec(type).select)) return next(node);

  const columns = outputs.map(({ name, type }) => out.result(verbatim(out.quote(name), type)));
  return out.withCtes(() =>
    clauses(
      `SELECT ${columns.join(', ')} FROM (${next(node)}) ${out.freshName()}`,
      node.ordering.length > 0 && `ORDER BY ${node.ordering.map((term) => out.sql(term)).join(', ')}`,
    ),
  );
};

export const queryRules: RenderRules = {
  select,
  compound,
  lock,
  oracleResult: ({ operand }, out) => out.result(operand),
  cte(node, out, next) {
    if (node.mode === 'recursive' && node.body instanceof Compound && node.body.operator !== 'UNION ALL')
      out.unsupported('a recursive CTE that drops repeated rows', 'Use UNION ALL, and a condition that ends it.');
    return next(node);
  },
  grouping: (node, _, next) => next(node.with({ operand: short(node.operand) })),
  ordering: ({ operand, descending, nulls }, _, next) => next(new Ordering(short(operand), descending, nulls)),
  paging: ({ limit, offset }, out) =>
    clauses(offset && `OFFSET ${out.bind(offset)} ROWS`, limit && `FETCH NEXT ${out.bind(limit)} ROWS ONLY`),
};
