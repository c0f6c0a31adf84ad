// Shows a child's parent in each relationship over the link.
import { emit, runValidators, type ObjectState } from '@aludel/plugin-mapper/extend';
import { previewColumn } from '@aludel/plugin-mapper/internal';
import type { Holder } from '../holder.js';
import type { Link, Parent } from './link.js';

/** Why a child is shown somewhere else. */
export interface Cause {
  /** False if memory only learns what the database holds, which is no change and fires no event. */
  readonly byUser: boolean;
  /** The collection that the user changed, if any. */
  readonly via?: Holder | undefined;
}

interface Move extends Cause {
  readonly from: Parent;
  readonly to: Parent;
}

/** Runs the validators of every side. Nothing has changed if one throws. */
export function checkMove(link: Link, child: ObjectState, parent: ObjectState | null, via?: Holder): void {
  for (const reference of link.references) {
    if (reference.listeners) runValidators(reference, child, parent?.object ?? null);
  }
  if (!parent) return;
  for (const holder of link.holders) {
    if (holder !== via && !holder.gains(parent, child)) continue;
    if (holder.listeners) runValidators(holder, parent, child.object);
    if (holder !== via && holder.isMap) holder.viewOf(holder.collectionOf(parent)).checkKeys?.([child], []);
  }
}

/** Lets the later validators of the same call see the foreign key that the move will give. */
export function previewKey(link: Link, child: ObjectState, parent: ObjectState | null): void {
  for (const pair of link.pairs) {
    const value = parent && pair.parent.peek(parent);
    const isWritten = parent ? value !== undefined : link.sharing.clearable.includes(pair.child);
    if (isWritten) previewColumn(child, pair.child, value);
  }
}

export function showMove(link: Link, child: ObjectState, move: Move): void {
  const { from, to } = move;
  const moved = from !== to || to === undefined;
  if (moved) {
    for (const reference of link.references) reference.forget(child);
    if (from) hideFrom(link, child, from, move);
  }
  if (to) showParent(link, child, to, move);
  if (!moved || !move.byUser || to === undefined) return;
  for (const reference of link.references) {
    if (reference.listeners) emit(reference, 'set', child, to?.object ?? null, from && from.object);
  }
}

export function showParent(link: Link, child: ObjectState, parent: ObjectState, cause: Cause): void {
  for (const holder of link.holders) {
    if (holder === cause.via || holder.gains(parent, child)) {
      if (cause.byUser) gain(link, holder, parent, child, cause);
      else holder.peek(parent)?.learn(child);
    } else if (holder.picksOne) holder.peek(parent)?.invalidate();
  }
}

function gain(link: Link, holder: Holder, parent: ObjectState, child: ObjectState, { via }: Cause): void {
  const collection = holder.collectionOf(parent);
  if (!holder.toMany) {
    for (const other of collection.members.states()) {
      if (other === child) continue;
      if (link.parentOf(other) === parent)
        link.release(other, { parent, holder, shown: true }, holder === via ? via : undefined);
      else collection.forget(other);
    }
    // The stored target, if there is one, makes way too.
    if (!collection.whole) collection.markAssigned();
  }
  if (collection.members.has(child)) return;
  collection.gain(child, { was: false });
  holder.tellGained(parent, child, via);
}

function hideFrom(link: Link, child: ObjectState, parent: ObjectState, { byUser, via }: Cause): void {
  for (const holder of link.holders) {
    if (!parent.mapper.isa(holder.mapper)) continue;
    const collection = holder.peek(parent);
    if (holder.picksOne) collection?.invalidate();
    else if (!byUser) collection?.forget(child);
    else if (holder === via || holder.gains(parent, child) || collection?.members.has(child)) {
      holder.collectionOf(parent).lose(child, { was: true });
      holder.tellLost(parent, child, via);
    }
  }
}
