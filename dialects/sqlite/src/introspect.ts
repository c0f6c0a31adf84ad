import {
  ownDetails,
  tokenizeSql,
  type ColumnDescription,
  type ForeignKeyAction,
  type ForeignKeyDescription,
  type IndexDescription,
  type Introspector,
  type SchemaConnection,
  type TableDescription,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { CASE_INSENSITIVE } from './ddl-types.js';
import { firstList, fold, isWord, parseDefinition, textOf, type Clause } from './introspect-definition.js';
import { collationOf, columnDetails, keyDetails } from './introspect-details.js';

interface Entry {
  name: string;
  sql: string;
}

/** Starts the names of the indexes that serve columns which ignore case. They come and go with those columns. */
export const FOLDED_INDEX = 'aludel_folded_';

/** Reads `sqlite_master` and the pragmas. A named schema is an attached database. */
export const introspector: Introspector = {
  readType: async (column, context) => (await import('./types/read.js')).readType(column, context),
  defaultSchema: async () => 'main',
  ignoresCase: async () => true,
  hasSchema: async ({ query }, schema) =>
    (await query(sql`select 1 from pragma_database_list where name = ${schema}`)).length > 0,
  tableNames: async (connection, schema) => (await listTables(connection, schema)).map(({ name }) => name),
  async tables(connection, schema) {
    const tables: TableDescription[] = [];
    for (const entry of await listTables(connection, schema)) tables.push(await readTable(connection, schema, entry));
    const byName = new Map(tables.map((table) => [fold(table.name), table]));
    return tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.map((key) => resolve(key, byName)) }));
  },
  views: readViews,
};

export async function readOneTable(
  connection: SchemaConnection,
  { schema, name }: TableName,
): Promise<TableDescription | undefined> {
  const entry = (await listTables(connection, schema)).find((one) => fold(one.name) === fold(name));
  return entry && readTable(connection, schema, entry);
}

/** Virtual tables and the tables that store them have no definition that DDL could repeat. */
function listTables({ query }: SchemaConnection, schema = 'main'): Promise<Entry[]> {
  return query<Entry>(sql`
    select m.name, m.sql from ${sql.identifier(schema)}.sqlite_master m
    join pragma_table_list l on l.name = m.name and l.schema = ${schema} and l.type = 'table'
    where m.type = 'table' and substr(m.name, 1, 7) <> 'sqlite_' order by m.name`);
}

async function readViews(
  { query }: SchemaConnection,
  schema = 'main',
): Promise<Pick<TableDescription, 'name' | 'columns'>[]> {
  const entries = await query<Entry>(sql`
    select name from ${sql.identifier(schema)}.sqlite_master
    where type = 'view' or sql like 'create virtual table %' order by name`);
  const views = [];
  for (const { name } of entries) {
    const rows = await query<{ name: string; type: string }>(
      sql`select name, type from pragma_table_info(${name}, ${schema}) order by cid`,
    ).catch((error: Error) => {
      // SQLite keeps a view whose table, function or module is gone.
      if (/\bno such \w+|circularly defined|expected \d+ columns/.test(error.message)) return [];
      throw error;
    });
    // BLOB is also what SQLite calls a column whose type it cannot tell.
    const typeOf = (type: string): TypeDescription => readType(type === 'BLOB' ? '' : type, undefined);
    const columns = rows.map((row) => ({ name: row.name, type: typeOf(row.type), nullable: true }));
    if (columns.length > 0) views.push({ name, columns });
  }
  return views;
}

async function readTable(
  connection: SchemaConnection,
  schema: string | undefined,
  { name, sql: text }: Entry,
): Promise<TableDescription> {
  const { items, options } = parseDefinition(text);
  const rows = await connection.query<{ name: string; notnull: number; dflt_value: string | null; pk: number }>(
    sql`select * from pragma_table_xinfo(${name}, ${schema ?? 'main'}) order by cid`,
  );
  const spelt = (column: string): string => rows.find((row) => fold(row.name) === fold(column))?.name ?? column;
  const clauses = (kind: string): Clause[] => items.flatMap((item) => item.clauses.filter((one) => one.kind === kind));
  const key = ({ name, columns }: Clause) => ({ name, columns: columns.map(spelt) });
  const fullKey = (clause: Clause) => ({ ...key(clause), ...keyDetails(clause) });
  const [primaryKey] = clauses('primary').map(fullKey);
  const counts = clauses('primary').some(({ tokens }) => tokens.some((token) => isWord(token, 'autoincrement')));
  const withoutRowid = /without\s+rowid/i.test(options);

  const columns = rows.map((row, position): ColumnDescription => {
    const item = items[position]!;
    const declared = text.slice(item.typeStart, item.typeEnd).trim();
    const computed = item.clauses.find(({ kind }) => kind === 'as');
    const isRowid = !withoutRowid && primaryKey?.columns.length === 1 && /^integer\s*(\/\*.*)?$/is.test(declared);
    const type = readType(declared, collationOf(text, item));
    // By a quirk that SQLite keeps, a column that says PRIMARY KEY DESC is not the rowid.
    const descends = item.clauses.some(
      ({ kind, tokens }) => kind === 'primary' && tokens.some((token) => isWord(token, 'desc')),
    );
    const generated = isRowid && !descends && Number(row.pk) > 0;
    const expression = computed && textOf(text, firstList(computed.tokens).parts[0]!);
    return {
      name: row.name,
      type,
      nullable: !Number(row.notnull) && !Number(row.pk),
      generated,
      default: row.dflt_value === null ? undefined : readDefault(row.dflt_value),
      // It has whole seconds, where now() has milliseconds.
      exactDefault: /^current_timestamp$/i.test(row.dflt_value ?? '') || undefined,
      computed: expression,
      computation:
        expression === undefined ? undefined : { expression, stored: isWord(computed?.tokens.at(-1), 'stored') },
      ...columnDetails(item, {
        reusesKeys: generated && !counts,
        collation: type.collation ? undefined : collationOf(text, item),
      }),
    };
  });
  return {
    name,
    schema,
    columns,
    primaryKey,
    uniques: clauses('unique').map(fullKey),
    foreignKeys: clauses('references').map((clause) => ({ ...key(clause), ...readReference(text, clause, schema) })),
    checks: clauses('check').map(({ name, tokens }) => ({
      name,
      condition: textOf(text, firstList(tokens).parts[0]!),
    })),
    indexes: await readIndexes(connection, schema ?? 'main', name),
    ...ownDetails('sqlite', { withoutRowid, strict: /\bstrict\b/i.test(options) }),
  };
}

/** How `now()` is rendered here. */
const NOW = /^rtrim\(rtrim\(strftime\('%Y-%m-%d %H:%M:%f', 'now'\), '0'\), '\.'\)$/;

function readDefault(text: string): string {
  if (NOW.test(text)) return 'CURRENT_TIMESTAMP';
  // A lone name is taken for a string here, as in DEFAULT "new".
  const [token, more] = tokenizeSql(text);
  const isKeyword = isWord(token, 'null', 'true', 'false', 'current_date', 'current_time', 'current_timestamp');
  if (more || isKeyword || (token?.kind !== 'name' && token?.kind !== 'word')) return text;
  return `'${(token.kind === 'name' ? token.value : textOf(text, [token])).replaceAll("'", "''")}'`;
}

const NAMED_TYPES: readonly [RegExp, TypeDescription['name']][] = [
  [/bigint|int8/, 'bigint'],
  [/smallint|tinyint|int2/, 'smallint'],
  [/^bool/, 'boolean'],
  [/^json/, 'json'],
  [/^(uuid|guid)/, 'uuid'],
  [/^(datetime|timestamp)/, 'timestamp'],
  [/^date/, 'date'],
  [/^time/, 'time'],
  [/^(medium|unsigned )?int(eger|4)?\b/, 'integer'],
  [/char|clob|text|string/, 'text'],
  [/blob|binary/, 'blob'],
  [/real|floa|doub/, 'float'],
];

function readType(declared: string, collation: string | undefined): TypeDescription {
  const lower = declared.toLowerCase();
  const [size, scale = 0] = (/\(([\d\s,]+)\)/.exec(lower)?.[1]?.split(',') ?? []).map(Number);
  if (/^(decimal|numeric)/.test(lower))
    return { name: 'decimal', ...(size && { precision: size, scale }), sql: declared };
  const name = NAMED_TYPES.find(([pattern]) => pattern.test(lower))?.[1] ?? 'native';
  if (name !== 'text') return { name, sql: declared };
  const noCase = collation?.toLowerCase() === 'nocase';
  return {
    ...(size && lower.includes('char') ? { name: 'varchar', length: size } : { name }),
    caseInsensitive: lower.includes(CASE_INSENSITIVE) || noCase,
    collation,
    impliesCollation: noCase,
    sql: declared,
  };
}

function readReference(
  text: string,
  { tokens }: Clause,
  schema: string | undefined,
): Omit<ForeignKeyDescription, 'columns'> {
  const [, target, ...rest] = tokens.slice(tokens.findIndex((token) => isWord(token, 'references')));
  const words = rest.flatMap(({ kind, value }) => (kind === 'word' ? [value] : [])).join(' ');
  const action = (event: string) =>
    new RegExp(`on ${event} (cascade|restrict|set null|set default)`).exec(words)?.[1] as ForeignKeyAction | undefined;
  return {
    target: { name: target!.kind === 'word' ? textOf(text, [target!]) : target!.value, schema },
    targetColumns: firstList(rest).parts.map(([first]) => first!.value),
    onDelete: action('delete'),
    onUpdate: action('update'),
    deferrable: /(?<!not )deferrable/.test(words) ? (/deferred/.test(words) ? 'deferred' : 'immediate') : undefined,
  };
}

/** A reference may spell its target in another case, and may leave out the target's primary key. */
function resolve(key: ForeignKeyDescription, tables: ReadonlyMap<string, TableDescription>): ForeignKeyDescription {
  const target = tables.get(fold(key.target.name));
  if (!target) return key;
  const spelt = (column: string): string =>
    target.columns.find(({ name }) => name.toLowerCase() === column.toLowerCase())?.name ?? column;
  const targetColumns = key.targetColumns.length > 0 ? key.targetColumns.map(spelt) : target.primaryKey?.columns;
  return { ...key, target: { name: target.name, schema: target.schema }, targetColumns: targetColumns ?? [] };
}

async function readIndexes({ query }: SchemaConnection, schema: string, table: string): Promise<IndexDescription[]> {
  const entries = await query<Entry>(sql`
    select name, sql from ${sql.identifier(schema)}.sqlite_master
    where type = 'index' and tbl_name = ${table} collate nocase and sql is not null
      and instr(name, ${FOLDED_INDEX}) <> 1 order by name`);
  const indexes: IndexDescription[] = [];
  for (const { name, sql: text } of entries) {
    const tokens = tokenizeSql(text);
    const { parts, rest } = firstList(tokens);
    const rows = await query<{ name: string | null; desc: number }>(
      sql`select name, "desc" from pragma_index_xinfo(${name}, ${schema}) where key order by seqno`,
    );
    indexes.push({
      name,
      unique: isWord(tokens[1], 'unique'),
      parts: rows.map((row, position) => {
        const part = parts[position]!;
        const bare = isWord(part.at(-1), 'asc', 'desc') ? part.slice(0, -1) : part;
        const what = row.name !== null && bare.length === 1 ? { column: row.name } : { expression: textOf(text, bare) };
        return { ...what, descending: Number(row.desc) === 1 };
      }),
      where: rest.length > 1 ? textOf(text, rest.slice(1)) : undefined,
    });
  }
  return indexes;
}
