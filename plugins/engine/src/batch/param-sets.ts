import { AludelError } from '@aludel/kernel';
import { isPlainObject, type NamedValues, type Node, type Statement } from '@aludel/plugin-sql/extend';
import type { Runner, RunOptions } from '../contract.js';
import type { QueryResult } from '../statement-runner.js';

export function checkParamSets(paramSets: unknown): void {
  if (Array.isArray(paramSets) && Array.from(paramSets).every(isPlainObject)) return;
  throw new AludelError('INVALID_OPTION', '"paramSets" must be an array of objects, each with values by name.');
}

/** Runs a statement once for each set of parameters, which go over those that all share. */
export async function runForEachSet<Row>(
  runner: Runner,
  statement: Node,
  paramSets: readonly NamedValues[],
  options: RunOptions,
): Promise<QueryResult<Row>> {
  const all = { rows: [] as Row[], rowCount: 0 };
  for (const set of paramSets) {
    const params = options.params ? { ...options.params, ...set } : set;
    const { rows, rowCount } = await runner.execute(statement as unknown as Statement<Row>, { ...options, params });
    for (const row of rows) all.rows.push(row);
    all.rowCount += rowCount;
  }
  return all;
}
