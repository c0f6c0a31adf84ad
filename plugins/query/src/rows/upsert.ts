// `session.upsert`. The database decides between insert and update, so no rival can come in between.
import { AludelError } from '@aludel/kernel';
import { UniqueViolationError, type ExecuteOptions } from '@aludel/plugin-engine';
import type { OpenTransaction, RunOptions } from '@aludel/plugin-engine/extend';
import type { ColumnAttribute, MappedTable, Mapper } from '@aludel/plugin-mapper/extend';
import { keyIn, type UnitOfWork } from '@aludel/plugin-session/extend';
import { select } from '@aludel/plugin-sql';
import { checkPlainOptions, type Expression, type Insert, type Select } from '@aludel/plugin-sql/extend';
import { begin } from '../bulk/bulk.js';
import { afterUpdate, matchesAmong } from '../bulk/synchronize.js';
import type { BulkTarget } from '../bulk/target.js';
import { runByKeys } from '../query/by-key.js';
import { beginLoad, type Execution } from '../run/execution.js';
import { runtimeOf } from '../runtime.js';
import { allOf } from '../statement/conditions.js';
import { findRows, inKeyOrder } from './batches.js';
import { keyOfRow, readRows, storedAttributes, tablesInOrder, uniqueKeysOf, writableMapper } from './given.js';
import { prepareRows } from './insert.js';
import { inJob } from './job.js';
import { CALL, unsupported, upsertsOf, type Conflict, type Proposal } from './upsert-statements.js';
import { wholeClass } from './whole-class.js';

const MOST_TRIES = 3;

interface Options extends ExecuteOptions {
  readonly target?: unknown;
  readonly set?: unknown;
  readonly where?: unknown;
}

/** Where the statements of one upsert run. */
interface Writing {
  readonly transaction: OpenTransaction;
  readonly options: RunOptions;
}

export async function upsertRows(
  unit: UnitOfWork,
  entity: unknown,
  given: unknown,
  all: Options = {},
): Promise<object[]> {
  checkPlainOptions(all, ['target', 'set', 'where', ...runtimeOf(unit).optionNames], CALL);
  if ('where' in all && all.where === undefined) {
    throw new AludelError('INVALID_OPTION', `"where" of ${CALL} is undefined. Leave it out to update every row.`);
  }
  const { target: names, set, where, ...options } = all;
  return inJob(unit, options, CALL, async () => {
    const mapper = writableMapper(unit, entity, CALL);
    const target = wholeClass(unit, mapper, { call: CALL, options });
    const [first, ...further] = tablesInOrder(mapper) as [MappedTable, ...MappedTable[]];
    checkLayout(mapper, where);
    const key = targetOf(mapper, first, names);
    const rows = readRows(mapper, given, CALL, { isNew: true }).map((values): Proposal => ({
      values,
      given: [...values.keys()],
      key: keyOfRow(values, key, CALL),
    }));
    const { conditions: ofClass, kept } = prepareRows(
      unit,
      mapper,
      rows.map(({ values }) => values),
    );
    const sorted = inKeyOrder(rows, key, CALL);
    if (rows.length === 0) return [];

    const { filter } = target.resolve(select(first.table.columns.slice(0, 1)).from(first.table) as Select);
    const conditions = [...ofClass, ...(filter ? [filter] : [])];
    const conflict: Conflict = { target, mapped: first, key, kept, set, where, conditions };
    const furtherConflicts = further.map((mapped) => ({ ...conflict, mapped, key: mapper.primaryKey, conditions: [] }));
    // What cannot be written is refused before anything is.
    for (const one of [conflict, ...furtherConflicts]) upsertsOf(one, sorted.slice(0, 1));

    await begin(target);
    const tables = mapper.tables.map(({ table }) => table);
    return unit.writeTables(tables, async (transaction) => {
      const writing = { transaction, options: { ...options, ...unit.limits } };
      await writeFirst(writing, conflict, sorted);
      for (const one of furtherConflicts) await run(writing, target, upsertsOf(one, sorted));
      return objectsOf(target, rows);
    });
  });
}

function checkLayout(mapper: Mapper, where: unknown): void {
  const { tables, primaryKey } = mapper;
  const hasKey = ({ key }: MappedTable): boolean =>
    key.length === primaryKey.length && key.every(({ attribute }) => primaryKey.includes(attribute));
  if (!tables.every(hasKey)) throw unsupported(mapper, 'needs all its tables to have its primary key');
  if (tables.length > 1 && where !== undefined) throw unsupported(mapper, 'cannot apply "where" to several tables');
}

function targetOf(mapper: Mapper, first: MappedTable, names: unknown): readonly ColumnAttribute[] {
  const key = names === undefined ? mapper.primaryKey : storedAttributes(mapper, [names].flat() as string[], CALL);
  const isKey = (unique: readonly ColumnAttribute[]): boolean =>
    unique.length === key.length && unique.every((attribute) => key.includes(attribute));
  if (uniqueKeysOf(mapper, first).some(isKey)) return key;
  throw new AludelError(
    'INVALID_OPTION',
    `The "target" of ${CALL} is the attributes of a unique key of "${first.table.name}". Declare the key, or name another.`,
  );
}

/** Writes and locks the rows of the first table, and gives each proposal the primary key of its row. */
async function writeFirst(writing: Writing, conflict: Conflict, rows: readonly Proposal[]): Promise<void> {
  const { target, mapped, key, conditions } = conflict;
  const { mapper } = target.entity;
  const columnOf = (attribute: ColumnAttribute): MappedTable['columns'] =>
    mapped.columns.filter((one) => one.attribute === attribute);
  const columns = [...key, ...mapper.primaryKey].flatMap(columnOf).map(({ column }) => column);
  // A locking read sees a rival's row, which the transaction's snapshot may lack.
  const read = async (keys: readonly (readonly unknown[])[]): Promise<unknown[][]> => {
    const found = allOf([keyIn(columns.slice(0, key.length), keys) as Expression, ...conditions]);
    const statement = select(columns)
      .from(mapped.table)
      .where(found)
      .forUpdate({ skipLocked: keys.length > 1 && mustNotWait(target) });
    return (await writing.transaction.execute(statement, writing.options)).rows as unknown[][];
  };

  await run(writing, target, upsertsOf(conflict, rows));
  const keys = rows.map((row) => row.key);
  const found = await findRows(key, keys, read);
  for (const [index, row] of rows.entries()) {
    let stored = found[index] ?? (await read([row.key]))[0];
    // An upsert that sets nothing locks nothing, so a rival may have deleted the row since.
    for (let tries = 1; !stored && tries < MOST_TRIES; tries++) {
      await run(writing, target, upsertsOf(conflict, [row]));
      [stored] = await read([row.key]);
    }
    if (!stored) throw notVisible(mapper);
    for (const [part, attribute] of mapper.primaryKey.entries()) row.values.set(attribute, stored[key.length + part]);
  }
}

async function run(
  { transaction, options }: Writing,
  { runtime }: BulkTarget,
  statements: readonly Insert[],
): Promise<void> {
  for (const statement of statements) {
    const mayClash = runtime.capabilities.atomicUpserts === false;
    for (let tries = 1; ; tries++) {
      const savepoint = mayClash && tries < MOST_TRIES ? await transaction.beginSavepoint() : undefined;
      try {
        await transaction.execute(statement, options);
        await savepoint?.release();
        break;
      } catch (error) {
        // A rival has inserted the key first, so the next try finds its row.
        if (!savepoint || !(error instanceof UniqueViolationError)) throw error;
        await savepoint.rollback();
      }
    }
  }
}

/** Brings the session in line with the rows, and gives their objects in the order of the proposals. */
async function objectsOf(target: BulkTarget, rows: readonly Proposal[]): Promise<object[]> {
  const { unit, entity } = target;
  const { mapper } = entity;
  const keys = rows.map(({ values }) => mapper.primaryKey.map((attribute) => values.get(attribute)));
  await afterUpdate(target, matchesAmong(target, keys, false), mapper.columns);
  // The tables of subclasses are read too, and their rows are not locked yet.
  const lock = mustNotWait(target) && target.tables.length === mapper.tables.length ? 'held' : true;
  const states = await runByKeys(beginLoad(unit) as Execution, mapper, keys, undefined, lock);
  const loaded = new Map(states.map((state) => [state.key, state]));
  return keys.map((key) => {
    const state = loaded.get(mapper.identify(key));
    if (!state) throw notVisible(mapper);
    return state.object;
  });
}

/**
 * A rival upsert inserts its row before it finds the key taken, and waits. A read that locks each row it passes would
 * wait for that row in turn, and deadlock. Such a database has locked the upsert's own rows already.
 */
function mustNotWait({ runtime }: BulkTarget): boolean {
  return runtime.capabilities.locksScannedRows === true;
}

function notVisible({ name }: Mapper): UniqueViolationError {
  return new UniqueViolationError(
    'UNIQUE_VIOLATION',
    `The row with a key given to ${CALL} is not a ${name}, or is hidden by criteria. Roll back, and leave it out.`,
  );
}
