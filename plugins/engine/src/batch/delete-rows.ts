import { deleteFrom, tuple } from '@aludel/plugin-sql';
import type { DeleteRows } from '../contract.js';
import { chunksOf, maxRows } from './chunks.js';
import { countMatches, indirectionOf } from './indirect.js';
import type { Batching } from './template.js';
import { equal } from './update-rows.js';

export async function deleteRows(batching: Batching, { table, where, rows }: DeleteRows): Promise<number> {
  const { runtime, transaction, options } = batching;
  const indirection = await indirectionOf(batching, table);
  let matched = 0;
  for (const chunk of chunksOf(
    rows,
    where,
    0,
    maxRows(runtime, where.length),
    runtime.capabilities.maxStatementBytes,
  )) {
    const [first] = chunk.rows;
    const filter =
      chunk.rows.length === 1
        ? equal(where, first!)
        : where.length === 1
          ? where[0]!.in(chunk.rows.map(([value]) => value) as never)
          : tuple(...where).in(chunk.rows as never);
    const counted = indirection?.countsRows === false ? await countMatches(batching, table, filter) : undefined;
    const { rowCount } = await transaction.execute(deleteFrom(table).where(filter), options);
    matched += counted ?? rowCount;
  }
  return matched;
}
