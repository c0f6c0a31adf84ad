// Copies a collection for `session.merge()`.
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Counterpart } from '../relationship.js';
import { planAssignment } from './assign.js';
import type { Collection } from './collection.js';
import { planExchange } from './edit.js';
import { mayHoldUnseen } from './unseen.js';

/**
 * Checks the copy, and returns the function that makes it. Only a collection that was loaded or assigned whole
 * replaces the other. Of any other, what it has and what it has lost are copied.
 */
export function planCollectionMerge(source: Collection, target: Collection, counterpart: Counterpart): () => void {
  const { parent, holder, status, told } = source;
  if (parent.isNew && told === 'nothing') return () => {};
  const members = source.members.states().map((member) => holder.targetState(counterpart(member).object));
  const lost = source.lost().map(counterpart);
  const isHeld = (member: ObjectState): boolean => target.members.has(member) || mayHoldUnseen(target, member);
  const replaces = told === 'whole' && (status === 'loaded' || status === 'assigned');
  return planExchange(target, () =>
    replaces ? planAssignment(target, members) : { leaving: lost.filter(isHeld), joining: members },
  );
}

/** See `Relationship.untie`. */
export function untieMembers(source: Collection, unit: UnitOfWork): boolean {
  const { parent, holder, members } = source;
  const { link } = holder;
  const held = [...members.states(), ...source.lost()].filter((member) => member.owner === unit);
  if (link) return !held.some((member) => link.isChanged(member));
  for (const member of held) {
    for (const opposite of holder.oppositesOn(member)) opposite.peek(member)?.forget(parent);
  }
  return true;
}
