import { ColumnAttribute, type Attribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { beginLoad, defaultPlan, loadAgain, loadAttributes, originOf } from '@aludel/plugin-query/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';

/** Loads attributes of the objects' own rows, and with them all that is stale or expired. Returns the rowless. */
export async function loadColumns(
  unit: UnitOfWork,
  states: readonly ObjectState[],
  wanted: readonly Attribute[],
): Promise<Set<ObjectState>> {
  const missing: ObjectState[][] = [];
  for (const [mapper, group] of groupByMapper(states)) {
    const stale = group.filter((state) => state.isStale);
    const plan = defaultPlan(unit, mapper);
    const outdated = (attribute: Attribute): boolean =>
      plan.request(attribute).strategy === 'column' || stale.some((state) => attribute.isLoaded(state));
    const attributes = [...new Set([...wanted, ...(stale.length > 0 ? mapper.columns.filter(outdated) : [])])];
    // A query that had criteria of its own, or none, may have found objects that the session's would hide, so their
    // stored columns are read without any. An expression may read other rows, and sees those that the query would.
    const isOwn = (state: ObjectState): boolean => originOf(state)?.isDefault === false;
    const own = group.filter(isOwn);
    const stored = attributes.filter((attribute) => attribute instanceof ColumnAttribute && attribute.stored);
    const computed = attributes.filter((attribute) => !stored.includes(attribute));
    missing.push(
      await loadAgain(
        unit,
        group.filter((state) => !isOwn(state)),
        attributes,
      ),
    );
    if (stored.length > 0)
      missing.push(await loadAttributes(beginLoad(unit, { unfiltered: true, weak: true }), own, stored));
    if (computed.length > 0) missing.push(await loadAgain(unit, own, computed));
  }
  return new Set(missing.flat());
}
