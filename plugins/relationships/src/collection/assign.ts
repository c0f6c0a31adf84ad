// Assigning a whole list, which means the same in every state of the collection.
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { Collection } from './collection.js';
import { exchangeFor, NO_MEMBERS, putInOrder, type Exchange } from './edit.js';
import { restateRow } from './link-table.js';

/** An exchange, and what completes it. */
export interface Assignment extends Exchange {
  finish(): void;
}

/** Works out the assignment, and changes nothing. */
export function planAssignment(collection: Collection, targets: readonly ObjectState[]): Assignment {
  const { parent, holder, members, whole, status } = collection;
  if (parent.isNew && members.size === 0 && holder.toMany && !holder.isMap)
    return { leaving: NO_MEMBERS, joining: targets, finish: () => (collection.told = 'whole') };

  const wanted = new Set(targets);
  const { leaving, joining } = exchangeFor(collection, wanted);
  // Only a whole collection proves that a member which it shows is linked.
  const staying = whole ? [...wanted].filter((target) => members.has(target)) : NO_MEMBERS;
  const finish = (): void => {
    for (const target of staying) restate(collection, target);
    putInOrder(collection, wanted);
    collection.told = 'whole';
    // What a filter hid is not the user's to replace.
    if (!whole && status !== 'filtered') collection.markAssigned();
    parent.owner?.changed(parent);
  };
  return { leaving, joining: whole ? joining : [...wanted], finish };
}

/** Another collection over the same rows may have been assigned without this member. */
function restate(collection: Collection, target: ObjectState): void {
  const { link } = collection.holder;
  if (!link) restateRow(collection, target);
  else if (link.holders.length > 1 && link.parentOf(target) === collection.parent)
    link.announce(target, { byUser: true });
}
