import type { BatchWriter, RowSet, RowSetRequest } from '@aludel/plugin-engine/extend';
import { sql } from '@aludel/plugin-sql';
import { indirection } from './batch-indirection.js';

// With no round trips to save, short statements do best: they compile fast and are used again.
const ROWS = 200;

export const batch: BatchWriter = { maxRows: ROWS, ascendingKeys: true, checksKeyOrder: true, rowSet, indirection };

function rowSet({ purpose, columns }: RowSetRequest): RowSet | undefined {
  if (purpose !== 'update') return undefined;
  return {
    maxRows: ROWS,
    query(slot, count) {
      const names = columns.map((_, index) => `column${index + 1} AS c${index}`).join(', ');
      const cells = (row: number): unknown[] => columns.map((_, index) => slot(row * columns.length + index));
      const rows = Array.from({ length: count }, (_, row) => sql`(${sql.join(cells(row))})`);
      return sql`SELECT ${sql.raw(names)} FROM (VALUES ${sql.join(rows)})`;
    },
  };
}
