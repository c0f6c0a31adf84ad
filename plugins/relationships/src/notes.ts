// What relationships note on an object for the next flush. A flush or a rollback drops it with the object's changes.
import type { ObjectState, Tracked } from '@aludel/plugin-mapper/extend';

/** One value for each object. */
export class Note<Value> implements Tracked {
  get(state: ObjectState): Value | undefined {
    return state.changes?.get(this)?.original as Value | undefined;
  }

  set(state: ObjectState, value: Value): void {
    this.delete(state);
    state.record(this, value);
  }

  delete(state: ObjectState): void {
    state.changes?.delete(this);
  }

  restore(): void {}
}

/** Targets that an owner gained and lost between two flushes. No row tells of them, but they are orphans all the same. */
export class LetGo extends Note<Set<ObjectState>> {
  add(owner: ObjectState, target: ObjectState): void {
    if (owner.status === 'transient') return;
    const targets = this.get(owner);
    if (targets) targets.add(target);
    else this.set(owner, new Set([target]));
  }
}
