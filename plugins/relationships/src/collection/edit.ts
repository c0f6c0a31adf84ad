// Every change that the user makes to a collection. Each is first checked, which may throw and changes nothing, and
// then applied, which cannot fail. Listeners hear of it afterwards.
import { emit, holdingEvents, runValidators, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { checkMove } from '../link/sides.js';
import type { Collection } from './collection.js';
import { joinByRow, leaveByRow } from './link-table.js';

/** Members that leave a collection, and members that join it. */
export interface Exchange {
  readonly leaving: readonly ObjectState[];
  readonly joining: readonly ObjectState[];
}

export const NO_MEMBERS: readonly ObjectState[] = [];

/** Removes some members and adds others. `finish` is part of the same change. */
export function exchange(collection: Collection, change: Exchange, finish?: () => void): void {
  checkExchange(collection, change);
  applyExchange(collection, change, finish);
}

/** Checks an exchange now, and returns the function that makes it. Members may move until then, so `plan` is asked twice. */
export function planExchange(collection: Collection, plan: () => Exchange & { finish?(): void }): () => void {
  checkExchange(collection, plan());
  return () => {
    const change = plan();
    applyExchange(collection, change, change.finish);
  };
}

/** What it takes to make the members exactly these. */
export function exchangeFor({ members }: Collection, wanted: ReadonlySet<ObjectState>): Exchange {
  return {
    leaving: members.size === 0 ? NO_MEMBERS : members.states().filter((member) => !wanted.has(member)),
    joining: [...wanted].filter((target) => !members.has(target)),
  };
}

/** Makes the members that it shows exactly these, in this order. */
export function arrange(collection: Collection, targets: readonly ObjectState[]): void {
  const wanted = new Set(targets);
  exchange(collection, exchangeFor(collection, wanted), () => putInOrder(collection, wanted));
}

export function putInOrder(collection: Collection, wanted: ReadonlySet<ObjectState>): void {
  if (collection.members.size === wanted.size) collection.reorder([...wanted]);
}

export function checkExchange(collection: Collection, { leaving, joining }: Exchange): void {
  const { parent, holder } = collection;
  const { link } = holder;
  holder.checkWritable();
  if (holder.isMap) holder.viewOf(collection).checkKeys?.(joining, leaving);
  for (const target of joining) {
    if (link) checkMove(link, target, parent, holder);
    else {
      if (holder.listeners) runValidators(holder, parent, target.object);
      for (const observer of holder.observers) observer.adding(parent, target);
    }
  }
  if (link) for (const target of leaving) checkMove(link, target, null);
}

export function applyExchange(collection: Collection, { leaving, joining }: Exchange, finish?: () => void): void {
  const { parent, holder } = collection;
  const { link } = holder;
  holdingEvents(() => {
    if (parent.owner) takeIntoSession(collection, { leaving, joining });
    const tellsOnce = !holder.toMany && holder.listeners !== undefined;
    const previous = tellsOnce ? holder.firstOf(parent) : undefined;
    for (const target of leaving) leave(collection, target);
    for (const target of joining) {
      if (link) link.assign(target, parent, holder);
      else joinByRow(collection, target);
    }
    finish?.();
    const current = tellsOnce ? holder.firstOf(parent) : undefined;
    if (current !== previous) emit(holder, 'set', parent, current?.object ?? null, previous && previous.object);
  });
}

/** It comes first, since the session may refuse them. */
function takeIntoSession({ parent, holder }: Collection, { leaving, joining }: Exchange): void {
  // The change is the child's, so a detached one must come into the session to have it written.
  const detached = leaving.filter((child) => child.status === 'detached' && holder.link?.parentOf(child) === parent);
  (parent.owner as UnitOfWork).linkingAll(parent, holder, detached.length > 0 ? [...joining, ...detached] : joining);
}

function leave(collection: Collection, target: ObjectState): void {
  const { parent, holder, members } = collection;
  const { link } = holder;
  if (!link) leaveByRow(collection, target);
  else if (link.parentOf(target) === parent)
    link.release(target, { parent, holder, shown: members.has(target) }, holder);
  else collection.forget(target);
}
