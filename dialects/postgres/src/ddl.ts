import { AludelError } from '@aludel/kernel';
import {
  commentStatements,
  constraintsOf,
  familyOf,
  keepsCollation,
  type ColumnDescription,
  type DdlDialect,
  type EditContext,
  type SchemaChange,
  type TableDescription,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { clauses, type Node, type RenderRules } from '@aludel/plugin-sql/extend';
import { alterColumnTo, columnRules, refuseVirtualColumns, statementsAfterColumns } from './ddl-columns.js';
import { changeConcurrently, identifier, indexRules, statementsAfterParts, withClause } from './ddl-indexes.js';
import { partOptionsOf, tableOptionsOf } from './ddl-options.js';
import { isAlteredBy } from './ddl-retype.js';
import { CASE_INSENSITIVE, columnType } from './ddl-types.js';

export type {} from './ddl-options.js';

const isText = ({ type }: ColumnDescription): boolean => ['varchar', 'text'].includes(familyOf(type).name);
const isBytes = ({ type }: ColumnDescription): boolean => type.name === 'blob' || type.sql?.toLowerCase() === 'bytea';

const nodes: RenderRules = {
  ...columnRules,
  ...indexRules,
  createTable: (node, _, next) =>
    next(node).replace('CREATE', tableOptionsOf(node.table).unlogged ? 'CREATE UNLOGGED' : 'CREATE'),
  tableOptions({ table }, out) {
    const { tablespace, with: parameters, using, partitionBy, inherits = [] } = tableOptionsOf(table);
    const parents = inherits.map((one) => (typeof one === 'string' ? out.quote(one) : out.quote(one.schema, one.name)));
    return clauses(
      parents.length > 0 && `INHERITS (${parents.join(', ')})`,
      partitionBy && `PARTITION BY ${partitionBy}`,
      using && `USING ${out.quote(using)}`,
      withClause({ ...parameters, ...table.with }, out),
      tablespace && `TABLESPACE ${out.quote(tablespace)}`,
    );
  },
  columnType(node, out, next) {
    const { caseInsensitive, collation } = node.column.type;
    return clauses(next(node), caseInsensitive && !collation && `COLLATE ${out.quote(CASE_INSENSITIVE)}`);
  },
  setColumnType(node, out, next) {
    const { from, to } = node;
    if (from.type.name === to.type.name && to.type.name !== 'native') return next(node);
    // A cast to VARCHAR(n) would cut a longer text short without a word. The assignment that follows refuses it.
    const target = to.type.name === 'native' ? to.type.sql! : columnType(to.type);
    const column = out.quote(to.name);
    // A plain cast writes bytes in hexadecimal, and reads backslashes as escapes.
    if (isBytes(from) && isText(to)) return `${next(node)} USING convert_from(${column}, 'UTF8')`;
    if (isText(from) && isBytes(to)) return `${next(node)} USING convert_to(${column}, 'UTF8')`;
    const isBoolean = ({ type }: ColumnDescription): boolean => familyOf(type).name === 'boolean';
    const source = isBoolean(from) && !isBoolean(to) && !isText(to) ? `${column}::INTEGER` : column;
    return `${next(node)} USING ${source}::${target.replace(/^((?:var)?char(?:acter)?(?: varying)?)\s*\(\d+\)$/i, 'TEXT')}`;
  },
};

function columnsOf(change: SchemaChange): readonly ColumnDescription[] {
  if (change.kind === 'createTable') return change.table.columns;
  return change.kind === 'addColumn' ? [change.column] : change.kind === 'alterColumn' ? [change.to] : [];
}

const INTEGER_BYTES: Partial<Record<string, number>> = { smallint: 2, integer: 4, bigint: 8 };

/** An identity's sequence follows its column's type. That of a `serial` would still run out at the old limit. */
function widenSequence(
  { table, from, to }: SchemaChange<'alterColumn'>,
  sqlOf: EditContext['sqlOf'],
): Node | undefined {
  const bytes = INTEGER_BYTES[familyOf(to.type).name] ?? 0;
  if (!(to.generated || to.sequence) || bytes <= (INTEGER_BYTES[familyOf(from.type).name] ?? Infinity))
    return undefined;
  const narrow = sql`SELECT seqrelid FROM pg_attrdef d JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
    JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = d.oid AND refclassid = 'pg_class'::regclass
    JOIN pg_sequence ON seqrelid = refobjid JOIN pg_type t ON t.oid = seqtypid
    WHERE adrelid = ${sqlOf(identifier(table))}::regclass AND attname = ${to.name} AND typlen < ${sql.raw(String(bytes))}`;
  const alter = `EXECUTE format('ALTER SEQUENCE %s AS ${columnType(familyOf(to.type))}', counter)`;
  return sql`DO ${sql.raw(sqlOf(sql`${`DECLARE counter regclass; BEGIN FOR counter IN ${sqlOf(narrow)} LOOP ${alter}; END LOOP; END`}`))}`;
}

/** CREATE TABLE would take a constraint that is NOT VALID for a valid one. */
async function createTable({ table }: SchemaChange<'createTable'>, { standard, execute }: EditContext): Promise<void> {
  const later = constraintsOf(table).filter((constraint) => partOptionsOf(constraint).notValid);
  const isValid = ({ name }: { name?: string | undefined }): boolean => !later.some((one) => one.name === name);
  const [checks, foreignKeys] = [table.checks.filter(isValid), table.foreignKeys.filter(isValid)];
  await standard({ kind: 'createTable', table: { ...table, checks, foreignKeys } });
  for (const constraint of later) await standard({ kind: 'addConstraint', table, constraint });
  const { replicaIdentity } = tableOptionsOf(table);
  if (replicaIdentity === undefined) return;
  if (replicaIdentity !== 'full' && replicaIdentity !== 'nothing') {
    throw new AludelError('INVALID_OPTION', `"replicaIdentity" of table "${table.name}" must be 'full' or 'nothing'.`);
  }
  await execute(sql`ALTER TABLE ${identifier(table)} REPLICA IDENTITY ${sql.raw(replicaIdentity.toUpperCase())}`);
}

async function carryOut(change: SchemaChange, context: EditContext): Promise<void> {
  if (change.kind === 'createTable') return createTable(change, context);
  if (change.kind === 'createIndex' && change.index.concurrently) return changeConcurrently(change, context);
  if (change.kind === 'dropIndex' && change.concurrently) return changeConcurrently(change, context);
  if (change.kind === 'alterColumn' && change.from.computation && !change.to.computation) {
    await context.execute(alterColumnTo(change.table, change.to.name, sql`DROP EXPRESSION`));
  }
  return context.standard(change.kind === 'alterColumn' ? await withOwnCollation(change, context) : change);
}

/** A new type would bring its own collation. */
async function withOwnCollation(change: SchemaChange<'alterColumn'>, context: EditContext): Promise<SchemaChange> {
  if (context.offline || !keepsCollation(change)) return change;
  const { table, from, to } = change;
  const [found] = await context.query<{ collation: string }>(sql`
    select collname::text as collation from pg_attribute join pg_collation c on c.oid = attcollation
    where attrelid = to_regclass(${context.sqlOf(identifier(table))}) and attname = ${to.name} and collname <> 'default'`);
  const collated = (column: ColumnDescription): ColumnDescription => ({
    ...column,
    type: { ...column.type, ...found },
  });
  return { ...change, from: collated(from), to: collated(to) };
}

/** No ALTER changes how a table is partitioned. */
function checkOptions(found: TableDescription, declared: TableDescription): void {
  const [have, want] = [found, declared].map((table) =>
    tableOptionsOf(table)
      .partitionBy?.toLowerCase()
      .replace(/["\s()]|::\w+/g, ''),
  );
  if (want === undefined || have === want) return;
  throw new AludelError(
    'UNSUPPORTED',
    `PostgreSQL cannot change "partitionBy" of table "${found.name}". Declare a new table, and copy the rows to it.`,
  );
}

async function apply(change: SchemaChange, context: EditContext): Promise<void> {
  const { execute, sqlOf } = context;
  await refuseVirtualColumns(columnsOf(change), context);
  if (columnsOf(change).some(({ type }) => type.caseInsensitive && !type.collation)) {
    const name = sql.identifier(CASE_INSENSITIVE);
    await execute(
      sql`CREATE COLLATION IF NOT EXISTS ${name} (provider = icu, locale = 'und@colStrength=secondary', deterministic = false)`,
    );
  }
  const after = [
    ...commentStatements(change),
    ...statementsAfterColumns(change, sqlOf),
    ...statementsAfterParts(change, sqlOf),
  ];
  await carryOut(change, context);
  for (const statement of after) await execute(statement);
  if (change.kind !== 'alterColumn') return;
  const widen = widenSequence(change, sqlOf);
  if (widen) await execute(widen);
  if (change.from.generated || !change.to.generated) return;
  // A new identity starts at 1, whatever the rows hold.
  const [table, column] = [identifier(change.table), sql.identifier(change.to.name)];
  const counter = sql`pg_get_serial_sequence(${sqlOf(table)}, ${change.to.name})`;
  await execute(sql`SELECT setval(${counter}, max(${column})) FROM ${table} HAVING max(${column}) > 0`);
}

const CREATED_AS_READ =
  /^(smallint|integer|bigint|double precision|numeric.*|boolean|character varying\(\d+\)|text|uuid|bytea|date|time without time zone|timestamp with time zone|jsonb)$/;

export const ddl: DdlDialect = {
  columnType,
  isAlteredBy,
  exactType: ({ sql: text }) => (CREATED_AS_READ.test(text) ? undefined : text),
  details: [
    'stored computed columns',
    'virtual computed columns',
    'comments',
    'named primary keys',
    'deferrable keys',
    'exclusion constraints',
    'onDeleteColumns',
    'nullsNotDistinct',
    'included columns',
    'storage parameters',
    'storage parameters on a table',
    'operator classes',
    'collations in an index',
    'null order in an index',
    'concurrent indexes',
  ],
  nodes,
  apply,
  checkOptions,
  lock: {
    async tryAcquire({ query }, name) {
      const rows = await query(sql`select 1 where pg_try_advisory_lock(hashtextextended(${name}, 0))`);
      return rows.length > 0;
    },
    release: async ({ query }, name) =>
      void (await query(sql`select pg_advisory_unlock(hashtextextended(${name}, 0))`)),
  },
  script: { preamble: ["SET TimeZone = 'UTC'"] },
};
