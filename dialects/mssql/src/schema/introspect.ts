import { AludelError } from '@aludel/kernel';
import {
  groupBy,
  ownDetails,
  type ColumnDescription,
  type DialectDetails,
  type ForeignKeyDescription,
  type IndexDescription,
  type IndexDetailsDescription,
  type Introspector,
  type KeyDescription,
  type SchemaConnection,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { plainText, sequenceOf, withoutConversion } from './catalog-text.js';
import * as catalog from './catalog.js';
import type { CheckRow, ColumnRow, ForeignKeyRow, IndexRow, Owned, Trust } from './catalog.js';
import { readType, type CatalogType } from './types.js';

const ACTIONS = [undefined, 'cascade', 'set null', 'set default'] as const;

/** Reads the views of `sys`. */
export const introspector: Introspector = {
  defaultSchema: async ({ query }) => (await query<{ name: string }>(sql`SELECT SCHEMA_NAME() AS name`))[0]!.name,
  hasSchema: async ({ query }, schema) =>
    (await query(sql`SELECT name FROM sys.schemas WHERE name = ${schema}`)).length > 0,
  // The catalog's own collation decides.
  ignoresCase: async ({ query }) => (await query(sql`SELECT name FROM sys.schemas WHERE name = N'SYS'`)).length > 0,
  tableNames: async ({ query }, schema) => (await query<Owned>(catalog.tablesQuery(schema))).map(({ name }) => name),
  tables: async (connection, schema) => (await readTables(connection, schema)).tables,
  async views({ query }, schema) {
    const rows = await query<Owned & CatalogType>(catalog.viewColumnsQuery(schema));
    return [...groupBy(rows, (row) => row.table_name)].map(([name, columns]) => ({
      name,
      columns: columns.map((row) => ({ name: row.name, type: readType(row), nullable: true })),
    }));
  },
  async canonicalSql({ query }, table, expression) {
    const [row] = await query<{ definition: string }>(catalog.spellingQuery(table, expression));
    return row && plainText(row.definition);
  },
  async sequences({ query }, schema) {
    const rows = await query<Record<'name' | 'first_number' | 'step', string>>(catalog.sequencesQuery(schema));
    return rows.map(({ name, first_number, step }) => {
      // By default a sequence starts at the least BIGINT, which no number holds.
      const start = Number.isSafeInteger(Number(first_number)) ? Number(first_number) : undefined;
      return { name, schema, start, increment: Number(step) };
    });
  },
};

/** The tables of a schema, and which of their constraints and indexes have settings that the descriptions lack. */
export async function readTables(
  { query }: SchemaConnection,
  schema: string | undefined,
): Promise<{ tables: TableDescription[]; isSpecial(table: string, name: string): boolean }> {
  const byTable = <Row extends Owned>(rows: Row[]): Map<string, Row[]> => groupBy(rows, (row) => row.table_name);
  const names = await query<Owned>(catalog.tablesQuery(schema));
  const columns = byTable(await query<ColumnRow>(catalog.columnsQuery(schema)));
  const indexes = byTable(await query<IndexRow>(catalog.indexesQuery(schema)));
  const foreignKeys = byTable(await query<ForeignKeyRow>(catalog.foreignKeysQuery(schema)));
  const checks = byTable(await query<CheckRow>(catalog.checksQuery(schema)));
  const byName = <Row extends Owned>(rows: Row[] = []): [Row, ...Row[]][] => [
    ...groupBy(rows, ({ name }) => name).values(),
  ];

  const tables = names.map(({ name }): TableDescription => {
    const all = byName(indexes.get(name));
    const own = columns.get(name) ?? [];
    const partitioning = own.find((row) => row.scheme);
    const isUnique = ([{ is_unique_constraint, note }]: [IndexRow, ...IndexRow[]]): boolean =>
      is_unique_constraint || note === 'constraint';
    return {
      name,
      schema,
      columns: own.map(toColumn),
      primaryKey: all.filter(([index]) => index.is_primary_key).map((rows) => toKey(rows, own))[0],
      uniques: all.filter(isUnique).map((rows) => toKey(rows, own)),
      indexes: all.filter((rows) => !rows[0].is_primary_key && !isUnique(rows)).map((rows) => toIndex(rows, own)),
      foreignKeys: byName(foreignKeys.get(name)).map(toForeignKey),
      checks: (checks.get(name) ?? []).map((check) => ({
        name: check.name,
        condition: definitionOf(check),
        ...trustOf(check),
      })),
      comment: own[0]?.table_comment ?? undefined,
      ...ownDetails('mssql', {
        on: partitioning && `${partitioning.scheme}(${partitioning.name})`,
        fileGroup: own[0]?.file_group,
        compression: own[0]?.heap_compression?.toLowerCase(),
      }),
    };
  });
  const isSpecial = (table: string, name: string): boolean =>
    [indexes, foreignKeys, checks].some((all) => all.get(table)?.some((row) => row.name === name && row.special === 1));
  return { tables, isSpecial };
}

function definitionOf({ name, definition }: CheckRow): string {
  if (definition !== null) return plainText(definition);
  throw new AludelError(
    'UNSUPPORTED',
    `The definition of "${name}" is hidden from this user. Grant it VIEW DEFINITION.`,
  );
}

function toColumn(row: ColumnRow): ColumnDescription {
  const [start, increment] = [row.seed, row.step].map((text) => Number(text ?? 1));
  const column = {
    name: row.name,
    type: readType(row),
    nullable: row.is_nullable,
    generated: row.is_identity,
    comment: row.comment ?? undefined,
    ...ownDetails('mssql', {
      start: start !== 1 && start,
      increment: increment !== 1 && increment,
      sparse: row.is_sparse,
    }),
    fixed: ['start', 'increment'],
  };
  if (row.computed_text !== null) {
    const computed = plainText(row.computed_text);
    const computation = { expression: withoutConversion(computed), stored: Boolean(row.is_persisted) };
    // Only a stored one can be declared NOT NULL.
    return { ...column, nullable: row.is_nullable || !computation.stored, computed, computation };
  }
  // The server writes a row version itself.
  if (row.type_name === 'timestamp') return { ...column, computed: 'rowversion' };
  if (row.default_text === null) return column;
  const text = plainText(row.default_text);
  const sequence = sequenceOf(text);
  return sequence ? { ...column, sequence } : { ...column, default: text };
}

const trustOf = ({ is_not_trusted, is_disabled }: Trust): DialectDetails =>
  ownDetails('mssql', { noCheck: is_not_trusted && !is_disabled, disabled: is_disabled });

type IndexRows = readonly [IndexRow, ...IndexRow[]];

const keyRows = (rows: IndexRows): IndexRow[] => rows.filter((row) => !row.is_included_column);

function storageOf(rows: IndexRows, columns: readonly ColumnRow[]): IndexDetailsDescription {
  const [{ fill_factor, ignore_dup_key, is_padded, compression, is_unique, note, filter_definition }] = rows;
  const parameters = Object.entries({
    fillfactor: fill_factor,
    ignore_dup_key,
    pad_index: is_padded,
    data_compression: compression !== 'NONE' && compression?.toLowerCase(),
  }).flatMap(([name, value]) => (value ? [[name, value] as const] : []));
  const include = rows.filter((row) => row.is_included_column).map((row) => row.column_name);
  // A key that was not made to skip nulls takes one only.
  const takesNull = ({ column_name: name }: IndexRow): boolean =>
    columns.some((one) => one.name === name && one.is_nullable) &&
    !filter_definition?.includes(`[${name}] IS NOT NULL`);
  return {
    include: include.length > 0 ? include : undefined,
    with: parameters.length > 0 ? Object.fromEntries(parameters) : undefined,
    nullsNotDistinct: (is_unique && note === null && keyRows(rows).some(takesNull)) || undefined,
    usual: {
      nullsNotDistinct: keyRows(rows).some(({ column_name: name }) =>
        columns.some((one) => one.name === name && one.is_nullable),
      )
        ? undefined
        : true,
    },
  };
}

function toKey(rows: IndexRows, columns: readonly ColumnRow[]): KeyDescription {
  const [{ name, is_primary_key: isPrimary, is_system_named, type_desc }] = rows;
  const descending = keyRows(rows).flatMap((row, at) => (row.is_descending_key ? [at] : []));
  return {
    name,
    ...(isPrimary && is_system_named !== false && { derived: true }),
    columns: keyRows(rows).map(({ column_name }) => column_name),
    ...storageOf(rows, columns),
    ...ownDetails('mssql', {
      nonClustered: isPrimary && type_desc === 'NONCLUSTERED',
      clustered: !isPrimary && type_desc === 'CLUSTERED',
      descending: descending.length > 0 && descending,
    }),
  };
}

function toIndex(rows: IndexRows, columns: readonly ColumnRow[]): IndexDescription {
  const [{ name, is_unique, type_desc, note, filter_definition }] = rows;
  const where = note === null ? filter_definition : note.slice('index '.length);
  return {
    name,
    unique: is_unique,
    parts: keyRows(rows).map(({ column_name, is_descending_key }) => ({
      column: column_name,
      descending: is_descending_key,
    })),
    where: where ? plainText(where) : undefined,
    using: type_desc === 'NONCLUSTERED' ? undefined : type_desc.toLowerCase(),
    ...storageOf(rows, columns),
  };
}

function toForeignKey(rows: [ForeignKeyRow, ...ForeignKeyRow[]]): ForeignKeyDescription {
  const [{ target_schema, target_name, on_delete, on_update }] = rows;
  return {
    name: rows[0].name,
    columns: rows.map(({ column_name }) => column_name),
    ...trustOf(rows[0]),
    target: { name: target_name, schema: target_schema },
    targetColumns: rows.map(({ target_column }) => target_column),
    onDelete: ACTIONS[on_delete],
    onUpdate: ACTIONS[on_update],
  };
}
