// A guard is a column that a plugin has an UPDATE or DELETE compare, to notice another transaction's write. That works
// only if the guard's value is never newer than the values that a change was based on. These rules keep it so.
import type { Attribute, AttributeField, ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { staleColumns } from './staleness.js';

/** What is known of an object as a row is about to refresh it. */
interface Refresh {
  /** The columns whose values in memory may be older than the row. */
  readonly outdated: readonly ColumnAttribute[];
  /** Whether it will still have something to flush. */
  readonly hasChanges: boolean;
}

function hasGuards({ mapper }: ObjectState): boolean {
  return mapper.columns.some(({ guardsChanges }) => guardsChanges);
}

/**
 * The fields that may refresh the object. A loaded guard keeps its old value if the object has unflushed changes, or if
 * the row lacks an outdated column. Otherwise the next UPDATE would pass its check and overwrite another's write.
 */
export function withoutKeptGuards(
  state: ObjectState,
  fields: readonly AttributeField[],
  { outdated, hasChanges }: Refresh,
): readonly AttributeField[] {
  if (!hasGuards(state)) return fields;
  const staysOld = (attribute: ColumnAttribute): boolean =>
    attribute.stored && attribute.isLoaded(state) && !fields.some((field) => field.attribute === attribute);
  if (!hasChanges && !outdated.some(staysOld)) return fields;
  return fields.filter(({ attribute }) => !attribute.guardsChanges || !attribute.isLoaded(state));
}

/** What to read when only some attributes are asked for: a guard is renewed only together with all outdated columns. */
export function withGuardedColumns(
  state: ObjectState,
  named: readonly Attribute[],
  { lock }: { readonly lock: boolean },
): readonly Attribute[] {
  if (!hasGuards(state)) return named;
  const outdated = lock ? state.mapper.columns.filter((attribute) => attribute.isLoaded(state)) : staleColumns(state);
  return [...new Set([...named, ...outdated])];
}
