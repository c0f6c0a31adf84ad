import {
  Column,
  Compound,
  isBound,
  isTextual,
  Table,
  Select,
  sqlTypes,
  toJsonPath,
  verbatim,
  wordsOf,
  type Conversion,
  type Expression,
  type Node,
  type NodeKinds,
  type Renderer,
  type RenderRule,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { sortOutsideDistinct } from './render-distinct.js';
import { byPosition } from './render-enums.js';
import { withGroupValues } from './render-groups.js';
import { comparable, inList } from './render-lists.js';
import { paging, rowCount } from './render-paging.js';
import { conflict, update } from './render-writes.js';
import { dateRules } from './render-dates.js';
import { textRules } from './render-texts.js';

const PATH: Conversion = { type: sqlTypes.text, convert: toJsonPath };
const WORDS: Conversion = {
  type: sqlTypes.text,
  convert: (text: string) =>
    wordsOf(text)
      .map((word) => `+"${word}"`)
      .join(' '),
};

// The servers take no cast where a number of rows belongs.
const BEFORE_ROW_COUNT = /\b(?:limit|offset|ntile\s*\()\s*$/i;

const raw: RenderRule<NodeKinds['raw']> = (node, out, next) => {
  const { strings, parts } = node;
  const isCount = (at: number): boolean =>
    BEFORE_ROW_COUNT.test(strings[at]!) || (strings[at]!.trim() === ',' && /\blimit\s*$/i.test(strings[at - 1] ?? ''));
  const counted = (part: Node, at: number): Node =>
    isBound(part) && isCount(at) ? verbatim(rowCount(part as Expression, out), sqlTypes.integer) : part;
  return next(node.with({ parts: parts.map(counted) }));
};

const call: RenderRule<NodeKinds['call']> = (node, out, next) => {
  if (!node.portable) return next(node);
  if (node.name === 'trunc') return `TRUNCATE(${out.value(node.args[0]!)}, 0)`;
  // MySQL's are unsigned, so a difference of them could not be negative.
  return ['row_number', 'rank', 'dense_rank'].includes(node.name) ? `CAST(${next(node)} AS SIGNED)` : next(node);
};

const arithmetic: RenderRule<NodeKinds['arithmetic']> = (node, out, next) => {
  const { operator, left, right, type } = node;
  if (operator !== '/') return next(node);
  if (type.name === 'bigint') return `${out.operand(left)} DIV NULLIF(${out.value(right)}, 0)`;
  // A quotient has only four digits more than its dividend.
  return next(
    type.name === 'decimal' ? node.with({ left: verbatim(`CAST(${out.value(left)} AS DECIMAL(65, 30))`, type) }) : node,
  );
};

/** The result of JSON_UNQUOTE takes the collation of a column that it is compared with, as a bound value does. */
const yielding = (text: Expression, out: SqlWriter): Expression =>
  text.type.name === 'text' ? verbatim(`JSON_UNQUOTE(JSON_QUOTE(${out.value(text)}))`, text.type) : text;

const comparison: RenderRule<NodeKinds['comparison']> = (node, out, next) => {
  const { operator, left, right } = node;
  if (left instanceof Column && right.kind === 'jsonPath') return next(node.with({ right: yielding(right, out) }));
  if (right instanceof Column && left.kind === 'jsonPath') return next(node.with({ left: yielding(left, out) }));
  if (left.type.name !== 'json' || right.type.name !== 'json') return next(byPosition(node, out));
  return `${comparable(out.value(left), left.type, out)} ${operator} ${comparable(out.value(right), right.type, out)}`;
};

const cast: RenderRule<NodeKinds['cast']> = (node, out, next) => {
  const { operand, type } = node;
  const from = operand.type;
  if (type.name === 'json') return `JSON_EXTRACT(${out.value(operand)}, '$')`;
  if (type.name === 'uuid') return `CONVERT(LOWER(${next(node)}) USING ascii)`;
  const isPadded = from.name === 'time' || (from.name === 'decimal' && from.precision === undefined);
  if (!isPadded || !isTextual(type)) return next(node);
  // These have more zeros at their end than they are read with. A fraction is made sure of, so that no other is trimmed.
  const { scale = 0 } = from;
  const padded =
    from.name === 'time'
      ? `CAST(${out.value(operand)} AS TIME(6))`
      : `${out.operand(operand)} + 0.${'0'.repeat(scale || 1)}`;
  if (scale > 0) return `REGEXP_REPLACE(CAST(${padded} AS CHAR), '(?<=[0-9]{${scale}})0+$', '')`;
  return `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM CAST(${padded} AS CHAR)))`;
};

const match = ({ operand, words }: NodeKinds['match' | 'matchRank'], out: SqlWriter): string => {
  // A search follows the column's collation, which for a plain column that was created here minds case.
  const table = operand instanceof Column ? operand.source : undefined;
  const declared = table instanceof Table && table.indexes.some(({ fullText }) => fullText);
  if (declared && !operand.type.caseInsensitive && !operand.type.collation) {
    out.unsupported('match() on a column that minds case', 'Declare the column caseInsensitive().');
  }
  return `MATCH (${out.value(operand)}) AGAINST (${out.bindConverted(words, WORDS, 'match()')} IN BOOLEAN MODE)`;
};

function isPaged(query: Node): boolean {
  if (!(query instanceof Select || query instanceof Compound)) return false;
  return Boolean(query.limitCount ?? query.offsetCount) || (query instanceof Compound && query.members.some(isPaged));
}

export const renderer: Renderer = {
  quote: (name) => `\`${name.replaceAll('`', '``')}\``,
  placeholder: () => '?',
  numbered: false,
  // The driver turns NO_BACKSLASH_ESCAPES off. MariaDB would mangle a hexadecimal literal in a CHECK.
  string: (text) => `'${text.replace(/['\\]/g, '$&$&')}'`,
  nodes: {
    select: (node, out, next) => sortOutsideDistinct(node, out, (inner) => next(withGroupValues(inner))),
    ...dateRules,
    ...textRules,
    raw,
    inList,
    update: (node, out) => update(node, out),
    conflict,
    arithmetic,
    comparison,
    nullTest(node, out, next) {
      // IS NULL also finds the zero dates of a NOT NULL column.
      const { name, definition } = node.operand.type;
      const mayBeZero = definition && !node.negated && (name === 'date' || name === 'timestamp');
      return mayBeZero ? `${out.operand(node.operand)} <=> NULL` : next(node);
    },
    inQuery(node, out, next) {
      const { query } = node;
      return next(
        isPaged(query)
          ? node.with({ query: verbatim(`SELECT * FROM (${out.sql(query)}) ${out.freshName()}`, sqlTypes.unknown) })
          : node,
      );
    },
    concat: ({ parts }, out) => `CONCAT(${parts.map((part) => out.value(part)).join(', ')})`,
    call,
    cast,
    match,
    matchRank: match,
    jsonPath({ operand, path, type }, out) {
      const found = `JSON_EXTRACT(${out.value(operand)}, ${out.bind(path, { beside: true, conversion: PATH })})`;
      // As text, MySQL would refuse to compare it with a literal of the connection's collation.
      const kind = `CAST(JSON_TYPE(${found}) AS BINARY)`;
      if (type.name === 'json') return `CASE WHEN ${kind} <> 'NULL' THEN ${found} END`;
      // JSON_UNQUOTE has a collation that ignores trailing spaces.
      if (type.name === 'text') return `CASE WHEN ${kind} = 'STRING' THEN CAST(JSON_UNQUOTE(${found}) AS CHAR) END`;
      return `CASE WHEN ${kind} IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') THEN CAST(${found} AS DOUBLE) END`;
    },
    // DEFAULT would store 0, since the driver lets 0 be a key.
    default: (node, _, next) => (node.column?.generated ? 'NULL' : next(node)),
    now: ({ milliseconds }) => `UTC_TIMESTAMP(${milliseconds ? 3 : 6})`,
    excluded: ({ column }, out) => `VALUES(${out.sql(column)})`,
    paging: ({ limit, offset }, out) => paging(limit, offset, out),
    lock(node, out, next) {
      // MariaDB, which has no OF, has only the older spelling. MySQL takes that too, if nothing follows it.
      const text = next(node);
      return out.capabilities.lockOf ? text : text.replace(/^FOR SHARE/, 'LOCK IN SHARE MODE');
    },
  },
};
