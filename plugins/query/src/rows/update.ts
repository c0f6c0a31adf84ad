// `session.bulkUpdate`: each row is found by its primary key, and has values of its own.
import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { OpenTransaction, RunOptions } from '@aludel/plugin-engine/extend';
import type { ColumnAttribute, MappedTable, Mapper } from '@aludel/plugin-mapper/extend';
import { StaleDataError } from '@aludel/plugin-session';
import { keyIn, type UnitOfWork } from '@aludel/plugin-session/extend';
import type { Column, Expression } from '@aludel/plugin-sql/extend';
import { begin } from '../bulk/bulk.js';
import { afterUpdate, matchesAmong } from '../bulk/synchronize.js';
import type { BulkTarget } from '../bulk/target.js';
import { criteriaOf, isFiltered } from '../criteria/criterion.js';
import type { Test } from '../statement/conditions.js';
import { byColumns, findRows, inKeyOrder, valueFrom, type Keyed } from './batches.js';
import { keyOfRow, readRows, writableMapper, type Values } from './given.js';
import { inJob } from './job.js';
import { wholeClass } from './whole-class.js';

const CALL = 'bulkUpdate()';

interface Row extends Keyed {
  /** What the stored row must still hold, such as its version. */
  readonly expected: Values;
}

/** An attribute that a plugin sets in each row, from what `source` is there now. */
interface Derived {
  readonly attribute: ColumnAttribute;
  readonly source: Expression;
  next(read: unknown): unknown;
}

export function updateRows(
  unit: UnitOfWork,
  entity: unknown,
  given: unknown,
  options?: ExecuteOptions,
): Promise<number> {
  return inJob(unit, options, CALL, async () => {
    const mapper = writableMapper(unit, entity, CALL);
    const target = wholeClass(unit, mapper, { call: CALL, options });
    const all = readRows(mapper, given, CALL);
    const attributes = new Set(all.flatMap((values) => [...values.keys()]));
    const derived = derivedFor(target, all, attributes);
    const isDerived = (attribute: ColumnAttribute): boolean => derived.some((one) => one.attribute === attribute);
    const guards = [...attributes].filter((one) => one.guardsChanges && (isDerived(one) || one.column.onUpdate));
    const rows = inKeyOrder(
      all.map((values) => toRow(mapper, values, guards)),
      mapper.primaryKey,
      CALL,
    );
    if (rows.length === 0) return 0;

    await begin(target);
    const tables = target.tables.map(({ table }) => table);
    const keys = await unit.writeTables(tables, async (transaction) => {
      // Otherwise the UPDATE alone says which rows there are, and the key alone whether a row may be written.
      const mustRead =
        derived.length + guards.length > 0 ||
        mapper.parent !== undefined ||
        mapper.tables.length > 1 ||
        isFiltered(criteriaOf(unit, undefined), mapper) ||
        target.held().length > 0;
      const stored = mustRead ? await lockAndDerive(target, rows, { derived, guards }) : [];
      for (const mapped of target.tables) {
        await updateTable(transaction, mapped, { mapper, rows, options: { ...options, ...unit.limits } });
      }
      return stored;
    });
    const changed = [...attributes].filter((attribute) => !mapper.primaryKey.includes(attribute));
    await afterUpdate(target, matchesAmong(target, keys, false), [...changed, ...derived.map((one) => one.attribute)]);
    return rows.length;
  });
}

function toRow(mapper: Mapper, values: Values, guards: readonly ColumnAttribute[]): Row {
  const key = keyOfRow(values, mapper.primaryKey, CALL);
  const expected: Values = new Map(guards.filter((one) => values.has(one)).map((one) => [one, values.get(one)]));
  for (const attribute of [...mapper.primaryKey, ...guards]) values.delete(attribute);
  if (values.size > 0) return { values, key, expected };
  throw new AludelError('INVALID_ARGUMENT', `A row of ${CALL} has nothing to set. Give it a column besides its key.`);
}

/** Plugins hear of all that any row sets, which they may refuse. They fill in what not every row does. */
function derivedFor(target: BulkTarget, rows: readonly Values[], attributes: ReadonlySet<ColumnAttribute>): Derived[] {
  const inAny = [...attributes].filter(({ guardsChanges }) => !guardsChanges);
  const inAll = inAny.filter((attribute) => rows.every((values) => values.has(attribute)));
  const derived = derivedBy(target, inAny);
  return inAll.length === inAny.length ? derived : derivedBy(target, inAll);
}

function derivedBy({ runtime, entity }: BulkTarget, given: readonly ColumnAttribute[]): Derived[] {
  const derived: Derived[] = [];
  const columnOf = (attribute: ColumnAttribute): Expression => entity.column(attribute) ?? attribute.column;
  runtime.hooks.bulkUpdating.call({
    entity,
    byRows: true,
    has: (attribute) => given.includes(attribute) || derived.some((one) => one.attribute === attribute),
    set: (attribute, next) => void derived.push({ attribute, source: next(columnOf(attribute)), next: (read) => read }),
    setEach: (attribute, next) => void derived.push({ attribute, source: columnOf(attribute), next }),
  });
  return derived;
}

/** Checks each row against the stored one, under the class's criteria, and gives it its derived values. */
async function lockAndDerive(
  target: BulkTarget,
  rows: readonly Row[],
  { derived, guards }: { readonly derived: readonly Derived[]; readonly guards: readonly ColumnAttribute[] },
): Promise<unknown[][]> {
  const { entity } = target;
  const { mapper, primaryKey } = entity;
  const columns = [...derived.map(({ source }) => source), ...guards.map((one) => entity.column(one) as Expression)];
  const found = await findRows(
    mapper.primaryKey,
    rows.map(({ key }) => key),
    (keys) => target.read(columns, keyIn(primaryKey as Column[], keys) as Test),
  );
  return rows.map(({ values, expected }, index) => {
    const stored = found[index];
    if (!stored) throw missingRow(mapper);
    const cells = stored.slice(primaryKey.length);
    const outdated = guards.find(
      (one, at) => expected.has(one) && !one.same(expected.get(one), cells[derived.length + at]),
    );
    if (outdated) {
      throw new StaleDataError(
        `A row of ${CALL} has another ${outdated.label} than the stored one. Roll back, read it again and retry.`,
      );
    }
    for (const [at, { attribute, next }] of derived.entries()) {
      if (!values.has(attribute)) values.set(attribute, next(cells[at]));
    }
    return stored;
  });
}

async function updateTable(
  transaction: OpenTransaction,
  { table, columns, key }: MappedTable,
  { mapper, rows, options }: { readonly mapper: Mapper; readonly rows: readonly Row[]; readonly options: RunOptions },
): Promise<void> {
  const written = rows.filter(({ values }) => columns.some(({ attribute }) => values.has(attribute)));
  if (written.length === 0) return;
  const places = key.map(({ attribute }) => mapper.primaryKey.indexOf(attribute));
  if (places.length === 0 || places.includes(-1)) {
    throw new AludelError(
      'UNSUPPORTED',
      `The key of ${mapper.name} does not find a row of "${table.name}". Use objects.`,
    );
  }
  for (const { column, attribute } of columns.filter((one) => one.column.onUpdate)) {
    for (const { values } of written) {
      const value = values.has(attribute) ? undefined : valueFrom(column.onUpdate, attribute);
      if (value !== undefined) values.set(attribute, value);
    }
  }
  // The table of a subclass has only some of the rows.
  const hasAll = mapper.tables.some((own) => own.table === table);
  for (const batch of byColumns(written, columns)) {
    const cells = batch.rows.map((row) => [
      ...batch.columns.map(({ attribute }) => row.values.get(attribute)),
      ...places.map((place) => row.key[place]),
    ]);
    const set = batch.columns.map(({ column }) => column);
    const where = key.map(({ column }) => column);
    const { matched } = await transaction.updateRows({ table, set, where, rows: cells }, options);
    if (hasAll && matched !== cells.length) throw missingRow(mapper);
  }
}

function missingRow({ name }: Mapper): StaleDataError {
  return new StaleDataError(
    `A key given to ${CALL} is not that of one ${name}: its row is gone, or hidden by criteria. Roll back, and leave it out.`,
  );
}
