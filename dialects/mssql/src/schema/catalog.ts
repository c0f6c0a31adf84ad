// The queries of the catalog, each for all tables of one schema.
import type { TableName } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Raw } from '@aludel/plugin-sql/extend';
import { COMMENT } from './details.js';
import type { CatalogType } from './types.js';
import { NOTE } from './unique.js';

type Schema = string | undefined;

export interface Owned {
  readonly table_name: string;
  readonly name: string;
  /** 1 if it has settings that a description lacks. */
  readonly special?: number;
}

export interface ColumnRow extends Owned, CatalogType {
  readonly is_nullable: boolean;
  readonly is_identity: boolean;
  readonly default_text: string | null;
  readonly computed_text: string | null;
  readonly is_persisted: boolean | null;
  readonly is_sparse: boolean;
  readonly seed: string | null;
  readonly step: string | null;
  readonly comment: string | null;
  readonly table_comment: string | null;
  /** The partition scheme, for the column that its table is partitioned by. */
  readonly scheme: string | null;
  /** Of the table, unless it is the default one. */
  readonly file_group: string | null;
  /** Of a table without a clustered index. With one, it is a setting of that index. */
  readonly heap_compression: string | null;
}

/** One for each column of an index. */
export interface IndexRow extends Owned {
  readonly type_desc: string;
  readonly is_primary_key: boolean;
  readonly is_unique_constraint: boolean;
  readonly is_unique: boolean;
  readonly filter_definition: string | null;
  readonly note: string | null;
  readonly column_name: string;
  readonly is_descending_key: boolean;
  readonly is_included_column: boolean;
  readonly fill_factor: number;
  readonly ignore_dup_key: boolean;
  readonly is_padded: boolean;
  readonly compression: string | null;
  readonly is_system_named: boolean | null;
}

export interface Trust {
  readonly is_not_trusted: boolean;
  readonly is_disabled: boolean;
}

/** One for each column of a foreign key. */
export interface ForeignKeyRow extends Owned, Trust {
  readonly column_name: string;
  readonly target_schema: string;
  readonly target_name: string;
  readonly target_column: string;
  readonly on_delete: number;
  readonly on_update: number;
}

export interface CheckRow extends Owned, Trust {
  readonly definition: string | null;
}

const schemaId = (schema: Schema): Raw => (schema === undefined ? sql`SCHEMA_ID()` : sql`SCHEMA_ID(${schema})`);
const inSchema = (schema: Schema): Raw => sql`t.schema_id = ${schemaId(schema)} AND t.is_ms_shipped = 0`;

export const tablesQuery = (schema: Schema): Raw =>
  sql`SELECT t.name FROM sys.tables t WHERE ${inSchema(schema)} ORDER BY t.name`;

export const sequencesQuery = (schema: Schema): Raw => sql`
  SELECT t.name, CAST(t.start_value AS VARCHAR(50)) AS first_number, CAST(t.increment AS VARCHAR(50)) AS step
  FROM sys.sequences t WHERE ${inSchema(schema)} ORDER BY t.name`;

const commentOn = (minor: Raw): Raw => sql`(SELECT CAST(p.[value] AS NVARCHAR(4000)) FROM sys.extended_properties p
  WHERE p.class = 1 AND p.major_id = t.object_id AND p.minor_id = ${minor} AND p.name = ${COMMENT})`;

export const columnsQuery = (schema: Schema): Raw => sql`
  SELECT t.name AS table_name, c.name, COALESCE(TYPE_NAME(c.system_type_id), TYPE_NAME(c.user_type_id)) AS type_name,
    c.max_length, c.[precision], c.scale, c.collation_name, c.is_nullable, c.is_identity,
    d.definition AS default_text, k.definition AS computed_text, k.is_persisted, c.is_sparse,
    CAST(n.seed_value AS VARCHAR(50)) AS seed, CAST(n.increment_value AS VARCHAR(50)) AS step,
    ${commentOn(sql`c.column_id`)} AS comment, ${commentOn(sql`0`)} AS table_comment,
    (SELECT s.name FROM sys.partition_schemes s, sys.indexes x, sys.index_columns y
      WHERE x.object_id = t.object_id AND x.index_id < 2 AND s.data_space_id = x.data_space_id AND y.object_id = x.object_id
        AND y.index_id = x.index_id AND y.partition_ordinal = 1 AND y.column_id = c.column_id) AS scheme,
    (SELECT g.name FROM sys.filegroups g, sys.indexes x
      WHERE x.object_id = t.object_id AND x.index_id < 2 AND g.data_space_id = x.data_space_id AND g.is_default = 0) AS file_group,
    (SELECT MAX(x.data_compression_desc) FROM sys.partitions x
      WHERE x.object_id = t.object_id AND x.index_id = 0 AND x.[data_compression] IN (1, 2)) AS heap_compression
  FROM sys.tables t JOIN sys.columns c ON c.object_id = t.object_id
  LEFT JOIN sys.identity_columns n ON n.object_id = c.object_id AND n.column_id = c.column_id
  LEFT JOIN sys.default_constraints d ON d.object_id = c.default_object_id
  LEFT JOIN sys.computed_columns k ON k.object_id = c.object_id AND k.column_id = c.column_id
  WHERE ${inSchema(schema)} ORDER BY c.column_id`;

export const viewColumnsQuery = (schema: Schema): Raw => sql`
  SELECT t.name AS table_name, c.name, COALESCE(TYPE_NAME(c.system_type_id), TYPE_NAME(c.user_type_id)) AS type_name,
    c.max_length, c.[precision], c.scale, c.collation_name
  FROM sys.columns c JOIN sys.views t ON t.object_id = c.object_id
  WHERE ${inSchema(schema)} ORDER BY t.name, c.column_id`;

export const indexesQuery = (schema: Schema): Raw => sql`
  SELECT t.name AS table_name, i.name, i.type_desc, i.is_primary_key, i.is_unique_constraint, i.is_unique,
    i.filter_definition, CAST(p.[value] AS NVARCHAR(4000)) AS note, COL_NAME(k.object_id, k.column_id) AS column_name,
    k.is_descending_key, k.is_included_column, i.fill_factor, i.[ignore_dup_key], i.is_padded,
    (SELECT MAX(x.data_compression_desc) FROM sys.partitions x WHERE x.object_id = i.object_id AND x.index_id = i.index_id) AS compression,
    (SELECT x.is_system_named FROM sys.key_constraints x WHERE x.parent_object_id = i.object_id AND x.unique_index_id = i.index_id) AS is_system_named,
    CASE WHEN i.[type] > 2 OR i.is_disabled = 1 OR i.data_space_id <> 1 THEN 1 ELSE 0 END AS special
  FROM sys.tables t JOIN sys.indexes i ON i.object_id = t.object_id
  JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
    AND (k.key_ordinal > 0 OR (k.is_included_column = 1 AND i.[type] = 2))
  LEFT JOIN sys.extended_properties p ON p.class = 7 AND p.major_id = i.object_id AND p.minor_id = i.index_id AND p.name = ${NOTE}
  WHERE ${inSchema(schema)} AND i.is_hypothetical = 0 ORDER BY i.name, k.key_ordinal, k.index_column_id`;

export const foreignKeysQuery = (schema: Schema): Raw => sql`
  SELECT t.name AS table_name, f.name, COL_NAME(k.parent_object_id, k.parent_column_id) AS column_name,
    OBJECT_SCHEMA_NAME(f.referenced_object_id) AS target_schema, OBJECT_NAME(f.referenced_object_id) AS target_name,
    COL_NAME(k.referenced_object_id, k.referenced_column_id) AS target_column,
    f.delete_referential_action AS on_delete, f.update_referential_action AS on_update,
    f.is_not_trusted, f.is_disabled, CAST(f.is_not_for_replication AS INT) AS special
  FROM sys.tables t JOIN sys.foreign_keys f ON f.parent_object_id = t.object_id
  JOIN sys.foreign_key_columns k ON k.constraint_object_id = f.object_id
  WHERE ${inSchema(schema)} ORDER BY f.name, k.constraint_column_id`;

export const checksQuery = (schema: Schema): Raw => sql`
  SELECT t.name AS table_name, k.name, k.definition, k.is_not_trusted, k.is_disabled,
    CAST(k.is_not_for_replication AS INT) AS special
  FROM sys.tables t JOIN sys.check_constraints k ON k.parent_object_id = t.object_id
  WHERE ${inSchema(schema)} ORDER BY k.name`;

/**
 * How the server spells an expression over a table: it is made a check of an empty temporary copy, which ends with the
 * request. One that is no condition is put inside one. There is no row if it is valid as neither.
 */
export function spellingQuery({ schema, name }: TableName, expression: string): Raw {
  const table = schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);
  const [asCondition, asValue] = [expression, `(${expression}) IS NULL`].map(
    (one) => `ALTER TABLE #spelling ADD CHECK (${one})`,
  );
  return sql`
    SELECT TOP (0) * INTO #spelling FROM ${table};
    BEGIN TRY EXEC (${asCondition}) END TRY
    BEGIN CATCH BEGIN TRY EXEC (${asValue}) END TRY BEGIN CATCH END CATCH END CATCH;
    SELECT k.definition FROM tempdb.sys.check_constraints k WHERE k.parent_object_id = OBJECT_ID(N'tempdb..#spelling')`;
}
