// The true targets of a relationship, for a flush that is about to unlink or delete them. It trusts nothing that is
// loaded, since another transaction may have changed that.
import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { applyExchange, checkExchange, NO_MEMBERS } from '../collection/edit.js';
import type { Holder } from '../holder.js';
import type { Link } from '../link/link.js';
import type { Reference } from '../reference.js';
import { fetchRelated } from '../sql/fetch.js';
import { stillBelonging } from './belonging.js';
import { keysRead, storedTargets } from './stored.js';

type Targets = Map<ObjectState, readonly ObjectState[]>;

export async function allMembers(flush: Flush, holder: Holder, states: readonly ObjectState[]): Promise<Targets> {
  const { link, options } = holder;
  const persistent = options.passiveDeletes ? [] : states.filter((state) => !state.isNew);
  const stored = await storedTargets(flush, holder, persistent);
  const members = new Map(
    states.map((state) => {
      const rows = stored.get(state);
      return [state, new Set(rows ? holder.present(state, rows) : link ? [] : holder.targetsOf(state))];
    }),
  );
  if (link) await addChildrenInMemory(flush, holder, link, members);
  return new Map([...members].map(([state, found]) => [state, [...found]]));
}

/** Adds those that the user has linked, and those that memory has as stored if the rows bear that out. */
async function addChildrenInMemory(
  flush: Flush,
  holder: Holder,
  link: Link,
  members: ReadonlyMap<ObjectState, Set<ObjectState>>,
): Promise<void> {
  const { passiveDeletes } = holder.options;
  const parents = [...members.keys()];
  // The database deals with the rows, but objects that stand for some of them must not be left believing otherwise.
  const mustSearch = passiveDeletes && parents.some((parent) => holder.needsLoad(parent));
  const unseen = mustSearch ? byParent(link, flush.unit.statesOf(holder.target)) : arrivals(flush, link);
  const doubted = new Map<ObjectState, ObjectState>();
  for (const [parent, found] of members) {
    const byKey = (unseen.get(parent) ?? []).filter((child) => holder.gains(parent, child));
    for (const child of [...holder.targetsOf(parent), ...byKey]) {
      if (found.has(child)) continue;
      if (parent.isNew || link.isChanged(child) || (passiveDeletes && !child.isStale)) found.add(child);
      else if (child.owner === flush.unit && child.status === 'persistent') doubted.set(child, parent);
    }
  }
  const belonging = await stillBelonging(flush, link, doubted);
  for (const [child, parent] of doubted) if (belonging.has(child)) members.get(parent)?.add(child);
}

export function byParent(link: Link, children: Iterable<ObjectState>): Map<ObjectState, ObjectState[]> {
  const grouped = new Map<ObjectState, ObjectState[]>();
  for (const child of children) {
    const parent = child.mapper.isa(link.child) ? link.parentOf(child) : undefined;
    if (!parent) continue;
    const siblings = grouped.get(parent);
    if (siblings) siblings.push(child);
    else grouped.set(parent, [child]);
  }
  return grouped;
}

const arrivalsByFlush = new WeakMap<Flush, Map<Link, Targets>>();

/** Call it when the flush starts over. */
export function forgetArrivals(flush: Flush): void {
  arrivalsByFlush.delete(flush);
}

/** The children that are given a parent in this flush. A collection lacks those whose key was set before it was in memory. */
function arrivals(flush: Flush, link: Link): Targets {
  const byLink = arrivalsByFlush.get(flush) ?? new Map<Link, Targets>();
  const isArriving = (state: ObjectState): boolean => state.mapper.isa(link.child) && link.isChanged(state);
  const found = byLink.get(link) ?? byParent(link, [...flush.saved].filter(isArriving));
  arrivalsByFlush.set(flush, byLink.set(link, found));
  return found;
}

/** Finishes the assignments to collections whose stored members were not known: those not assigned are removed. */
export async function reconcile(flush: Flush, holder: Holder, states: readonly ObjectState[]): Promise<void> {
  const { link } = holder;
  const found = await fetchRelated(flush.unit, holder, [...states], {});
  for (const state of states) {
    const collection = holder.collectionOf(state);
    if (collection.status !== 'assigned') continue;
    const stored = found.get(state) ?? [];
    const arriving = (link && arrivals(flush, link).get(state)) ?? [];
    const candidates = new Set([...stored, ...arriving.filter((child) => holder.gains(state, child))]);
    const leaving = [...candidates].filter(
      (member) =>
        !collection.members.has(member) && (link ? link.claim(member, state) : !collection.changes?.has(member)),
    );
    const change = { leaving, joining: NO_MEMBERS };
    checkExchange(collection, change);
    if (link) noteKeys(flush, link, state, stored);
    else for (const [member, row] of collection.changes ?? []) if (candidates.has(member)) row.was = true;
    collection.markReconciled(flush.unit.epoch);
    for (const member of leaving) collection.learn(member);
    applyExchange(collection, change);
  }
}

/** The flush has just read these children as the parent's, and need not ask again. */
function noteKeys(flush: Flush, link: Link, parent: ObjectState, children: readonly ObjectState[]): void {
  const key = link.pairs.map((pair) => pair.parent.storedValue(parent));
  if (key.includes(undefined)) return;
  const known = keysRead(flush, link);
  for (const child of children) known.set(child, key);
}

/** The targets of a `belongsTo`: what the user has assigned, or else what the row refers to now. */
export async function allParents(flush: Flush, reference: Reference, states: readonly ObjectState[]): Promise<Targets> {
  const { link, target, join } = reference;
  const isAssigned = (state: ObjectState): boolean => state.isNew || link?.isChanged(state) === true;
  const byValue = states.filter((state) => isAssigned(state) && reference.localTarget(state) === undefined);
  const keys = byValue.map((state) => {
    if (!link?.keyAttributes || !join.exact) throw reference.notLoaded(state);
    return link.keyAttributes.map((attribute) => attribute.peek(state));
  });
  const loaded = keys.length > 0 ? await flush.unit.loader.byKeys(flush.unit, target, keys, { unfiltered: true }) : [];
  const persistent = states.filter((state) => !isAssigned(state));
  const stored = await storedTargets(flush, reference, persistent);
  const result = new Map(states.map((state) => [state, stored.get(state) ?? reference.targetsOf(state)]));
  // Held up to here, for a weak identity map.
  loaded.length = 0;
  return result;
}
