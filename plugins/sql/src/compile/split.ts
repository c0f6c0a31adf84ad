import { AludelError } from '@aludel/kernel';
import type { Capabilities } from '../dialect.js';
import { isBound } from '../expressions/coerce.js';
import { valueNode } from '../expressions/kinds.js';
import type { Node } from '../nodes/node.js';
import { walk } from '../nodes/traverse.js';
import { insertDefault } from '../render/writes.js';
import { rowNode, type Insert } from '../statements/insert.js';
import { storedValue } from '../types/definition.js';
import { isBytes, isDate } from '../realms.js';
import { writeJson } from '../types/json-value.js';

type Row = ReturnType<typeof rowNode>;

function countBound(node: Node | undefined): number {
  if (!node || isBound(node)) return node ? 1 : 0;
  let count = 0;
  walk(node, (inner) => void (isBound(inner) && count++));
  return count;
}

/** An upper estimate that costs no encoding of text. */
function sizeOf(cell: Node): number {
  const value = valueNode.is(cell) ? storedValue(cell.type, cell.cell.value) : null;
  if (typeof value === 'string') return 16 + 3 * value.length;
  if (isBytes(value)) return 16 + value.byteLength;
  return typeof value === 'object' && value !== null && !isDate(value) ? 3 * writeJson(value).length : 40;
}

/** Once an INSERT must be cut anyway, small parts share one compiled and prepared statement. */
const VALUES_IN_PART = 2000;

/** Cuts an INSERT into ones that the database can take, with the rows in their order. */
export function splitInsert(statement: Insert, capabilities: Capabilities): Insert[] {
  const { table, columns, rows = [], selection, conflict } = statement;
  if (rows.length < 2) return [statement];
  const { maxParameters, maxInsertRows, maxStatementBytes, defaultKeyword, valueLists } = capabilities;
  const defaults = new Map(table.columns.map((column) => [column, insertDefault(statement, column, capabilities)]));
  const perRow = [...defaults].reduce(
    (sum, [column, value]) => sum + (columns.includes(column) ? 0 : countBound(value)),
    0,
  );
  // A dialect may repeat a clause, and an upsert adds its onUpdate() columns.
  const reserved =
    [...selection, conflict].reduce((sum, node) => sum + countBound(node), 1) * (conflict ? table.columns.length : 1);
  const isSent = (cell: Node, at: number): boolean =>
    defaultKeyword || cell.kind !== 'default' || !!defaults.get(columns[at]!);

  const room =
    rows.length * (columns.length + perRow) > maxParameters
      ? Math.min(VALUES_IN_PART, maxParameters - reserved)
      : maxParameters - reserved;
  const parts: { rows: Row[]; sent: boolean[]; bound: number; bytes: number; alone: boolean }[] = [];
  for (const row of rows) {
    const sent = row.cells.map(isSent);
    const bound = row.cells.reduce(
      (sum, cell, at) => sum + countBound(cell.kind === 'default' ? defaults.get(columns[at]!) : cell),
      perRow,
    );
    const bytes = row.cells.reduce((sum, cell) => sum + sizeOf(cell), 0);
    const alone =
      !valueLists &&
      !row.cells.every(
        (cell, at) => !sent[at] || isBound(cell.kind === 'default' ? (defaults.get(columns[at]!) ?? cell) : cell),
      );
    let part = parts.at(-1);
    const fits =
      part &&
      !alone &&
      !part.alone &&
      part.rows.length < maxInsertRows &&
      part.bound + bound <= room &&
      part.bytes + bytes <= maxStatementBytes &&
      (defaultKeyword || (sent.includes(true) && sent.every((one, at) => one === part!.sent[at])));
    if (!part || !fits) parts.push((part = { rows: [], sent, bound: 0, bytes: 0, alone }));
    part.rows.push(sent.includes(false) ? rowNode({ cells: row.cells.filter((_, at) => sent[at]) }) : row);
    part.bound += bound;
    part.bytes += bytes;
  }
  if (parts.length > 1) checkNoInnerWrite(statement);
  return parts.map(({ rows, sent }) => statement.with({ rows, columns: columns.filter((_, at) => sent[at]) }));
}

/** Each part would run the write again. */
function checkNoInnerWrite(statement: Insert): void {
  walk(statement, ({ kind }) => {
    if (kind !== 'writeBody') return;
    throw new AludelError('UNSUPPORTED', 'An INSERT with a write in a CTE cannot be sent in parts. Insert fewer rows.');
  });
}
