// `session.bulkInsert`.
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { OpenTransaction, RunOptions } from '@aludel/plugin-engine/extend';
import type { ColumnAttribute, MappedTable, Mapper } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { isNodeLike, type Expression } from '@aludel/plugin-sql/extend';
import { runtimeOf } from '../runtime.js';
import { byColumns, fillDefaults } from './batches.js';
import { readRows, tablesInOrder, writableMapper, type Values } from './given.js';
import { inJob } from './job.js';

/** What plugins have said of the stored rows that an upsert may meet. */
interface Terms {
  readonly conditions: Expression[];
  readonly kept: ColumnAttribute[];
}

/** Completes rows that are about to be inserted. */
export function prepareRows(unit: UnitOfWork, mapper: Mapper, rows: readonly Values[]): Terms {
  const terms: Terms = { conditions: [], kept: [] };
  runtimeOf(unit).hooks.bulkInserting.call({
    mapper,
    rows,
    keep: (attribute) => void terms.kept.push(attribute),
    where: (condition) => void terms.conditions.push(condition),
  });
  for (const { columns } of tablesInOrder(mapper)) fillDefaults(rows, columns);
  return terms;
}

export function insertRows(
  unit: UnitOfWork,
  entity: unknown,
  given: unknown,
  options?: ExecuteOptions,
): Promise<number> {
  return inJob(unit, options, 'bulkInsert()', async () => {
    const mapper = writableMapper(unit, entity, 'bulkInsert()');
    const rows = readRows(mapper, given, 'bulkInsert()', { isNew: true });
    prepareRows(unit, mapper, rows);
    if (rows.length === 0) return 0;
    await unit.autoflush();
    const ordered = tablesInOrder(mapper);
    const tables = ordered.map(({ table }) => table);
    await unit.writeTables(tables, async (transaction) => {
      for (const [index, mapped] of ordered.entries()) {
        const later = ordered.slice(index + 1);
        await insertInto(transaction, mapped, { rows, later, options: { ...options, ...unit.limits } });
      }
    });
    const columns = tables.flatMap((table) => table.columns);
    await runtimeOf(unit).hooks.bulkWritten.promise({ unit, tables, columns });
    return rows.length;
  });
}

interface Insertion {
  readonly rows: readonly Values[];
  /** The tables that are written after this one. The values that they share with it are read back. */
  readonly later: readonly MappedTable[];
  readonly options: RunOptions;
}

async function insertInto(
  transaction: OpenTransaction,
  { table, columns, key }: MappedTable,
  { rows, later, options }: Insertion,
): Promise<void> {
  const shared = columns.filter(({ attribute }) =>
    later.some((other) => other.columns.some((one) => one.attribute === attribute)),
  );
  const batches = byColumns(
    rows.map((values) => ({ values })),
    columns,
  );
  // Rows that bring their keys go first, so that no generated key takes one.
  const lacksKey = (batch: (typeof batches)[number]): number => Number(key.some((one) => !batch.columns.includes(one)));
  for (const batch of batches.toSorted((a, b) => lacksKey(a) - lacksKey(b))) {
    const unknown = shared.filter(
      (one) => !batch.columns.includes(one) || batch.rows.some(({ values }) => isNodeLike(values.get(one.attribute))),
    );
    const returned = await transaction.insertRows(
      {
        table,
        columns: batch.columns.map(({ column }) => column),
        rows: batch.rows.map(({ values }) => batch.columns.map(({ attribute }) => values.get(attribute))),
        returning: unknown.map(({ column }) => column),
      },
      options,
    );
    for (const [at, { attribute }] of unknown.entries()) {
      batch.rows.forEach(({ values }, index) => values.set(attribute, returned[index]?.[at]));
    }
  }
}
