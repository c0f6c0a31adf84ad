// Returns a collection to where it stood when a transaction or savepoint began.
import type { ObjectState, Undoable } from '@aludel/plugin-mapper/extend';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import type { Collection } from './collection.js';

/** Finding a member's place takes a pass over the array, so after this many removals one copy is cheaper. */
const MOST_LOGGED_REMOVALS = 32;

/** What happened to the members within one transaction or savepoint: some steps, and then perhaps anything. */
interface Log {
  /** A member that was added, or one that was removed from `index`. */
  readonly steps: { readonly member: ObjectState; readonly index?: number }[];
  removals: number;
  /** The members as they were after the steps. Once it is taken, nothing more needs logging. */
  copy: readonly ObjectState[] | undefined;
}

/** It logs steps rather than copy the members, so that a savepoint costs what it changes. */
export class CollectionUndo implements Undoable {
  savedFor: object | undefined = undefined;
  readonly #collection: Collection;
  #log: Log | undefined = undefined;

  constructor(collection: Collection) {
    this.#collection = collection;
  }

  adding(member: ObjectState): void {
    if (this.#log && !this.#log.copy) this.#log.steps.push({ member });
  }

  removing(member: ObjectState): void {
    const log = this.#log;
    if (!log || log.copy) return;
    log.removals++;
    if (log.removals > MOST_LOGGED_REMOVALS) this.replacing();
    else log.steps.push({ member, index: this.#collection.members.compact().indexOf(member.object) });
  }

  /** Call it before any other change to the members or their order. */
  replacing(): void {
    if (this.#log) this.#log.copy ??= this.#collection.members.states();
  }

  capture(): () => void {
    const collection = this.#collection;
    const { parent, epoch, changes } = collection;
    const { owner } = parent;
    const status = collection.status === 'assigned' ? 'unloaded' : collection.status;
    const log: Log = { steps: [], removals: 0, copy: status === 'unloaded' ? [] : undefined };
    // Only an object that was changed while it was detached has changes at this point.
    if (changes) {
      const wasShown = (member: ObjectState): boolean => changes.get(member)?.shown ?? true;
      log.copy ??= [...collection.members.states(), ...collection.lost()].filter(wasShown);
    }
    // The steps of an earlier log lead back from the members as they are now, which the copy above is not.
    if (log.copy) this.replacing();
    const earlier = this.#log;
    this.#log = log;
    return () => {
      this.#log = earlier;
      if (parent.isNew || (parent.owner && parent.owner !== owner)) return;
      collection.status = status;
      collection.epoch = epoch;
      collection.changes = undefined;
      this.#replay(log);
    };
  }

  #replay({ steps, copy }: Log): void {
    const { members, holder, parent, view } = this.#collection;
    const returned = [...(copy ?? [])];
    if (copy) members.reset(copy);
    for (const { member, index } of steps.toReversed()) {
      members.delete(member);
      if (index === undefined) continue;
      members.add(member);
      members.moveLast(1, index);
      returned.push(member);
    }
    members.compact();
    view?.reset?.();
    for (const member of returned) if (members.has(member)) holder.link?.remember(member, parent);
  }
}

/** Call it before unloading. If a rollback makes the parent new again, nothing could load the members, so they come back. */
export function keepMembersForRetry(collection: Collection): void {
  const { parent, holder, members } = collection;
  const unit = parent.owner as UnitOfWork | undefined;
  if (!collection.readable || members.size === 0 || !holder.writable || !unit?.wrote()) return;
  const kept = members.states();
  const isStill = (member: ObjectState): boolean =>
    !holder.link || !member.isNew || holder.link.knownParent(member) === parent;
  const restore = (): void => {
    if (parent.isNew && !collection.readable)
      collection.reorder([...new Set([...kept.filter(isStill), ...members.states()])]);
  };
  unit.remember({ savedFor: undefined, capture: () => restore });
}
