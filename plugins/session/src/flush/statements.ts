// Sends batches of rows to the engine.
import { AludelError } from '@aludel/kernel';
import type { OpenTransaction } from '@aludel/plugin-engine/extend';
import { not, select, sql, tuple, type Condition, type Select } from '@aludel/plugin-sql';
import { ColumnBuilder, type Capabilities, type Column, type Table } from '@aludel/plugin-sql/extend';
import { StaleDataError } from '../errors.js';
import type { RowBatch } from './order.js';
import type { Row, Shape } from './rows.js';
import { Awaited } from './write.js';

/** Above this many statements, updates of one table are worth locking their rows first and regrouping. */
const MAX_UPDATE_RUNS = 8;

/** A call to the engine. `lock` has the keys of rows to lock, in order, beforehand. */
export interface Statement extends RowBatch {
  readonly lock?: readonly Row[] | undefined;
}

/** Splits a batch by shape. Updates and deletes go in key order, so that two flushes do not deadlock. */
export function statementsOf({ group, rows }: RowBatch): Statement[] {
  if (rows.length === 0) return [];
  if (group.kind === 'insert') {
    // Rows that bring their keys go first, so that no generated key takes one.
    const generatesKey = ([row]: readonly Row[]): number =>
      Number(row!.shape.returning.some((column) => column.primaryKey));
    return byShape(rows)
      .sort((a, b) => generatesKey(a) - generatesKey(b))
      .map((part) => ({ group, rows: part }));
  }
  const inOrder = rows.every((row, index) => index === 0 || compareKeys(rows[index - 1]!, row) <= 0);
  const sorted = inOrder ? rows : rows.toSorted(compareKeys);
  const runs = runsOf(sorted);
  if (runs.length <= MAX_UPDATE_RUNS) return runs.map((run) => ({ group, rows: run }));
  return byShape(sorted).map((part, index) => ({ group, rows: part, lock: index === 0 ? sorted : undefined }));
}

function byShape(rows: readonly Row[]): (readonly Row[])[] {
  const { shape } = rows[0]!;
  if (rows.every((row) => row.shape === shape && !row.alone)) return [rows];
  const parts = new Map<Shape | Row, Row[]>();
  for (const row of rows) {
    const key = row.alone ? row : row.shape;
    const part = parts.get(key);
    if (part) part.push(row);
    else parts.set(key, [row]);
  }
  return [...parts.values()];
}

function runsOf(rows: readonly Row[]): Row[][] {
  const runs: Row[][] = [];
  for (let start = 0, end = 1; start < rows.length; end++) {
    if (end === rows.length || rows[end]!.shape !== rows[start]!.shape) runs.push(rows.slice(start, (start = end)));
  }
  return runs;
}

function compareKeys(a: Row, b: Row): number {
  for (let part = 0; part < a.keyLength; part++) {
    const left = a.cells[a.shape.columns.length + part] as number;
    const right = b.cells[b.shape.columns.length + part] as number;
    if (left < right) return -1;
    if (left > right) return 1;
  }
  return 0;
}

export async function runStatement(
  transaction: OpenTransaction,
  statement: Statement,
  capabilities: Capabilities,
): Promise<void> {
  const canLock = Boolean(capabilities.rowLocks);
  const { group, rows, lock } = statement;
  const { table, kind } = group;
  const { columns, where, returning } = rows[0]!.shape;
  const cells = rows.map(resolveCells);
  if (lock && canLock) await transaction.execute(selectKeys(table, lock).forUpdate());
  if (kind === 'insert')
    return takeReturned(rows, await transaction.insertRows({ table, columns, rows: cells, returning }));
  if (kind === 'delete') {
    const deleted = await transaction.deleteRows({ table, where, rows: cells });
    if (deleted < rows.length) await refuseRespeltKeys(transaction, statement, capabilities);
    if (deleted < rows.length && (await areGone(transaction, statement, canLock))) return;
    return checkMatched(statement, deleted);
  }
  const { matched, returned } = await transaction.updateRows({ table, set: columns, where, rows: cells, returning });
  checkMatched(statement, matched);
  takeReturned(rows, returned);
}

/** A row that someone else has deleted is as deleted as was asked, unless it was to be checked. */
async function areGone(transaction: OpenTransaction, { group, rows }: Statement, canLock: boolean): Promise<boolean> {
  const { shape, keyLength } = rows[0]!;
  if (shape.where.length === keyLength) return true;
  if (rows.some(({ write }) => write.guards?.some(({ mayBeGone }) => !mayBeGone))) return false;
  // A locking read sees the rows as they are now, and not as the transaction's snapshot has them.
  const left = selectKeys(group.table, rows);
  return (await transaction.execute(canLock ? left.forUpdate() : left)).rows.length === 0;
}

/** A row that another program wrote can be read with a key that does not find it. Such a row is not gone. */
async function refuseRespeltKeys(
  transaction: OpenTransaction,
  { group: { table }, rows }: Statement,
  { respelling = {} }: Capabilities,
): Promise<void> {
  const { key, values } = keysOf(rows);
  if (!key.some(({ type }) => respelling[type.name])) return;
  const respelt = key.map((column) => {
    const { type } = column;
    const name = respelling[type.name];
    return name ? sql`${sql.raw(name)}(${column})`.typed(new ColumnBuilder({ type })) : column;
  });
  const missed = select(key)
    .from(table)
    .where(keyIn(respelt as Column[], values), not(keyIn(key, values)))
    .limit(1);
  if ((await transaction.execute(missed)).rows.length === 0) return;
  throw new AludelError(
    'UNREADABLE_VALUE',
    `A row of "${table.name}" was not deleted, since its key (${key.map(({ name }) => name).join(', ')}) is stored in another spelling. Correct it, or declare its spelling.`,
  );
}

function checkMatched({ group: { kind, table }, rows }: Statement, matched: number): void {
  if (matched === rows.length) return;
  const { name } = rows[0]!.write.state.mapper;
  const what = `The ${kind} of ${rows.length} row(s) of ${name} in "${table.name}" matched ${matched}`;
  if (matched > rows.length)
    throw new StaleDataError(`${what}, and is rolled back. Give ${name} a primaryKey that is unique.`);
  throw new StaleDataError(
    `${what}. Another transaction has changed or deleted them: roll back, load them again and retry.`,
  );
}

function takeReturned(rows: readonly Row[], returned: readonly (readonly unknown[] | undefined)[]): void {
  const { returning } = rows[0]!.shape;
  for (let part = 0; part < returning.length; part++) {
    for (let index = 0; index < rows.length; index++)
      rows[index]!.write.receive(returning[part]!, returned[index]![part]);
  }
}

function resolveCells({ cells }: Row): unknown[] {
  for (let index = 0; index < cells.length; index++) {
    const cell = cells[index];
    if (cell instanceof Awaited) cells[index] = valueOf(cell);
  }
  return cells;
}

/** The value that an earlier statement has made. */
export function valueOf({ value, column, write }: Awaited): unknown {
  if (value !== undefined) return value;
  throw new AludelError(
    'FLUSH_CYCLE',
    `"${column.name}" of a ${write.state.mapper.name} is needed before its row is written. Declare the foreign key that leads to it, or flush that object first.`,
  );
}

function keysOf(rows: readonly Row[]): { key: Column[]; values: unknown[][] } {
  const { shape, keyLength } = rows[0]!;
  const values = rows.map((row) =>
    resolveCells(row).slice(row.shape.columns.length, row.shape.columns.length + keyLength),
  );
  return { key: shape.where.slice(0, keyLength), values };
}

function selectKeys(table: Table, rows: readonly Row[]): Select {
  const { key, values } = keysOf(rows);
  return select(key)
    .from(table)
    .where(keyIn(key, values))
    .orderBy(...key) as Select;
}

/** The condition that the columns hold one of these keys. */
export function keyIn(columns: readonly Column[], keys: readonly (readonly unknown[])[]): Condition {
  return columns.length === 1
    ? columns[0]!.in(keys.map(([value]) => value) as never)
    : tuple(...columns).in(keys as never);
}
