// No database promises the order of RETURNING, and a sequence or a default need not count upwards.
import type { Column } from '@aludel/plugin-sql/extend';
import type { InsertRows } from '../contract.js';
import type { Row } from './chunks.js';
import { readBack, unmatchedError } from './read-back.js';
import type { Batching } from './template.js';

function isSame({ type }: Column, a: unknown, b: unknown): boolean {
  return a === b || (a !== null && b !== null && type.equals(a, b));
}

/**
 * What an INSERT returned, in the order of its rows. `place` is where each returned row has its generated key. Keys
 * that come back ascending are in order. Otherwise the rows are read again, to see which order has the given values.
 */
export async function inOrderOfRows(
  batching: Batching,
  { table, columns, rows }: InsertRows,
  returned: unknown[][],
  place: number,
): Promise<unknown[][]> {
  const compare = (a: Row, b: Row): number => ((a[place] as number) < (b[place] as number) ? -1 : 1);
  const isAscending = returned.every((row, index) => index === 0 || compare(returned[index - 1] as Row, row) < 0);
  if (isAscending || returned.length !== rows.length) return returned;
  const ascending = returned.toSorted(compare);
  if (!batching.runtime.batch.checksKeyOrder) return ascending;

  const keys = returned.map((row) => [row[place]]);
  const found = await readBack(batching, table.primaryKey, keys, columns);
  const stored = new Map(returned.map((row, index) => [row, found[index]]));
  // A trigger may have changed some values, so the order that agrees most is taken.
  const agreeing = (given: Row, cells: Row | undefined): number =>
    cells ? columns.filter((column, at) => isSame(column, given[at], cells[at])).length : 0;
  const orders = [returned, ascending, ascending.toReversed()].map((order) => ({
    order,
    score: order.reduce((sum, row, index) => sum + agreeing(rows[index] as Row, stored.get(row)), 0),
  }));
  const best = orders.reduce((first, other) => (other.score > first.score ? other : first));
  const rowOf = new Map(best.order.map((row, index) => [row, rows[index] as Row]));
  // Rows that were given the same values can stand for each other.
  const isEquivalent = (order: readonly unknown[][]): boolean =>
    order.every((row, index) => agreeing(rows[index] as Row, rowOf.get(row)) === columns.length);
  if (orders.some(({ order, score }) => score === best.score && !isEquivalent(order))) throw unmatchedError(table);
  return best.order;
}
