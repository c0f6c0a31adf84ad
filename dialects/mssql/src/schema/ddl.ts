import {
  commentStatements,
  constraintsOf,
  sameTable,
  type DdlDialect,
  type EditContext,
  type KeyDescription,
  type SchemaChange,
  type TableName,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { alterColumn, dropColumn, renameColumn } from './alter.js';
import { partOptionsOf } from './details.js';
import { fittedType, targetOf, withFittedKeys } from './fit-keys.js';
import { KnownTables } from './known-tables.js';
import { nodes, withoutRestrict } from './nodes.js';
import { script } from './script.js';
import { columnType } from './types.js';

/** Unique keys that may hold nulls are indexes. They come after their table, as do constraints that are not trusted. */
async function createTable({ table }: SchemaChange<'createTable'>, { standard }: EditContext): Promise<void> {
  const mayBeNull = (key: KeyDescription): boolean =>
    table.columns.some(({ name, nullable }) => nullable && key.columns.includes(name));
  const later = constraintsOf(table).filter((constraint) => {
    const { noCheck, disabled } = partOptionsOf(constraint);
    return constraint.type === 'unique' ? mayBeNull(constraint) : noCheck || disabled;
  });
  const now = <One extends { name?: string | undefined }>(all: readonly One[]): One[] =>
    all.filter(({ name }) => !later.some((one) => one.name === name));
  const { uniques, checks, foreignKeys } = table;
  const first = {
    ...table,
    uniques: uniques.filter((key) => !mayBeNull(key)),
    checks: now(checks),
    foreignKeys: now(foreignKeys),
  };
  await standard({ kind: 'createTable', table: first });
  for (const constraint of later) await standard({ kind: 'addConstraint', table, constraint });
}

async function fitted(change: SchemaChange, known: KnownTables, context: EditContext): Promise<SchemaChange> {
  if (change.kind !== 'createTable') return change;
  const { table } = change;
  const isOther = (one: TableName): boolean => !sameTable(one, table);
  const others = await known.find(table.foreignKeys.map(({ target }) => target).filter(isOther), context);
  return { ...change, table: withFittedKeys(table, [table, ...others]) };
}

/** Adds a constraint. The columns of a foreign key first take the types of their targets. */
async function addConstraint(
  change: SchemaChange<'addConstraint'>,
  known: KnownTables,
  context: EditContext,
): Promise<void> {
  const { table, constraint } = change;
  if (constraint.type !== 'foreignKey') return context.standard(change);
  const tables = await known.find([table, constraint.target], context);
  const columns = tables.find((one) => sameTable(one, table))?.columns ?? [];
  for (const from of columns.filter(({ name }) => constraint.columns.includes(name))) {
    const target = targetOf(constraint, from.name, tables);
    const type = target && fittedType(table, from, target);
    if (type) await apply({ kind: 'alterColumn', table, from, to: { ...from, type } }, known, context);
  }
  await context.standard(change);
}

function carryOut(change: SchemaChange, known: KnownTables, context: EditContext): Promise<void> {
  switch (change.kind) {
    case 'createTable':
      return createTable(change, context);
    case 'addConstraint':
      return addConstraint(change, known, context);
    case 'alterColumn':
      // A foreign key that is put back may refer to the column that has just changed.
      return alterColumn(change, context, (dependent) => carryOut(dependent, known, context));
    case 'renameColumn':
      return renameColumn(change, context);
    case 'dropColumn':
      return dropColumn(change, context);
    default:
      return context.standard(change);
  }
}

async function apply(given: SchemaChange, known: KnownTables, context: EditContext): Promise<void> {
  const change = await fitted(given, known, context);
  await carryOut(change, known, context);
  for (const statement of commentStatements(change)) await context.execute(statement);
  if (context.offline) known.note(change);
}

export const createDdl = (known = new KnownTables()): DdlDialect => ({
  columnType,
  details: [
    'stored computed columns',
    'virtual computed columns',
    'comments',
    'named primary keys',
    'nullsNotDistinct',
    'included columns',
    'storage parameters',
    'concurrent indexes',
  ],
  nodes,
  apply: (change, context) => apply(change, known, context),
  amongTables: withFittedKeys,
  asStored: (table) => ({ ...table, foreignKeys: table.foreignKeys.map(withoutRestrict) }),
  lock: {
    async tryAcquire({ query }, name) {
      const [row] = await query<{ status: number }>(
        sql`DECLARE @status INT; EXEC @status = sp_getapplock ${name}, 'Exclusive', 'Session', 0; SELECT @status AS status`,
      );
      return row!.status >= 0;
    },
    release: async ({ query }, name) => void (await query(sql`EXEC sp_releaseapplock ${name}, 'Session'`)),
  },
  script,
});
