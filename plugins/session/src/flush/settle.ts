// What a flush does to the objects in memory.
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import { markDeleted, register, rekey } from '../membership.js';
import { mayRevert, restoreChanges } from '../revert.js';
import type { UnitOfWork } from '../unit.js';
import type { FlushDraft } from './flush.js';
import { settled, type Assignment, type Write } from './write.js';

/**
 * Moves the changes to the undo log before the first statement is sent. Whatever another task changes from then on is
 * a new change, and a failure rolls all of it back.
 */
export function takeChanges(flush: FlushDraft): void {
  const { unit } = flush;
  const { frame } = unit.transaction;
  const changed = blankArray<ObjectState>(unit.dirty.size);
  const changes = blankArray<ObjectState['changes']>(unit.dirty.size);
  let count = 0;
  const take = (state: ObjectState): void => {
    if (state.changes && !state.isNew) {
      changed[count] = state;
      changes[count++] = state.changes;
    }
    state.changes = undefined;
    if (flush.partial) unit.dirty.delete(state);
  };
  flush.call('write');
  if (flush.deleted.size > 0) {
    flush.deleted.forEach(take);
    markDeleted(unit, [...flush.deleted]);
  }
  flush.saved.forEach((state) => {
    if (flush.deleted.size > 0 && flush.deleted.has(state)) return;
    take(state);
    const { mutableColumns } = state.mapper;
    for (let index = 0; index < mutableColumns.length; index++) mutableColumns[index]!.takeSnapshot(state);
    if (!state.isNew) return;
    if (flush.partial) unit.pending.delete(state);
    state.status = 'persistent';
    state.epoch = unit.epoch;
    frame.inserted.push(state);
  });
  if (!flush.partial) {
    // What is left was changed after its deletion, which a rollback must take back too.
    if (unit.dirty.size > 0) {
      unit.dirty.forEach((state) => state.changes && take(state));
      unit.dirty.clear();
    }
    unit.pending.clear();
  }
  if (count > 0) frame.undo.push(restoring(unit, changed, changes, count));
}

/** Apart from `takeChanges`, so that the undo log does not keep the flush alive. */
function restoring(
  unit: UnitOfWork,
  states: readonly ObjectState[],
  changes: readonly ObjectState['changes'][],
  count: number,
): () => void {
  return () => {
    for (let index = 0; index < count; index++) restoreChanges(unit, states[index]!, changes[index]);
  };
}

/** Gives the objects the values that the flush and the database made, and their keys. */
export function applyResults({ unit, writes }: FlushDraft): void {
  const inserts: Write[] = [];
  const rekeyed: Write[] = [];
  const updates: Write[] = [];
  writes.forEach((write) => {
    if (write.kind === 'insert') inserts.push(write);
    else if (write.kind === 'update' && changesKey(write)) rekeyed.push(write);
    else if (write.kind === 'update' && write.assignments) updates.push(write);
  });
  // A foreign key is stored after the key that it refers to, or it would seem to lead elsewhere.
  if (inserts.length > 0) applyInserts(unit, inserts);
  rekeyed.forEach(applyUpdate);
  updates.forEach(applyUpdate);
  if (rekeyed.length > 0)
    rekey(
      unit,
      rekeyed.map(({ state }) => state),
    );
  inserts.forEach(({ state }) => {
    state.key = state.storedKey();
    if (state.owner === unit) register(unit, state);
  });
}

function changesKey(write: Write): boolean {
  const { primaryKey } = write.state.mapper;
  for (let index = 0; index < primaryKey.length; index++)
    if (write.changed.includes(primaryKey[index]!) || write.assignmentOf(primaryKey[index]!)) return true;
  return false;
}

function applyInserts(unit: UnitOfWork, inserts: readonly Write[]): void {
  // What an object held before the flush gave it a value. Nearly always it held none, which is not listed.
  const replaced = new Map<Assignment, unknown>();
  const given = inserts.map(({ state, assignments }) => {
    for (let assignment = assignments; assignment; assignment = assignment.next) {
      const { attribute } = assignment;
      const value = settled(assignment.value);
      const earlier = attribute.peek(state);
      const gives = value !== undefined && !overtaken(state, attribute, value) && earlier !== value;
      assignment.value = gives ? value : undefined;
      if (!gives) continue;
      if (earlier !== undefined) replaced.set(assignment, earlier);
      attribute.put(state, value);
      attribute.takeSnapshot(state);
    }
    return assignments;
  });
  unit.transaction.frame.undo.push(takingBack(unit, inserts.map(stateOf), given, replaced));
}

const stateOf = ({ state }: Write): ObjectState => state;

/** Apart from `applyInserts`, so that the undo log does not keep the writes alive. */
function takingBack(
  unit: UnitOfWork,
  states: readonly ObjectState[],
  given: readonly (Assignment | undefined)[],
  replaced: ReadonlyMap<Assignment, unknown>,
): () => void {
  return () =>
    states.forEach((state, index) => {
      for (let assignment = given[index]; assignment && mayRevert(unit, state); assignment = assignment.next) {
        const { attribute, value } = assignment;
        if (value !== undefined && attribute.same(attribute.peek(state), value))
          attribute.put(state, replaced.get(assignment));
      }
    });
}

function applyUpdate({ state, assignments, unkept }: Write): void {
  for (let assignment = assignments; assignment; assignment = assignment.next) {
    const value = settled(assignment.value);
    const { attribute } = assignment;
    if (value === undefined || overtaken(state, attribute, value)) continue;
    if (!unkept.includes(attribute)) attribute.store(state, value);
  }
}

/** Whether the attribute was assigned while the flush ran. That assignment stands, as a change from the written value. */
function overtaken(state: ObjectState, attribute: ColumnAttribute, written: unknown): boolean {
  const change = state.changes?.get(attribute);
  if (!change) return false;
  change.original = written;
  change.forced = false;
  return true;
}
