import type { ObjectState } from '@aludel/plugin-mapper/extend';
import {
  prepareLoad,
  type Loaded,
  type LoadRequest,
  type PreparedLoad,
  type PreparedResult,
} from '@aludel/plugin-query/extend';
import {
  createFiller,
  leadsBack,
  planLoadByKeys,
  routeFor,
  wantedParents,
  type Route,
} from '@aludel/plugin-relationships/extend';
import { select, type Expression, type Select } from '@aludel/plugin-sql';

/**
 * A statement that is run again may find other parents: a row has changed meanwhile, or the order is random. So the
 * join is an outer one, in which each parent shows, and those that do not are loaded by their keys.
 */
export function planSubquery(request: LoadRequest): void {
  if (leadsBack(request)) return;
  const { plan, attribute } = request;
  const loadByKeys = planLoadByKeys(request);
  const route = routeFor(request, { alias: true });
  const statement = !route.limit && route.startsFrom(plan.entity) ? prepareStatement(request, route) : undefined;
  if (!statement) return plan.followUp(attribute, loadByKeys);

  const { mapper, primaryKey } = plan.entity;
  const keySlots = primaryKey.map((column) => plan.select(column));
  plan.followUp(attribute, async ({ parents, rows }, load) => {
    const wanted = wantedParents(request, parents, load);
    if (wanted.length === 0) return;
    const targetsByKey = groupTargets(request, route, await statement.run(load));
    const fill = createFiller(request, load);
    const missed = wanted.filter((index) => {
      const targets = targetsByKey.get(mapper.identify(keySlots.map((slot) => slot.read(rows[index]!))));
      if (targets) fill(parents[index]!, [...targets.values()]);
      return !targets || (!plan.plain && !attribute.isLoaded(parents[index] as ObjectState));
    });
    if (missed.length === 0) return;
    await loadByKeys(
      { parents: missed.map((index) => parents[index]!), rows: missed.map((index) => rows[index]!) },
      load,
    );
  });
}

function prepareStatement(request: LoadRequest, route: Route): PreparedLoad | undefined {
  const { entity } = request.plan;
  const needed = [
    ...new Set([...entity.primaryKey, ...route.ownerColumns.map((column) => route.ownerColumn(entity, column))]),
  ];
  const keyed = (columns: readonly Expression[]): Record<string, Expression> =>
    Object.fromEntries(columns.map((column, at) => [`k${at}`, column]));
  const found = request.plan.parents(keyed(needed))?.as();
  if (!found) return undefined;
  const parents = select(keyed(found.columns.slice(0, needed.length)))
    .from(found)
    .distinct()
    .as();
  const parentKey = parents.columns.slice(0, entity.primaryKey.length);
  const on = route.on((column) => parents.columns[needed.indexOf(route.ownerColumn(entity, column))]!);
  return prepareLoad({
    entity: route.target,
    select: select(parentKey)
      .from(parents)
      .leftJoin(route.source, on)
      .orderBy(...route.orderBy) as Select,
    columns: [...parentKey, ...route.target.primaryKey],
    request,
  });
}

/** Each parent's targets, by key as well, since several link rows may lead to one. */
function groupTargets(
  { plan }: LoadRequest,
  route: Route,
  { items, columns }: PreparedResult,
): Map<unknown, Map<unknown, Loaded>> {
  const { mapper, primaryKey } = plan.entity;
  const [parentKey, targetKey] = [columns.slice(0, primaryKey.length), columns.slice(primaryKey.length)];
  const groups = new Map<unknown, Map<unknown, Loaded>>();
  for (let row = 0; row < items.length; row++) {
    const key = mapper.identify(parentKey.map((values) => values[row]));
    const group = groups.get(key) ?? groups.set(key, new Map()).get(key)!;
    const target = items[row];
    if (target) group.set(route.target.mapper.identify(targetKey.map((values) => values[row])), target);
  }
  return groups;
}
