// The details of columns, constraints and indexes, and what they can say to SQL Server alone.
import { AludelError } from '@aludel/kernel';
import {
  ddlNode,
  dialectDetails,
  nodeOf,
  type ColumnDescription,
  type DialectDetails,
  type KeyDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { clauses, type SqlWriter } from '@aludel/plugin-sql/extend';
import { collate } from '../collations.js';
import { columnCollation, columnType } from './types.js';

export interface MssqlColumnOptions {
  /** Of an identity. It counts when the column is created. */
  readonly start?: number;
  /** Of an identity. It counts when the column is created. */
  readonly increment?: number;
  readonly sparse?: boolean;
}

export interface MssqlConstraintOptions {
  /** Of a primary key. */
  readonly nonClustered?: boolean;
  /** Of a unique constraint. An index says `using: 'clustered'`. */
  readonly clustered?: boolean;
  /** Of a key: the columns that it sorts downwards, by position from 0. */
  readonly descending?: readonly number[];
  /** Of a check or a foreign key that is added to a table: the rows that exist are not checked. */
  readonly noCheck?: boolean;
  /** Of a check or a foreign key. */
  readonly disabled?: boolean;
}

declare module '@aludel/plugin-sql' {
  interface DialectColumnOptions {
    /** Read by SQL Server alone. */
    readonly mssql?: MssqlColumnOptions;
  }
  interface DialectConstraintOptions {
    /** Read by SQL Server alone. */
    readonly mssql?: MssqlConstraintOptions;
  }
}

/** The extended property that holds a comment. */
export const COMMENT = 'MS_Description';

const OF_PART = {
  index: [],
  primaryKey: ['nonClustered', 'descending'],
  unique: ['clustered', 'descending'],
  check: ['noCheck', 'disabled'],
  foreignKey: ['noCheck', 'disabled'],
} as const;

export const columnOptionsOf = (column: DialectDetails): MssqlColumnOptions =>
  dialectDetails<MssqlColumnOptions>(column, 'mssql', ['start', 'increment', 'sparse']);

export const partOptionsOf = (
  part: DialectDetails & { readonly type?: keyof typeof OF_PART },
): MssqlConstraintOptions => dialectDetails<MssqlConstraintOptions>(part, 'mssql', OF_PART[part.type ?? 'index']);

export const objectId = ({ schema, name }: TableName, out: SqlWriter): string =>
  `OBJECT_ID(${out.string(out.quote(schema, name))})`;

export function identityClause(column: ColumnDescription): string {
  const { start = 1, increment = 1 } = columnOptionsOf(column);
  if (Number.isSafeInteger(start) && Number.isSafeInteger(increment)) return `IDENTITY(${start}, ${increment})`;
  throw new AludelError('INVALID_OPTION', `"start" and "increment" of "${column.name}" must be whole numbers.`);
}

/** A computed column has the type of its expression, so that is cast. */
export function computedDefinition(column: ColumnDescription, out: SqlWriter): string | undefined {
  const { name, type, nullable, computation } = column;
  if (!computation) return undefined;
  const { expression, stored = true } = computation;
  if (!stored && !nullable)
    out.unsupported(`the virtual column "${name}" as NOT NULL`, 'Make it nullable(), or stored.');
  const collation = columnCollation(type);
  const value = `CAST(${out.value(nodeOf(expression))} AS ${type.name === 'native' ? type.sql : columnType(type)})`;
  return clauses(
    `${out.quote(name)} AS ${value}`,
    collation && collate(collation, out),
    stored && 'PERSISTED',
    !nullable && 'NOT NULL',
  );
}

export function withClause(parameters: KeyDescription['with'] = {}): string | false {
  const settings = Object.entries(parameters).map(([name, given]) => {
    const value = typeof given === 'boolean' ? (given ? 'ON' : 'OFF') : String(given);
    if (/^\w+$/.test(name) && /^\w+$/.test(value)) return `${name} = ${value}`.toUpperCase();
    throw new AludelError('INVALID_OPTION', `The storage parameter "${name}" and its value must each be one word.`);
  });
  return settings.length > 0 && `WITH (${settings.join(', ')})`;
}

export const includeClause = ({ include = [] }: Pick<KeyDescription, 'include'>, out: SqlWriter): string | false =>
  include.length > 0 && `INCLUDE (${include.map((name) => out.quote(name)).join(', ')})`;

/** A primary key or a unique constraint. */
export function keyClause(key: KeyDescription & { readonly type: 'primaryKey' | 'unique' }, out: SqlWriter): string {
  const { clustered, nonClustered, descending = [] } = partOptionsOf(key);
  if (key.include?.length) out.unsupported('included columns on a key', 'Use a unique index.');
  const parts = key.columns.map((column, at) =>
    out.sql(ddlNode('indexPart', { column: { column, descending: descending.includes(at) } })),
  );
  return clauses(
    key.name && `CONSTRAINT ${out.quote(key.name)}`,
    key.type === 'unique' ? 'UNIQUE' : 'PRIMARY KEY',
    clustered && 'CLUSTERED',
    nonClustered && 'NONCLUSTERED',
    `(${parts.join(', ')})`,
    withClause(key.with),
  );
}

/** Replaces the comment of a table, or of one of its columns. */
export function setComment(table: TableName, column: string | undefined, text: string, out: SqlWriter): string {
  const id = objectId(table, out);
  const minor = column === undefined ? '0' : `COLUMNPROPERTY(${id}, ${out.string(column)}, 'ColumnId')`;
  const path = `N'SCHEMA', @schema, N'TABLE', ${out.string(table.name)}${column === undefined ? '' : `, N'COLUMN', ${out.string(column)}`}`;
  const found = `SELECT 1 FROM sys.extended_properties WHERE class = 1 AND major_id = ${id} AND minor_id = ${minor} AND name = N'${COMMENT}'`;
  return [
    `DECLARE @schema SYSNAME = OBJECT_SCHEMA_NAME(${id})`,
    `IF EXISTS (${found}) EXEC sp_dropextendedproperty N'${COMMENT}', ${path}`,
    ...(text === '' ? [] : [`EXEC sp_addextendedproperty N'${COMMENT}', ${out.string(text)}, ${path}`]),
  ].join('; ');
}
