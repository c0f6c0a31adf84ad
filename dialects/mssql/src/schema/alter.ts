// The server changes no column that a key, an index or a check depends on. They are dropped first, and put back after.
import { AludelError } from '@aludel/kernel';
import {
  columnDifferences,
  constraintsOf,
  ddlNode,
  mentions,
  sameTable,
  tokenizeSql,
  withoutSchema,
  type ColumnDescription,
  type EditContext,
  type SchemaChange,
  type SchemaExpression,
  type TableName,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { columnOptionsOf } from './details.js';
import { introspector, readTables } from './introspect.js';
import { columnCollation } from './types.js';

type Dependent = SchemaChange<'addConstraint' | 'createIndex'>;

interface Found {
  /** The table's, if the catalog can be read. */
  readonly columns: readonly ColumnDescription[];
  /** In the order in which they can be created. */
  readonly dependents: readonly Dependent[];
}

const NOTHING: Found = { columns: [], dependents: [] };

/** What has settings that a description lacks is left alone, for the server to refuse: it could not be put back. */
async function find(table: TableName, name: string, context: EditContext): Promise<Found> {
  if (context.offline) return NOTHING;
  const usual = await introspector.defaultSchema(context);
  const read = await readTables(context, table.schema);
  const { tables } = withoutSchema({ tables: read.tables, sequences: [] }, usual);
  const own = tables.find((one) => one.name === table.name);
  if (!own) return NOTHING;
  const reads = (expression: SchemaExpression | undefined): boolean =>
    expression !== undefined && mentions(expression, name);
  const isPlain = (owner: TableName, object: { name?: string | undefined }): boolean =>
    !read.isSpecial(owner.name, object.name!);
  const constraints = constraintsOf({ ...own, foreignKeys: [] })
    .filter((one) => isPlain(own, one) && (one.type === 'check' ? reads(one.condition) : one.columns.includes(name)))
    .map((constraint): Dependent => ({ kind: 'addConstraint', table, constraint }));
  const indexes = own.indexes
    .filter(
      (one) =>
        isPlain(own, one) &&
        (reads(one.where) || one.include?.includes(name) || one.parts.some(({ column }) => column === name)),
    )
    .map((index): Dependent => ({ kind: 'createIndex', table, index }));
  const foreignKeys = tables.flatMap((owner) =>
    owner.foreignKeys
      .filter(
        (key) =>
          (owner === own && key.columns.includes(name)) ||
          (sameTable(key.target, own) && key.targetColumns.includes(name)),
      )
      .filter((key) => isPlain(owner, key))
      .map((key): Dependent => ({
        kind: 'addConstraint',
        table: { name: owner.name, schema: owner.schema },
        constraint: { type: 'foreignKey', ...key },
      })),
  );
  return { columns: own.columns, dependents: [...constraints, ...indexes, ...foreignKeys] };
}

async function drop(dependents: readonly Dependent[], { standard }: EditContext): Promise<void> {
  for (const one of dependents.toReversed()) {
    const { table } = one;
    await standard(
      one.kind === 'createIndex'
        ? { kind: 'dropIndex', table, name: one.index.name }
        : { kind: 'dropConstraint', table, constraint: one.constraint },
    );
  }
}

export async function alterColumn(
  change: SchemaChange<'alterColumn'>,
  context: EditContext,
  putBack: (dependent: Dependent) => Promise<void>,
): Promise<void> {
  const { table, to } = change;
  const differs = columnDifferences(change, context.sqlOf);
  if (differs.generated) {
    throw new AludelError(
      'UNSUPPORTED',
      `The mssql dialect does not support making "${table.name}.${to.name}" generated, or no longer so. Copy the rows to a new table.`,
    );
  }
  if (change.from.computation && !to.computation) {
    throw new AludelError(
      'UNSUPPORTED',
      `SQL Server cannot make the computed column "${to.name}" an ordinary one. Add another, and copy the values.`,
    );
  }
  const redefines =
    differs.type || differs.nullable || !columnOptionsOf(change.from).sparse !== !columnOptionsOf(to).sparse;
  const { columns, dependents } = redefines ? await find(table, to.name, context) : NOTHING;
  const column = columns.find(({ name }) => name === to.name);
  const redefaults = differs.default || differs.type;
  await drop(dependents, context);
  if (redefaults) await context.execute(ddlNode('dropColumnDefault', change));
  if (redefines) {
    // ALTER COLUMN states the type again, and the column's own may not be the one that it would be created with.
    const type =
      differs.type || !column
        ? to.type
        : { name: 'native' as const, sql: column.type.sql, collation: catalogCollation(column.type) };
    await context.execute(
      ddlNode('alterColumn', {
        ...change,
        to: { ...to, type, dialects: change.from.dialects ? to.dialects : (to.dialects ?? column?.dialects) },
      }),
    );
  }
  if (redefaults && (to.default ?? to.sequence) !== undefined)
    await context.execute(ddlNode('setColumnDefault', change));
  for (const dependent of dependents) await putBack(dependent);
}

const catalogCollation = (type: TypeDescription): string | undefined =>
  /char/.test(type.sql!) ? columnCollation(type) : type.collation;

/** Keys and indexes follow a renamed column, but conditions are kept as text. */
export async function renameColumn(change: SchemaChange<'renameColumn'>, context: EditContext): Promise<void> {
  const { table, column, to } = change;
  const name = (one: string): string => (one === column ? to : one);
  const text = (expression: SchemaExpression): string =>
    tokenizeSql(expression as string).reduceRight(
      (sql, { kind, value, start, end }) =>
        kind === 'name' && value === column
          ? `${sql.slice(0, start)}[${to.replaceAll(']', ']]')}]${sql.slice(end)}`
          : sql,
      expression as string,
    );
  const found = await find(table, column, context);
  const isFiltered = ({ columns }: { columns: readonly string[] }): boolean =>
    found.columns.some((one) => one.nullable && columns.includes(one.name));
  const dependents = found.dependents.filter((one) =>
    one.kind === 'createIndex'
      ? one.index.where !== undefined ||
        (one.index.unique && isFiltered({ columns: one.index.parts.map((part) => part.column!) }))
      : one.constraint.type === 'check' || (one.constraint.type === 'unique' && isFiltered(one.constraint)),
  );
  await drop(dependents, context);
  await context.standard(change);
  for (const one of dependents) {
    if (one.kind === 'createIndex') {
      const { parts, where } = one.index;
      const index = {
        ...one.index,
        parts: parts.map((part) => ({ ...part, column: name(part.column!) })),
        include: one.index.include?.map(name),
        where: where && text(where),
      };
      await context.standard({ ...one, index });
    } else {
      const { constraint: old } = one;
      const constraint =
        old.type === 'check' ? { ...old, condition: text(old.condition) } : { ...old, columns: old.columns.map(name) };
      await context.standard({ ...one, constraint });
    }
  }
}

/** What depends on the column goes with it, but for the foreign keys of other tables, which the server then defends. */
export async function dropColumn(change: SchemaChange<'dropColumn'>, context: EditContext): Promise<void> {
  const { dependents } = await find(change.table, change.column, context);
  await drop(
    dependents.filter(({ table }) => table.name === change.table.name),
    context,
  );
  await context.standard(change);
}
