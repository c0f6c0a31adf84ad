// A query inside another statement. An entity query that runs it adds the criteria; the SQL layer alone cannot.
import { AludelError, type Compilation } from '@aludel/kernel';
import { walk, type Select } from '@aludel/plugin-sql/extend';
import { criteriaOf } from '../criteria/criterion.js';
import { CriteriaLookup } from '../criteria/lookup.js';
import { runtimeOf, type QueryRuntime } from '../runtime.js';
import { presenceNode } from '../statement/presence.js';
import { resolveEntities } from '../statement/resolve.js';
import { unitIn } from './fetch.js';
import type { QueryState } from './state.js';
import { subqueryOf } from './statements.js';

export function embedded(state: QueryState): Select {
  if (state.executeOptions) {
    throw new AludelError(
      'INVALID_OPERATION',
      'A subquery runs with the query that it is in. Move executeOptions() there.',
    );
  }
  if (!state.criteria) return subqueryOf(state, state.unit?.options.criteria?.length ? 'always' : 'database');
  throw new AludelError(
    'INVALID_OPERATION',
    'A subquery has the criteria of the query that it is in. Move withCriteria() and unfiltered() there, or call toSelect().',
  );
}

/** The criteria of a query, for a statement that is not cached by the query's shape. */
export function criteriaFor(state: QueryState): CriteriaLookup {
  const unit = unitIn(state);
  return new CriteriaLookup(runtimeOf(unit), criteriaOf(unit, state.criteria));
}

export function resolved(state: QueryState): Select {
  return resolveEntities(subqueryOf(state, undefined), criteriaFor(state));
}

/** Taps the compile hook, for a statement of the SQL layer that holds entity queries. */
export function resolveForSqlLayer(runtime: QueryRuntime, compilation: Compilation): void {
  let found = false;
  walk(compilation.statement, (node) => {
    if (!presenceNode.is(node)) return;
    found = true;
    if (node.guard === undefined || (node.guard === 'database' && runtime.criteria.length === 0)) return;
    throw new AludelError(
      'UNFILTERED_STATEMENT',
      'An entity query inside a statement of the SQL layer would lose its criteria. Call toSelect() on the query.',
    );
  });
  if (found) compilation.statement = resolveEntities(compilation.statement);
}
