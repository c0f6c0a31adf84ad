import { AludelError } from '@aludel/kernel';
import {
  listenersOf,
  type AttributeField,
  type ColumnAttribute,
  type Mapper,
  type ObjectState,
} from '@aludel/plugin-mapper/extend';
import { asyncListenerError, compileStateReader } from '@aludel/plugin-mapper/internal';
import { StaleDataError } from './errors.js';
import { hasObjectListeners } from './events.js';
import { withoutKeptGuards } from './guards.js';
import { detach } from './membership.js';
import { leaveStale, staleColumns } from './staleness.js';
import type { UnitOfWork } from './unit.js';

/** One execution of a query, as its hydrators see it. */
export interface Hydration {
  /** The session, as plugins see it. */
  readonly unit: UnitOfWork;
  /** Left on the objects that this load makes or refreshes, as `ObjectState.origin`. */
  readonly origin?: unknown;
  /** Overwrite loaded values, and drop changes to them. */
  readonly populateExisting?: boolean | undefined;
  /** Hold new objects weakly. */
  readonly weak?: boolean | undefined;
  /** The new objects that have listeners, for `finishLoad`. */
  fresh?: ObjectState[] | undefined;
  /** The objects that `populateExisting` has overwritten, which later rows leave alone. */
  overwritten?: Set<ObjectState> | undefined;
  /** Told of each row whose object the session holds already, unless that is being refreshed. */
  revisit?(state: ObjectState): void;
}

/** Gives the session's object for a row, or undefined if the row's key is null. */
export type Hydrator = (row: readonly unknown[], load: Hydration) => ObjectState | undefined;

/** Makes the hydrator for one layout of a mapper's columns in a row. Keep it: making one generates code. */
export function createHydrator(mapper: Mapper, fields: readonly AttributeField[]): Hydrator {
  const readKey = keyReader(mapper, fields);
  let readState: ReturnType<typeof compileStateReader> | undefined;
  return (row, load) => {
    const key = readKey(row);
    if (key === null) return undefined;
    const { unit } = load;
    let state = unit.identityMap.get(mapper, key);
    if (state?.mapper === mapper) {
      refill(state, fields, row, load);
      return state;
    }
    if (state) retire(unit, state, mapper);
    readState ??= compileStateReader(mapper, fields);
    state = readState(row);
    state.status = 'persistent';
    state.owner = unit;
    state.key = key;
    state.epoch = unit.loadEpoch;
    state.origin = load.origin;
    unit.identityMap.add(state, load.weak);
    if (hasObjectListeners(mapper)) {
      load.fresh ??= [];
      load.fresh.push(state);
    }
    return state;
  };
}

/** The key now belongs to a row of another class, and an object cannot change its class. */
function retire(unit: UnitOfWork, state: ObjectState, successor: Mapper): void {
  if (unit.deleted.has(state) || state.isModified()) {
    throw new StaleDataError(
      `The row of a changed ${state.mapper.name} is now a ${successor.name}. Roll back, and load it again.`,
    );
  }
  detach(unit, state);
}

/** Fires the `load` events. Call it when the eager loads are done. */
export function finishLoad(load: Hydration): void {
  const { fresh, unit } = load;
  if (!fresh) return;
  load.fresh = undefined;
  for (const { mapper, object } of fresh) {
    for (const listener of listenersOf(mapper, 'load')) {
      const result = listener(object, unit.session);
      if (result instanceof Promise) throw asyncListenerError(result, 'load', mapper.name);
    }
  }
}

function valueOf({ index, decode }: AttributeField, row: readonly unknown[]): unknown {
  const raw = row[index];
  return raw === null || !decode ? raw : decode(raw as never);
}

function keyReader(mapper: Mapper, fields: readonly AttributeField[]): (row: readonly unknown[]) => unknown {
  const keyFields = mapper.primaryKey.map((attribute) => {
    const field = fields.find((candidate) => candidate.attribute === attribute);
    if (field) return field;
    throw new AludelError(
      'MISSING_COLUMN',
      `The rows have no column for ${attribute.label}, which identifies an object. Select it.`,
    );
  });
  const first = keyFields[0]!;
  if (keyFields.length === 1 && !first.attribute.type.keyOf) return (row) => valueOf(first, row);
  return (row) => {
    const values = keyFields.map((field) => valueOf(field, row));
    return values.every((value) => value === null) ? null : mapper.identify(values);
  };
}

/** Gives an object that the session holds what it needs of a row. */
function refill(state: ObjectState, fields: readonly AttributeField[], row: readonly unknown[], load: Hydration): void {
  if (!load.weak) load.unit.identityMap.hold(state);
  if (load.populateExisting || state.isStale) {
    refresh(state, fields, row, load);
    return;
  }
  load.revisit?.(state);
  state.origin ??= load.origin;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index]!;
    if (!field.attribute.isLoaded(state)) field.attribute.store(state, valueOf(field, row));
  }
}

/** Replaces the stale values that have no change, or under `populateExisting` all values. */
function refresh(
  state: ObjectState,
  fields: readonly AttributeField[],
  row: readonly unknown[],
  load: Hydration,
): void {
  const { unit, populateExisting = false } = load;
  // The autoflush would have written an edit in place if it had known of it, so populateExisting must not drop one.
  const unflushedEdits = populateExisting && unit.options.autoflush !== false ? state.unnoticedEdits() : [];
  state.detectEdits();
  const stale = staleColumns(state);
  const takesRowValue = (attribute: ColumnAttribute): boolean => {
    if (populateExisting) return !unflushedEdits.includes(attribute);
    return !attribute.isLoaded(state) || (stale.includes(attribute) && !state.changes?.has(attribute));
  };

  const usable = withoutKeptGuards(state, fields, {
    outdated: populateExisting ? state.mapper.columns : stale,
    hasChanges: !populateExisting && (state.changes !== undefined || unit.deleted.has(state)),
  });
  for (const field of usable) {
    if (takesRowValue(field.attribute)) field.attribute.store(state, valueOf(field, row));
  }
  const stillStale = stale.filter((attribute) => !usable.some((field) => field.attribute === attribute));
  leaveStale(unit, state, stillStale);
  state.origin = load.origin ?? state.origin;
  if (populateExisting) outdateOnce(state, load);
}

/** Later rows of the same load must not outdate the collections that its earlier rows have filled. */
function outdateOnce(state: ObjectState, load: Hydration): void {
  load.overwritten ??= new Set();
  if (load.overwritten.has(state)) return;
  load.overwritten.add(state);
  for (const attribute of state.mapper.attributes.values()) attribute.outdate(state);
}
