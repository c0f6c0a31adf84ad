import type { ExecuteResult } from '@aludel/kernel';
import { insert, select } from '@aludel/plugin-sql';
import type { Column, CompiledStatement, Insert, Table } from '@aludel/plugin-sql/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import type { InsertRows } from '../contract.js';
import { chunksOf, maxRows, rounded, type Chunk, type Row } from './chunks.js';
import { indirectionOf, type Indirection } from './indirect.js';
import { inOrderOfRows } from './pair-keys.js';
import { evaluate, matchByKey, readBack, unmatchedError } from './read-back.js';
import { inputsOf, keyOfColumns, rowSetColumns, rowSetFor, templateFor, type Batching } from './template.js';
import type { RowSet } from './writer.js';

// Below this, a VALUES list is as fast, and easier to read in a log.
const LEAST_ROWS_OF_A_SET = 10;

/** How returned values are paired with rows, since no database promises the order of RETURNING. */
type Pairing = 'none' | 'given key' | 'generated key' | 'one by one';

export async function insertRows(batching: Batching, batch: InsertRows): Promise<unknown[][]> {
  const { runtime, transaction, options } = batching;
  const own = runtime.batch.insertRows?.(transaction, batch, options, runtime.compiler);
  if (own) return own;
  const { table, returning = [] } = batch;
  const found = returning.length > 0 ? indirectionOf(batching, table) : null;
  const indirection = found instanceof Promise ? await found : found;
  if (indirection?.returnsRows === false) return await insertIndirectly(batching, batch, indirection);
  const needsSelect = runtime.capabilities.insertReturning && rowKeyOf(table).length > 0 && returning.some(isByTrigger);
  // Without the await, an error's stack would end here and not at the caller.
  return await (needsSelect ? insertAndReadBack(batching, batch) : insertDirectly(batching, batch));
}

/** Whether the database fills the column by means of its own. RETURNING misses what an AFTER trigger does. */
function isByTrigger({ default: source, computed, primaryKey, setByTrigger }: Column): boolean {
  if (setByTrigger?.includes('insert')) return true;
  return source !== undefined && 'server' in source && source.server === null && !computed && !primaryKey;
}

/** What a new row is found by: the primary key, or else a unique key that cannot be null. */
function rowKeyOf(table: Table): readonly Column[] {
  if (table.primaryKey.length > 0) return table.primaryKey;
  return table.uniqueKeys.find((key) => key.every(({ nullable }) => !nullable)) ?? [];
}

async function insertAndReadBack(batching: Batching, batch: InsertRows): Promise<unknown[][]> {
  const key = rowKeyOf(batch.table);
  return readInserted(batching, batch, await insertDirectly(batching, { ...batch, returning: key }));
}

async function readInserted(
  batching: Batching,
  { table, returning = [] }: InsertRows,
  keys: readonly Row[],
): Promise<unknown[][]> {
  const found = keys.length > 0 ? await readBack(batching, rowKeyOf(table), keys, returning) : [];
  if (found.includes(undefined)) throw unmatchedError(table);
  return found as unknown[][];
}

/** The rows go one by one, so that each one's key can be found. */
async function insertIndirectly(batching: Batching, batch: InsertRows, indirection: Indirection): Promise<unknown[][]> {
  const { table, columns } = batch;
  const places = rowKeyOf(table).map((column) => placeOf(column, columns));
  const [missing, ...others] = rowKeyOf(table).filter((column) => placeOf(column, columns) < 0);
  if (places.length === 0 || others.length > 0 || (missing && !indirection.generatedKey)) throw unmatchedError(table);
  const keys: Row[] = [];
  for (const given of batch.rows) {
    const row = [...given];
    for (const [index, column] of rowKeyOf(table).entries()) {
      const place = places[index] ?? -1;
      if (place >= 0) row[place] = await evaluate(batching, column, row[place]);
    }
    const write = (): Promise<unknown> => insertDirectly(batching, { table, columns, rows: [row] });
    const generated = missing
      ? await indirection.generatedKey?.(missing, write, batching.transaction, batching.options)
      : await write();
    if (generated === undefined) throw unmatchedError(table);
    keys.push(places.map((place) => (place < 0 ? generated : row[place])));
  }
  return readInserted(batching, batch, keys);
}

async function insertDirectly(batching: Batching, batch: InsertRows): Promise<unknown[][]> {
  const { runtime, transaction, options } = batching;
  const { table, columns, rows } = batch;
  const pairing = pairingOf(batching, batch);
  const single = pairing === 'one by one' || columns.length === 0;
  const rowSet =
    single || rows.length < LEAST_ROWS_OF_A_SET
      ? undefined
      : rowSetFor(runtime, { purpose: 'insert', table, columns, firstKey: columns.length });
  const limit = single ? 1 : (rowSet?.maxRows ?? maxRows(runtime, columns.length));
  const insertChunk = runtime.capabilities.insertReturning ? insertReturning : insertAndSelect;
  const returned = blankArray<unknown[] | undefined>(rows.length);
  let count = 0;
  const derivesKeys =
    pairing === 'generated key' && !runtime.capabilities.insertReturning && !single && rows.length > 1;
  const generatedKeys = derivesKeys ? await runtime.batch.generatedKeys!(transaction, options) : undefined;
  const plan = { table, columns, rows, returning: batch.returning ?? [], pairing, rowSet, generatedKeys };
  const chunks = chunksOf(rows, columns, columns.length, limit, runtime.capabilities.maxStatementBytes);
  for (const chunk of rowSet?.pack ? chunks : rounded(table, chunks, limit)) {
    if (pairing === 'none') await send(batching, plan, chunk, []);
    const values = pairing === 'none' ? chunk.rows.map(() => []) : await insertChunk(batching, plan, chunk);
    if (values.length !== chunk.rows.length || values.includes(undefined)) throw unmatchedError(table);
    for (let index = 0; index < values.length; index++) returned[count++] = values[index];
  }
  return returned as unknown[][];
}

interface Plan extends InsertRows {
  readonly returning: readonly Column[];
  readonly pairing: Pairing;
  readonly rowSet: RowSet | undefined;
  readonly generatedKeys: ((result: ExecuteResult) => unknown[]) | undefined;
}

function pairingOf({ runtime }: Batching, { table, columns, returning }: InsertRows): Pairing {
  if (!returning?.length) return 'none';
  const key = table.primaryKey;
  if (key.length > 0 && key.every((column) => placeOf(column, columns) >= 0)) return 'given key';
  const { ascendingKeys, generatedKeys } = runtime.batch;
  const readable = runtime.capabilities.insertReturning || generatedKeys;
  const numbered = key.length === 1 && key[0]!.generated && !(Number(key[0]!.sequence?.increment) < 0);
  return numbered && ascendingKeys && readable ? 'generated key' : 'one by one';
}

function placeOf(column: Column, columns: readonly Column[]): number {
  return columns.findIndex(({ base }) => base === column.base);
}

function keysOf({ table, columns }: Plan, rows: readonly Row[]): Row[] {
  const places = rowKeyOf(table).map((column) => placeOf(column, columns));
  return rows.map((row) => places.map((place) => row[place]));
}

async function insertReturning(batching: Batching, plan: Plan, chunk: Chunk): Promise<(unknown[] | undefined)[]> {
  const { table, returning, pairing } = plan;
  const key = table.primaryKey;
  const read = async (wanted: readonly Column[]): Promise<unknown[][]> => {
    const { compiled, result } = await send(batching, plan, chunk, wanted);
    compiled.columns.forEach(
      ({ decode }, at) => decode && result.rows.forEach((row) => (row[at] = row[at] === null ? null : decode(row[at]))),
    );
    return result.rows;
  };
  if (chunk.rows.length === 1) return read(returning);
  if (pairing === 'given key') return matchByKey(key, keysOf(plan, chunk.rows), await read([...key, ...returning]));
  const wanted = placeOf(key[0]!, returning) < 0 ? [...returning, ...key] : returning;
  const place = placeOf(key[0]!, wanted);
  const rows = await inOrderOfRows(batching, { ...plan, rows: chunk.rows }, await read(wanted), place);
  return wanted === returning ? rows : rows.map((row) => row.slice(0, -1));
}

async function insertAndSelect(batching: Batching, plan: Plan, chunk: Chunk): Promise<(unknown[] | undefined)[]> {
  const { table, returning } = plan;
  const key = rowKeyOf(table);
  if (key.length === 0) throw unmatchedError(table);
  if (chunk.irregular || plan.pairing === 'one by one') [plan, chunk] = await withKnownKey(batching, plan, chunk);
  const { result } = await send(batching, plan, chunk, []);
  if (result.rowCount !== chunk.rows.length) throw unmatchedError(table);

  const keys = keysOf(plan, chunk.rows) as unknown[][];
  const generated = key.findIndex((column) => placeOf(column, plan.columns) < 0);
  if (generated >= 0) {
    const values = keys.length > 1 ? plan.generatedKeys!(result) : [result.insertId];
    const { decode } = batching.runtime.compiler.codec(key[generated]!.type);
    // A driver reports 0 for a key that came from a default or a trigger.
    const isUnreported = batching.runtime.batch.checksKeyOrder && Number(values[0]) === 0;
    if (isUnreported || values.includes(undefined)) throw unmatchedError(table);
    keys.forEach((row, index) => (row[generated] = decode ? decode(values[index]) : values[index]));
  }
  const places = returning.map((column) => placeOf(column, key));
  if (places.includes(-1)) return readBack(batching, key, keys, returning);
  return keys.map((row) => places.map((place) => row[place]));
}

/** Works out each part of one row's key that the driver would not report. */
async function withKnownKey(batching: Batching, plan: Plan, { rows }: Chunk): Promise<[Plan, Chunk]> {
  const columns = [...plan.columns];
  const row = [...rows[0]!];
  for (const column of rowKeyOf(plan.table)) {
    const place = placeOf(column, columns);
    if (place >= 0) row[place] = await evaluate(batching, column, row[place]);
    else if (!column.generated) {
      const fallback = column.default && 'server' in column.default ? column.default.server : null;
      if (!fallback) throw unmatchedError(plan.table);
      columns.push(column);
      row.push(await evaluate(batching, column, fallback));
    }
  }
  return [
    { ...plan, columns },
    { rows: [row], irregular: true },
  ];
}

async function send(
  batching: Batching,
  plan: Plan,
  { rows, irregular }: Chunk,
  selection: readonly Column[],
): Promise<{ compiled: CompiledStatement; result: ExecuteResult }> {
  const { table, columns } = plan;
  const start = (): Insert => (insert(table) as Insert).with({ selection, appliesDefaults: false });
  const list = (cell: (column: Column, row: number, index: number) => unknown): Insert => {
    const record = (row: number): object =>
      Object.fromEntries(columns.map((each, at) => [each.key, cell(each, row, at)]));
    return start().values(rows.map((_, row) => record(row)) as never);
  };
  if (irregular) {
    const { compiled, values } = batching.runtime.compiler.compile(list((_, row, at) => rows[row]![at]));
    return { compiled, result: await batching.transaction.run(compiled, values, batching.options) };
  }
  const rowSet = rows.length < LEAST_ROWS_OF_A_SET ? undefined : plan.rowSet;
  const key = `insert ${keyOfColumns(columns)}${keyOfColumns(selection)}${rowSet?.pack ? '' : rows.length}`;
  const template = templateFor(batching, table, key, (slot) => {
    if (!rowSet) return list(({ type }, row, index) => slot(row * columns.length + index, type));
    const source = rowSetColumns(rowSet, columns, rows.length, slot);
    return start().with({
      columns: columns.map(({ base }) => base),
      query: select(source.slice(0, -1)).orderBy(source.at(-1)!),
    });
  });
  return {
    compiled: template.compiled,
    result: await template.run(batching, inputsOf(batching, rowSet, columns, rows)),
  };
}
