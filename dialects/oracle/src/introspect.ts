import { AludelError } from '@aludel/kernel';
import {
  groupBy,
  ownDetails,
  tokenizeSql,
  type ColumnDescription,
  type DialectDetails,
  type ForeignKeyDescription,
  type IndexDescription,
  type IndexPart,
  type Introspector,
  type KeyDescription,
  type SchemaConnection,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import { COUNTER_OPTIONS } from './ddl-options.js';
import { JSON_COMMENT, readType } from './ddl-types.js';
import * as catalog from './introspect-queries.js';
import type { Names } from './names.js';

const NEXT_VALUE = /^(?:"([^"]+)"\.)?"([^"]+)"\."?NEXTVAL"?$/i;
// An index on a column that has a collation is an index on its sort key.
const PLAIN_PART = /^(?:"([^"]+)"|NLSSORT\("([^"]+)",'nls_sort=''\w+'''\))$/;
const ACTIONS = { CASCADE: 'cascade', 'SET NULL': 'set null' } as const;

/** A catalog's SQL text, with its quoted names as they are declared. */
function expressionOf(text: string, names: Names): string {
  let [written, end] = ['', 0];
  for (const token of tokenizeSql(text)) {
    if (token.kind !== 'name' || text[token.start] !== '"') continue;
    written += `${text.slice(end, token.start)}"${names.declared(token.value)}"`;
    end = token.end;
  }
  return (written + text.slice(end)).trim();
}

/** A bound of an identity, unless it is the one that Oracle sets by itself. */
function boundOf(digits: string | undefined, usual: string): number | string | false {
  if (digits === undefined || digits === usual) return false;
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
}

function columnDetails({ Counter, Generation, OnNull, Hidden }: catalog.ColumnRow): DialectDetails {
  const setting = (name: string): string | undefined => new RegExp(`${name}: ([-\\w]+)`).exec(Counter ?? '')?.[1];
  const [start, increment] = [Number(setting('START WITH') ?? 1), Number(setting('INCREMENT BY') ?? 1)];
  return ownDetails('oracle', {
    always: Generation === 'ALWAYS',
    onNull: OnNull === 'YES',
    start: start !== 1 && start,
    increment: increment !== 1 && increment,
    min: boundOf(setting('MIN_VALUE'), increment > 0 ? '1' : `-${'9'.repeat(27)}`),
    max: boundOf(setting('MAX_VALUE'), increment > 0 ? '9'.repeat(28) : '-1'),
    cycle: setting('CYCLE_FLAG') === 'Y',
    invisible: Hidden === 'YES',
  });
}

const stateOf = ({ Status, Validated }: Pick<catalog.KeyRow, 'Status' | 'Validated'>): DialectDetails =>
  ownDetails('oracle', Status === 'DISABLED' ? { disabled: true } : { noValidate: Validated === 'NOT VALIDATED' });

function keyOf(rows: readonly [catalog.KeyRow, ...catalog.KeyRow[]], names: Names): KeyDescription {
  const [{ Name, Kind, Naming, Deferrable, Deferred }] = rows;
  return {
    name: names.declared(Name),
    ...(Kind === 'P' && Naming !== 'USER NAME' && { derived: true }),
    columns: rows.map(({ Column }) => names.declared(Column)),
    deferrable: Deferrable !== 'DEFERRABLE' ? undefined : Deferred === 'DEFERRED' ? 'deferred' : 'immediate',
    ...stateOf(rows[0]),
  };
}

function columnOf(row: catalog.ColumnRow, names: Names): ColumnDescription {
  const generated = row.Identity === 'YES';
  const { Type: type, Bytes: bytes, Characters: characters, Digits: digits, Scale: scale, Collation } = row;
  const collation = Collation === null || Collation === 'USING_NLS_COMP' ? undefined : Collation;
  const collated = collation === 'BINARY_CI' ? { caseInsensitive: true } : collation && { collation };
  // The comment of a JSON column starts with its mark.
  const isJson = type === 'CLOB' && `${row.Comment}: `.startsWith(`${JSON_COMMENT}: `);
  const column = {
    name: names.declared(row.Name),
    type: {
      ...readType({ type, bytes, characters, digits, scale, generated, comment: isJson ? JSON_COMMENT : null }),
      ...collated,
    },
    nullable: row.Nullable === 'Y',
    generated,
    comment: (isJson ? row.Comment?.slice(JSON_COMMENT.length + 2) : row.Comment) || undefined,
    ...columnDetails(row),
    fixed: COUNTER_OPTIONS,
  };
  const text = row.DefaultLength ? row.Default?.trim() : undefined;
  if (generated || !text || /^\(?NULL\)?$/i.test(text)) return column;
  if (row.Virtual === 'YES') {
    const expression = expressionOf(text, names);
    return { ...column, computed: expression, computation: { expression, stored: false } };
  }
  const [, schema, name] = NEXT_VALUE.exec(text) ?? [];
  if (name === undefined) return { ...column, default: expressionOf(text, names) };
  return { ...column, sequence: { name: names.declared(name), schema: schema && names.declared(schema) } };
}

function foreignKeyOf(rows: readonly [catalog.KeyRow, ...catalog.KeyRow[]], names: Names): ForeignKeyDescription {
  const [{ Target, TargetSchema, OnDelete }] = rows;
  return {
    ...keyOf(rows, names),
    target: { name: names.declared(Target!), schema: names.declared(TargetSchema!) },
    targetColumns: rows.map(({ TargetColumn }) => names.declared(TargetColumn!)),
    onDelete: ACTIONS[OnDelete as keyof typeof ACTIONS],
  };
}

function indexOf(rows: readonly catalog.IndexRow[], names: Names): IndexDescription {
  const [{ Name, Kind, Uniqueness, Visibility, PercentFree, Transactions, Compressed }] = rows as [catalog.IndexRow];
  const parts = rows.map(({ Column, Direction, Expression }): IndexPart => {
    const descending = Direction === 'DESC';
    const [, quoted, collated] = PLAIN_PART.exec(Expression ?? '') ?? [];
    const column = Expression === null ? Column : (quoted ?? collated);
    return column === undefined
      ? { expression: expressionOf(Expression!, names), descending }
      : { column: names.declared(column), descending };
  });
  const using = Kind.includes('BITMAP') ? 'bitmap' : Kind.includes('DOMAIN') ? 'domain' : undefined;
  const usual = { pctfree: 10, initrans: 2 };
  const parameters = Object.entries({ pctfree: PercentFree, initrans: Transactions, compress: Compressed }).flatMap(
    ([name, value]) =>
      typeof value === 'number' && value !== usual[name as keyof typeof usual] ? [[name, value] as const] : [],
  );
  return {
    name: names.declared(Name),
    parts,
    unique: Uniqueness === 'UNIQUE',
    using,
    with: parameters.length > 0 ? Object.fromEntries(parameters) : undefined,
    usual,
    ...ownDetails('oracle', { invisible: Visibility === 'INVISIBLE', reverse: Kind.endsWith('/REV') }),
  };
}

interface Rows {
  readonly columns: readonly catalog.ColumnRow[];
  readonly keys: readonly catalog.KeyRow[];
  readonly checks: readonly catalog.CheckRow[];
  readonly indexes: readonly catalog.IndexRow[];
}

function refusalOf(table: string, { columns }: Pick<Rows, 'columns'>, names: Names): Pick<TableDescription, 'refusal'> {
  const unreachable = [table, ...columns.map(({ Name }) => Name)].find((one) => names.stored(one) !== one);
  if (unreachable === undefined) return {};
  const reason = `"${unreachable}" was created in quotes and lower case, so a folded name cannot reach it.`;
  const advice = `Pass "foldNames: false", or leave the table "${names.declared(table)}" out with "only" or "ignore".`;
  return { refusal: new AludelError('UNSUPPORTED', `${reason} ${advice}`) };
}

function tableOf(name: string, schema: string | undefined, rows: Rows, names: Names): TableDescription {
  const keys = [...groupBy(rows.keys, ({ Name }) => Name).values()];
  const keysOf = (kind: string): KeyDescription[] =>
    keys.filter(([first]) => first!.Kind === kind).map((key) => keyOf(key, names));
  // The catalog lists each NOT NULL as a check, and each key's index as an index.
  const notNull = new Set(
    rows.columns.flatMap(({ Name, Nullable }) => (Nullable === 'N' ? `"${Name}" IS NOT NULL` : [])),
  );
  const owned = new Set(rows.keys.flatMap(({ Name, IndexName }) => (Name === IndexName ? Name : [])));
  return {
    name: names.declared(name),
    schema,
    ...refusalOf(name, rows, names),
    columns: rows.columns.map((row) => columnOf(row, names)),
    primaryKey: keysOf('P')[0],
    uniques: keysOf('U'),
    // A target that the user may not see has no columns in the catalog.
    foreignKeys: keys.filter(([first]) => first!.Target !== null).map((key) => foreignKeyOf(key, names)),
    checks: rows.checks
      .filter(({ Condition }) => !notNull.has(Condition))
      .map((row) => ({
        name: names.declared(row.Name),
        condition: expressionOf(row.Condition, names),
        ...stateOf(row),
      })),
    indexes: [...groupBy(rows.indexes, ({ Name }) => Name)].flatMap(([index, parts]) =>
      owned.has(index) ? [] : indexOf(parts, names),
    ),
  };
}

export function createIntrospector(names: Names): Introspector {
  const stored = (schema: string | undefined): string | undefined => schema && names.stored(schema);
  const storedTables = async ({ query }: SchemaConnection, schema: string | undefined): Promise<string[]> =>
    (await query<{ Name: string }>(catalog.tables(stored(schema)))).map(({ Name }) => Name);
  return {
    defaultSchema: async ({ query }) =>
      names.declared((await query<{ Name: string }>(catalog.currentSchema()))[0]!.Name),
    hasSchema: async ({ query }, schema) => (await query(catalog.user(names.stored(schema)))).length > 0,
    // A declared name in capitals is the same table as the one in lower case.
    ignoresCase: async () => names.folds,
    tableNames: async (connection, schema) =>
      (await storedTables(connection, schema))
        .filter((name) => names.stored(name) === name)
        .map((name) => names.declared(name)),
    async tables(connection, schema) {
      const read = async <Row extends { Table: string }>(query: typeof catalog.columns): Promise<Map<string, Row[]>> =>
        groupBy(await connection.query<Row>(query(stored(schema))), ({ Table }) => Table);
      const all = await connection.query<catalog.TableRow>(catalog.tables(stored(schema)));
      const columns = await read<catalog.ColumnRow>(catalog.columns);
      const keys = await read<catalog.KeyRow>(catalog.keys);
      const checks = await read<catalog.CheckRow>(catalog.checks);
      const indexes = await read<catalog.IndexRow>(catalog.indexes);
      return all.map(({ Name: name, Comment, Compression, Tablespace }) => {
        const of = <Row>(rows: Map<string, Row[]>): Row[] => rows.get(name) ?? [];
        const table = tableOf(
          name,
          schema,
          { columns: of(columns), keys: of(keys), checks: of(checks), indexes: of(indexes) },
          names,
        );
        const storage = { tablespace: Tablespace && names.declared(Tablespace), compress: Compression === 'ENABLED' };
        return { ...table, comment: Comment ?? undefined, ...ownDetails('oracle', storage) };
      });
    },
    async views({ query }, schema) {
      const all = await query<{ Name: string }>(catalog.views(stored(schema)));
      if (all.length === 0) return [];
      const columns = groupBy(await query<catalog.ColumnRow>(catalog.columns(stored(schema))), ({ Table }) => Table);
      return all.flatMap(({ Name }) => {
        const rows = columns.get(Name) ?? [];
        if (rows.length === 0 || refusalOf(Name, { columns: rows }, names).refusal) return [];
        return [{ name: names.declared(Name), columns: rows.map((row) => columnOf(row, names)) }];
      });
    },
    async sequences({ query }, schema) {
      const rows = await query<catalog.SequenceRow>(catalog.sequences(stored(schema)));
      return rows.map(({ Name, Start, Increment }) => ({
        name: names.declared(Name),
        schema,
        start: typeof Start === 'number' ? Start : undefined,
        increment: Increment,
      }));
    },
  };
}
