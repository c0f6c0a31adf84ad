import { tokenizeSql } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';

export const schemaId = (schema: string | undefined): Node =>
  schema === undefined ? sql`SCHEMA_ID()` : sql`SCHEMA_ID(${schema})`;

/** The SQL of a type's name with its sizes, from a catalog view that has `system_type_id` and those. */
export const typeText = (alias: string): Node =>
  sql.raw(`CONCAT(TYPE_NAME(${alias}.system_type_id), CASE
    WHEN TYPE_NAME(${alias}.system_type_id) IN ('decimal', 'numeric') THEN CONCAT('(', ${alias}.precision, ', ', ${alias}.scale, ')')
    WHEN TYPE_NAME(${alias}.system_type_id) IN ('datetime2', 'datetimeoffset', 'time') THEN CONCAT('(', ${alias}.scale, ')')
    WHEN ${alias}.max_length = -1 THEN '(max)'
    WHEN TYPE_NAME(${alias}.system_type_id) IN ('nchar', 'nvarchar') THEN CONCAT('(', ${alias}.max_length / 2, ')')
    WHEN TYPE_NAME(${alias}.system_type_id) IN ('char', 'varchar', 'binary', 'varbinary') THEN CONCAT('(', ${alias}.max_length, ')') END)`);

/** SQL without the brackets, parentheses and prefixes that the catalog adds, and in lower case but for strings. */
export const spelling = (text: string = ''): string =>
  tokenizeSql(text.replace(/\bN'/g, "'"))
    .filter(({ kind, value }) => kind !== 'symbol' || !'()'.includes(value))
    .map(({ kind, value }) => (kind === 'string' ? `'${value}` : value.toLowerCase()))
    .join(' ');
