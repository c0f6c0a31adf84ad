// MODIFY defines a column anew, so what a change does not mention is read and said again.
import {
  columnDifferences,
  constraintName,
  ddlNode,
  keepsCollation,
  nodeOf,
  type ColumnDescription,
  type EditContext,
  type SchemaChange,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses } from '@aludel/plugin-sql/extend';
import { columnOptionsOf } from './ddl-options.js';
import { standardStrings, type ColumnRow } from './introspect-columns.js';
import { toColumn } from './introspect-details.js';
import { trueDefault } from './introspect-restore.js';
import { identifier, inSchema, isMariaDb, read } from './introspect.js';

export async function alterColumn(change: SchemaChange<'alterColumn'>, context: EditContext): Promise<void> {
  const { table, from, to } = change;
  const { sqlOf } = context;
  const differs = columnDifferences(change, sqlOf);
  const definitionOf = (column: ColumnDescription): string => sqlOf(ddlNode('columnDefinition', { table, column }));
  if (definitionOf(from) === definitionOf(to)) return;
  const row = context.offline ? undefined : await readColumn(table, to.name, context);
  const found = row && (await describeColumn(table, row, context));
  if (!row || !found) return context.execute(ddlNode('alterColumn', change));
  const [before, after] = [from, to].map(columnOptionsOf);
  const unmentioned = Object.entries(columnOptionsOf(found)).filter(([name]) => !(name in before!));
  const column: ColumnDescription = {
    ...to,
    type: differs.type || to.type.name === 'json' ? withOwnCollation(change, row) : storedType(row),
    // What both sides say alike is not changed, even if the column has it otherwise.
    default: differs.default || (differs.type && to.default !== undefined) ? to.default : found.default,
    nullable: differs.nullable || found.computation ? to.nullable : found.nullable,
    generated: differs.generated ? to.generated : found.generated,
    computation: from.computation ? to.computation : found.computation,
    comment: from.comment === undefined ? (to.comment ?? found.comment) : to.comment,
    dialects: { mysql: { ...Object.fromEntries(unmentioned), ...after } },
  };
  return modify(table, column, await columnChecks(table, to.name, context), context);
}

/** Changes a column's type and nothing else. */
export async function retype(
  table: TableName,
  row: ColumnRow,
  type: TypeDescription,
  context: EditContext,
): Promise<void> {
  const column = await describeColumn(table, row, context);
  return modify(table, { ...column, type }, await columnChecks(table, column.name, context), context);
}

/** MariaDB drops a check that was written inside a column only with that column's definition. */
export async function dropCheck(change: SchemaChange<'dropConstraint'>, context: EditContext): Promise<void> {
  const { table } = change;
  const name = constraintName(table, change.constraint);
  const isInColumn = !context.offline && (await columnChecks(table, name, context)).length > 0;
  const row = isInColumn && (await readColumn(table, name, context));
  if (!row) return context.standard(change);
  return modify(table, { ...(await describeColumn(table, row, context)), type: storedType(row) }, [], context);
}

function modify(
  table: TableName,
  column: ColumnDescription,
  checks: readonly string[],
  { execute, sqlOf }: EditContext,
): Promise<void> {
  const kept = checks.map((check) => `CHECK (${sqlOf(nodeOf(check))})`);
  return execute(sql.raw(clauses(sqlOf(ddlNode('alterColumn', { table, from: column, to: column })), ...kept)));
}

async function describeColumn(table: TableName, row: ColumnRow, context: EditContext): Promise<ColumnDescription> {
  const mariaDb = await isMariaDb(context);
  return toColumn(row, await trueDefault(context, identifier(table), row, mariaDb), mariaDb);
}

function storedType(row: ColumnRow): TypeDescription {
  return { name: 'native', sql: row.column_type, collation: row.collation_name ?? undefined };
}

/** With another collation than before, the column would find other rows, and no longer join its foreign keys. */
function withOwnCollation(change: SchemaChange<'alterColumn'>, row: ColumnRow): TypeDescription {
  const { type } = change.to;
  return keepsCollation(change) && row.collation_name ? { ...type, collation: row.collation_name } : type;
}

export async function readColumn(table: TableName, name: string, context: EditContext): Promise<ColumnRow | undefined> {
  const [row] = await read<ColumnRow>(
    context,
    sql`select * from information_schema.columns
      where table_schema = ${inSchema(table.schema)} and table_name = ${table.name} and column_name = ${name}`,
  );
  return row;
}

async function columnChecks(table: TableName, column: string, context: EditContext): Promise<string[]> {
  if (!(await isMariaDb(context))) return [];
  const rows = await read(
    context,
    sql`select check_clause from information_schema.check_constraints where constraint_schema = ${inSchema(table.schema)}
      and table_name = ${table.name} and level = 'Column' and constraint_name = ${column} and check_clause not like 'json_valid(%'`,
  );
  // The definition of a computed column brings its own stand-in for NOT NULL.
  const isOwn = (check: string): boolean => check === `\`${column.replaceAll('`', '``')}\` is not null`;
  const computed = rows.length > 0 && (await readColumn(table, column, context))?.generation_expression;
  return rows.map((row) => standardStrings(row.check_clause!)).filter((check) => !computed || !isOwn(check));
}
