import { assertValue, isNodeLike, storedValue, type Column, type Table } from '@aludel/plugin-sql/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import { AludelError } from '@aludel/kernel';
import type { Runtime } from '../runner.js';

export type Row = readonly unknown[];

export interface Chunk {
  readonly rows: readonly Row[];
  /** Its one row cannot use a cached statement: it has an expression, or a null to compare. */
  readonly irregular: boolean;
}

// Left free for the values that the compile hook may add.
const SPARE_PARAMETERS = 50;
const ROUND = 50;

/** How many rows fit in one statement, at so many bound values each. */
export function maxRows({ batch, capabilities }: Runtime, width: number): number {
  const fitting = Math.floor((capabilities.maxParameters - SPARE_PARAMETERS) / width);
  return Math.max(1, Math.min(batch.maxRows ?? Infinity, capabilities.maxInsertRows, fitting));
}

/** Never less than a value takes on the wire, even as hex or with escapes. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string') return 8 + value.length * 6;
  if (typeof value !== 'object' || value === null || value instanceof Date) return 40;
  if (ArrayBuffer.isView(value)) return 8 + value.byteLength * 2;
  let size = 8;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item);
  else for (const [key, member] of Object.entries(value)) size += sizeOf(key) + sizeOf(member);
  return size;
}

/** Checks every value, and cuts the rows, in order, into statements. Cells from `firstKey` on are compared. */
export function chunksOf(
  rows: readonly Row[],
  columns: readonly Column[],
  firstKey: number,
  rowLimit: number,
  byteLimit: number,
): Chunk[] {
  const chunks: Chunk[] = [];
  let start = 0;
  let bytes = 0;
  const cut = (end: number, irregular = false): void => {
    if (end > start) chunks.push({ rows: end - start === rows.length ? rows : rows.slice(start, end), irregular });
    start = end;
    bytes = 0;
  };
  for (let index = 0; index < rows.length; index++) {
    const size = measure(rows[index]!, columns, firstKey);
    if (size === undefined || index - start >= rowLimit || bytes + size > byteLimit) cut(index);
    if (size === undefined) cut(index + 1, true);
    else bytes += size;
  }
  cut(rows.length);
  return chunks;
}

/**
 * For statements whose text depends on the number of rows. Compiling and preparing one costs several times what running
 * it does, so a long one is cut to a round length, and batches of any size then share a few. Rows that may refer to each
 * other stay together, since a database may accept that only within one statement.
 */
export function rounded(table: Table, chunks: readonly Chunk[], rowLimit: number): readonly Chunk[] {
  const isOdd = ({ rows: { length } }: Chunk): boolean => length > ROUND && length < rowLimit && length % ROUND !== 0;
  if (!chunks.some(isOdd) || table.foreignKeys.some(({ target }) => target === table)) return chunks;
  return chunks.flatMap((chunk) => {
    const { rows, irregular } = chunk;
    const end = rows.length - (rows.length % ROUND);
    return isOdd(chunk) ? [rows.slice(0, end), rows.slice(end)].map((part) => ({ rows: part, irregular })) : chunk;
  });
}

/** Checks a row's values, and gives their size. Undefined if the row is irregular. */
function measure(row: Row, columns: readonly Column[], firstKey: number): number | undefined {
  if (row.length !== columns.length) {
    throw new AludelError('INVALID_ARGUMENT', `Each row of this batch needs ${columns.length} values.`);
  }
  let irregular = false;
  let size = 0;
  for (let index = 0; index < row.length; index++) {
    const cell = row[index];
    if (typeof cell === 'object' && (cell === null ? index >= firstKey : isNodeLike(cell))) irregular = true;
    else {
      const column = columns[index]!;
      assertValue(column, cell);
      size += sizeOf(storedValue(column.type, cell));
    }
  }
  return irregular ? undefined : size;
}

export function cellsOf(rows: readonly Row[]): Row {
  if (rows.length === 1) return rows[0]!;
  const width = rows[0]!.length;
  const cells = blankArray(rows.length * width);
  for (let row = 0, at = 0; row < rows.length; row++) {
    for (let index = 0; index < width; index++) cells[at++] = rows[row]![index];
  }
  return cells;
}
