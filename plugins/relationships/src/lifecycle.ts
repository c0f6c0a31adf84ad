// Keeps relationships true as objects join a session, are deleted, or become new again in a rollback.
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { holdersOf, type Holder } from './holder.js';
import { linksOf } from './link/registry.js';

// The other sides have forgotten these objects, which still remember them.
const rolledBack = new WeakSet<ObjectState>();

export function onUnsaved(state: ObjectState): void {
  rolledBack.add(state);
  for (const holder of holdersOf(state.mapper)) holder.peek(state)?.renew();
  for (const link of linksOf(state.mapper).asChild) {
    const parent = link.knownParent(state);
    if (parent) link.writeKey(state, parent, { blank: true, force: false });
  }
}

/** The session holds events back while objects join it. */
export function onAttached(state: ObjectState): void {
  for (const link of linksOf(state.mapper).asChild) link.announce(state, { byUser: link.isChanged(state) });
  if (state.hasSlots && (!state.isNew || rolledBack.delete(state))) rejoinCollections(state);
}

function rejoinCollections(state: ObjectState): void {
  for (const holder of holdersOf(state.mapper)) {
    const collection = holder.peek(state);
    if (!collection || !holder.writable) continue;
    if (!state.isNew) {
      if (holder.isModified(state)) collection.save();
      // The other side may have written the row while this one was detached.
      if (!holder.link) collection.changes?.forEach((change) => (change.was = undefined));
      continue;
    }
    for (const member of collection.members.states()) {
      if (holder.link) holder.link.assign(member, state, holder);
      else for (const observer of holder.observers) observer.changed(state, member, true);
    }
  }
}

/** Takes deleted objects out of the loaded collections. */
export function onDeleting(mappers: Iterable<Mapper>, unit: UnitOfWork, states: readonly ObjectState[]): void {
  const gone = new Set(states);
  const roots = new Set(states.map(({ mapper }) => mapper.root));
  // A parent that goes too keeps its members, as it keeps its columns.
  const drop = (holder: Holder, parent: ObjectState, member: ObjectState): void => {
    if (!gone.has(parent) && parent.mapper.isa(holder.mapper)) holder.peek(parent)?.forget(member);
  };
  for (const state of states) {
    for (const link of linksOf(state.mapper).asChild) {
      const parent = link.parentOf(state);
      if (parent) for (const holder of link.holders) drop(holder, parent, state);
    }
  }

  // No foreign key leads from a member to these collections, so their owners are looked through.
  for (const mapper of mappers) {
    for (const holder of holdersOf(mapper)) {
      if (holder.link || holder.mapper !== mapper || !roots.has(holder.target.root)) continue;
      for (const parent of unit.statesOf(mapper)) {
        const size = parent.hasSlots ? (holder.peek(parent)?.members.size ?? 0) : 0;
        if (size === 0) continue;
        for (const member of size < states.length ? holder.targetsOf(parent) : states)
          if (gone.has(member)) drop(holder, parent, member);
      }
    }
  }
}
