import { AludelError } from '@aludel/kernel';
import { createState, stateFor, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import { StaleDataError } from './errors.js';
import { isGone } from './membership.js';
import { copyAll } from './merge-copy.js';
import { groupByMapper } from './reload.js';
import type { UnitOfWork } from './unit.js';

/** Copies a graph onto the session's own objects, loading or creating them. If it is refused, nothing is copied. */
export async function mergeObject(unit: UnitOfWork, root: ObjectState): Promise<ObjectState> {
  if (isGone(root))
    throw new AludelError(
      'OBJECT_DELETED',
      `This ${root.mapper.name} was deleted, and cannot be merged. Make a new one.`,
    );
  if (root.owner === unit) {
    await unit.autoflush();
    return root;
  }
  unit.readsToWrite = true;
  const { cascades, hooks } = unit.runtime;
  const sources = cascades.closure([root], 'merge', (state) => state.owner !== unit && !isGone(state));
  const mayFlush = untie(unit, sources);
  if (mayFlush) await unit.autoflush();

  // The loaded objects are held until the end, in case the identity map is weak.
  const targets = await findStored(unit, sources);
  for (const [source, target] of targets) hooks.merging.call(source, target);
  createMissing(sources, targets, mayFlush ? [] : unit.pending.list());
  await copyAll(unit, targets);
  // A flush would have made room for a new object in place of one that is to be deleted.
  if (!mayFlush) for (const target of targets.values()) unit.deleted.delete(target);
  return targets.get(root)!;
}

/** The graph may be linked to objects of the session. Returns whether those can be flushed before it is merged. */
function untie(unit: UnitOfWork, sources: Iterable<ObjectState>): boolean {
  let mayFlush = true;
  for (const source of sources) {
    for (const reach of unit.runtime.cascades.reaches(source.mapper, 'merge'))
      if (reach.untie?.(source, unit) === false) mayFlush = false;
  }
  return mayFlush;
}

/** The session's object for each source that has a row. */
async function findStored(unit: UnitOfWork, sources: Iterable<ObjectState>): Promise<Map<ObjectState, ObjectState>> {
  const { mappers, loader } = unit.runtime;
  const targets = new Map<ObjectState, ObjectState>();
  for (const [mapper, group] of groupByMapper(sources)) {
    mappers.use(mapper);
    const keyed = group.flatMap((source) => {
      const values = keyOf(source);
      return values ? [{ source, values, key: mapper.identify(values) }] : [];
    });
    const fresh = (key: unknown): ObjectState | undefined => {
      const state = unit.find(mapper, key);
      return state && unit.isFresh(state) ? state : undefined;
    };
    const missing = keyed.filter(({ key }) => !fresh(key)).map(({ values }) => values);
    const loaded = new Set(missing.length > 0 ? await loader.byKeys(unit, mapper, missing, {}) : []);
    for (const { source, key } of keyed) {
      const target = unit.find(mapper, key);
      if (target && (loaded.has(target) || unit.isFresh(target))) targets.set(source, target);
    }
  }
  return targets;
}

/** Gives each other source a new object, or the pending one with its key. */
function createMissing(
  sources: Iterable<ObjectState>,
  targets: Map<ObjectState, ObjectState>,
  pending: readonly ObjectState[],
): void {
  const byMapper = new Map<Mapper, Map<unknown, ObjectState>>();
  const standIn = (state: ObjectState, create: () => ObjectState): ObjectState => {
    const { mapper } = state;
    const values = keyOf(state);
    const key = values ? mapper.identify(values) : state;
    const byKey = byMapper.get(mapper) ?? new Map<unknown, ObjectState>();
    const found = byKey.get(key) ?? create();
    byMapper.set(mapper, byKey.set(key, found));
    return found;
  };
  for (const state of pending) standIn(state, () => state);
  for (const source of sources) {
    if (targets.has(source)) continue;
    const { mapper } = source;
    if (!source.isNew && mapper.columns.some(({ guardsChanges }) => guardsChanges)) {
      throw new StaleDataError(
        `The row of the ${mapper.name} being merged is gone. To bring it back, add a new object.`,
      );
    }
    targets.set(
      source,
      standIn(source, () => blank(mapper)),
    );
  }
}

function keyOf(state: ObjectState): unknown[] | undefined {
  const values = state.keyValues();
  const known = values.every((value) => value !== undefined && !isNodeLike(value));
  return known && values.some((value) => value !== null) ? values : undefined;
}

function blank(mapper: Mapper): ObjectState {
  return mapper.inheritedOption('construct') ? stateFor(new (mapper.class as new () => object)()) : createState(mapper);
}
