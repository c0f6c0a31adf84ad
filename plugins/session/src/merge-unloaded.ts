// `merge(object, { load: false })`: takes objects from a cache for what their rows hold, with no SQL.
import { AludelError } from '@aludel/kernel';
import { createState, stateFor, type ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { attachAll, isGone } from './membership.js';
import type { UnitOfWork } from './unit.js';

/** The copies are stale, as a detached object that is added is: they can be read, and the next query refreshes them. */
export function mergeWithoutLoad(unit: UnitOfWork, root: ObjectState): ObjectState {
  if (root.owner === unit && !isGone(root)) return root;
  checkUnchanged(root);
  const { cascades, mappers } = unit.runtime;
  const sources = cascades.closure([root], 'merge', (state) => state.owner !== unit && !isGone(state));
  for (const source of sources) {
    checkUnchanged(source);
    mappers.use(source.mapper);
    const held = unit.find(source.mapper, source.key);
    if (!held || held.mapper === source.mapper) continue;
    throw new AludelError(
      'DUPLICATE_IDENTITY',
      `The session has a ${held.mapper.name} with the key of this ${source.mapper.name}. Load the row, and cache it again.`,
    );
  }

  const targets = new Map<ObjectState, ObjectState>();
  const copied: [source: ObjectState, target: ObjectState][] = [];
  for (const source of sources) {
    const held = unit.find(source.mapper, source.key);
    const target = held ?? detachedLike(source);
    targets.set(source, target);
    // Changes that wait for a flush are the session's to write, with the version that they were made on.
    if (held && (held.isModified() || unit.deleted.has(held))) continue;
    copyColumns(source, target);
    if (!held) attachAll(unit, [target]);
    copied.push([source, target]);
  }
  const counterpart = (state: ObjectState): ObjectState => targets.get(state) ?? state;
  for (const [source, target] of copied) {
    for (const reach of cascades.reaches(source.mapper, 'merge')) reach.copyLoaded?.(source, target, counterpart);
  }
  for (const [, target] of copied) {
    target.outdate();
    for (const attribute of target.mapper.attributes.values()) attribute.outdate(target);
  }
  return targets.get(root) as ObjectState;
}

function checkUnchanged(state: ObjectState): void {
  const { name } = state.mapper;
  if (isGone(state))
    throw new AludelError('OBJECT_DELETED', `This ${name} was deleted, and cannot be merged. Make a new one.`);
  if (state.isNew) {
    throw new AludelError(
      'NOT_PERSISTENT',
      `This ${name} has no row, so it cannot be merged without a load. Leave out { load: false }.`,
    );
  }
  if (state.isModified()) {
    throw new AludelError(
      'INVALID_OPERATION',
      `This ${name} has changes, which a merge without a load would never write. Leave out { load: false }.`,
    );
  }
}

function detachedLike({ mapper, key }: ObjectState): ObjectState {
  const state = mapper.inheritedOption('construct')
    ? stateFor(new (mapper.class as new () => object)())
    : createState(mapper);
  // What a constructor has assigned is not what the row holds.
  for (const attribute of mapper.columns) attribute.put(state, undefined);
  state.status = 'detached';
  state.key = key;
  return state;
}

function copyColumns(source: ObjectState, target: ObjectState): void {
  for (const attribute of source.mapper.columns) {
    if (attribute.isLoaded(source)) attribute.store(target, copyOf(attribute, attribute.peek(source)));
  }
}

/** The cached object must not share a value that can be edited in place. */
function copyOf({ type: { mutable } }: ColumnAttribute, value: unknown): unknown {
  return mutable && value !== null ? mutable.restore(mutable.snapshot(value)) : value;
}
