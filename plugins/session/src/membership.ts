// How objects enter and leave a session.
import { AludelError } from '@aludel/kernel';
import { holdingEvents, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { captureFields } from '@aludel/plugin-mapper/internal';
import { mayRevert } from './revert.js';
import { StateSet } from './state-set.js';
import type { UnitOfWork } from './unit.js';

/** Adds the objects and what their save cascade reaches: all of them, or none if one is refused. */
export function addObjects(unit: UnitOfWork, roots: readonly ObjectState[]): void {
  attachAll(unit, reachedBySave(unit, roots));
  if (unit.deleted.size > 0) for (const state of roots) unit.deleted.delete(state);
}

/** Throws what `addObjects` would. */
export function checkMayAdd(unit: UnitOfWork, roots: readonly ObjectState[]): void {
  checkedNewcomers(unit, reachedBySave(unit, roots));
}

function reachedBySave(unit: UnitOfWork, roots: readonly ObjectState[]): readonly ObjectState[] {
  unit.checkOpen();
  const { cascades } = unit.runtime;
  const joining = new StateSet();
  const take = (state: ObjectState): void => {
    checkMayJoin(unit, state);
    if (state.owner === unit) return;
    if (state.adopted) captureFields(state);
    joining.add(state);
  };
  const reach = (state: ObjectState): void => void (isGone(state) || take(state));
  roots.forEach(take);
  for (const root of roots) if (root.owner === unit) cascades.visit(root, 'save', reach);
  joining.forEach((state) => cascades.visit(state, 'save', reach));
  return joining.states;
}

function checkMayJoin(unit: UnitOfWork, state: ObjectState): void {
  if (isGone(state)) {
    throw new AludelError(
      'OBJECT_DELETED',
      `This ${state.mapper.name} was deleted, and cannot be saved again. Make a new one.`,
    );
  }
  if (state.owner && state.owner !== unit) {
    throw new AludelError(
      'OTHER_SESSION',
      `This ${state.mapper.name} belongs to another session. Expunge it there, or use session.merge().`,
    );
  }
}

/** Those that are not in the session yet. It throws if one may not join. */
function checkedNewcomers(unit: UnitOfWork, states: readonly ObjectState[]): ObjectState[] {
  let detached: Map<unknown, ObjectState[]> | undefined;
  let used: Mapper | undefined;
  return states.filter((state) => {
    checkMayJoin(unit, state);
    if (state.owner === unit) return false;
    if (state.mapper !== used) used = unit.runtime.mappers.use(state.mapper);
    if (state.status === 'transient') checkWritable(state);
    else checkKeyIsFree(unit, state, (detached ??= new Map()));
    return true;
  });
}

export function attachAll(unit: UnitOfWork, states: readonly ObjectState[]): void {
  const joining = checkedNewcomers(unit, states);
  for (let index = 0; index < joining.length; index++) {
    const state = joining[index]!;
    if (state.owner === unit) continue;
    state.owner = unit;
    if (state.status === 'transient') {
      state.status = 'pending';
      unit.pending.add(state);
    } else {
      state.status = 'persistent';
      unit.identityMap.add(state);
      // It may have changed while no session was told.
      unit.dirty.add(state);
      unit.tookChanges ||= state.isModified();
      if (state.epoch !== unit.epoch) outdateAll(state);
    }
  }
  unit.noteChange();
  holdingEvents(() => joining.forEach((state) => unit.runtime.hooks.attached.call(state)));
}

/** What another session loaded would never go stale by this one's commits. */
function outdateAll(state: ObjectState): void {
  state.outdate();
  for (const attribute of state.mapper.attributes.values()) attribute.outdate(state);
}

function checkKeyIsFree(unit: UnitOfWork, state: ObjectState, joining: Map<unknown, ObjectState[]>): void {
  const { mapper, key } = state;
  const rivals = joining.get(key) ?? [];
  if (unit.identityMap.get(mapper, key) || rivals.some((rival) => rival.mapper.keySpace === mapper.keySpace)) {
    throw new AludelError(
      'DUPLICATE_IDENTITY',
      `The session already has another ${mapper.name} with this key. Use session.merge().`,
    );
  }
  joining.set(key, [...rivals, state]);
}

export function checkWritable({ mapper }: ObjectState): void {
  if (!mapper.readOnly) return;
  throw new AludelError(
    'READ_ONLY',
    `${mapper.name} is read-only. Write through a class that is mapped to its tables.`,
  );
}

/** Whether the object's row was deleted, be the deletion committed or not. */
export function isGone(state: ObjectState): boolean {
  return state.status === 'deleted' || (state.status === 'detached' && state.key === undefined);
}

export function deleteObject(unit: UnitOfWork, state: ObjectState): void {
  unit.checkOpen();
  if (state.status === 'deleted' && state.owner === unit) return;
  if (state.status === 'transient') {
    throw new AludelError(
      'NOT_PERSISTENT',
      `This ${state.mapper.name} was never saved, so there is nothing to delete.`,
    );
  }
  checkWritable(state);
  const isDetached = (other: ObjectState): boolean => other.status === 'detached' && !isGone(other);
  attachAll(unit, [...unit.runtime.cascades.closure([state], 'delete', isDetached)]);
  unit.deleted.add(state);
}

export function expungeObject(unit: UnitOfWork, root: ObjectState): void {
  checkInSession(unit, root);
  for (const state of unit.runtime.cascades.closure([root], 'expunge', (other) => other.owner === unit))
    detach(unit, state);
  unit.noteChange();
}

export function checkInSession(unit: UnitOfWork, state: ObjectState): void {
  if (state.owner === unit) return;
  throw new AludelError('NOT_IN_SESSION', `This ${state.mapper.name} is not in the session. Add it first.`);
}

export function detach(unit: UnitOfWork, state: ObjectState): void {
  // If its row is loaded again, that is as another object, which the undo log does not know.
  if (!state.isNew && unit.wrote()) unit.distrustLoads();
  unit.identityMap.remove(state);
  if (state.status === 'pending') unit.pending.delete(state);
  unit.dirty.delete(state);
  unit.deleted.delete(state);
  if (state.status !== 'deleted') release(state);
}

export function detachAll(unit: UnitOfWork): void {
  unit.endEpoch();
  unit.identityMap.forEach(release);
  unit.identityMap.clear();
  if (!unit.hasChanges) return;
  unit.pending.list().forEach(release);
  unit.pending.clear();
  unit.dirty.clear();
  unit.deleted.clear();
}

function release(state: ObjectState): void {
  state.status = state.isNew ? 'transient' : 'detached';
  state.owner = undefined;
}

/** Puts an object under its key. Another that was there stood for a row that no longer exists. */
export function register(unit: UnitOfWork, state: ObjectState): void {
  const displaced = unit.identityMap.get(state.mapper, state.key);
  if (displaced && displaced !== state) detach(unit, displaced);
  if (displaced !== state) unit.identityMap.add(state);
}

/** Takes objects whose rows are deleted out of the identity map, and pending ones out of the session. */
export function markDeleted(unit: UnitOfWork, states: readonly ObjectState[]): void {
  if (states.length === 0) return;
  unit.runtime.hooks.deleting.call(unit, states);
  const { frame } = unit.transaction;
  const stored = states.filter((state) => !state.isNew);
  for (const state of states) if (state.isNew) detach(unit, state);
  for (const state of stored) {
    unit.identityMap.remove(state);
    unit.deleted.delete(state);
    state.status = 'deleted';
    state.owner = unit;
    frame.deleted.push(state);
  }
  frame.undo.push(() => {
    for (const state of stored) {
      if (state.status !== 'deleted') continue;
      state.status = 'persistent';
      register(unit, state);
    }
  });
}

/** Moves objects whose stored keys have changed. All leave before any arrives, since they may swap keys. */
export function rekey(unit: UnitOfWork, states: readonly ObjectState[]): void {
  const move = (keys: ReadonlyMap<ObjectState, unknown>): void => {
    const movable = [...keys].filter(([state]) => !state.isNew && mayRevert(unit, state));
    for (const [state] of movable) unit.identityMap.remove(state);
    for (const [state, key] of movable) {
      state.key = key;
      if (state.status === 'persistent') register(unit, state);
    }
  };
  const keys = new Map(states.map((state) => [state, state.storedKey()]));
  for (const [state, key] of keys) if (state.key === key) keys.delete(state);
  if (keys.size === 0) return;
  const earlier = new Map([...keys.keys()].map((state) => [state, state.key]));
  move(keys);
  unit.transaction.frame.undo.push(() => move(earlier));
}
