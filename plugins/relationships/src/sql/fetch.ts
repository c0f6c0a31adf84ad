// How the flush reads what an object is related to, with no loader plugin.
import { mappingRevision, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { beginLoad, entityOf, originOf, type Entity } from '@aludel/plugin-query/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { relationshipsOf, type Relationship } from '../relationship.js';
import { defaultFetcher, known } from './by-keys.js';
import { Fetcher } from './fetcher.js';
import type { ParentValues } from './keyed-parents.js';

/** What each parent's stored row is related to. Call it inside a job. It neither flushes nor populates. */
export async function fetchRelated(
  unit: UnitOfWork,
  relationship: Relationship,
  parents: readonly ObjectState[],
  { unfiltered = false, byRow = false }: { readonly unfiltered?: boolean; readonly byRow?: boolean } = {},
): Promise<Map<ObjectState, ObjectState[]>> {
  const standing = beginLoad(unit);
  const load = unfiltered ? beginLoad(unit, { unfiltered }) : standing;
  // What the criteria hide must not show later: neither in what the mapping loads eagerly, nor in a lazy load.
  const mayLeak = unfiltered && reachableFrom(relationship.target).some((mapper) => standing.isFiltered(mapper));
  const read: ParentValues = (index, attribute) => {
    const parent = parents[index]!;
    const isDoubtful = (byRow || parent.isStale) && !parent.mapper.primaryKey.includes(attribute);
    return isDoubtful ? undefined : known(attribute.storedValue(parent));
  };
  const found = (await (mayLeak ? bareFetcher : defaultFetcher)(relationship).fetch(
    load,
    parents.length,
    read,
    (index) => parents[index]!.mapper,
  )) as ObjectState[][];
  for (const target of mayLeak ? found.flat() : []) {
    const origin = originOf(target);
    if (origin && isBare(origin.plan.entity)) target.origin = undefined;
  }
  await load.finish();
  return new Map(parents.map((parent, index) => [parent, found[index]!.slice()]));
}

const bareEntities = new WeakSet<Entity>();
const bareFetchers = new WeakMap<Relationship, Fetcher>();

/** Whether the entity is to be loaded without the strategies of its mapping. */
export function isBare(entity: Entity): boolean {
  return bareEntities.has(entity);
}

function bareFetcher(relationship: Relationship): Fetcher {
  if (!bareFetchers.has(relationship)) {
    const target = entityOf(relationship.target).alias();
    bareEntities.add(target);
    bareFetchers.set(relationship, new Fetcher(relationship, { target }));
  }
  return bareFetchers.get(relationship)!;
}

const reachable = new WeakMap<Mapper, { readonly revision: number; readonly mappers: readonly Mapper[] }>();

function reachableFrom(start: Mapper): readonly Mapper[] {
  const cached = reachable.get(start);
  if (cached?.revision === mappingRevision()) return cached.mappers;
  const found = new Set([start]);
  for (const mapper of found) {
    for (const child of mapper.children) found.add(child);
    for (const { target, join } of relationshipsOf(mapper)) found.add(target).add(join.through?.mapper ?? target);
  }
  const mappers = [...found];
  reachable.set(start, { revision: mappingRevision(), mappers });
  return mappers;
}
