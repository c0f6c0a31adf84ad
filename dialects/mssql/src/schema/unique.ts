// A unique key of SQL Server takes null as a value, and so allows it once. Where a key has a column that may be null,
// it becomes a unique index over the rows without nulls, with a note of what it stands for.
import { nodeOf, type IndexDescription, type TableName } from '@aludel/plugin-schema/extend';
import { clauses, type SqlWriter } from '@aludel/plugin-sql/extend';
import { includeClause, objectId, withClause } from './details.js';

/** The extended property that holds the note: `constraint`, or `index` and then the index's own condition. */
export const NOTE = 'aludel_unique';

export { objectId };

/** `plain` creates the key where no column can be null. The server decides, so that a script needs no catalog. */
export function uniqueWithNulls(
  table: TableName,
  index: IndexDescription,
  standsFor: 'constraint' | 'index',
  plain: string,
  out: SqlWriter,
): string {
  if (index.nullsNotDistinct) return plain;
  const columns = index.parts.map(({ column }) => column!);
  const where = index.where && out.condition(nodeOf(index.where));
  const filter = [...(where ? [where] : []), ...columns.map((column) => `${out.quote(column)} IS NOT NULL`)];
  const parts = index.parts.map(({ column, descending }) => `${out.quote(column)}${descending ? ' DESC' : ''}`);
  const id = objectId(table, out);
  const names = columns.map((column) => out.string(column)).join(', ');
  const note = out.string(where ? `${standsFor} ${where}` : standsFor);
  const body = clauses(
    `(${parts.join(', ')})`,
    includeClause(index, out),
    `WHERE ${filter.join(' AND ')}`,
    withClause(index.with),
  );
  return [
    `IF EXISTS (SELECT 1 FROM sys.columns WHERE object_id = ${id} AND is_nullable = 1 AND name IN (${names}))`,
    'BEGIN',
    `  CREATE UNIQUE INDEX ${out.quote(index.name)} ON ${out.quote(table.schema, table.name)} ${body};`,
    `  DECLARE @schema SYSNAME = OBJECT_SCHEMA_NAME(${id});`,
    `  EXEC sp_addextendedproperty N'${NOTE}', ${note}, N'SCHEMA', @schema, N'TABLE', ${out.string(table.name)}, N'INDEX', ${out.string(index.name)};`,
    'END',
    `ELSE ${plain}`,
  ].join('\n');
}
