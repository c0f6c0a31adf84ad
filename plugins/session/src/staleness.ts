import { ColumnAttribute, type Attribute, type Epoch, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from './unit.js';

/** Of an object that is only partly fresh: as of `within`, just the `stale` columns still need refreshing. */
interface PartialEpoch extends Epoch {
  readonly within?: Epoch;
  readonly stale?: readonly ColumnAttribute[];
}

/** Of objects that were loaded from rows which the open transaction may have written. */
interface TentativeEpoch extends Epoch {
  readonly stamp?: object;
}

/** Undefined if the innermost transaction or savepoint already has one. */
export function beginTentativeEpoch(unit: UnitOfWork): Epoch | undefined {
  const { transaction, identityMap } = unit;
  if ((unit.loadEpoch as TentativeEpoch).stamp === transaction.stamp) return undefined;
  const epoch: TentativeEpoch = { ended: false, stamp: transaction.stamp };
  transaction.frame.undo.push(() => {
    for (const state of identityMap.statesOf()) {
      if (state.epoch !== epoch || !state.mapper.tables.some(({ table }) => transaction.wrote(table))) continue;
      for (const attribute of state.mapper.attributes.values()) attribute.expire(state);
    }
  });
  return epoch;
}

function setEpoch(unit: UnitOfWork, state: ObjectState, epoch: Epoch): void {
  const earlier: TentativeEpoch = state.epoch;
  if (earlier.stamp && unit.wrote()) unit.transaction.frame.undo.push(() => void (state.epoch = earlier));
  state.epoch = epoch;
}

/** The loaded columns whose values the next load replaces. */
export function staleColumns(state: ObjectState): readonly ColumnAttribute[] {
  const { ended, within, stale }: PartialEpoch = state.epoch;
  if (!ended) return [];
  return within && !within.ended ? stale! : state.mapper.columns.filter((attribute) => attribute.isLoaded(state));
}

/** The object counts as fresh only when none is left. */
export function leaveStale(unit: UnitOfWork, state: ObjectState, stale: readonly ColumnAttribute[]): void {
  setEpoch(unit, state, stale.length === 0 ? unit.epoch : partialEpoch(unit, stale));
}

function partialEpoch(unit: UnitOfWork, stale: readonly ColumnAttribute[]): PartialEpoch {
  return { ended: true, within: unit.epoch, stale };
}

export function expireState(unit: UnitOfWork, state: ObjectState, attributes?: readonly Attribute[]): void {
  const expiring = attributes ?? [...state.mapper.attributes.values()];
  const columns = expiring.filter((attribute) => attribute instanceof ColumnAttribute);
  // Links first: taking one back needs its foreign key.
  for (const attribute of expiring) if (!(attribute instanceof ColumnAttribute)) attribute.expire(state);
  for (const attribute of columns) {
    const stored =
      attribute.snapshotIndex < 0 || state.changes?.has(attribute)
        ? attribute.storedValue(state)
        : attribute.snapshotValue(state);
    attribute.expire(state);
    if (stored !== undefined && !attribute.isLoaded(state)) unit.overwritten(state, attribute, stored, undefined);
  }
  if (columns.length === 0) return;
  const stale = staleColumns(state).filter((attribute) => !columns.includes(attribute));
  setEpoch(unit, state, partialEpoch(unit, stale));
}

/** Whether the transaction has run a write that no flush made, which fresh objects may not have seen. */
export function ranOwnWrites(unit: UnitOfWork): boolean {
  return unit.loadEpoch !== unit.epoch;
}
