import { createHash } from 'node:crypto';
import { AludelError } from '@aludel/kernel';
import {
  builderOf,
  columnDifferences,
  commentStatements,
  mentions,
  type ColumnDescription,
  type DdlDialect,
  type EditContext,
  type Introspector,
  type SchemaChange,
  type TableDescription,
  type TypeDescription,
} from '@aludel/plugin-schema/extend';
import { cast, sql } from '@aludel/plugin-sql';
import { columnOptionsOf, identityKind } from './ddl-options.js';
import { withoutRepeats } from './ddl-repeats.js';
import { ddlRules, storedKey } from './ddl-rules.js';
import { columnType, JSON_COMMENT } from './ddl-types.js';
import { isLobType } from './lobs.js';
import type { Names } from './names.js';
import { script } from './script.js';

const LOCK_TAKEN = 20_901;
const NO_SUCH_PACKAGE = 6550;

/** Whether MODIFY takes the change in a column that holds values. */
function changesInPlace(from: TypeDescription, to: TypeDescription): boolean {
  if (from.name === 'native' || to.name === 'native') return true;
  const [before, after] = [from, to].map((type) => {
    const [, family, digits = Infinity, scale = 0] = /^(\w+)(?:\((\d+)(?:, (\d+))?)?/.exec(columnType(type))!;
    return { family, whole: Number(digits) - Number(scale), scale: digits === Infinity ? Infinity : Number(scale) };
  }) as [Size, Size];
  if (before.family !== after.family) return before.family === 'DATE' && after.family === 'TIMESTAMP';
  return before.family !== 'NUMBER' || (after.whole >= before.whole && after.scale >= before.scale);
}

type Size = { family: string | undefined; whole: number; scale: number };

/** Dropping a column drops its indexes and constraints too. */
function isTiedTo(table: TableDescription, column: string): boolean {
  const keys = [table.primaryKey, ...table.uniques, ...table.foreignKeys];
  const parts = table.indexes.flatMap((index) => index.parts);
  return (
    keys.some((key) => key?.columns.includes(column)) ||
    table.checks.some(({ condition }) => mentions(condition, column)) ||
    parts.some((part) => part.column === column || (part.expression !== undefined && mentions(part.expression, column)))
  );
}

/** Converts the values into a new column, which then takes the place of the old one. */
async function replaceColumn(
  { table, from, to }: SchemaChange<'alterColumn'>,
  { standard, execute }: EditContext,
): Promise<void> {
  const copy = { name: 'aludel_converted', type: to.type, nullable: true };
  const old = sql`${sql.identifier(from.name)}`.typed(builderOf(from.type, 'oracle'));
  const short =
    isLobType(from.type) && !isLobType(to.type) ? sql`TO_CHAR(${old})`.typed(builderOf(from.type, 'oracle')) : old;
  const name = table.schema === undefined ? sql.identifier(table.name) : sql.identifier(table.schema, table.name);
  await standard({ kind: 'addColumn', table, column: copy });
  try {
    await execute(sql`UPDATE ${name} SET ${sql.identifier(copy.name)} = ${cast(short, builderOf(to.type, 'oracle'))}`);
    await standard({ kind: 'alterColumn', table, from: copy, to: { ...to, name: copy.name } });
    await standard({ kind: 'dropColumn', table, column: from.name });
  } catch (error) {
    // After a lost connection the old column may be gone already, and the copy is then all there is.
    if (error instanceof AludelError && !/^(?:CONNECTION|COMMIT)_/.test(error.code))
      await standard({ kind: 'dropColumn', table, column: copy.name });
    throw error;
  }
  await standard({ kind: 'renameColumn', table, column: copy.name, to: to.name });
}

async function carryOut(change: SchemaChange, context: EditContext, introspector: Introspector): Promise<void> {
  if (change.kind === 'createSchema' && (context.offline || (await introspector.hasSchema(context, change.schema))))
    return;
  if (change.kind === 'alterColumn' && change.from.computation && !change.to.computation) {
    throw new AludelError(
      'UNSUPPORTED',
      `Oracle cannot make the computed column "${change.to.name}" an ordinary one. Add another, and copy the values.`,
    );
  }
  if (change.kind !== 'alterColumn' || context.offline) return context.standard(change);
  const { table, from, to } = change;
  if (columnDifferences(change, context.sqlOf).type && !changesInPlace(from.type, to.type)) {
    const found = (await introspector.tables(context, table.schema)).find(({ name }) => name === table.name);
    if (found?.refusal) throw found.refusal;
    if (found && !from.generated && !isTiedTo(found, from.name)) {
      await replaceColumn(change, context);
      // The comment went with the old column.
      const comment = to.comment ?? found.columns.find(({ name }) => name === from.name)?.comment;
      const column = withJsonMark({ ...to, comment });
      for (const statement of comment ? commentStatements({ kind: 'addColumn', table, column }) : [])
        await context.execute(statement);
      return;
    }
  }
  // What Oracle cannot do in place, it refuses.
  return context.standard(change);
}

/** Oracle 19 has no JSON type, and its IS JSON check refuses a lone string or number. So a comment tells it from text. */
function withJsonMark(column: ColumnDescription): ColumnDescription {
  if (column.type.name !== 'json') return column;
  return { ...column, comment: column.comment ? `${JSON_COMMENT}: ${column.comment}` : JSON_COMMENT };
}

function withJsonMarks(change: SchemaChange): SchemaChange {
  switch (change.kind) {
    case 'createTable':
      return { ...change, table: { ...change.table, columns: change.table.columns.map(withJsonMark) } };
    case 'addColumn':
      return { ...change, column: withJsonMark(change.column) };
    case 'alterColumn':
      return { ...change, from: withJsonMark(change.from), to: withJsonMark(change.to) };
    default:
      return change;
  }
}

async function alterDetails({ table, from, to }: SchemaChange<'alterColumn'>, { execute }: EditContext): Promise<void> {
  const [old, options] = [columnOptionsOf(from), columnOptionsOf(to)];
  const name = table.schema === undefined ? sql.identifier(table.name) : sql.identifier(table.schema, table.name);
  const modify = (words: string): Promise<void> =>
    execute(sql`ALTER TABLE ${name} MODIFY (${sql.identifier(to.name)} ${sql.raw(words)})`);
  if (from.generated && to.generated && identityKind(old) !== identityKind(options))
    await modify(identityKind(options));
  if (!old.invisible !== !options.invisible) await modify(options.invisible ? 'INVISIBLE' : 'VISIBLE');
}

/** The change without what Oracle would refuse as a repeat. The indexes of a new table come with its description. */
function needed(change: SchemaChange): SchemaChange | undefined {
  if (change.kind === 'createTable') return { ...change, table: withoutRepeats(change.table) };
  if (change.kind !== 'createIndex' || !('indexes' in change.table)) return change;
  const table = change.table as TableDescription;
  const hasIndex = ({ indexes }: TableDescription): boolean => indexes.some(({ name }) => name === change.index.name);
  return hasIndex(table) && !hasIndex(withoutRepeats(table)) ? undefined : change;
}

const lockId = (name: string): number => createHash('sha256').update(name).digest().readUInt32BE() >>> 2;

const lock: DdlDialect['lock'] = {
  async tryAcquire({ query }, name) {
    const request = sql`DBMS_LOCK.REQUEST(id => ${lockId(name)}, lockmode => 6, timeout => 0, release_on_commit => FALSE)`;
    const refusal = sql.raw(`RAISE_APPLICATION_ERROR(-${LOCK_TAKEN}, 'taken')`);
    try {
      // 4 says that this session has it already.
      await query(sql`BEGIN IF ${request} NOT IN (0, 4) THEN ${refusal}; END IF; END;`);
      return true;
    } catch (cause) {
      const { nativeCode } = cause as { nativeCode?: unknown };
      if (nativeCode === LOCK_TAKEN) return false;
      if (nativeCode !== NO_SUCH_PACKAGE) throw cause;
      const advice = 'Have SYS run GRANT EXECUTE ON DBMS_LOCK for this user.';
      throw new AludelError('UNSUPPORTED', `Migrations on Oracle take a lock with DBMS_LOCK. ${advice}`, { cause });
    }
  },
  async release({ query }, name) {
    await query(sql`DECLARE status INTEGER; BEGIN status := DBMS_LOCK.RELEASE(id => ${lockId(name)}); END;`);
  },
};

export function createDdl(names: Names, introspector: Introspector): DdlDialect {
  return {
    columnType,
    details: [
      'virtual computed columns',
      'comments',
      'named primary keys',
      'deferrable keys',
      'storage parameters',
      'concurrent indexes',
    ],
    nodes: ddlRules(names),
    async apply(given, context) {
      const change = needed(given);
      if (!change) return;
      await carryOut(change, context, introspector);
      if (change.kind === 'alterColumn') await alterDetails(change, context);
      for (const statement of commentStatements(withJsonMarks(change))) await context.execute(statement);
    },
    asStored: (table) =>
      withoutRepeats({ ...table, foreignKeys: table.foreignKeys.map((key) => storedKey(key, table)) }),
    lock,
    script,
  };
}
