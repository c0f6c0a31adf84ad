import type { Compilation, ExecuteResult } from '@aludel/kernel';
import {
  rowSetName,
  type BatchWriter,
  type OpenTransaction,
  type RowSet,
  type RowSetRequest,
  type RunOptions,
} from '@aludel/plugin-engine/extend';
import { sql } from '@aludel/plugin-sql';
import { inWrite, isInteger, type Packing, type SqlType } from '@aludel/plugin-sql/extend';
import { asJsonCell } from './json-numbers.js';

export const batch: BatchWriter = { maxRows: 1000, ascendingKeys: true, checksKeyOrder: true, rowSet, generatedKeys };

/** The keys of one VALUES list start at `insertId` and are evenly spaced, by a step that each session may set. */
async function generatedKeys(
  transaction: OpenTransaction,
  options?: RunOptions,
): Promise<(result: ExecuteResult) => unknown[]> {
  const { rows } = await transaction.execute(sql<{ step: number }>`SELECT @@auto_increment_increment AS step`, options);
  return ({ insertId = 0, rowCount }) =>
    Array.from({ length: rowCount }, (_, index) => String(BigInt(insertId) + BigInt(index * rows[0]!.step)));
}

/** An update's rows as one JSON value. Text from JSON_TABLE has a collation of its own, so keys must be integers. */
function rowSet({ purpose, columns, firstKey, packings = [] }: RowSetRequest): RowSet | undefined {
  // Large values would double in size as hexadecimal, and a bare native type may take no text.
  const fits = (type: SqlType, index: number): boolean =>
    index >= firstKey ? isInteger(type) : type.name !== 'blob' && (type.definition !== undefined || !type.native);
  if (purpose !== 'update' || !columns.every(({ type }, index) => fits(type, index))) return undefined;
  const carriers = columns.map((_, index) => carrierOf(packings[index]));
  const hasFloats = carriers.includes('DOUBLE');
  const cells = columns.map((_, index) => `${(packings[index]?.unpack ?? String)(`c${index}`)} AS c${index}`);
  const selection = sql.raw(packings.some((packing) => packing?.unpack) ? cells.join(', ') : '*');
  return {
    maxRows: 10_000,
    pack: (rows) => [JSON.stringify(hasFloats ? rows.map((row) => row.map(asJsonCell)) : rows)],
    query(slot) {
      const list = carriers.map((carrier, index) => `c${index} ${carrier} PATH '$[${index}]'`).join(', ');
      return sql`SELECT ${selection} FROM JSON_TABLE(${slot(0)}, '$[*]' COLUMNS (${sql.raw(list)})) AS given`;
    },
  };
}

/** Wide enough to hold any value as it is, so that the column itself is what refuses one. */
function carrierOf({ type }: Packing = {}): string {
  return type === undefined || /^(?:DECIMAL|DATE|TIME)/.test(type) ? 'LONGTEXT CHARACTER SET utf8mb4' : type;
}

/** A view, or a table whose key is only declared in the model, refuses this hint. The driver then leaves it out. */
export const BY_PRIMARY_KEY = ' FORCE INDEX (PRIMARY)';

/** Left to itself, the optimizer may scan the table, and so lock every row of it. */
export function joinRowSetsFirst({ statement, render }: Compilation): void {
  if (statement.kind !== 'update') return;
  render('update', (node, out, next) => {
    const { table, sources, assignments, filter } = node;
    if (sources.length !== 1 || sources[0]!.name !== rowSetName || !filter) return next(node);
    return inWrite([table, ...sources], out, () => {
      const set = assignments.map(({ column, value }) => `${out.sql(column)} = ${out.stored(column, value)}`);
      const joined = `${out.sql(sources[0]!)} STRAIGHT_JOIN ${out.sql(table)}${BY_PRIMARY_KEY}`;
      return `UPDATE ${joined} SET ${set.join(', ')} WHERE ${out.condition(filter)}`;
    });
  });
}
