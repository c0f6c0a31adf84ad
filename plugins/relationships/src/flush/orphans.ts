// Which targets a relationship loses in a flush, and which of those another owner still has.
import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { Holder } from '../holder.js';
import type { Link, Parent } from '../link/link.js';
import type { Reference } from '../reference.js';
import type { Relationship } from '../relationship.js';
import { storedKeys, storedOwners, storedTargets } from './stored.js';

function ownersIn({ saved }: Flush, { mapper }: Relationship): ObjectState[] {
  return [...saved].filter((state) => state.mapper.isa(mapper));
}

export async function lostMembers(flush: Flush, holder: Holder): Promise<Iterable<ObjectState>> {
  const { link } = holder;
  if (link && holder.followsKey) return lostChildren(flush, holder, link);
  const owners = ownersIn(flush, holder);
  const letGo = owners.flatMap((owner) => [...(holder.letGo.get(owner) ?? [])]);
  if (link) {
    const removed = [...letGo, ...owners.flatMap((owner) => holder.removedTargets(owner))];
    // A child that left by its own key may have been in a collection that is not loaded.
    const unseen = unlinkedChildren(flush, holder, link).filter((child) => !link.released.get(child));
    const stored = await storedOwners(flush, holder, unseen);
    return new Set([
      ...removed.filter((child) => link.parentOf(child) === null),
      ...unseen.filter((child) => stored.get(child)?.length),
    ]);
  }
  const isUnsure = (owner: ObjectState, member: ObjectState): boolean =>
    holder.peek(owner)?.changes?.get(member)?.was === undefined;
  const removals = owners.flatMap((owner) => holder.removedTargets(owner).map((member) => ({ owner, member })));
  const unsure = removals.filter(({ owner, member }) => isUnsure(owner, member)).map(({ member }) => member);
  const stored = await storedOwners(flush, holder, unsure);
  const wasMember = ({ owner, member }: (typeof removals)[number]): boolean =>
    !isUnsure(owner, member) ||
    (stored.get(member) ?? []).some(({ mapper, key }) => flush.unit.find(mapper, mapper.identify(key)) === owner);
  return withoutRetained(flush, holder, [...letGo, ...removals.filter(wasMember).map(({ member }) => member)]);
}

/** The holder's targets whose foreign key this flush clears. */
function unlinkedChildren(flush: Flush, { target }: Holder, link: Link): ObjectState[] {
  return [...flush.saved].filter((child) => {
    const change = child.changes?.get(link);
    if (!change || !child.mapper.isa(target) || link.parentOf(child) !== null || flush.deleted.has(child)) return false;
    return change.forced || link.sharing.clearable.some((attribute) => attribute.isModified(child));
  });
}

/** A child is lost if it had a parent: in its row, or at any time since the last flush. */
async function lostChildren(flush: Flush, holder: Holder, link: Link): Promise<ObjectState[]> {
  const lost: ObjectState[] = [];
  const unsure: ObjectState[] = [];
  for (const child of unlinkedChildren(flush, holder, link)) {
    const { original, forced } = child.changes?.get(link) ?? {};
    if (link.superseded.get(child)) continue;
    if (original && !(original as ObjectState).mapper.isa(holder.mapper)) continue;
    const isGuess = link.sharing.clearable.some((attribute) => child.changes?.get(attribute)?.forced);
    if (forced || link.released.get(child) || (!isGuess && original !== null)) lost.push(child);
    else if (isGuess) unsure.push(child);
  }
  const keys = await storedKeys(flush, link, unsure);
  const hadParent = (child: ObjectState): boolean => {
    const key = keys.get(child);
    return (
      key?.includes(null) === false && link.fixed.every(({ parent }, at) => parent.same(key[at], parent.peek(child)))
    );
  };
  return [...lost, ...unsure.filter(hadParent)];
}

export async function lostParents(flush: Flush, reference: Reference): Promise<Iterable<ObjectState>> {
  const { link } = reference;
  if (!link) return [];
  const owners = ownersIn(flush, reference);
  const changed = owners.filter((owner) => !owner.isNew && owner.changes?.has(link));
  const stored = await storedTargets(flush, reference, changed);
  const letGo = owners.flatMap((owner) => [...(link.letGo.get(owner) ?? [])]);
  const candidates = [...letGo, ...[...stored.values()].flat()].filter(({ mapper }) => mapper.isa(reference.target));
  return withoutRetained(flush, reference, candidates);
}

async function withoutRetained(
  flush: Flush,
  relationship: Relationship,
  candidates: readonly ObjectState[],
): Promise<Set<ObjectState>> {
  const lost = new Set(candidates);
  if (lost.size > 0) for (const target of await relationship.retainedTargets(flush, [...lost])) lost.delete(target);
  return lost;
}

/** How a flush changes who owns what. */
interface Ownership {
  /** The targets that are given to an owner which is not deleted. */
  readonly gained: readonly Parent[];
  /** Whether an owner no longer has a target that it has in the database. Undefined is an owner that is not in memory. */
  hasLeft(owner: ObjectState | undefined, target: ObjectState): boolean;
}

async function retained(
  flush: Flush,
  relationship: Relationship,
  targets: readonly ObjectState[],
  { gained, hasLeft }: Ownership,
): Promise<ObjectState[]> {
  const given = new Set(gained);
  const others = targets.filter((target) => !given.has(target));
  const stored = await storedOwners(flush, relationship, others);
  const hasOwner = (target: ObjectState): boolean =>
    (stored.get(target) ?? []).some(({ mapper, key }) => {
      const owner = flush.unit.find(mapper, mapper.identify(key));
      return owner !== target && !(owner && flush.deleted.has(owner)) && !hasLeft(owner, target);
    });
  return targets.filter((target) => given.has(target) || hasOwner(target));
}

function survivors(flush: Flush, relationship: Relationship): ObjectState[] {
  return ownersIn(flush, relationship).filter((owner) => !flush.deleted.has(owner));
}

export function retainedMembers(flush: Flush, holder: Holder, targets: readonly ObjectState[]): Promise<ObjectState[]> {
  const { link } = holder;
  if (!link) {
    return retained(flush, holder, targets, {
      gained: survivors(flush, holder).flatMap((owner) => holder.peek(owner)?.gained() ?? []),
      hasLeft: (owner, target) => owner !== undefined && holder.peek(owner)?.changes?.get(target)?.present === false,
    });
  }
  const isGiven = (child: ObjectState): boolean => {
    const parent = link.isChanged(child) ? link.parentOf(child) : null;
    return parent === undefined || (parent !== null && !flush.deleted.has(parent));
  };
  return retained(flush, holder, targets, {
    gained: targets.filter(isGiven),
    hasLeft: (_, child) => link.isChanged(child),
  });
}

export async function retainedParents(
  flush: Flush,
  reference: Reference,
  targets: readonly ObjectState[],
): Promise<ObjectState[]> {
  const { link } = reference;
  if (!link) return [];
  const assigned = new Set(survivors(flush, reference).filter((owner) => link.isChanged(owner)));
  const byKey = new Map(targets.map((target) => [link.keyOf(target, 'parent'), target]));
  // An owner may name its target by a key that is not the primary one, or by a detached object for the same row.
  const targetOf = (owner: ObjectState): Parent => {
    const parent = link.parentOf(owner);
    return parent === null || parent?.owner === flush.unit ? parent : byKey.get(link.keyOf(owner, 'child'));
  };
  return retained(flush, reference, targets, {
    gained: [...assigned].map(targetOf),
    hasLeft: (owner) => owner !== undefined && assigned.has(owner),
  });
}
