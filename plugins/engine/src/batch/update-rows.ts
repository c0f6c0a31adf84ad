import { and, caseWhen, or, update } from '@aludel/plugin-sql';
import { type Column, type Expression, type Table, type Update } from '@aludel/plugin-sql/extend';
import type { UpdatedRows, UpdateRows } from '../contract.js';
import type { Runtime } from '../runner.js';
import { chunksOf, maxRows, rounded, type Chunk, type Row } from './chunks.js';
import { countMatches, indirectionOf } from './indirect.js';
import { evaluate, identify, readBack } from './read-back.js';
import { inputsOf, keyOfColumns, rowSetColumns, rowSetFor, templateFor, type Batching, type Slot } from './template.js';
import type { RowSet } from './writer.js';

// The database searches the branches of a CASE for each row.
const ROWS_OF_A_CASE = 100;

const has = (columns: readonly Column[], column: Column): boolean => columns.some(({ base }) => base === column.base);

export async function updateRows(batching: Batching, batch: UpdateRows): Promise<UpdatedRows> {
  const { runtime, transaction, options } = batching;
  const own = runtime.batch.updateRows?.(transaction, batch, options, runtime.compiler);
  if (own) return own;
  const { set, where, returning } = batch;
  const columns = set.concat(where);
  const rows = returning?.length ? await withKnownKeys(batching, batch) : batch.rows;
  const found = indirectionOf(batching, batch.table);
  const indirection = found instanceof Promise ? await found : found;
  const isBatched = rows.length > 1 && !indirection && areIndependent(batch);
  const { rowSet, limit } = isBatched ? together(runtime, batch, columns) : ONE_BY_ONE;
  const cut = chunksOf(rows, columns, set.length, limit, runtime.capabilities.maxStatementBytes);
  const chunks = rowSet?.pack ? cut : rounded(batch.table, cut, limit);
  let matched = 0;
  for (const chunk of chunks) {
    const counted =
      indirection?.countsRows === false
        ? await countMatches(batching, batch.table, equal(where, chunk.rows[0]!.slice(set.length)))
        : undefined;
    const { rowCount } = await send(batching, batch, columns, chunk, rowSet);
    matched += counted ?? rowCount;
  }
  if (!returning?.length || rows.length === 0) return { matched, returned: [] };
  return { matched, returned: await readUpdated(batching, batch, columns, rows) };
}

/** How rows go into statements: as a row set if there is one, and so many at the most. */
interface Grouping {
  readonly rowSet: RowSet | undefined;
  readonly limit: number;
}

const ONE_BY_ONE: Grouping = { rowSet: undefined, limit: 1 };

function together(runtime: Runtime, { table, set, where }: UpdateRows, columns: readonly Column[]): Grouping {
  const rowSet = rowSetFor(runtime, { purpose: 'update', table, columns, firstKey: set.length });
  if (rowSet)
    return { rowSet, limit: Math.min(rowSet.maxRows, rowSet.pack ? Infinity : maxRows(runtime, columns.length)) };
  if (runtime.batch.updatesByCase === false) return ONE_BY_ONE;
  return { rowSet, limit: Math.min(ROWS_OF_A_CASE, maxRows(runtime, (set.length + 1) * (where.length + 1))) };
}

function send(
  batching: Batching,
  batch: UpdateRows,
  columns: readonly Column[],
  { rows, irregular }: Chunk,
  rowSet: RowSet | undefined,
): Promise<{ readonly rowCount: number }> {
  const { table, set, where } = batch;
  if (irregular) {
    const statement = updateOf(table, set, rows[0]!, equal(where, rows[0]!.slice(set.length)));
    return batching.transaction.execute(statement, batching.options);
  }
  const used = rows.length > 1 ? rowSet : undefined;
  const shape = `u${keyOfColumns(set)}${keyOfColumns(where)}${used?.pack ? '' : rows.length}`;
  const template = templateFor(batching, table, shape, (slot) => {
    if (!used) return withCases(batch, rows.length, slot);
    const source = rowSetColumns(used, columns, rows.length, slot);
    return updateOf(table, set, source, equal(where, source.slice(set.length))).from(source[0]!.source);
  });
  return template.run(batching, inputsOf(batching, used, columns, rows));
}

const lookupKey = ({ table, where }: UpdateRows): readonly Column[] =>
  table.primaryKey.length > 0 ? table.primaryKey : where;

/** A SELECT, unlike RETURNING, is on every database and sees what triggers did. */
function readUpdated(
  batching: Batching,
  batch: UpdateRows,
  columns: readonly Column[],
  rows: readonly Row[],
): Promise<UpdatedRows['returned']> {
  const lookup = lookupKey(batch).every((column) => has(columns, column)) ? lookupKey(batch) : batch.where;
  const places = lookup.map(({ base }) => columns.findIndex((column) => column.base === base));
  const keys = rows.map((row) => places.map((place) => row[place]));
  return readBack(batching, lookup, keys, batch.returning!);
}

/**
 * One statement changes its rows in no set order. That makes no difference if each is another row, found by a key
 * that stays, and if no unique value can pass from one to another.
 */
function areIndependent({ table, set, where, rows }: UpdateRows): boolean {
  const key = table.primaryKey;
  if (key.length === 0 || !key.every((column) => has(where, column) && !has(set, column))) return false;
  if (table.uniqueKeys.some((unique) => unique.some((column) => has(set, column)))) return false;
  const places = key.map(({ base }) => set.length + where.findIndex((column) => column.base === base));
  const keyOf = (row: Row): unknown =>
    identify(
      key,
      places.map((place) => row[place]),
    );
  // Rows usually come sorted by a number, and then no two can be the same.
  let ascending = key.length === 1;
  let previous = -Infinity;
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at]!;
    for (let index = 0; index < places.length; index++) if (!key[index]!.type.check(row[places[index]!])) return false;
    const first = row[places[0]!];
    ascending &&= typeof first === 'number' && first > previous && !key[0]!.type.keyOf;
    previous = first as number;
  }
  return ascending || new Set(rows.map(keyOf)).size === rows.length;
}

export function equal(columns: readonly Column[], values: Row): Expression<boolean | null> {
  return and(columns.map((column, index) => column.eq(values[index] as never)));
}

function updateOf(table: Table, set: readonly Column[], values: Row, filter: Expression): Update {
  const changes = Object.fromEntries(set.map(({ key }, index) => [key, values[index]]));
  return (update(table) as Update).set(changes as never).with({ filter, appliesDefaults: false });
}

function withCases({ table, set, where }: UpdateRows, count: number, slot: Slot): Update {
  const columns = [...set, ...where];
  const rows = Array.from({ length: count }, (_, row) =>
    columns.map(({ type }, index) => slot(row * columns.length + index, type)),
  );
  const filters = rows.map((row) => equal(where, row.slice(set.length)));
  if (count === 1) return updateOf(table, set, rows[0]!, filters[0]!);
  const key = table.primaryKey;
  const places = key.map(({ base }) => set.length + where.findIndex((column) => column.base === base));
  const isRow = (row: Row): Expression<boolean | null> =>
    equal(
      key,
      places.map((place) => row[place]),
    );
  // The column as the fallback gives the bound values its type.
  const values = set.map((column, index) =>
    caseWhen(
      rows.map((row) => [isRow(row), row[index]] as const),
      column,
    ),
  );
  return updateOf(table, set, values, or(filters));
}

async function withKnownKeys(batching: Batching, batch: UpdateRows): Promise<readonly Row[]> {
  const { set, where } = batch;
  const key = lookupKey(batch);
  if (!set.some((column) => has(key, column))) return batch.rows;
  const rows = batch.rows.map((row) => [...row]);
  for (const row of rows) {
    const filter = equal(where, row.slice(set.length));
    for (const [index, column] of set.entries()) {
      if (has(key, column)) row[index] = await evaluate(batching, column, row[index], filter);
    }
  }
  return rows;
}
