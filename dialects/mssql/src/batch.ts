import type { BatchWriter, RowSet, RowSetRequest } from '@aludel/plugin-engine/extend';
import { sql } from '@aludel/plugin-sql';
import { usesSequence } from '@aludel/plugin-sql/extend';
import { capabilities } from './capabilities.js';
import { isPackable, packRows, unpackRows } from './json-rows.js';

/** Keys rise with the rows because each INSERT of several rows selects them in order: see render/insert.ts. */
export const batch: BatchWriter = { ascendingKeys: true, rowSet };

function rowSet({ purpose, table, columns, packings = [] }: RowSetRequest): RowSet | undefined {
  const cells = columns.flatMap(({ type }, at) => (isPackable(type, packings[at]) ? [packings[at]] : []));
  if (cells.length < columns.length) return undefined;
  const inserts = purpose === 'insert';
  // Only in a VALUES list does the renderer draw from a sequence in order.
  const leftOut = table.columns.filter((column) => !columns.some(({ base }) => base === column));
  if (inserts && leftOut.some((column) => usesSequence(column, capabilities))) return undefined;
  const [before, after] = inserts
    ? unpackRows([...cells, { type: 'BIGINT' }], [...cells.map((_, at) => `c${at}`), 'n'])
    : unpackRows(cells);
  return {
    // From 5,000 locks in one statement, the server locks the whole table.
    maxRows: 2000,
    query: (slot) => sql`${sql.raw(before)}${slot(0)}${sql.raw(after)}`,
    pack: (rows) => [packRows(inserts ? rows.map((row, at) => [...row, at]) : rows)],
  };
}
