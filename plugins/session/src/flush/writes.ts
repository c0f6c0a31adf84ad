import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { blankArray } from '@aludel/plugin-sql/internal';
import type { StateSet } from '../state-set.js';
import type { Write, WriteKind } from './write.js';

/** What a flush does to one object's row. */
export interface FlushWrite {
  /** The object. */
  readonly state: ObjectState;
  /** What happens to its row. */
  readonly kind: WriteKind;
}

/** What a flush does to each object whose row it writes. */
export interface FlushWrites extends Iterable<FlushWrite> {
  /** How many objects are written. */
  readonly size: number;
  /** Undefined if the object's row is not written. */
  get(state: ObjectState): FlushWrite | undefined;
  /** Calls `visit` with each. */
  forEach(visit: (write: FlushWrite) => void): void;
}

/** The writes of saved objects are found by their positions, and only the others by hashing. */
export class Writes implements FlushWrites {
  size = 0;
  readonly #saved: StateSet;
  #ofSaved: (Write | undefined)[] = [];
  #others: Map<ObjectState, Write> | undefined = undefined;

  constructor(saved: StateSet) {
    this.#saved = saved;
  }

  /** Drops all writes. Call it whenever the saved objects start over. */
  reset(): void {
    this.size = 0;
    this.#ofSaved = blankArray(this.#saved.size);
    this.#others = undefined;
  }

  get(state: ObjectState): Write | undefined {
    const index = this.#saved.indexOf(state);
    return (index >= 0 && this.#ofSaved[index]) || this.#others?.get(state);
  }

  /** Its object must have none yet. */
  add(write: Write): void {
    const { state } = write;
    const index = this.#saved.indexOf(state);
    if (index >= 0) this.#ofSaved[index] = write;
    else (this.#others ??= new Map()).set(state, write);
    this.size++;
  }

  /** Visits each, and drops those for which `keep` returns false. */
  retain(keep: (write: Write) => boolean): void {
    const ofSaved = this.#ofSaved;
    for (let index = 0; index < ofSaved.length; index++) {
      const write = ofSaved[index];
      if (write === undefined || keep(write)) continue;
      ofSaved[index] = undefined;
      this.size--;
    }
    this.#others?.forEach((write, state, others) => keep(write) || (others.delete(state) && this.size--));
  }

  forEach(visit: (write: Write) => void): void {
    const ofSaved = this.#ofSaved;
    for (let index = 0; index < ofSaved.length; index++) if (ofSaved[index] !== undefined) visit(ofSaved[index]!);
    this.#others?.forEach((write) => visit(write));
  }

  [Symbol.iterator](): Iterator<Write> {
    const all: Write[] = [];
    this.forEach((write) => all.push(write));
    return all.values();
  }
}
