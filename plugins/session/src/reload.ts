import { AludelError } from '@aludel/kernel';
import { DerivedAttribute, type Attribute, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { withGuardedColumns } from './guards.js';
import { checkInSession } from './membership.js';
import type { LoadByKeysOptions } from './runtime.js';
import type { UnitOfWork } from './unit.js';

/** The objects, grouped by mapper. */
export function groupByMapper(states: Iterable<ObjectState>): Map<Mapper, ObjectState[]> {
  const groups = new Map<Mapper, ObjectState[]>();
  for (const state of states) {
    const group = groups.get(state.mapper);
    if (group) group.push(state);
    else groups.set(state.mapper, [state]);
  }
  return groups;
}

/** Reads the rows of persistent objects again, a statement for each class. Returns the objects that still have one. */
export async function reload(
  unit: UnitOfWork,
  states: Iterable<ObjectState>,
  options: (mapper: Mapper) => LoadByKeysOptions,
): Promise<Set<ObjectState>> {
  const found = new Set<ObjectState>();
  for (const [mapper, group] of groupByMapper(states)) {
    const keys = group.map((state) => state.keyValues());
    for (const state of await unit.runtime.loader.byKeys(unit, mapper, keys, options(mapper))) found.add(state);
  }
  return found;
}

function checkPersistent(unit: UnitOfWork, state: ObjectState): void {
  checkInSession(unit, state);
  if (state.status === 'persistent') return;
  throw new AludelError(
    'NOT_PERSISTENT',
    `This ${state.mapper.name} is ${state.status}, and has no row to be read from.`,
  );
}

function attributesOf({ mapper }: ObjectState, keys: readonly string[]): Attribute[] {
  if (!Array.isArray(keys))
    throw new AludelError('INVALID_ARGUMENT', "Name the attributes in an array, such as ['name'].");
  return keys.flatMap((key: string) => partsOf(mapper.configure().attribute(key)));
}

function partsOf(attribute: Attribute): Attribute[] {
  return attribute instanceof DerivedAttribute ? [attribute, ...attribute.parts.flatMap(partsOf)] : [attribute];
}

function reached(unit: UnitOfWork, root: ObjectState, operation: 'expire' | 'refresh'): Set<ObjectState> {
  return unit.runtime.cascades.closure(
    [root],
    operation,
    (state) => state.owner === unit && state.status === 'persistent',
  );
}

export function expireObject(unit: UnitOfWork, root: ObjectState, keys?: readonly string[]): void {
  checkPersistent(unit, root);
  if (keys) unit.expire(root, attributesOf(root, keys));
  else for (const state of reached(unit, root, 'expire')) unit.expire(state);
}

/** What was loaded is loaded again, relationships included, since nothing could be read in between. */
export async function refreshObject(
  unit: UnitOfWork,
  root: ObjectState,
  keys: readonly string[] | undefined,
  lock: boolean,
): Promise<void> {
  if (root.status === 'pending') await unit.autoflush();
  checkPersistent(unit, root);
  const named = keys && attributesOf(root, keys);
  const states = named ? [root] : [...reached(unit, root, 'refresh')];
  const loaded = new Map<Mapper, Attribute[]>();
  for (const [mapper, group] of groupByMapper(states)) {
    const attributes = (named ?? [...mapper.attributes.values()]).filter((one) => !(one instanceof DerivedAttribute));
    const wasLoaded = (attribute: Attribute): boolean => group.some((state) => attribute.isLoaded(state));
    loaded.set(mapper, named ? attributes : attributes.filter(wasLoaded));
  }
  for (const state of states) unit.expire(state, named);
  await unit.autoflush();

  const live = states.filter((state) => state.status === 'persistent');
  const found = await reload(unit, live, () => ({
    attributes: named && withGuardedColumns(root, named, { lock }),
    lock,
  }));
  if (!found.has(root)) {
    throw new AludelError(
      'OBJECT_DELETED',
      `The row of this ${root.mapper.name} is gone, or hidden by criteria. Expunge the object.`,
    );
  }
  for (const [mapper, group] of groupByMapper(found)) {
    const isMissing = (attribute: Attribute): boolean => group.some((state) => !attribute.isLoaded(state));
    const attributes = loaded.get(mapper)?.filter(isMissing) ?? [];
    if (attributes.length > 0) await reload(unit, group, () => ({ attributes }));
  }
}
