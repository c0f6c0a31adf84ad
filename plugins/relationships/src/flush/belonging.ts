// A flush unlinks or deletes a child on a parent's account only if the row still belongs to that parent. It reads the
// foreign key first, and spares a child that has moved. The statement then names the key too, in case it moves later.
import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { StaleDataError } from '@aludel/plugin-session';
import { ranOwnWrites } from '@aludel/plugin-session/internal';
import { mayBeSameKey } from '../collection/unseen.js';
import type { Link } from '../link/link.js';
import { keysRead, storedKeys, storedTargets, type StoredKey } from './stored.js';

/** Takes back each release of a child that is no longer the releasing parent's. */
export async function checkReleases(flush: Flush, link: Link, children: readonly ObjectState[]): Promise<void> {
  // A relationship that is a query promises to change members with no read, so there the statement's condition must do.
  const isTrusted = (child: ObjectState): boolean =>
    link.released.get(child)?.holder.view !== undefined && !child.isStale;
  const keys = await storedKeys(
    flush,
    link,
    children.filter((child) => !isTrusted(child)),
  );
  await loadReferred(
    flush,
    link,
    children.flatMap((child) => link.released.get(child)?.parent ?? []),
  );
  for (const holder of link.holders) {
    const releases = children.flatMap((child) => {
      const release = link.released.get(child);
      return release?.holder === holder ? [{ child, ...release }] : [];
    });
    // Where `on` has more than the key, the key alone does not prove that an unseen child was a member.
    const doubted = new Set(releases.filter(({ shown }) => !shown && !holder.join.exact).map(({ parent }) => parent));
    const stored = await storedTargets(flush, holder, [...doubted]);
    const members = new Set([...stored.values()].flat());
    for (const { child, parent, shown } of releases) {
      // The user may have said something else of the child while the flush was reading.
      if (link.released.get(child)?.parent !== parent) continue;
      const key = keys.get(child);
      const wasMember = shown || holder.join.exact || members.has(child);
      if (wasMember && leadsTo(link, key, child, parent)) continue;
      link.withdraw(child);
      holder.peek(parent)?.forget(child);
      takeStoredKey(flush, link, child, key);
    }
  }
}

/** Of children that memory has with these parents, those whose rows agree. The others learn where they are. */
export async function stillBelonging(
  flush: Flush,
  link: Link,
  parents: ReadonlyMap<ObjectState, ObjectState>,
): Promise<Set<ObjectState>> {
  const keys = await storedKeys(flush, link, [...parents.keys()]);
  await loadReferred(flush, link, parents.values());
  const belonging = new Set<ObjectState>();
  for (const [child, parent] of parents) {
    const key = keys.get(child);
    if (leadsTo(link, key, child, parent)) belonging.add(child);
    else if (!link.isChanged(child)) takeStoredKey(flush, link, child, key);
  }
  return belonging;
}

/**
 * Refuses to clear a foreign key that another transaction has pointed elsewhere since it was loaded. The user named no
 * parent to leave, so neither to spare the child nor to unlink it is sure to be what was meant.
 */
export async function checkClearings(flush: Flush, link: Link, children: readonly ObjectState[]): Promise<void> {
  // The session's own statement may have moved them.
  if (ranOwnWrites(flush.unit)) return;
  const cleared = children.filter((child) => clearsLoadedKey(link, child));
  const keys = await storedKeys(flush, link, cleared);
  for (const child of cleared) {
    const key = keys.get(child);
    if (!key || key.includes(null) || !clearsLoadedKey(link, child)) continue;
    if (link.pairs.every((pair, index) => mayBeSameKey(pair.child, key[index], pair.child.storedValue(child))))
      continue;
    throw new StaleDataError(
      `Another transaction has given this ${child.mapper.name} another ${link.parent.name}, so it is not unlinked. Roll back, load it again and retry.`,
    );
  }
}

/** Whether `checkClearings` found the child with its parent. A row that has none already may be cleared again. */
export function isCheckedClearing(flush: Flush, link: Link, child: ObjectState): boolean {
  return keysRead(flush, link).get(child)?.includes(null) === false && clearsLoadedKey(link, child);
}

/** Whether the user has set a child's own reference or key to null, knowing the parent that it had. */
function clearsLoadedKey(link: Link, child: ObjectState): boolean {
  if (link.released.get(child) || link.parentOf(child) !== null) return false;
  return link.pairs.every(
    ({ child: attribute }) => !child.changes?.get(attribute)?.forced && (attribute.storedValue(child) ?? null) !== null,
  );
}

/** A foreign key may refer to columns outside the parent's primary key, which can be expired. */
async function loadReferred(flush: Flush, link: Link, parents: Iterable<ObjectState>): Promise<void> {
  if (link.keyAttributes) return;
  const held = new Set([...parents].filter(({ owner }) => owner === flush.unit));
  await flush.load(held, () => link.pairs.map(({ parent }) => parent));
}

/** Where it cannot be told, the statement's own condition decides. */
function leadsTo(link: Link, key: StoredKey | undefined, child: ObjectState, parent: ObjectState): boolean {
  if (!key) return key === undefined;
  return link.pairs.every((pair, index) => {
    const expected = [pair.parent.storedValue(parent), pair.child.storedValue(child)];
    const known = expected.filter((value) => value !== undefined);
    return known.length === 0
      ? key[index] !== null
      : known.some((value) => mayBeSameKey(pair.child, key[index], value));
  });
}

function takeStoredKey({ unit }: Flush, link: Link, child: ObjectState, key: StoredKey | undefined): void {
  if (key === null) unit.markMissing(child);
  else if (key) link.pairs.forEach((pair, index) => unit.store(child, pair.child, key[index]));
}

/** Has the child's statement match its row only with the foreign key that made the flush write it. */
export function confine(flush: Flush, link: Link, child: ObjectState): void {
  if (child.isNew || !flush.writes.get(child)) return;
  const read = keysRead(flush, link).get(child);
  for (const [index, { child: attribute }] of link.pairs.entries()) {
    if (child.mapper.primaryKey.includes(attribute)) continue;
    const believed = attribute.storedValue(child);
    const isGuess = believed === undefined || (child.changes?.get(attribute)?.forced && !link.released.get(child));
    const value = isGuess ? read?.[index] : believed;
    if (value === undefined || value === null) continue;
    if (isGuess) flush.expect(child, attribute, value);
    flush.confine(child, attribute);
  }
}
