import {
  Alias,
  Column,
  Table,
  writeInList,
  type Expression,
  type NodeKinds,
  type Packing,
  type RenderRule,
  type SqlType,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { asJsonCell } from './json-numbers.js';

/** Above this many values, a list is sent as one JSON array. */
const MOST_PLACEHOLDERS = 10_000;
const LONG_LIST = 1000;

/** A value as it is compared. MariaDB keeps JSON as text, in which the order of keys would count. */
export function comparable(sql: string, { name }: SqlType, { capabilities }: SqlWriter): string {
  if (name !== 'json') return sql;
  return capabilities.binaryJson ? `CAST(${sql} AS JSON)` : `JSON_NORMALIZE(${sql})`;
}

/** An empty value with the collation of a table's column, whatever that is. */
function sampleOf(operand: Expression, packing: Packing, out: SqlWriter): string {
  const source = operand instanceof Column ? operand.source : undefined;
  const table = source instanceof Alias ? source.body : source;
  if (!(table instanceof Table) || packing.type) return 'NULL';
  return `(SELECT ${out.quote((operand as Column).name)} FROM ${out.quote(table.schema, table.name)} WHERE 1 = 0)`;
}

const toCell = (value: unknown, { pack }: Packing = {}): unknown =>
  asJsonCell(pack && value !== null ? pack(value) : value);

/**
 * The rows of a JSON array, as a derived table that the server can index. It does so only if the collations match, so
 * the first member of the UNION, which has no rows, lends those of the columns.
 */
function listTable(
  packings: readonly Packing[],
  samples: readonly string[],
  rows: unknown[][],
  placeholder: string,
): string {
  const widths = packings.map(
    (_, at) => 2 ** Math.ceil(Math.log2(rows.reduce((most, row) => Math.max(most, String(row[at]).length), 1))),
  );
  const columns = packings.map(({ type }, at) => {
    const text = widths[at]! > 512 ? 'LONGTEXT' : `VARCHAR(${widths[at]})`;
    return `c${at} ${type ?? `${text} CHARACTER SET utf8mb4`} PATH '$[${at}]'`;
  });
  const cells = packings.map(({ type, unpack }, at) => {
    if (unpack) return unpack(`c${at}`);
    // The result of JSON_UNQUOTE yields to any other collation, as a bound value does.
    return type ? `c${at}` : `LEFT(JSON_UNQUOTE(JSON_QUOTE(c${at})), ${widths[at]})`;
  });
  const empty = `SELECT ${samples.map((sample, at) => `${sample} AS c${at}`).join(', ')} FROM DUAL WHERE 1 = 0`;
  return `(${empty} UNION SELECT ${cells.join(', ')} FROM JSON_TABLE(${placeholder}, '$[*]' COLUMNS (${columns.join(', ')})) items) list`;
}

export const inList: RenderRule<NodeKinds['inList']> = (node, out) => {
  const { operands, tuples } = node;
  const left = operands.map((operand) => {
    const { type } = operand;
    // MySQL's IN finds nothing in a TIME column that has fewer digits than the values.
    const hasFewerDigits = type.name === 'time' && !/^time\(6\)$/i.test(type.native?.['mysql'] ?? 'time(6)');
    if (hasFewerDigits) return `CAST(${out.value(operand)} AS TIME(6))`;
    return comparable(out.operand(operand), type, out);
  });
  const hasJson = operands.some(({ type }) => type.name === 'json');
  // MySQL's IN does not compare JSON, but its = does.
  const placeholders = writeInList(
    node,
    left,
    hasJson ? { ...out.capabilities, rowValues: false, maxInList: 1 } : out.capabilities,
  );
  const given = operands.map(({ type }) => out.codec(type).packing);
  const packings = given.map((packing) => packing || {});
  const samples = operands.map((operand, at) => sampleOf(operand, packings[at] ?? {}, out));
  const tabular = !hasJson && !out.isInline && !given.includes(false);
  // Integers need no cast, so a long list of them is bound in one go.
  const areKeys = !tuples && operands.every(({ type }) => type.name === 'integer' && !type.definition);
  return out.expandList(node, (items, item, bind, bindAll) => {
    if (!tabular || items.length * left.length <= MOST_PLACEHOLDERS) {
      if (tabular && areKeys && items.length >= LONG_LIST) return `${left[0]} IN (${bindAll(items)})`;
      return placeholders(items, (encoded, at) => comparable(item(encoded, at), operands[at]!.type, out));
    }
    const rows = items.map((one) =>
      (tuples ? (one as unknown[]) : [one]).map((cell, at) => toCell(cell, packings[at])),
    );
    return `(${left.join(', ')}) IN (SELECT * FROM ${listTable(packings, samples, rows, bind(JSON.stringify(rows)))})`;
  });
};
