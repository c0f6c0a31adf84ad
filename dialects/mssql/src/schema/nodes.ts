import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  constraintName,
  ddlNode,
  nodeOf,
  sameTable,
  type ColumnDescription,
  type ForeignKeyDescription,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { clauses, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';
import { collate } from '../collations.js';
import {
  columnOptionsOf,
  computedDefinition,
  identityClause,
  includeClause,
  keyClause,
  partOptionsOf,
  setComment,
  withClause,
} from './details.js';
import { columnCollation, columnType } from './types.js';
import { objectId, uniqueWithNulls } from './unique.js';

export type {} from './details.js';

interface MssqlTableOptions {
  /** A partition scheme and the column that it is applied to, as `scheme(column)`. */
  readonly on?: string;
  readonly fileGroup?: string;
  readonly compression?: 'none' | 'row' | 'page';
}

declare module '@aludel/plugin-sql' {
  interface DialectTableOptions {
    /** Read by SQL Server alone. */
    readonly mssql?: MssqlTableOptions;
  }
}

const named = ({ schema, name }: TableName, out: SqlWriter): string => out.quote(schema, name);
const alterTable = (table: TableName, out: SqlWriter): string => `ALTER TABLE ${named(table, out)}`;
const hasDefault = (column: ColumnDescription): boolean => (column.default ?? column.sequence) !== undefined;

/** Without deferred checks, RESTRICT and NO ACTION are the same. Only the second can be written. */
export function withoutRestrict<Key extends ForeignKeyDescription>(key: Key): Key {
  const [onDelete, onUpdate] = [key.onDelete, key.onUpdate].map((action) =>
    action === 'restrict' ? undefined : action,
  );
  return { ...key, onDelete, onUpdate };
}

/** Drops a constraint whose name the server chose, if there is one. */
function dropUnnamed(table: TableName, view: string, condition: string, out: SqlWriter): string {
  const statement = `${out.string(`${alterTable(table, out)} DROP CONSTRAINT `)} + QUOTENAME(name)`;
  const found = `SELECT ${statement} FROM sys.${view} WHERE parent_object_id = ${objectId(table, out)} AND ${condition}`;
  return `DECLARE @drop NVARCHAR(MAX) = (${found}); EXEC (@drop)`;
}

const dropDefault = (table: TableName, column: string, out: SqlWriter): string =>
  dropUnnamed(
    table,
    'default_constraints',
    `COL_NAME(parent_object_id, parent_column_id) = ${out.string(column)}`,
    out,
  );

function rename(path: string, to: string, kind: string, out: SqlWriter): string {
  // The new name is taken to the letter, so it is only checked here.
  out.quote(to);
  return `EXEC sp_rename ${out.string(path)}, ${out.string(to)}, N'${kind}'`;
}

function refuseLongKeys(table: TableDescription, out: SqlWriter): void {
  const keys = [table.primaryKey, ...table.uniques].flatMap((key) => key?.columns ?? []);
  const indexes = table.indexes.filter(({ using }) => using !== 'fulltext');
  const indexed = [...keys, ...indexes.flatMap(({ parts }) => parts.map(({ column }) => column))];
  const long = table.columns.find(
    ({ name, type }) => indexed.includes(name) && type.name !== 'native' && columnType(type).endsWith('(MAX)'),
  );
  if (long)
    out.unsupported(`a key or an index on the long column "${table.name}.${long.name}"`, 'Declare it as varchar(n).');
}

export const nodes: RenderRules = {
  // CREATE SCHEMA must be alone in its batch.
  createSchema: ({ schema }, out) =>
    `IF SCHEMA_ID(${out.string(schema)}) IS NULL EXEC (${out.string(`CREATE SCHEMA ${out.quote(schema)}`)})`,
  alterSequence({ sequence }, out) {
    const other = `SELECT 1 FROM sys.sequences WHERE object_id = ${objectId(sequence, out)} AND CAST(start_value AS BIGINT) <> ${sequence.start ?? 1}`;
    const refusal = out.string(
      'The start of a sequence changes only when it restarts. Use ALTER SEQUENCE with RESTART.',
    );
    return `IF EXISTS (${other}) THROW 50000, ${refusal}, 1; ALTER SEQUENCE ${named(sequence, out)} INCREMENT BY ${sequence.increment ?? 1}`;
  },

  createTable(node, out, next) {
    refuseLongKeys(node.table, out);
    return next(node);
  },
  tableOptions({ table }, out) {
    const options: MssqlTableOptions = table.dialects?.mssql ?? {};
    checkOptionNames(options, ['fileGroup', 'compression', 'on'], `dialects.mssql of table "${table.name}"`);
    const { fileGroup, compression } = options;
    const [, scheme, column] = /^(.+?)\s*\((.+)\)$/.exec(options.on ?? '') ?? [];
    if (options.on !== undefined && (!scheme || fileGroup))
      out.unsupported(`"on" of table "${table.name}"`, 'Write it as scheme(column), and give no fileGroup.');
    if (!/^(?:none|row|page)?$/.test(compression ?? ''))
      out.unsupported(`the compression of table "${table.name}"`, 'Use "none", "row" or "page".');
    return clauses(
      scheme ? `ON ${out.quote(scheme)} (${out.quote(column)})` : fileGroup && `ON ${out.quote(fileGroup)}`,
      compression && `WITH (DATA_COMPRESSION = ${compression.toUpperCase()})`,
    );
  },
  renameTable: ({ table, to }, out) => rename(named(table, out), to, 'OBJECT', out),

  commentOnTable: ({ table, to }, out) => setComment(table, undefined, to, out),
  commentOnColumn: ({ table, column, to }, out) => setComment(table, column, to, out),
  renamePrimaryKey({ table, to }, out) {
    const path = `QUOTENAME(OBJECT_SCHEMA_NAME(object_id)) + N'.' + QUOTENAME(name)`;
    const found = `SELECT ${path} FROM sys.key_constraints WHERE parent_object_id = ${objectId(table, out)} AND type = 'PK'`;
    return `DECLARE @key NVARCHAR(600) = (${found}); EXEC sp_rename @key, ${out.string(to)}, N'OBJECT'`;
  },

  columnDefinition: (node, out, next) =>
    computedDefinition(node.column, out) ??
    clauses(next(node), columnOptionsOf(node.column).sparse && 'SPARSE', node.column.nullable && 'NULL'),
  columnIdentity: ({ column }) => identityClause(column),
  columnType({ column: { type } }, out) {
    const collation = columnCollation(type);
    return clauses(type.name === 'native' ? type.sql : columnType(type), collation && collate(collation, out));
  },
  addColumn({ table, column, primaryKey }, out) {
    // Without WITH VALUES, the rows that exist get null and not the default.
    const definition =
      column.nullable && hasDefault(column)
        ? `${out.quote(column.name)} ${out.sql(ddlNode('columnType', { column }))} NULL DEFAULT ${out.sql(ddlNode('columnDefault', { column }))} WITH VALUES`
        : out.sql(ddlNode('columnDefinition', { table, column }));
    const key =
      primaryKey && out.sql(ddlNode('constraint', { table, constraint: { type: 'primaryKey', ...primaryKey } }));
    return `${alterTable(table, out)} ADD ${definition}${key ? `, ${key}` : ''}`;
  },
  renameColumn: ({ table, column, to }, out) => rename(`${named(table, out)}.${out.quote(column)}`, to, 'COLUMN', out),
  dropColumn: (node, out, next) => `${dropDefault(node.table, node.column, out)}; ${next(node)}`,
  alterColumn: ({ table, to }, out) =>
    `${alterTable(table, out)} ALTER COLUMN ${out.quote(to.name)} ${out.sql(ddlNode('columnType', { column: to }))} ${columnOptionsOf(to).sparse ? 'SPARSE ' : ''}${to.nullable ? 'NULL' : 'NOT NULL'}`,
  dropColumnDefault: ({ table, to }, out) => dropDefault(table, to.name, out),
  setColumnDefault: ({ table, to }, out) =>
    `${alterTable(table, out)} ADD DEFAULT ${out.sql(ddlNode('columnDefault', { column: to }))} FOR ${out.quote(to.name)}`,

  constraint(node, out, next) {
    const { table, constraint } = node;
    if (constraint.type === 'check') return next(node);
    if (constraint.type !== 'foreignKey') {
      // The standard rule refuses the details that SQL Server lacks.
      next(node);
      return keyClause(constraint, out);
    }
    const key = withoutRestrict(constraint);
    if (sameTable(table, key.target) && (key.onDelete ?? key.onUpdate)) {
      out.unsupported(
        `onDelete or onUpdate on a foreign key from "${table.name}" to itself`,
        'Remove it, and let a relationship cascade.',
      );
    }
    return next(node.with({ constraint: key }));
  },
  addConstraint(node, out, next) {
    const { table, constraint } = node;
    const { noCheck, disabled, descending = [] } = partOptionsOf(constraint);
    if (noCheck || disabled) {
      const name = constraintName(table, constraint);
      const added = out.sql(ddlNode('constraint', { table, constraint: { ...constraint, name } }));
      const disable = disabled ? `; ${alterTable(table, out)} NOCHECK CONSTRAINT ${out.quote(name)}` : '';
      return `${alterTable(table, out)} WITH NOCHECK ADD ${added}${disable}`;
    }
    if (constraint.type !== 'unique') return next(node);
    const parts = constraint.columns.map((column, at) => ({ column, descending: descending.includes(at) }));
    const index = { ...constraint, name: constraintName(table, constraint), parts };
    return uniqueWithNulls(
      table,
      index,
      'constraint',
      next(node.with({ constraint: { ...constraint, name: index.name } })),
      out,
    );
  },
  dropConstraint(node, out, next) {
    const { table, constraint } = node;
    if (constraint.type === 'primaryKey') return dropUnnamed(table, 'key_constraints', "type = 'PK'", out);
    if (constraint.type !== 'unique') return next(node);
    const name = constraintName(table, constraint);
    const real = `SELECT 1 FROM sys.key_constraints WHERE parent_object_id = ${objectId(table, out)} AND name = ${out.string(name)}`;
    return `IF EXISTS (${real}) ${next(node)}; ELSE ${out.sql(ddlNode('dropIndex', { table, name }))}`;
  },

  createIndex({ table, index: declared }, out) {
    partOptionsOf(declared);
    const { using, unique, concurrently, where } = declared;
    const index = concurrently ? { ...declared, with: { ...declared.with, online: true } } : declared;
    if (using !== undefined && using !== 'clustered')
      out.unsupported(`the ${using} index "${index.name}"`, 'Create it with the sql tag.');
    const plain = clauses(
      'CREATE',
      unique && 'UNIQUE',
      using && 'CLUSTERED',
      `INDEX ${out.quote(index.name)} ON ${named(table, out)} ${out.sql(ddlNode('indexParts', { index }))}`,
      includeClause(index, out),
      where && `WHERE ${out.condition(nodeOf(where))}`,
      withClause(index.with),
    );
    // A clustered index takes no filter.
    return unique && !using ? uniqueWithNulls(table, index, 'index', plain, out) : plain;
  },
  // Dropping an index that is not clustered builds nothing, and takes no ONLINE.
  dropIndex({ table, name, exclusion }, out) {
    if (exclusion) out.unsupported('exclusion constraints', `Remove the step on "${name}".`);
    return `DROP INDEX ${out.quote(name)} ON ${named(table, out)}`;
  },
};
