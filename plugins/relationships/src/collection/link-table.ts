// Membership that is a row of a link table. Each side records the change, and the flush writes it once.
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { Collection } from './collection.js';

export function joinByRow(collection: Collection, target: ObjectState): void {
  if (setRow(collection, target, { present: true })) tellObservers(collection, target, { present: true });
  else restateRow(collection, target);
}

export function leaveByRow(collection: Collection, target: ObjectState): void {
  if (setRow(collection, target, { present: false })) tellObservers(collection, target, { present: false });
}

/** Changes this side alone. Returns whether that may be a change. */
export function setRow(collection: Collection, target: ObjectState, { present }: { present: boolean }): boolean {
  const { parent, holder } = collection;
  const held = collection.holds(target);
  if (held === present) return false;
  // An assigned collection knows its members, but not which are stored.
  const was = collection.status === 'assigned' && !target.isNew ? undefined : held;
  if (present) {
    collection.gain(target, { was });
    holder.tellGained(parent, target);
  } else {
    collection.lose(target, { was });
    holder.tellLost(parent, target);
  }
  return true;
}

/** The user has named a member that this side has already. The other side may have been assigned without it. */
export function restateRow({ parent, holder }: Collection, target: ObjectState): void {
  for (const opposite of holder.oppositesOn(target)) {
    const collection = opposite.peek(target);
    if (collection?.status === 'assigned') setRow(collection, parent, { present: true });
  }
}

function tellObservers({ parent, holder }: Collection, target: ObjectState, { present }: { present: boolean }): void {
  for (const observer of holder.observers) observer.changed(parent, target, present);
}

/** Takes back the changes that are not flushed, on the other side too. */
export function withdrawRows(collection: Collection): void {
  for (const [target, { present }] of collection.changes ?? [])
    tellObservers(collection, target, { present: !present });
  collection.changes = undefined;
  collection.holder.letGo.delete(collection.parent);
}
