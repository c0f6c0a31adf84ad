import {
  groupBy,
  ownDetails,
  type CheckDescription,
  type ColumnDescription,
  type ForeignKeyAction,
  type ForeignKeyDescription,
  type IndexDescription,
  type Introspector,
  type SchemaConnection,
  type TableDescription,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { asComparison } from './ddl-checks.js';
import { restored, trueDefault, WIDE } from './introspect-restore.js';
import { readType, standardStrings, type ColumnRow } from './introspect-columns.js';
import { tableDetails, toColumn, toIndexes, toPrimaryKey, type Row } from './introspect-details.js';
import { canonicalType } from './type-names.js';

type Fragment = ReturnType<typeof sql>;

export const inSchema = (schema: string | undefined): Fragment =>
  schema === undefined ? sql`database()` : sql`${schema}`;

/** MySQL names the catalog's columns in upper case and calls some of its texts binary; MariaDB does neither. */
export async function read<Result = Row>({ query }: SchemaConnection, select: Fragment): Promise<Result[]> {
  const asText = (value: unknown): string | null =>
    value === null ? null : value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);
  return (await query(select)).map(
    (row) =>
      Object.fromEntries(Object.entries(row).map(([key, value]) => [key.toLowerCase(), asText(value)])) as Result,
  );
}

export async function isMariaDb(connection: SchemaConnection): Promise<boolean> {
  return /mariadb/i.test((await read(connection, sql`select version() as version`))[0]!.version!);
}

const andNamed = (table: string | undefined): Fragment =>
  table === undefined ? sql`` : sql`and table_name = ${table}`;

const listTables = (connection: SchemaConnection, schema: string | undefined, only?: string): Promise<Row[]> =>
  read(
    connection,
    sql`select table_name, engine, table_type, table_comment, table_collation, create_options,
        (select default_collation_name from information_schema.schemata where schema_name = ${inSchema(schema)}) as usual_collation
      from information_schema.tables
      where table_schema = ${inSchema(schema)} and table_type in ('BASE TABLE', 'SYSTEM VERSIONED') ${andNamed(only)} order by table_name`,
  );

/** Reads `information_schema` of MySQL 8 and of MariaDB. A named schema is a database. */
export const introspector: Introspector = {
  readType: async (column, context) => (await import('./types/read.js')).readType(column, context),
  canonicalType: async (_, type) => canonicalType(type),
  defaultSchema: async (connection) => (await read(connection, sql`select database() as name`))[0]!.name ?? '',
  ignoresCase: async (connection) =>
    (await read(connection, sql`select @@lower_case_table_names as folds`))[0]!.folds !== '0',
  hasSchema: async ({ query }, schema) =>
    (await query(sql`select 1 from information_schema.schemata where schema_name = ${schema}`)).length > 0,
  tableNames: async (connection, schema) => (await listTables(connection, schema)).map((row) => row.table_name),
  tables: (connection, schema) => readTables(connection, schema),
  async undescribed(connection, schema) {
    const events = sql`select event_name from information_schema.events where event_schema = ${inSchema(schema)} order by 1`;
    return (await read(connection, events)).map((row) => `event ${row.event_name}`);
  },
  async views(connection, schema) {
    const rows = await read<ColumnRow>(
      connection,
      sql`select * from information_schema.columns where table_schema = ${inSchema(schema)} order by table_name, ordinal_position`,
    );
    const views = await read(
      connection,
      sql`select table_name from information_schema.views where table_schema = ${inSchema(schema)}`,
    );
    const names = new Set(views.map((row) => row.table_name));
    return [...groupBy(rows, (row) => row.table_name)]
      .filter(([name]) => names.has(name))
      .map(([name, columns]) => ({
        name,
        columns: columns.map((row) => ({ name: row.column_name, type: readType(row), nullable: true })),
      }));
  },

  async canonicalSql(connection, table, expression) {
    const explain = (await isMariaDb(connection)) ? sql`explain extended` : sql`explain format=traditional`;
    try {
      await connection.query(
        sql`${explain} select ${sql.raw(asComparison(expression))} as e from ${identifier(table)}`,
      );
    } catch (error) {
      if (/^(42|22)/.test(String(((error as Error).cause as { sqlState?: string })?.sqlState))) return undefined;
      throw error;
    }
    // Note 1003 is the statement as the server understood it.
    const note = (await read(connection, sql`show warnings`)).find(({ code }) => code === '1003')?.message ?? undefined;
    return note && note + String(expression.match(WIDE) ?? '');
  },
};

export const identifier = ({ schema, name }: TableName): ReturnType<typeof sql.identifier> =>
  schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);

/** All of a schema's tables, or `only` one. */
export async function readTables(
  connection: SchemaConnection,
  schema: string | undefined,
  only?: string,
): Promise<TableDescription[]> {
  const mariaDb = await isMariaDb(connection);
  const catalog = <Result = Row>(view: string, schemaColumn: string, order: string): Promise<Result[]> =>
    read<Result>(
      connection,
      sql`select * from information_schema.${sql.identifier(view)}
        where ${sql.identifier(schemaColumn)} = ${inSchema(schema)} ${andNamed(only)} order by ${sql.identifier(order)}`,
    );
  const tables = await listTables(connection, schema, only);
  const columns = await catalog<ColumnRow>('columns', 'table_schema', 'ordinal_position');
  const indexParts = await catalog('statistics', 'table_schema', 'seq_in_index');
  const keyParts = await catalog('key_column_usage', 'table_schema', 'ordinal_position');
  const references = await catalog('referential_constraints', 'constraint_schema', 'constraint_name');
  const checks = mariaDb
    ? await catalog('check_constraints', 'constraint_schema', 'constraint_name')
    : await read(
        connection,
        sql`select t.table_name, constraint_name, c.check_clause, t.enforced from information_schema.table_constraints t
          join information_schema.check_constraints c using (constraint_schema, constraint_name)
          where constraint_schema = ${inSchema(schema)} and t.constraint_type = 'CHECK' ${andNamed(only)} order by constraint_name`,
      );

  const byTable = <One extends { table_name: string }>(rows: One[]): Map<string, One[]> =>
    groupBy(rows, (row) => row.table_name);
  const [columnsOf, indexesOf, keyPartsOf] = [byTable(columns), byTable(indexParts), byTable(keyParts)];
  const [referencesOf, checksOf] = [byTable(references), byTable(checks)];

  const defaults = new Map<ColumnRow, string | undefined>();
  for (const row of mariaDb ? checks : []) {
    row.check_clause = await restored(
      connection,
      identifier({ schema, name: row.table_name }),
      row.constraint_name!,
      row.check_clause!,
    );
  }
  for (const row of tables.flatMap((table) => columnsOf.get(table.table_name) ?? [])) {
    defaults.set(row, await trueDefault(connection, identifier({ schema, name: row.table_name }), row, mariaDb));
  }

  for (const table of tables) {
    if (!indexesOf.get(table.table_name)?.some((row) => row.index_type === 'FULLTEXT')) continue;
    const [shown] = await read(connection, sql`show create table ${identifier({ schema, name: table.table_name })}`);
    table.definition = shown?.['create table'] ?? null;
  }
  const usual = schema ?? (await introspector.defaultSchema(connection));
  const collationOf = (table: string, column: string | undefined): string | null | undefined =>
    columnsOf.get(table)?.find((row) => row.column_name === column)?.collation_name;

  return tables.map((table) => {
    const name = table.table_name;
    const own = <One>(rows: Map<string, One[]>): One[] => rows.get(name) ?? [];
    const conditions = own(checksOf).map((row) => ({
      name: row.constraint_name!,
      condition: standardStrings(row.check_clause!, !mariaDb),
      ...ownDetails('mysql', { notEnforced: row.enforced === 'NO' }),
    }));
    const implied = new Set<CheckDescription>();
    const isImplied = (condition: string): boolean => {
      const check = mariaDb ? conditions.find((one) => one.condition === condition) : undefined;
      if (check) implied.add(check);
      return check !== undefined;
    };
    const all = toIndexes(own(indexesOf), table, mariaDb);
    const referring = own(referencesOf).map((row) => toForeignKey(row, own(keyPartsOf)));
    // Keys on the same columns share an index, which the first brings along.
    const foreignKeys = referring.map((key) => {
      const index = all.find((one) => serves(one, key));
      const isFirst = index && referring.find((other) => serves(index, other)) === key;
      return isFirst ? withOwnIndex(key, all) : key;
    });
    const indexes = all.filter((index) => !foreignKeys.some((key) => serves(index, key)));
    const primary = indexes.find((index) => index.name === 'PRIMARY');
    const constraints = indexes.filter((index) => index !== primary && looksLikeConstraint(index));
    const described = own(columnsOf).map((row): ColumnDescription => {
      const column = toColumn(
        row,
        withBareSequence(defaults.get(row), schema === undefined ? usual : undefined),
        mariaDb,
      );
      // MariaDB's JSON is LONGTEXT with a check, and a check stands for NOT NULL on its computed columns.
      const quoted = `\`${column.name.replaceAll('`', '``')}\``;
      const [valid, present] = [`json_valid(${quoted})`, `${quoted} is not null`];
      const isBoth = column.computed !== undefined && isImplied(`${valid} and ${present}`);
      const isRequired = isBoth || (column.computed !== undefined && isImplied(present));
      const followed = foreignKeys.some(({ columns: names, target, targetColumns }) => {
        const wanted = target.schema === usual && collationOf(target.name, targetColumns[names.indexOf(column.name)]);
        return wanted === column.type.collation && wanted !== undefined;
      });
      return {
        ...column,
        ...((isBoth || isImplied(valid)) && { type: { name: 'json', sql: 'json' } }),
        ...(isRequired && { nullable: false }),
        ...(followed && { usual: { collationOfTarget: true } }),
      };
    });
    return {
      name,
      schema,
      columns: described,
      primaryKey: primary && toPrimaryKey(primary),
      uniques: constraints.map(({ name: key, parts, dialects }) => ({
        name: key,
        columns: parts.map(({ column }) => column!),
        ...(dialects && { dialects }),
      })),
      foreignKeys,
      checks: conditions.filter((check) => !implied.has(check)),
      indexes: indexes.filter((index) => index !== primary && !constraints.includes(index)),
      ...tableDetails(table),
    };
  });
}

/** MariaDB adds its database to the name of a sequence, and a copy of the table would go on counting there. */
function withBareSequence(given: string | undefined, database: string | undefined): string | undefined {
  if (database === undefined || given?.startsWith("'")) return given;
  return given?.replaceAll(`nextval(\`${database.replaceAll('`', '``')}\`.`, 'nextval(');
}

/** Names a foreign key's index, unless InnoDB would make just that one again. */
function withOwnIndex(key: ForeignKeyDescription, indexes: readonly IndexDescription[]): ForeignKeyDescription {
  const own = indexes.find((index) => serves(index, key));
  const covers = ({ parts }: IndexDescription): boolean =>
    key.columns.every((column, at) => parts[at]?.column === column);
  const isMadeAgain = own?.name === key.name && !indexes.some((other) => other !== own && covers(other));
  return own && !isMadeAgain ? { ...key, ...ownDetails('mysql', { index: own.name }) } : key;
}

function toForeignKey(row: Row, keyParts: Row[]): ForeignKeyDescription {
  const parts = keyParts.filter((part) => part.constraint_name === row.constraint_name && part.referenced_table_name);
  // InnoDB makes no difference between RESTRICT and NO ACTION.
  const action = (rule: string) =>
    /^(cascade|set)/i.test(rule) ? (rule.toLowerCase() as ForeignKeyAction) : undefined;
  return {
    name: row.constraint_name!,
    columns: parts.map((part) => part.column_name!),
    target: { name: row.referenced_table_name!, schema: parts[0]!.referenced_table_schema! },
    targetColumns: parts.map((part) => part.referenced_column_name!),
    onDelete: action(row.delete_rule!),
    onUpdate: action(row.update_rule!),
  };
}

/** A unique constraint is a unique index here, so only its name and its parts tell which was meant. */
function looksLikeConstraint({ name, unique, parts }: IndexDescription): boolean {
  return (
    Boolean(unique) &&
    !name.endsWith('_idx') &&
    parts.every(({ column, descending, length }) => column && !descending && !length)
  );
}

/** Whether InnoDB made the index by itself, for a foreign key that had none. */
function serves({ name, unique, parts }: IndexDescription, key: ForeignKeyDescription): boolean {
  const named = name === key.name || (name === key.columns[0] && /_ibfk_\d+$/.test(key.name!));
  return named && !unique && parts.length === key.columns.length && parts.every((p, i) => p.column === key.columns[i]);
}
