import { AludelError } from '@aludel/kernel';
import { ColumnAttribute, type Attribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { originOf, type LoadRequest } from '@aludel/plugin-query/extend';
import { Relationship, relationshipsOf } from '@aludel/plugin-relationships/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { isNodeLike } from '@aludel/plugin-sql/extend';

/** What `load` is asked for: an attribute, or with none, the columns that are stale or expired. */
export type Wanted = Attribute | undefined;

/** Whether it takes a statement to know the present value. */
export function needsLoad(state: ObjectState, wanted: Wanted): boolean {
  if (wanted instanceof Relationship) return !wanted.view && wanted.needsLoad(state);
  if (!wanted) return !state.isNew && state.isStale;
  if (!wanted.isLoaded(state)) return state.status !== 'transient';
  const isRefreshed =
    wanted instanceof ColumnAttribute && !state.mapper.primaryKey.includes(wanted) && !state.changes?.has(wanted);
  return isRefreshed && !state.isNew && state.isStale;
}

/**
 * Whether a value that is in memory must still wait for the session's queue and its flush. Most changes cannot alter it,
 * and to flush those too would cost a loop of loads and assignments a statement for each round.
 */
export function needsTurn(state: ObjectState, wanted: Wanted): boolean {
  const unit = state.owner as UnitOfWork | undefined;
  if (!unit || state.status === 'deleted') return false;
  if (unit.isUnsettled) return true;
  if (!unit.hasChanges) return false;
  if (wanted instanceof Relationship) return !wanted.view && wanted.targetsOf(state).some(mayBeOrphan);
  return wanted instanceof ColumnAttribute && (wanted.stored ? isNodeLike(wanted.peek(state)) : !!state.changes);
}

/** Whether the object's links have changed, so that the flush may delete it. */
function mayBeOrphan(state: ObjectState): boolean {
  const { changes, mapper } = state;
  if (!changes) return false;
  if (relationshipsOf(mapper).some((relationship) => relationship.removedTargets(state).length > 0)) return true;
  const changed = mapper.tables.flatMap(({ columns }) => columns).filter(({ attribute }) => changes.has(attribute));
  const foreignKeys = mapper.tables.flatMap(({ table }) => table.foreignKeys.flatMap(({ columns }) => columns));
  return changed.length === 0 || changed.some(({ column }) => foreignKeys.includes(column));
}

/** What the query that loaded the object asked for the attribute. */
export function requestFor(state: ObjectState, wanted: Wanted): LoadRequest | undefined {
  const plan = originOf(state)?.plan;
  return wanted && plan?.attributes.includes(wanted) ? plan.request(wanted) : undefined;
}

export function isForbidden(state: ObjectState, wanted: Wanted): boolean {
  const request = requestFor(state, wanted);
  if (request) return request.strategy === 'raise' || request.settings.raise === true;
  return wanted instanceof Relationship && wanted.options.strategy === 'raise';
}

export function labelOf({ mapper }: ObjectState, wanted: Wanted): string {
  return wanted ? `${mapper.name}.${wanted.key}` : `This ${mapper.name}`;
}

export function forbiddenError(state: ObjectState, wanted: Wanted): AludelError {
  return new AludelError(
    'LOAD_FORBIDDEN',
    `${labelOf(state, wanted)} is set to raise, so load() may not query for it. Load it with the query's options().`,
  );
}
