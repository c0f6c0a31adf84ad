import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { checkPlainOptions } from '@aludel/plugin-sql/extend';
import { runtimeOf } from '../runtime.js';

/** Runs a write of plain rows in the session's turn. Bad options reject the promise. */
export async function inJob<T>(
  unit: UnitOfWork,
  options: ExecuteOptions | undefined,
  call: string,
  job: () => Promise<T>,
): Promise<T> {
  const { engine, optionNames } = runtimeOf(unit);
  if (options !== undefined) checkPlainOptions(options, optionNames, call);
  return unit.enqueue(async () => {
    await engine.ready(unit.limits);
    return job();
  }, options);
}
