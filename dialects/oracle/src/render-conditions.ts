import {
  chain,
  Query,
  Select,
  walk,
  writeInList,
  type Expression,
  type Node,
  type NodeKinds,
  type Packing,
  type RenderRule,
  type RenderRules,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { isLob, isLobType, large, reselect, short } from './lobs.js';
import { unordered } from './render-queries.js';
import { MAX_VARCHAR, TypedValue } from './typed-value.js';

/** Above this many values, a list is sent as one JSON array. */
const MOST_PLACEHOLDERS = 5000;

/** In an array, since Oracle 19 takes no lone string or number for JSON. */
function jsonEqual(a: string, b: string): string {
  const equal = `JSON_EQUAL('[' || ${a} || ']', '[' || ${b} || ']')`;
  return `CASE WHEN ${a} IS NULL OR ${b} IS NULL THEN NULL WHEN ${equal} THEN 1 ELSE 0 END`;
}

const comparison: RenderRule<NodeKinds['comparison']> = (node, out, next) => {
  const { operator, left, right } = node;
  const equality = operator === '=' || operator === '<>';
  if (left.type.name === 'json' && right.type.name === 'json')
    return `${jsonEqual(out.operand(left), out.operand(right))} ${operator} 1`;
  if (!isLob(left) && !isLob(right)) return next(node);
  if (!equality) return next(node.with({ left: short(left), right: short(right) }));
  return `DBMS_LOB.COMPARE(${out.value(large(left))}, ${out.value(large(right))}) ${operator} 0`;
};

/** One comparison for each item, where IN would not take the operand. */
function eachItem(node: NodeKinds['inList'], out: SqlWriter): string {
  const [operand] = node.operands as [Expression];
  const { name } = operand.type;
  const left = name === 'json' ? out.operand(operand) : out.value(large(operand));
  return out.expandList(node, (items, item) => {
    const equal = (value: unknown): string => {
      if (name === 'json') return `${jsonEqual(left, item(value, 0))} = 1`;
      if (name !== 'blob') return `DBMS_LOB.COMPARE(${left}, TO_CLOB(${item(value, 0)})) = 0`;
      const bytes = new TypedValue('BLOB', value instanceof Buffer ? value : null);
      return `DBMS_LOB.COMPARE(${left}, ${item(bytes, 0)}) = 0`;
    };
    return items.length === 0 ? '1 = 0' : `(${chain(items.map(equal), 'OR')})`;
  });
}

function cellText(encoded: unknown, { pack }: Packing = {}): string | null {
  const value = encoded instanceof TypedValue ? encoded.value : encoded;
  return value === null ? null : String(pack ? pack(value) : value);
}

function cellValue({ type }: Expression, column: string, out: SqlWriter): string {
  const { packing, bind } = out.codec(type);
  return packing && packing.unpack ? packing.unpack(column) : (bind?.(column, true) ?? column);
}

/** A packed list is read by a subquery, which GROUP BY does not take. */
function isGroupedBy({ list }: NodeKinds['inList'], out: SqlWriter): boolean {
  let found = false;
  walk(out.root, (node) => {
    if (!(node instanceof Select)) return;
    for (const term of node.grouping) walk(term, (part) => void (found ||= part === list));
  });
  return found;
}

const writtenLists = new WeakMap<SqlWriter, { list: Node; operands: string; text: string }[]>();

/** Where a LOB is grouped by, each use of a list over it is a copy of the node. They must share their placeholders. */
const inList: RenderRule<NodeKinds['inList']> = (node, out) => {
  if (!node.operands.some(({ type }) => isLobType(type))) return writeList(node, out);
  const written = writtenLists.get(out) ?? [];
  const operands = node.operands.map((operand) => out.operand(operand)).join(', ');
  const earlier = written.find((one) => one.list === node.list && one.operands === operands);
  if (earlier) return earlier.text;
  const text = writeList(node, out);
  writtenLists.set(out, [...written, { list: node.list, operands, text }]);
  return text;
};

function writeList(node: NodeKinds['inList'], out: SqlWriter): string {
  const { operands, tuples } = node;
  const isJson = operands.some(({ type }) => type.name === 'json');
  if (isJson && tuples) out.unsupported('JSON in a tuple', 'Use jsonText() or jsonNumber().');
  if (isJson) return eachItem(node, out);

  const left = operands.map((operand) => out.operand(short(operand)));
  const placeholders = writeInList(node, left, out.capabilities);
  const cells = operands.map((operand, at) => cellValue(operand, `c${at}`, out));
  const columns = operands.map((_, at) => `c${at} VARCHAR2(${MAX_VARCHAR}) PATH '$[${at}]' ERROR ON ERROR`);
  const packings = operands.map(({ type }) => out.codec(type).packing);
  const packs = !out.isInline && !packings.includes(false);
  const list = out.expandList(node, (items, item, bind) => {
    if (!packs || items.length * left.length <= MOST_PLACEHOLDERS || isGroupedBy(node, out))
      return placeholders(items, item);
    const rows = items.map((one) =>
      (tuples ? (one as unknown[]) : [one]).map((cell, at) => cellText(cell, packings[at] || {})),
    );
    const table = `JSON_TABLE(${bind(JSON.stringify(rows))}, '$[*]' COLUMNS (${columns.join(', ')}))`;
    return `(${left.join(', ')}) IN (SELECT ${cells.join(', ')} FROM ${table})`;
  });
  if (tuples || !isLob(operands[0]!)) return list;
  // A short list is compared with the whole LOB, so that a long value in another row is no error.
  const whole = eachItem(node, out);
  return out.expandList(node, (items) => (items.length <= MOST_PLACEHOLDERS ? whole : list));
}

export const conditionRules: RenderRules = {
  comparison,
  inList,
  inQuery(node, _, next) {
    const { operands, query } = node;
    return next(
      node.with({
        operands: operands.map(short),
        query: query instanceof Query ? reselect(unordered(query), short) : query,
      }),
    );
  },
  exists: (node, _, next) => next(node.query instanceof Query ? node.with({ query: unordered(node.query) }) : node),
};
