import {
  mapChildren,
  Query,
  walk,
  writeInList,
  Select,
  Write,
  type Call,
  type Expression,
  type Node,
  type NodeKinds,
  type Packing,
  type RenderRule,
  type SqlType,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { MAX_PRECISION } from '../codecs.js';
import { isPackable, packRows, unpackRows } from '../json-rows.js';
import { TypedValue } from '../typed-value.js';
import { isInDdl } from './ddl-context.js';
import { AGGREGATES } from './functions.js';
import { isPadded, terminated } from './text.js';

/** Above this many values, a list is sent as one JSON array. */
const MOST_PLACEHOLDERS = 64;

const filters = new WeakMap<SqlWriter, Set<Node>>();

/** Whether unknown must be told from false: under a NOT or as a value, but not in a plain WHERE or ON. */
function isThreeValued(condition: Node, out: SqlWriter): boolean {
  if (!filters.has(out)) {
    const plain = new Set<Node>();
    const others = new Set<Node>();
    const mark = (root: Node, into: Set<Node>): void =>
      walk(root, (node) => into.add(node) && node.kind === 'junction');
    walk(out.root, (node) => {
      if (node.kind === 'junction') return;
      const { filter, on, selection } = node as { filter?: Node; on?: Node; selection?: readonly Node[] };
      const isFilter = (child: Node): boolean => (child === filter || child === on) && !selection?.includes(child);
      mapChildren(node, (child) => (mark(child, isFilter(child) ? plain : others), child));
    });
    filters.set(out, new Set([...plain].filter((node) => !others.has(node))));
  }
  return !filters.get(out)!.has(condition);
}

const subqueryless = new WeakMap<SqlWriter, Set<Node>>();

/** The parts of a node in which the server takes no subquery (Msg 130, 144 and 10705). */
function partsWithoutSubqueries(node: Node): readonly (Node | undefined)[] {
  if (node instanceof Select) return node.grouping;
  if (node instanceof Write) return node.selection;
  const { kind, name, args, condition, window } = node as Call;
  return kind === 'call' && !window && AGGREGATES.includes(name) ? [...args, condition] : [];
}

/** A packed list is read by a subquery. A rule may have copied the node, so it is known by its values. */
function mayPack({ list }: NodeKinds['inList'], out: SqlWriter): boolean {
  let lists = subqueryless.get(out);
  if (!lists) {
    const found = new Set<Node>();
    walk(out.root, (node) => {
      for (const part of partsWithoutSubqueries(node)) if (part) walk(part, (inner) => void found.add(inner));
    });
    lists = found;
    subqueryless.set(out, lists);
  }
  return !lists.has(list);
}

/** Renders the operands, and gives the test of whether they are among the rows of a query with these columns. */
function membership(
  node: NodeKinds['inList' | 'inQuery'],
  columns: readonly string[],
  out: SqlWriter,
): (query: string) => string {
  const name = out.freshName();
  const left = node.operands.map((operand) => out.operand(operand));
  const right = columns.map((column) => `${name}.${column}`);
  const exact = (sql: string, { type }: Expression): string => (isPadded(type) ? terminated(sql, type) : sql);
  const equal = node.operands.map((operand, at) => {
    const [a, b] = [right[at]!, left[at]!];
    return isPadded(operand.type) ? `${a} = ${b} AND ${exact(a, operand)} = ${exact(b, operand)}` : `${a} = ${b}`;
  });
  const exists = (query: string, terms: readonly string[]): string =>
    `EXISTS (SELECT 1 FROM (${query}) ${name} WHERE ${terms.join(' AND ')})`;
  const [first] = node.operands as [Expression];
  const threeValued = isThreeValued(node, out);
  if (left.length === 1 && (threeValued || !isPadded(first.type))) {
    return (query) => `${exact(left[0]!, first)} IN (SELECT ${exact(right[0]!, first)} FROM (${query}) ${name})`;
  }
  if (!threeValued) return (query) => exists(query, equal);
  const perhaps = equal.map((term, at) => `(${term} OR ${right[at]} IS NULL OR ${left[at]} IS NULL)`);
  return (query) => `CASE WHEN ${exists(query, equal)} THEN 1 WHEN NOT ${exists(query, perhaps)} THEN 0 END = 1`;
}

export const inQuery: RenderRule<NodeKinds['inQuery']> = (node, out, next) => {
  const { operands, query } = node;
  if (!(query instanceof Query) || (operands.length === 1 && !isPadded(operands[0]!.type))) return next(node);
  const columns = query.outputs.map(({ name }) => out.quote(name));
  return membership(node, columns, out)(out.sql(query));
};

/** A type that holds each value of a list as it is, also one that its column could not. */
function carrier(type: SqlType, packing: Packing, rows: readonly unknown[][], at: number): Packing {
  if (type.name === 'smallint') return { ...packing, type: 'BIGINT' };
  if (type.name !== 'decimal') return packing;
  const scale = rows.reduce((most, row) => Math.max(most, row[at] instanceof TypedValue ? row[at].scale! : 0), 0);
  return { ...packing, type: `DECIMAL(${MAX_PRECISION}, ${scale})` };
}

export const inList: RenderRule<NodeKinds['inList']> = (node, out, next) => {
  const { operands, tuples } = node;
  const types = operands.map(({ type }) => type);
  if (types.some(({ name }) => name === 'json')) out.unsupported('in() on JSON', 'Use jsonText() or jsonNumber().');
  if (isInDdl(out)) return next(node);
  const left = operands.map((operand) => out.operand(operand));
  const plain = writeInList(node, left, out.capabilities);
  const ends = left.map((sql, at) => (isPadded(types[at]!) ? terminated(sql, types[at]!) : sql));
  const exact = types.some(isPadded) ? writeInList(node, ends, out.capabilities) : undefined;
  const packed = membership(
    node,
    types.map((_, at) => `c${at}`),
    out,
  );
  const packings = types.map((type) => out.codec(type).packing);
  const packable =
    mayPack(node, out) &&
    types.every((type, at) => (type.name === 'decimal' && packings[at] !== false) || isPackable(type, packings[at]));
  return out.expandList(node, (items, item, bind) => {
    if (packable && items.length * types.length > MOST_PLACEHOLDERS) {
      const rows = items.map((one) => (tuples ? (one as unknown[]) : [one]));
      const carriers = types.map((type, at) => carrier(type, packings[at] || {}, rows, at));
      const cell = (value: unknown, at: number): unknown =>
        value === null ? null : (carriers[at]?.pack?.(value) ?? value);
      return packed(unpackRows(carriers).join(bind(packRows(rows.map((row) => row.map(cell))))));
    }
    if (!exact || items.length === 0) return plain(items, item);
    // Both lists use the same placeholders.
    const placed: string[] = [];
    const indexed = plain(items, (value, at) => placed[placed.push(item(value, at)) - 1]!);
    let used = 0;
    const again = (_: unknown, at: number): string =>
      isPadded(types[at]!) ? terminated(placed[used++]!, types[at]!, true) : placed[used++]!;
    return `(${indexed} AND ${exact(items, again)})`;
  });
};
