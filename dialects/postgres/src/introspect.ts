import {
  groupBy,
  isNow,
  ownDetails,
  type ColumnDescription,
  type Introspector,
  type KeyDescription,
  type SchemaConnection,
  type TableDescription,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { CASE_INSENSITIVE } from './ddl-types.js';
import { columnDetails, conditionDetails, parametersOf, toForeignKey, toIndex, toKey } from './introspect-details.js';
import {
  columnsQuery,
  constraintsQuery,
  indexesQuery,
  namespace,
  tablesOf,
  tablesQuery,
  undescribedQuery,
  type ColumnRow,
  type ConstraintRow,
  type Fragment,
  type IndexRow,
  type TableRow,
} from './introspect-queries.js';

/** The rows travel as one JSON text, so that arrays and catalog types need no decoding. */
async function read<Row>({ query }: SchemaConnection, select: Fragment): Promise<Row[]> {
  const [row] = await query<{ json: string }>(sql`select coalesce(json_agg(r), '[]')::text as json from (${select}) r`);
  return JSON.parse(row!.json) as Row[];
}

/** Reads `pg_catalog`, in four statements a schema. */
export const introspector: Introspector = {
  readType: async (column, context) =>
    (await import('./types/read.js')).readType(column, { ...context, describe: (type) => toType({ type }) }),
  defaultSchema: async ({ query }) =>
    (await query<{ name: string }>(sql`select current_schema()::text as name`))[0]!.name,
  async enterSchemaOf({ query }, table) {
    const [found] = await query<{ path: string; home: string }>(sql`
      select current_setting('search_path') as path, quote_ident(nspname) as home
      from pg_class join pg_namespace n on n.oid = relnamespace
      where pg_class.oid = to_regclass(quote_ident(${table})) and nspname <> current_schema()`);
    if (!found) return undefined;
    const search = async (path: string): Promise<void> =>
      void (await query(sql`select set_config('search_path', ${path}, false)`));
    await search(`${found.home}, ${found.path}`);
    return () => search(found.path);
  },
  hasSchema: async ({ query }, schema) =>
    (await query(sql`select 1 from pg_namespace where nspname = ${schema}::text`)).length > 0,
  tableNames: async (connection, schema) =>
    (await read<TableName>(connection, sql`select relname as name from ${tablesOf(schema)} t`)).map(({ name }) => name),
  tables: readTables,
  undescribed: async (connection, schema) =>
    (await read<TableName>(connection, undescribedQuery(schema))).map(({ name }) => name),
  async views(connection, schema) {
    const rows = await read<ColumnRow>(connection, columnsQuery(schema, sql`'v', 'm'`));
    const views = [...groupBy(rows, ({ table }) => table)].sort(([a], [b]) => (a < b ? -1 : 1));
    return views.map(([name, columns]) => ({ name, columns: columns.map(toColumn) }));
  },

  async sequences(connection, schema) {
    const rows = await read<{ name: string; start: number; increment: number }>(
      connection,
      sql`select relname as name, seqstart as start, seqincrement as increment
        from pg_sequence join pg_class c on c.oid = seqrelid where relnamespace = ${namespace(schema)} and not exists (
          select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype in ('a', 'i', 'e'))
        order by relname`,
    );
    return rows.map((row) => ({ ...row, schema }));
  },

  async canonicalSql({ query }, { schema, name }, expression) {
    const table = schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);
    try {
      const rows = await query(sql`explain (verbose, costs off) select ${sql.raw(expression)} from only ${table}`);
      return rows.map((row) => String(Object.values(row)[0])).join('\n');
    } catch (error) {
      return ifInvalid(error);
    }
  },

  async canonicalType({ query }, type) {
    const rows = await query(sql`explain (verbose, costs off) select cast(null as ${sql.raw(type)})`).catch(ifInvalid);
    return rows && /NULL.*::(.*)/.exec(String(Object.values(rows[1]!)[0]))?.[1];
  },
};

/** The classes 42, 22 and 0A say that a statement makes no sense here. Any other error is a real one. */
function ifInvalid(error: unknown): undefined {
  if (/^(42|22|0A)/.test(String(((error as Error).cause as { code?: string } | undefined)?.code))) return undefined;
  throw error;
}

async function readTables(connection: SchemaConnection, schema: string | undefined): Promise<TableDescription[]> {
  const byTable = async <Row extends { table: string }>(query: Fragment): Promise<Map<string, Row[]>> =>
    groupBy(await read<Row>(connection, query), ({ table }) => table);
  const tables = await read<TableRow>(connection, tablesQuery(schema));
  const columns = await byTable<ColumnRow>(columnsQuery(schema));
  const allConstraints = await byTable<ConstraintRow>(constraintsQuery(schema));
  const allIndexes = await byTable<IndexRow>(indexesQuery(schema));

  return tables.map((table) => {
    const { name } = table;
    const [constraints = [], indexes = []] = [allConstraints.get(name), allIndexes.get(name)];
    const ofKind = (kind: string): ConstraintRow[] => constraints.filter((row) => row.kind === kind);
    const keys = (kind: string): KeyDescription[] =>
      ofKind(kind).map((row) =>
        toKey(
          row,
          indexes.find((index) => index.name === row.name),
        ),
      );
    const owner = (index: IndexRow, kind: string): ConstraintRow | undefined =>
      ofKind(kind).find((row) => row.name === index.name);
    return {
      name,
      schema,
      columns: (columns.get(name) ?? []).map(toColumn),
      primaryKey: keys('p')[0],
      uniques: keys('u'),
      foreignKeys: ofKind('f').map(toForeignKey),
      checks: ofKind('c').map((row) => ({ name: row.name, condition: row.condition, ...conditionDetails(row) })),
      indexes: indexes
        .filter((row) => !owner(row, 'p') && !owner(row, 'u'))
        .map((row) => toIndex(row, owner(row, 'x'))),
      comment: table.comment ?? undefined,
      with: parametersOf(table.parameters),
      ...ownDetails('postgres', {
        unlogged: table.unlogged,
        tablespace: table.tablespace,
        using: table.method,
        partitionBy: table.partition_by,
        inherits: table.parents?.map((parent) => (parent.schema === null ? parent.name : parent)),
        replicaIdentity: { f: 'full', n: 'nothing' }[table.replica_identity],
      }),
    };
  });
}

const TYPES = new Map<string, TypeDescription['name']>([
  ...(['integer', 'smallint', 'bigint', 'boolean', 'text', 'uuid', 'date', 'json'] as const).map(
    (n) => [n, n] as const,
  ),
  ['jsonb', 'json'],
  ['real', 'float'],
  ['double precision', 'float'],
  ['bytea', 'blob'],
  ['character varying', 'text'],
  ['citext', 'text'],
  ['time without time zone', 'time'],
  ['timestamp without time zone', 'timestamp'],
  ['timestamp with time zone', 'timestamp'],
]);

function toType({ type, labels, collation }: Pick<ColumnRow, 'type'> & Partial<ColumnRow>): TypeDescription {
  if (labels) return { name: 'enum', values: labels, sql: type };
  const base = type.replace(/\(.*?\)/, '');
  const [size, scale = 0] = (/\((.*?)\)/.exec(type)?.[1]?.split(',') ?? []).map(Number);
  // No portable decimal has a scale below zero or above its precision.
  if (base === 'numeric' && (scale < 0 || scale > (size ?? 0))) return { name: 'native', sql: type };
  if (base === 'numeric') return { name: 'decimal', ...(size && { precision: size, scale }), sql: type };
  const ours = collation === CASE_INSENSITIVE;
  const text = { caseInsensitive: ours || base === 'citext', collation: ours ? undefined : (collation ?? undefined) };
  if (size && /^character( varying)?$/.test(base)) return { name: 'varchar', length: size, ...text, sql: type };
  const name = TYPES.get(base) ?? 'native';
  return { name, ...(name === 'text' && text), sql: type };
}

function toColumn(row: ColumnRow): ColumnDescription {
  const { name, nullable, identity, computed, sequence } = row;
  const expression = row.expression ?? undefined;
  const counted = sequence !== null && /^nextval\(.*::regclass\)$/s.test(expression ?? '');
  const generated = identity !== '' || (counted && sequence.owned);
  const column = {
    name,
    type: toType(row),
    nullable,
    generated,
    comment: row.comment ?? undefined,
    ...columnDetails(row, generated),
  };
  if (computed && expression)
    return { ...column, computed: expression, computation: { expression, stored: computed === 's' } };
  if (generated) return column;
  if (counted) return { ...column, sequence: { name: sequence.name, schema: sequence.schema } };
  // now() gives whole milliseconds.
  const exactDefault =
    expression !== undefined && isNow(expression) && !expression.startsWith("date_trunc('milliseconds'");
  return { ...column, default: expression, exactDefault: exactDefault || undefined };
}
