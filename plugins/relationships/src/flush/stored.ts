// What the database holds now, whatever the criteria. One flush asks each question only once.
import type { Flush } from '@aludel/kernel';
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import { entityOf } from '@aludel/plugin-query/extend';
import { keyIn } from '@aludel/plugin-session/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import { select } from '@aludel/plugin-sql';
import type { Column } from '@aludel/plugin-sql/extend';
import type { Link } from '../link/link.js';
import type { Relationship } from '../relationship.js';
import { fetchRelated } from '../sql/fetch.js';
import { Route } from '../sql/route.js';

/** The answers of each flush, by what was asked about. */
class Answers<Subject, Answer> {
  readonly #byFlush = new WeakMap<Flush, Map<Subject, Map<ObjectState, Answer>>>();

  of(flush: Flush, subject: Subject): Map<ObjectState, Answer> {
    const bySubject = this.#byFlush.get(flush) ?? new Map<Subject, Map<ObjectState, Answer>>();
    const answers = bySubject.get(subject) ?? new Map<ObjectState, Answer>();
    this.#byFlush.set(flush, bySubject.set(subject, answers));
    return answers;
  }
}

/** A foreign key's values, in the order of the link's pairs. Null if the row is gone. */
export type StoredKey = readonly unknown[] | null;

/** The row of an owner, which need not be in memory. */
export interface OwnerRow {
  readonly mapper: Mapper;
  readonly key: readonly unknown[];
}

const targetAnswers = new Answers<Relationship, readonly ObjectState[]>();
const ownerAnswers = new Answers<Relationship, OwnerRow[]>();
const keyAnswers = new Answers<Link, StoredKey>();

/** The targets of these objects. */
export async function storedTargets(
  flush: Flush,
  relationship: Relationship,
  states: readonly ObjectState[],
): Promise<Map<ObjectState, readonly ObjectState[]>> {
  if (states.length === 0) return new Map();
  const known = targetAnswers.of(flush, relationship);
  const missing = states.filter((state) => !known.has(state));
  if (missing.length > 0) {
    // The foreign key that a `belongsTo` has in memory may be out of date.
    const byRow = relationship.kind === 'belongsTo';
    const found = await fetchRelated(flush.unit, relationship, missing, { unfiltered: true, byRow });
    for (const state of missing) known.set(state, found.get(state) ?? []);
  }
  return new Map(states.map((state) => [state, known.get(state) ?? []]));
}

/** The owners of these targets, and of any that were asked about before. */
export async function storedOwners(
  flush: Flush,
  relationship: Relationship,
  targets: readonly ObjectState[],
): Promise<ReadonlyMap<ObjectState, readonly OwnerRow[]>> {
  const known = ownerAnswers.of(flush, relationship);
  const missing = targets.filter((target) => !target.isNew && !known.has(target));
  if (missing.length === 0) return known;
  const { mapper, target } = relationship;
  const route = new Route(relationship);
  const owner = entityOf(mapper).alias();
  const width = target.primaryKey.length;
  const targetKey = route.target.primaryKey.slice(0, width) as Column[];
  const keys = missing.map((state) => state.keyValues());
  const { rows } = await flush.unit.execute(
    select([...targetKey, ...owner.primaryKey])
      .from(owner.source)
      .join(route.source, route.on(owner))
      .where(keyIn(targetKey, keys)),
  );
  const byKey = new Map(keys.map((key) => [target.identify(key), [] as OwnerRow[]]));
  for (const row of rows as unknown[][]) {
    const key = row.slice(width, width + mapper.primaryKey.length);
    const space = owner.keySpaces?.[Number(row.at(-1))] ?? mapper;
    byKey.get(target.identify(row.slice(0, width)))?.push({ mapper: space, key });
  }
  for (const state of missing) known.set(state, byKey.get(target.identify(state.keyValues())) ?? []);
  return known;
}

/** The foreign keys that this flush has read. */
export function keysRead(flush: Flush, link: Link): Map<ObjectState, StoredKey> {
  return keyAnswers.of(flush, link);
}

/** The foreign keys of these children, and of any that were read before. It changes no object. */
export async function storedKeys(
  flush: Flush,
  link: Link,
  children: readonly ObjectState[],
): Promise<ReadonlyMap<ObjectState, StoredKey>> {
  const known = keysRead(flush, link);
  for (const [mapper, group] of groupByMapper(children.filter((child) => !child.isNew && !known.has(child)))) {
    const primaryKey = mapper.primaryKey.map((attribute) => mapper.columnFor(attribute));
    const foreignKey = link.pairs.map(({ child }) => mapper.columnFor(child));
    const keys = group.map((child) => child.keyValues());
    const { rows } = await flush.unit.execute(
      select([...primaryKey, ...foreignKey])
        .from(mapper.source)
        .where(keyIn(primaryKey, keys)),
    );
    const unread = new Map(group.map((child) => [mapper.identify(child.keyValues()), child]));
    for (const row of rows as unknown[][]) {
      const key = mapper.identify(row.slice(0, primaryKey.length));
      const child = unread.get(key);
      if (child) known.set(child, row.slice(primaryKey.length));
      unread.delete(key);
    }
    // If the database spells a row's key another way, that row may be any of those that are left.
    if (rows.length + unread.size === group.length) for (const child of unread.values()) known.set(child, null);
  }
  return known;
}
