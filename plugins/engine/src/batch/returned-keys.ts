// `returningKeys()` goes the way of a batch, which pairs each row with its key whatever the database returns.
import type { Column, Insert, Node, NodeKinds } from '@aludel/plugin-sql/extend';
import type { OpenTransaction, RunOptions } from '../contract.js';
import type { QueryResult } from '../statement-runner.js';

const LEFT_OUT = Symbol('left out');

/** An upsert may skip rows, and a batch has no place for a prefix or a hint. Those need RETURNING. */
export function isPlainInsertOfKeys(node: Node): node is Insert {
  const { returnsKeys, rows, conflict, additions } = node as Insert;
  return returnsKeys === true && rows !== undefined && !conflict && additions.length === 0;
}

function cellOf(column: Column, given: Node | undefined): unknown {
  if (given && given.kind !== 'default') {
    const { cell, type } = given as NodeKinds['value'];
    return given.kind === 'value' && type === column.type ? cell.value : given;
  }
  const source = column.default;
  if (!source || 'server' in source) return LEFT_OUT;
  if ('value' in source) return source.value;
  return 'call' in source ? source.call() : source.expression;
}

/** The rows in runs that give the same columns. */
function batchesOf({ table, columns, rows = [] }: Insert): { columns: Column[]; rows: unknown[][] }[] {
  const places = table.columns.map((column) => ({ column, at: columns.indexOf(column) }));
  const batches: { columns: Column[]; rows: unknown[][] }[] = [];
  for (const row of rows) {
    const cells = places.map(({ column, at }) => cellOf(column, row.cells[at]));
    const sent = table.columns.filter((_, at) => cells[at] !== LEFT_OUT);
    const given = cells.filter((cell) => cell !== LEFT_OUT);
    const last = batches.at(-1);
    const isAlike = last?.columns.length === sent.length && last.columns.every((column, at) => column === sent[at]);
    if (isAlike) last.rows.push(given);
    else batches.push({ columns: sent, rows: [given] });
  }
  return batches;
}

export async function insertForKeys<Row>(
  transaction: OpenTransaction,
  statement: Insert,
  options: RunOptions | undefined,
): Promise<QueryResult<Row>> {
  const { table } = statement;
  const returning = table.primaryKey;
  const rows: Row[] = [];
  for (const batch of batchesOf(statement)) {
    for (const key of await transaction.insertRows({ table, ...batch, returning }, options)) {
      rows.push(Object.fromEntries(returning.map((column, at) => [column.key, key[at]])) as Row);
    }
  }
  return { rows, rowCount: rows.length };
}
