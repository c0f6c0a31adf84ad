// ALL_ views show what the user may see, and need no privilege. Each query takes the schema, or null for the current one.
import { sql } from '@aludel/plugin-sql';
import type { Raw } from '@aludel/plugin-sql/extend';

const CURRENT = sql`SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA')`;
const ownerOf = (schema: string | undefined): Raw => (schema === undefined ? CURRENT : sql`${schema}`);

// The aliases are in mixed case, so that they are read alike whether or not names are folded.
export const currentSchema = (): Raw => sql`SELECT ${CURRENT} AS "Name" FROM DUAL`;

export const user = (schema: string): Raw => sql`SELECT username AS "Name" FROM all_users WHERE username = ${schema}`;

export interface TableRow {
  readonly Name: string;
  readonly Comment: string | null;
  readonly Compression: string | null;
  /** Null for the one that a new table goes to anyway. */
  readonly Tablespace: string | null;
}

export const tables = (schema: string | undefined): Raw => sql`
  SELECT t.table_name AS "Name", m.comments AS "Comment", t.compression AS "Compression",
    NULLIF(t.tablespace_name, (SELECT u.default_tablespace FROM user_users u)) AS "Tablespace"
  FROM all_tables t
  LEFT JOIN all_tab_comments m ON m.owner = t.owner AND m.table_name = t.table_name
  WHERE t.owner = ${ownerOf(schema)} AND t.dropped = 'NO' AND t.nested = 'NO' AND t.secondary = 'N' AND t.iot_name IS NULL
    AND t.table_name NOT LIKE 'MLOG$%'
    AND NOT EXISTS (SELECT 1 FROM all_mviews v WHERE v.owner = t.owner AND v.container_name = t.table_name)
  ORDER BY t.table_name`;

export const views = (schema: string | undefined): Raw => sql`
  SELECT v.view_name AS "Name" FROM all_views v WHERE v.owner = ${ownerOf(schema)}
  UNION ALL SELECT m.mview_name FROM all_mviews m WHERE m.owner = ${ownerOf(schema)} ORDER BY 1`;

export interface ColumnRow {
  readonly Table: string;
  readonly Name: string;
  readonly Type: string;
  readonly Bytes: number;
  readonly Characters: number;
  readonly Digits: number | null;
  readonly Scale: number | null;
  readonly Nullable: 'Y' | 'N';
  readonly Identity: 'YES' | 'NO';
  readonly Virtual: 'YES' | 'NO';
  readonly Collation: string | null;
  readonly Comment: string | null;
  /** A default that was dropped may stay here, with no length. */
  readonly Default: string | null;
  readonly DefaultLength: number | null;
  readonly Hidden: 'YES' | 'NO';
  readonly OnNull: 'YES' | 'NO';
  readonly Generation: string | null;
  /** Such as `START WITH: 1, INCREMENT BY: 1, MAX_VALUE: …`. */
  readonly Counter: string | null;
}

export const columns = (schema: string | undefined): Raw => sql`
  SELECT c.table_name AS "Table", c.column_name AS "Name", c.data_type AS "Type", c.data_length AS "Bytes",
    c.char_length AS "Characters", c.data_precision AS "Digits", c.data_scale AS "Scale", c.nullable AS "Nullable",
    c.identity_column AS "Identity", c.virtual_column AS "Virtual", c.collation AS "Collation",
    c.hidden_column AS "Hidden", c.default_on_null AS "OnNull", d.generation_type AS "Generation",
    d.identity_options AS "Counter", m.comments AS "Comment", c.default_length AS "DefaultLength", c.data_default AS "Default"
  FROM all_tab_cols c
  LEFT JOIN all_col_comments m ON m.owner = c.owner AND m.table_name = c.table_name AND m.column_name = c.column_name
  LEFT JOIN all_tab_identity_cols d ON d.owner = c.owner AND d.table_name = c.table_name AND d.column_name = c.column_name
  WHERE c.owner = ${ownerOf(schema)} AND c.user_generated = 'YES'
  ORDER BY c.table_name, c.column_id`;

export interface KeyRow {
  readonly Table: string;
  readonly Name: string;
  readonly Kind: 'P' | 'U' | 'R';
  readonly Column: string;
  readonly IndexName: string | null;
  readonly OnDelete: string | null;
  readonly Deferrable: string;
  readonly Deferred: string;
  readonly Status: string;
  readonly Validated: string;
  /** `GENERATED NAME` or `USER NAME`. */
  readonly Naming: string;
  readonly TargetSchema: string | null;
  readonly Target: string | null;
  readonly TargetColumn: string | null;
}

export const keys = (schema: string | undefined): Raw => sql`
  SELECT k.table_name AS "Table", k.constraint_name AS "Name", k.constraint_type AS "Kind", c.column_name AS "Column",
    k.index_name AS "IndexName", k.delete_rule AS "OnDelete", k.deferrable AS "Deferrable", k.deferred AS "Deferred",
    k.status AS "Status", k.validated AS "Validated", k.generated AS "Naming", r.owner AS "TargetSchema", r.table_name AS "Target", r.column_name AS "TargetColumn"
  FROM all_constraints k
  JOIN all_cons_columns c ON c.owner = k.owner AND c.constraint_name = k.constraint_name
  LEFT JOIN all_cons_columns r ON r.owner = k.r_owner AND r.constraint_name = k.r_constraint_name AND r.position = c.position
  WHERE k.owner = ${ownerOf(schema)} AND k.constraint_type IN ('P', 'U', 'R')
  ORDER BY k.table_name, k.constraint_name, c.position`;

export interface CheckRow {
  readonly Table: string;
  readonly Name: string;
  readonly Condition: string;
  readonly Status: string;
  readonly Validated: string;
}

export const checks = (schema: string | undefined): Raw => sql`
  SELECT k.table_name AS "Table", k.constraint_name AS "Name", k.status AS "Status", k.validated AS "Validated",
    k.search_condition AS "Condition"
  FROM all_constraints k WHERE k.owner = ${ownerOf(schema)} AND k.constraint_type = 'C'
  ORDER BY k.table_name, k.constraint_name`;

export interface IndexRow {
  readonly Table: string;
  readonly Name: string;
  readonly Kind: string;
  readonly Uniqueness: string;
  readonly Column: string;
  readonly Direction: string;
  readonly Expression: string | null;
  readonly Visibility: string;
  readonly PercentFree: number | null;
  readonly Transactions: number | null;
  readonly Compressed: number | null;
}

export const indexes = (schema: string | undefined): Raw => sql`
  SELECT i.table_name AS "Table", i.index_name AS "Name", i.index_type AS "Kind", i.uniqueness AS "Uniqueness",
    i.visibility AS "Visibility", i.pct_free AS "PercentFree", i.ini_trans AS "Transactions",
    i.prefix_length AS "Compressed", c.column_name AS "Column", c.descend AS "Direction", e.column_expression AS "Expression"
  FROM all_indexes i
  JOIN all_ind_columns c ON c.index_owner = i.owner AND c.index_name = i.index_name
  LEFT JOIN all_ind_expressions e
    ON e.index_owner = i.owner AND e.index_name = i.index_name AND e.column_position = c.column_position
  WHERE i.table_owner = ${ownerOf(schema)} AND i.index_type <> 'LOB' AND i.generated = 'N'
  ORDER BY i.table_name, i.index_name, c.column_position`;

export interface SequenceRow {
  readonly Name: string;
  readonly Start: number | string;
  readonly Increment: number;
}

export const sequences = (schema: string | undefined): Raw => sql`
  SELECT s.sequence_name AS "Name", s.increment_by AS "Increment",
    CASE WHEN s.increment_by > 0 THEN s.min_value ELSE s.max_value END AS "Start"
  FROM all_sequences s WHERE s.sequence_owner = ${ownerOf(schema)} AND s.sequence_name NOT LIKE 'ISEQ$$%'
  ORDER BY s.sequence_name`;
