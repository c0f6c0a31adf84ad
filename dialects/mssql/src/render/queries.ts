import {
  clauses,
  Column,
  groupingWithDependents,
  isBound,
  sameColumn,
  selectClauses,
  unlabelled,
  verbatim,
  walk,
  type Call,
  type Compound,
  type Expression,
  type Insert,
  type Node,
  type NodeKinds,
  type Ordering,
  type RenderRule,
  type Select,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { refuseSubquery } from './functions.js';
import { queryOptions, withAlignedMembers, withApplies, withLock } from './sources.js';
import { isPadded } from './text.js';
import { withWrappedColumns } from './wrap.js';

const insertedQueries = new WeakMap<SqlWriter, Insert['query']>();

/** Says that an INSERT takes this query as it is, where its order decides the generated keys. */
export function keepOrderOf(query: Insert['query'], out: SqlWriter): void {
  insertedQueries.set(out, query);
}

/** The server refuses an order in a subquery without paging, where it means nothing, and a term that comes twice. */
function orderingOf(node: Select | Compound, out: SqlWriter): readonly Ordering[] {
  const { ordering, limitCount, offsetCount } = node;
  if (node !== out.root && node !== insertedQueries.get(out) && !limitCount && !offsetCount) return [];
  const once = ordering.filter((term, at) => ordering.findIndex(({ operand }) => isSame(operand, term.operand)) === at);
  // What stands in for a value is not among the columns, as DISTINCT demands.
  return (node as Select).isDistinct ? once.filter(({ operand }) => !isBound(unlabelled(operand))) : once;
}

/** The server refuses to group by a value, which parts no rows anyway. */
function groupingOf(node: Select, out: SqlWriter): readonly Expression[] {
  refuseSubquery(node.grouping, 'GROUP BY', out);
  const terms = groupingWithDependents(node).filter((term) => !isBound(unlabelled(term)));
  if (terms.length === 0 && node.grouping.length > 0) out.unsupported('groupBy() with only values', 'Leave it out.');
  return terms;
}

const isSame = (a: Expression, b: Expression): boolean => sameColumn(unlabelled(a), unlabelled(b));

const SCALAR_KINDS = ['column', 'label', 'value', 'param', 'concat', 'cast', 'collate'];

function isGroupable(expression: Expression): boolean {
  let [scalar, readsRow] = [true, false];
  walk(expression, (node: Node) => {
    readsRow ||= node instanceof Column;
    scalar &&=
      SCALAR_KINDS.includes(node.kind) ||
      ((node as Call).portable && /^(?:lower|upper|coalesce)$/.test((node as Call).name));
    return node.kind !== 'column';
  });
  return scalar && readsRow;
}

/** GROUP BY, unlike DISTINCT, can be made to tell texts apart by their trailing spaces. */
function withGroups(node: Select): Select {
  const { isDistinct, selection, grouping, groupFilter } = node;
  if (!isDistinct || grouping.length > 0 || groupFilter || !selection.some(({ type }) => isPadded(type))) return node;
  if (!selection.every(isGroupable)) return node;
  const once = selection.filter((column, at) => selection.findIndex((other) => isSame(other, column)) === at);
  return node.with({ isDistinct: false, grouping: once });
}

/** With DISTINCT, each term of ORDER BY must be a selected column to the letter. So the order goes on a SELECT around it. */
function sortedOutside(node: Select, isRoot: boolean, out: SqlWriter): string {
  const { selection, outputs, limitCount, offsetCount } = node;
  const name = out.freshName();
  const columns = outputs.map((output) => verbatim(`${name}.${out.quote(output.name)}`, output.type));
  const terms = node.ordering.map((term) => {
    const operand = columns[selection.findIndex((column) => isSame(column, term.operand))];
    return operand
      ? out.sql(term.with({ operand }))
      : out.unsupported('distinct() with an order by what is not selected', 'Select it.');
  });
  const inner = plainSelect(node.with({ ordering: [], limitCount: undefined, offsetCount: undefined }), out);
  const list = columns.map(
    (column, at) => `${isRoot ? out.result(column) : out.value(column)} AS ${out.quote(outputs[at]!.name)}`,
  );
  return clauses(
    `SELECT ${list.join(', ')} FROM (${inner}) ${name}`,
    terms.length > 0 && `ORDER BY ${terms.join(', ')}`,
    (limitCount ?? offsetCount) &&
      offsetFetch({ limit: limitCount, offset: offsetCount, ordered: terms.length > 0 }, out),
  );
}

function plainSelect(node: Select, out: SqlWriter): string {
  const top = node.offsetCount ? undefined : node.limitCount;
  const { distinct, columns, from, where, groupBy, having, orderBy, paging } = selectClauses(
    node.with({ lock: undefined, limitCount: top ? undefined : node.limitCount }),
    out,
  );
  return clauses(
    'SELECT',
    distinct,
    top && `TOP (${out.bind(top)})`,
    columns,
    from,
    where,
    groupBy,
    having,
    orderBy,
    paging,
  );
}

export const select: RenderRule<Select> = (given, out) => {
  const isRoot = given === out.root;
  const whole = withApplies(given).with({ grouping: groupingOf(given, out) });
  const node = withGroups(whole).with({ ordering: orderingOf(given, out) });
  const resultForm = ({ type }: Expression): string | undefined => (isRoot ? out.codec(type).select?.('?') : undefined);
  const sortsOthers =
    node.ordering.length > 0
      ? node.ordering.some(({ nulls }) => nulls) || node.selection.some(resultForm)
      : node.offsetCount !== undefined;
  const render = (): string =>
    node.isDistinct && sortsOthers
      ? sortedOutside(node, isRoot, out)
      : plainSelect(withWrappedColumns(node, resultForm), out);
  return clauses(
    out.withCtes(() => withLock(given, out, render)),
    isRoot && queryOptions(out),
  );
};

export const compound: RenderRule<Compound> = (given, out, next) => {
  const node = withAlignedMembers(given).with({ ordering: orderingOf(given, out) });
  if (given !== out.root) return next(node);
  if (!given.outputs.some(({ type }) => out.codec(type).select)) return clauses(next(node), queryOptions(out));
  // The standard rule converts the columns only of the very node that is the root.
  const render = (): string => {
    const columns = given.outputs.map(({ name, type }) => out.result(verbatim(out.quote(name), type)));
    const inner = next(node.with({ ordering: [], limitCount: undefined, offsetCount: undefined }));
    const { ordering: terms, limitCount: limit, offsetCount: offset } = node;
    return clauses(
      `SELECT ${columns.join(', ')} FROM (${inner}) ${out.freshName()}`,
      terms.length > 0 && `ORDER BY ${terms.map((term) => out.sql(term)).join(', ')}`,
      (limit ?? offset) && offsetFetch({ limit, offset, ordered: terms.length > 0 }, out),
    );
  };
  return clauses(out.withCtes(render), queryOptions(out));
};

/** FETCH refuses 0 rows, so a limit of 0 skips all rows instead. */
export function offsetFetch(
  { limit, offset, ordered }: Pick<NodeKinds['paging'], 'limit' | 'offset' | 'ordered'>,
  out: SqlWriter,
): string {
  const order = !ordered && 'ORDER BY (SELECT NULL)';
  const skip = offset ? out.bind(offset) : '0';
  if (!limit) return clauses(order, `OFFSET ${skip} ROWS`);
  const most = out.bind(limit);
  const all = `CAST(${Number.MAX_SAFE_INTEGER} AS BIGINT)`;
  return clauses(
    order,
    `OFFSET IIF(${most} = 0, ${all}, ${skip}) ROWS FETCH NEXT IIF(${most} = 0, 1, ${most}) ROWS ONLY`,
  );
}

export const ordering: RenderRule<Ordering> = (node, _, next) => {
  if (isBound(unlabelled(node.operand))) return '(SELECT NULL)';
  // Nulls are the least values.
  const isNatural = node.nulls === (node.descending ? 'last' : 'first');
  return next(isNatural ? node.with({ nulls: undefined }) : node);
};

export const grouping: RenderRule<NodeKinds['grouping']> = (node, _, next) => {
  const term = next(node);
  const { type } = node.operand;
  if (!isPadded(type)) return term;
  // In a collation that is not binary, equal texts may differ in length by more than their spaces.
  const rest = (type.caseInsensitive ?? type.collation) ? ` - DATALENGTH(RTRIM(${term}))` : '';
  return `${term}, DATALENGTH(${term})${rest}`;
};
