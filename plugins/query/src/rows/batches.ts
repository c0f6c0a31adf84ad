// Turns rows of attributes into batches for one table.
import { AludelError } from '@aludel/kernel';
import { identify, type ColumnAttribute, type MappedColumn } from '@aludel/plugin-mapper/extend';
import type { Column } from '@aludel/plugin-sql/extend';
import type { Values } from './given.js';

/** Rows that have values for the same columns. */
export interface Batch<Row> {
  readonly columns: readonly MappedColumn[];
  readonly rows: Row[];
}

/** A row that is found by a key. */
export interface Keyed {
  readonly values: Values;
  readonly key: readonly unknown[];
}

/** What a default or an `onUpdate` sends, or undefined if it leaves the column to the database. */
export function valueFrom(source: Column['default'], attribute: ColumnAttribute): unknown {
  if (!source || 'server' in source) return undefined;
  if ('expression' in source) return source.expression;
  const value = 'call' in source ? source.call() : source.value;
  attribute.check(value);
  return value;
}

/** Gives each row the defaults that it lacks. A null stands for a generated key, as it does in an object. */
export function fillDefaults(rows: readonly Values[], columns: readonly MappedColumn[]): void {
  for (const { column, attribute } of columns) {
    if (column.computed) continue;
    const isBlank = !column.default && column.nullable && !column.generated;
    for (const values of rows) {
      if (column.generated && values.get(attribute) === null) values.delete(attribute);
      if (values.has(attribute)) continue;
      const value = isBlank ? null : valueFrom(column.default, attribute);
      if (value !== undefined) values.set(attribute, value);
    }
  }
}

/** Groups the rows by the columns that they have values for. */
export function byColumns<Row extends { readonly values: Values }>(
  rows: readonly Row[],
  columns: readonly MappedColumn[],
): Batch<Row>[] {
  const batches = new Map<string, Batch<Row>>();
  for (const row of rows) {
    let shape = '';
    for (const { attribute } of columns) shape += row.values.has(attribute) ? '1' : '0';
    const batch = batches.get(shape);
    if (batch) batch.rows.push(row);
    else batches.set(shape, { columns: columns.filter(({ attribute }) => row.values.has(attribute)), rows: [row] });
  }
  return [...batches.values()];
}

/** Sorts the rows, so that two transactions lock them in the same order. No two may have one key. */
export function inKeyOrder<Row extends Keyed>(
  rows: readonly Row[],
  key: readonly ColumnAttribute[],
  call: string,
): Row[] {
  if (new Set(rows.map((row) => identify(key, row.key))).size < rows.length) {
    const names = key.map(({ label }) => label).join(' and ');
    throw new AludelError('INVALID_ARGUMENT', `${call} was given two rows with the same ${names}. Combine them.`);
  }
  return rows.toSorted((a, b) => compareKeys(a.key, b.key));
}

function compareKeys(a: readonly unknown[], b: readonly unknown[]): number {
  for (let part = 0; part < a.length; part++) {
    if ((a[part] as number) < (b[part] as number)) return -1;
    if ((a[part] as number) > (b[part] as number)) return 1;
  }
  return 0;
}

/**
 * The stored row of each key. `read` gives rows that begin with their keys. A collation may find a row whose key is
 * spelt otherwise, so only the database can pair those that are left over.
 */
export async function findRows(
  attributes: readonly ColumnAttribute[],
  keys: readonly (readonly unknown[])[],
  read: (keys: readonly (readonly unknown[])[]) => Promise<unknown[][]>,
): Promise<(unknown[] | undefined)[]> {
  const stored = new Map((await read(keys)).map((row) => [identify(attributes, row), row]));
  const found = keys.map((key) => stored.get(identify(attributes, key)));
  for (const [index, key] of keys.entries()) {
    if (found[index] || stored.size === 0) continue;
    found[index] = (await read([key]))[0];
    // One row that is missing decides the outcome for the caller.
    if (!found[index]) break;
  }
  return found;
}
