// Brings a session's objects in line with what a bulk statement did.
import { AludelError } from '@aludel/kernel';
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { keyIn, type UnitOfWork } from '@aludel/plugin-session/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import type { Column, Expression, ForeignKey, Table } from '@aludel/plugin-sql/extend';
import { loadAgain, loadAttributes } from '../query/by-key.js';
import { beginLoad } from '../run/execution.js';
import type { Test } from '../statement/conditions.js';
import type { Assignments } from './by-keys.js';
import type { BulkTarget } from './target.js';

/** An object of the session whose row the statement writes. */
export interface Match {
  readonly state: ObjectState;
  readonly newKey: readonly unknown[] | undefined;
}

/** What gives the key after the update, if the update changes it. */
export function newKeyColumns({ entity }: BulkTarget, assignments: Assignments): Expression[] {
  const { primaryKey } = entity.mapper;
  if (!primaryKey.some((attribute) => assignments.has(attribute))) return [];
  if (entity.keySpaces) {
    throw new AludelError(
      'UNSUPPORTED',
      `The subclasses of ${entity.mapper.name} have keys of their own. Update one class at a time.`,
    );
  }
  return primaryKey.map((attribute, index) => assignments.get(attribute) ?? entity.primaryKey[index]!);
}

/** The rows begin with the key, and then the new key if it changes. */
export function matchesAmong(
  { unit, entity: { mapper, keySpaces } }: BulkTarget,
  rows: readonly (readonly unknown[])[],
  keyChanges: boolean,
): Match[] {
  const { length } = mapper.primaryKey;
  return rows.flatMap((row) => {
    const state = unit.identityMap.get(
      keySpaces?.[row[length] as number] ?? mapper,
      mapper.identify(row.slice(0, length)),
    );
    return state ? [{ state, newKey: keyChanges ? row.slice(length, 2 * length) : undefined }] : [];
  });
}

/** Asks the database, which alone knows what a condition means, which of the session's objects meet it. */
export async function heldMatches(target: BulkTarget, assignments: Assignments): Promise<Match[]> {
  const keys = target.held().map((state) => state.keyValues());
  if (keys.length === 0) return [];
  const newKey = newKeyColumns(target, assignments);
  const rows = await target.read(newKey, keyIn(target.entity.primaryKey as Column[], keys) as Test);
  return matchesAmong(target, rows, newKey.length > 0);
}

/** Reads the loaded columns again, keeping unflushed changes. Returns the objects whose rows are gone. */
async function reread(unit: UnitOfWork, states: readonly ObjectState[]): Promise<ObjectState[]> {
  const gone: ObjectState[][] = [];
  for (const [mapper, group] of groupByMapper(states)) {
    const loaded = mapper.columns.filter((attribute) => group.some((state) => attribute.isLoaded(state)));
    for (const state of group) state.outdate();
    const load = beginLoad(unit, { unfiltered: true, weak: true });
    gone.push(
      await loadAttributes(
        load,
        group,
        loaded.filter(({ stored }) => stored),
      ),
    );
    // An expression may read other rows, and must not see those that criteria hide.
    const computed = loaded.filter(({ stored }) => !stored);
    if (computed.length > 0) for (const state of await loadAgain(unit, group, computed)) unit.expire(state, computed);
  }
  return gone.flat();
}

/** The session's objects in tables that the database itself changes, through ON DELETE or ON UPDATE, with these. */
function dependents(
  { runtime, unit }: BulkTarget,
  changed: readonly Table[],
  event: 'onDelete' | 'onUpdate',
): ObjectState[] {
  const acts = (key: ForeignKey): boolean => /cascade|set/i.test(key[event] ?? '');
  const tables = [...runtime.kernel.service('tables')];
  const reached = new Set<Table>();
  const causes = new Set(changed);
  for (const cause of causes) {
    for (const table of tables.filter(({ foreignKeys }) =>
      foreignKeys.some((key) => key.target === cause && acts(key)),
    )) {
      reached.add(table);
      causes.add(table);
    }
  }
  if (reached.size === 0) return [];
  return unit.identityMap.statesOf().filter(({ mapper }) => mapper.tables.some(({ table }) => reached.has(table)));
}

/** An object that takes another's key moves after that one has left it. */
function storeKeys(unit: UnitOfWork, matches: readonly Match[]): void {
  const waiting = new Map(matches.filter(({ newKey }) => newKey).map((match) => [match.state.key, match]));
  for (const first of waiting.values()) {
    const chain: Match[] = [];
    for (let next: Match | undefined = first; next; next = waiting.get(next.state.mapper.identify(next.newKey!))) {
      waiting.delete(next.state.key);
      chain.push(next);
    }
    for (const { state, newKey } of chain.toReversed()) {
      const { primaryKey } = state.mapper;
      for (const [index, attribute] of primaryKey.entries()) if (index > 0) attribute.store(state, newKey![index]);
      unit.store(state, primaryKey[0]!, newKey![0]);
    }
  }
}

export async function afterUpdate(
  target: BulkTarget,
  matches: readonly Match[],
  changed: readonly ColumnAttribute[],
): Promise<void> {
  const { unit, tables } = target;
  storeKeys(unit, matches);
  const columns = tables
    .flatMap((mapped) => mapped.columns)
    .filter(({ attribute }) => changed.includes(attribute))
    .map(({ column }) => column);
  const referred = tables
    .map(({ table }) => table)
    .filter((table) => [table.primaryKey, ...table.uniqueKeys].flat().some((column) => columns.includes(column)));
  await reread(unit, [...new Set([...matches.map(({ state }) => state), ...dependents(target, referred, 'onUpdate')])]);
  const written = tables.map(({ table }) => table);
  const automatic = written.flatMap((table) => table.columns.filter(({ onUpdate }) => onUpdate));
  await target.runtime.hooks.bulkWritten.promise({ unit, tables: written, columns: [...columns, ...automatic] });
}

export async function afterDelete(target: BulkTarget, matches: readonly Match[]): Promise<void> {
  const { unit, runtime } = target;
  const tables = target.tables.map(({ table }) => table);
  unit.markDeleted([...new Set(matches.map(({ state }) => state))]);
  unit.markDeleted(await reread(unit, dependents(target, tables, 'onDelete')));
  await runtime.hooks.bulkWritten.promise({ unit, tables, columns: undefined });
}
