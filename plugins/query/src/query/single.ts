// The ways to ask a query for one result.
import type { ExecuteOptions } from '@aludel/plugin-engine';
import { or } from '@aludel/plugin-sql';
import type { Cell } from '@aludel/plugin-sql/extend';
import { MultipleResultsError, NoResultError } from '../errors.js';
import { isPaged } from '../statement/paging.js';
import { keyEquals } from './by-key.js';
import { fetchResults } from './fetch.js';
import { withSelect, onlyEntity, requireOnlyEntity, type QueryState } from './state.js';
import { settled } from './statements.js';

export function fetchFirst(state: QueryState, options: ExecuteOptions | undefined): Promise<unknown> {
  const { select, written } = state;
  // A limit of 0 stays, and so does a parameter, which may be 0.
  const mayBeZero = select.limitCount && !((select.limitCount as { cell?: Cell }).cell?.value as number);
  const limited = written || mayBeZero ? state : withSelect(state, select.limit(1));
  return fetchResults(limited, 'all', options, firstOf);
}

function firstOf(results: unknown[]): unknown {
  return results[0] ?? null;
}

export function fetchOne(state: QueryState, options: ExecuteOptions | undefined, required: boolean): Promise<unknown> {
  return fetchResults(state, 'all', options, (results) => {
    if (results.length === 1 || (results.length === 0 && !required)) return firstOf(results);
    const what = onlyEntity(state)?.mapper.name ?? 'row';
    if (results.length === 0)
      throw new NoResultError(`The query found no ${what}. If that may be so, use oneOrNull().`);
    throw new MultipleResultsError(`The query found more than one ${what}. Narrow it, or use first() or all().`);
  });
}

export async function fetchByKey(
  state: QueryState,
  key: unknown,
  options: ExecuteOptions | undefined,
): Promise<unknown> {
  const entity = requireOnlyEntity(state, 'get()');
  const values = entity.mapper.parseKey(key);
  const among = isPaged(state.select) || state.select.firstOfEach ? settled(state) : state;
  return fetchOne(
    { ...among, select: among.select.where(values ? keyEquals(entity, values) : or([])) },
    options,
    false,
  );
}
