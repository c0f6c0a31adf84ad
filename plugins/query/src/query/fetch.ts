// Runs a query and shapes its results.
import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions, StreamOptions } from '@aludel/plugin-engine';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { checkPlainOptions } from '@aludel/plugin-sql/extend';
import type { Row } from '../contract/load-plan.js';
import type { StatementPlan } from '../plan/statement-plan.js';
import { runBound } from '../plan/variants.js';
import { Execution } from '../run/execution.js';
import { belongTogether, readObjects, readRows } from '../run/read.js';
import { runtimeOf } from '../runtime.js';
import { runOptionsOf, type QueryState } from './state.js';
import { planned, type Purpose } from './statements.js';

export function unitIn({ unit }: QueryState): UnitOfWork {
  if (unit) return unit;
  throw new AludelError('NO_SESSION', 'The query has no session to run in. Call withSession(session) on it.');
}

export function executionOf(
  state: QueryState,
  values: readonly unknown[],
  options: ExecuteOptions | undefined,
  weak = false,
): Execution {
  const bindings = { values, params: options?.params, criteria: state.criteria };
  const execution = new Execution(state.unit!, bindings, state.populateExisting, weak);
  execution.options = options;
  return execution;
}

function resultsOf({ form }: QueryState, plan: StatementPlan, execution: Execution, rows: readonly Row[]): unknown[] {
  if (plan.spec.gives === 'objects') {
    const items = readObjects(plan, execution, rows);
    return plan.spec.plain ? items.slice() : (items as ObjectState[]).map(objectOf);
  }
  const cells = readRows(plan, execution, rows);
  if (form === 'array') return cells;
  if (form === 'one') return cells.map((row) => row[0]);
  if (form.assemble) return cells.map(form.assemble);
  // Copying a template gives every result the same hidden class at once.
  const template = Object.fromEntries(form.map((key) => [key, null as unknown]));
  return cells.map((row) => {
    const result = { ...template };
    for (let index = 0; index < form.length; index++) result[form[index]!] = row[index];
    return result;
  });
}

function objectOf(state: ObjectState): object {
  return state.object;
}

/** Runs `job` in the query's session. Whatever is wrong with the query rejects the promise, and is not thrown. */
export function inSession<T>(
  state: QueryState,
  options: ExecuteOptions | undefined,
  job: (unit: UnitOfWork) => T | Promise<T>,
  kind?: 'read' | 'write',
): Promise<T> {
  try {
    const unit = unitIn(state);
    if (options !== undefined) checkPlainOptions(options, runtimeOf(unit).optionNames, 'a query');
    const whenReady = (): T | Promise<T> =>
      runtimeOf(unit)
        .engine.ready(unit.limits)
        ?.then(() => job(unit)) ?? job(unit);
    return kind === 'read' ? unit.enqueueRead(whenReady, options) : unit.enqueue(whenReady, options);
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

/** `pick` makes the answer of the results. It runs once all is loaded. */
export function fetchResults<T>(
  state: QueryState,
  purpose: Purpose,
  given: ExecuteOptions | undefined,
  pick: (results: unknown[]) => T,
): Promise<T> {
  const options = runOptionsOf(state, given);
  const fetch = async (unit: UnitOfWork): Promise<T> => {
    const { variants, values } = planned(runtimeOf(unit), state, purpose);
    const flushing = unit.autoflush();
    if (flushing) await flushing;
    const execution = executionOf(state, values, options);
    const bound = variants.bind(execution);
    const result = await runBound(execution, bound);
    const { plan } = bound;
    if (purpose !== 'all') return pick(result.rows.map((row) => plan.slots[0]!.read(row)));
    const results = resultsOf(state, plan, execution, plan.layout?.arrange(result) ?? result.rows);
    const loading = execution.settle();
    if (loading) await loading;
    return pick(results);
  };
  return inSession(state, options, fetch, state.select.lock || state.written ? 'write' : 'read');
}

/** Where the rows of the last result begin. More of them may be in the next chunk. */
function startOfLast(plan: StatementPlan, rows: readonly Row[]): number {
  let start = rows.length - 1;
  while (start > 0 && belongTogether(plan, rows[start - 1]!, rows[start]!)) start--;
  return start;
}

/** Each chunk is read in a job of its own, so that the loop's body can use the session. */
export async function* streamResults(
  state: QueryState,
  given: StreamOptions = {},
): AsyncGenerator<unknown, void, undefined> {
  const unit = unitIn(state);
  const options = runOptionsOf(state, given);
  checkPlainOptions(options, [...runtimeOf(unit).optionNames, 'chunkSize'], 'stream()');
  const { chunkSize: _chunkSize, ...ofFollowUps } = options;
  const { plan, values, cursor } = await unit.enqueue(async () => {
    await runtimeOf(unit).engine.ready(unit.limits);
    const { variants, values: own } = planned(runtimeOf(unit), state, 'stream');
    await unit.autoflush();
    const bound = variants.bind(executionOf(state, own, options));
    return { plan: bound.plan, values: own, cursor: unit.cursor(bound.plan.compiled, bound.values, options) };
  }, options);
  let held: Row[] = [];
  let done = false;
  const next = async (): Promise<unknown[]> => {
    const chunk = await cursor.next();
    done = chunk.done === true;
    const read = chunk.value ?? [];
    const rows = held.concat(plan.layout?.arrange({ rows: read }) ?? read);
    held = (plan.repeats || plan.together) && !done ? rows.splice(startOfLast(plan, rows)) : [];
    const execution = executionOf(state, values, ofFollowUps, true);
    const results = resultsOf(state, plan, execution, rows);
    await execution.settle();
    return results;
  };
  try {
    for (let more = true; more; more = !done) {
      yield* await unit.enqueue(next, options);
      // Weak references are cleared only between turns of the event loop.
      await new Promise((resolve) => setImmediate(resolve));
    }
  } finally {
    await cursor.return();
  }
}
