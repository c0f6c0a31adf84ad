import {
  commentStatements,
  constraintsOf,
  type DdlDialect,
  type EditContext,
  type KeyDescription,
  type SchemaChange,
} from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import { BEGIN } from '../driver/transaction-sql.js';
import { alterColumn, dropColumn, renameColumn } from './alter.js';
import { partOptionsOf } from './details.js';
import { nodes, withoutRestrict } from './nodes.js';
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

function carryOut(change: SchemaChange, context: EditContext): Promise<void> {
  switch (change.kind) {
    case 'createTable':
      return createTable(change, context);
    case 'alterColumn':
      return alterColumn(change, context);
    case 'renameColumn':
      return renameColumn(change, context);
    case 'dropColumn':
      return dropColumn(change, context);
    default:
      return context.standard(change);
  }
}

export const ddl: DdlDialect = {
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
  async apply(change, context) {
    await carryOut(change, context);
    for (const statement of commentStatements(change)) await context.execute(statement);
  },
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
  script: {
    // sqlcmd starts without quoted identifiers, which filtered indexes need, and goes on after an error.
    preamble: [':on error exit\nSET QUOTED_IDENTIFIER ON', 'SET XACT_ABORT ON'],
    begin: BEGIN,
    // Each statement is a batch, since it is compiled against the tables as they are when its batch starts.
    terminate: (statement) => `${statement.replace(/;$/, '')};\nGO`,
  },
};
