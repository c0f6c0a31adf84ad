import { stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import { blankArray } from '@aludel/plugin-sql/internal';

/** Up to this many, searching the array beats keeping a Set. */
const SMALL = 32;
const NONE: object[] = [];

/** An ordered set of objects. Removing from a large one is put off until it is next read, so that emptying it is linear. */
export class Members {
  /** The array behind the user's view, which stays the same one. Call `compact` before reading it. */
  objects: object[] = NONE;
  #index: Set<object> | undefined;
  #gaps: Set<object> | undefined;

  get size(): number {
    return this.objects.length - (this.#gaps?.size ?? 0);
  }

  has({ object }: ObjectState): boolean {
    if (!this.#index && this.objects.length <= SMALL) return this.objects.includes(object);
    this.#index ??= new Set(this.objects);
    return this.#index.has(object);
  }

  add({ object }: ObjectState): void {
    if (this.#gaps?.has(object)) this.compact();
    if (this.objects === NONE) this.objects = blankArray(0);
    this.objects.push(object);
    this.#index?.add(object);
  }

  delete(state: ObjectState): boolean {
    if (!this.has(state)) return false;
    const { objects } = this;
    const { object } = state;
    this.#index?.delete(object);
    if (objects.at(-1) === object) objects.pop();
    else if (this.#index) (this.#gaps ??= new Set()).add(object);
    else objects.splice(objects.indexOf(object), 1);
    return true;
  }

  /** Moves the last `count` members to `index`, at the cost of a splice. To fill the one gap there costs nothing. */
  moveLast(count: number, index: number): void {
    const { objects } = this;
    if (count === 1 && this.#gaps?.size === 1 && this.#gaps.has(objects[index]!)) {
      objects[index] = objects.pop()!;
      this.#gaps = undefined;
      return;
    }
    const end = this.compact().length - count;
    if (index >= end) return;
    if (count === 1) objects.splice(index, 0, objects.pop()!);
    else for (const object of objects.splice(index, end - index)) objects.push(object);
  }

  compact(): object[] {
    const { objects } = this;
    const gaps = this.#gaps;
    if (!gaps) return objects;
    this.#gaps = undefined;
    if (gaps.size <= 4) {
      for (const gap of gaps) objects.splice(objects.indexOf(gap), 1);
      return objects;
    }
    let length = 0;
    for (const object of objects) if (!gaps.has(object)) objects[length++] = object;
    objects.length = length;
    return objects;
  }

  show(): object[] {
    if (this.objects === NONE) this.objects = blankArray(0);
    return this.objects;
  }

  states(): ObjectState[] {
    return this.compact().map(stateFor);
  }

  reset(states: readonly ObjectState[]): void {
    const { objects } = this;
    this.#index = this.#gaps = undefined;
    if (objects === NONE) {
      if (states.length > 0) this.objects = states.map(objectOf);
      return;
    }
    objects.length = 0;
    for (const { object } of states) objects.push(object);
  }
}

function objectOf({ object }: ObjectState): object {
  return object;
}
