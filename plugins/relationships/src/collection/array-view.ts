import { AludelError } from '@aludel/kernel';
import { ObjectState, stateFor } from '@aludel/plugin-mapper/extend';
import { collectionToJson } from '@aludel/plugin-mapper/internal';
import type { Collection } from './collection.js';
import { arrange, exchange, NO_MEMBERS } from './edit.js';
import { COLLECTION, type View } from './view.js';

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

type Method = (collection: Collection, ...args: never[]) => unknown;

function read({ readable, members, holder, parent }: Collection): object[] {
  if (!readable) throw holder.notLoaded(parent);
  return members.compact();
}

function splice(collection: Collection, start: number, count: number, added: readonly unknown[]): object[] {
  const { holder, members } = collection;
  const objects = read(collection);
  const from =
    start < 0 ? Math.max(objects.length + Math.trunc(start), 0) : Math.min(Math.trunc(start) || 0, objects.length);
  const removed = objects.slice(from, from + Math.max(Math.trunc(count) || 0, 0));
  const joining = [...new Set(added.map((member) => holder.targetState(member)))];
  if (joining.some((target) => members.has(target))) {
    rewrite(collection, (copy) => copy.splice(from, removed.length, ...(added as object[])));
    return removed;
  }
  const place = (): void => {
    if (joining.length === 0) return;
    members.moveLast(joining.length, from);
    collection.rearranged(from);
  };
  exchange(collection, { leaving: removed.map(stateFor), joining }, place);
  return removed;
}

/** Lets an array method work on a copy, and then makes the collection like it. */
function rewrite(collection: Collection, change: (copy: object[]) => unknown): object {
  const copy = read(collection).slice();
  change(copy);
  const { holder } = collection;
  arrange(
    collection,
    copy.map((member) => holder.targetState(member)),
  );
  return collection.view!.value;
}

/** The order is not stored, so this is no change to flush. */
function reorder(collection: Collection, change: (copy: object[]) => object[]): object {
  collection.reorder(change(read(collection).slice()).map(stateFor));
  return collection.view!.value;
}

function includes(collection: Collection, member: unknown, from?: number): boolean {
  const objects = read(collection);
  if (from !== undefined) return objects.includes(member as object, from);
  const state = typeof member === 'object' && member !== null ? ObjectState.existing(member) : undefined;
  return state !== undefined && collection.members.has(state);
}

// A loop goes over a copy, so that it skips no member when its body moves one away.
const IMPLEMENTATIONS = new Map<string | symbol, Method>([
  [Symbol.iterator, (collection) => read(collection).slice().values()],
  [
    'forEach',
    (collection, visit: (...args: unknown[]) => void, self: unknown) =>
      read(collection)
        .slice()
        .forEach((member, index) => visit.call(self, member, index, collection.view!.value)),
  ],
  [
    'push',
    (collection, ...added: unknown[]) => {
      const joining = added.map((member) => collection.holder.targetState(member));
      exchange(collection, { leaving: NO_MEMBERS, joining });
      return collection.members.size;
    },
  ],
  ['pop', (collection) => splice(collection, -1, 1, [])[0]],
  ['shift', (collection) => splice(collection, 0, 1, [])[0]],
  ['unshift', (collection, ...added: unknown[]) => (splice(collection, 0, 0, added), collection.members.size)],
  [
    'splice',
    (collection, ...args: number[]) =>
      splice(collection, args[0] ?? 0, args.length === 1 ? Infinity : (args[1] ?? 0), args.slice(2)),
  ],
  [
    'sort',
    (collection, compare: (a: object, b: object) => number) => reorder(collection, (copy) => copy.sort(compare)),
  ],
  ['reverse', (collection) => reorder(collection, (copy) => copy.reverse())],
  ['fill', (collection, ...args: [object]) => rewrite(collection, (copy) => copy.fill(...args))],
  ['copyWithin', (collection, ...args: [number, number]) => rewrite(collection, (copy) => copy.copyWithin(...args))],
  ['indexOf', (collection, ...args: [object]) => read(collection).indexOf(...args)],
  ['includes', includes],
  ['toJSON', (collection) => collectionToJson(read(collection))],
]);

/** A method is the same function for all views. Borrowed for another array, it is the built-in one. */
const METHODS = new Map(
  Array.from(IMPLEMENTATIONS, ([key, implementation]) => [
    key,
    function (this: { [COLLECTION]?: Collection }, ...args: never[]): unknown {
      const collection = this[COLLECTION];
      return collection
        ? implementation(collection, ...args)
        : Reflect.apply(Array.prototype[key as never], this, args);
    },
  ]),
);

/** A real array behind a Proxy, of which this is the handler. */
export class ArrayView implements View, ProxyHandler<object[]> {
  readonly value: object[];
  readonly #collection: Collection;

  constructor(collection: Collection) {
    this.#collection = collection;
    this.value = new Proxy(collection.members.show(), this);
    this.reset();
  }

  removed(): void {
    if (this.#collection.members.size !== this.#collection.members.objects.length) guardPrinting(this.#collection);
  }

  reset(): void {
    if (!this.#collection.readable) guardPrinting(this.#collection);
  }

  get(objects: object[], key: string | symbol): unknown {
    const collection = this.#collection;
    if (key === COLLECTION) return collection;
    const method = METHODS.get(key);
    if (method) return method;
    const harmless = typeof key === 'symbol' || key === 'then' || key === 'constructor';
    return (harmless ? objects : read(collection))[key as never];
  }

  has(objects: object[], key: string | symbol): boolean {
    return key in (typeof key === 'symbol' ? objects : read(this.#collection));
  }

  ownKeys(): (string | symbol)[] {
    return Reflect.ownKeys(read(this.#collection));
  }

  getOwnPropertyDescriptor(_objects: object[], key: string | symbol): PropertyDescriptor | undefined {
    return Reflect.getOwnPropertyDescriptor(this.#collection.members.compact(), key);
  }

  set(_objects: object[], key: string | symbol, value: unknown): boolean {
    const collection = this.#collection;
    if (key === 'length' && value === 0) {
      collection.holder.write(collection.parent, []);
      return true;
    }
    const objects = read(collection);
    const index = key === 'length' ? (value as number) : typeof key === 'string' ? Number(key) : NaN;
    if (objects[index] === value && value !== undefined) return true;
    const at = includes(collection, value) ? objects.indexOf(value as object) : -1;
    if (!Number.isInteger(index) || index < 0 || index > objects.length || (at >= 0 && index === objects.length))
      throw refusal(this.#collection);
    if (key === 'length') splice(collection, index, Infinity, []);
    // A member that is assigned to another position trades places, so that swapping and shifting lose nobody.
    else if (at >= 0) collection.swap(at, index);
    else if (index === objects.length) collection.holder.add(collection.parent, collection.holder.targetState(value));
    else splice(collection, index, 1, [value]);
    return true;
  }

  deleteProperty(_objects: object[], key: string | symbol): boolean {
    const { length } = read(this.#collection);
    if (key !== String(length - 1)) throw refusal(this.#collection);
    splice(this.#collection, -1, 1, []);
    return true;
  }

  defineProperty(): boolean {
    throw refusal(this.#collection);
  }

  preventExtensions(): boolean {
    throw refusal(this.#collection);
  }
}

/** `console.log` reads the array behind the Proxy, which may be unloaded or have gaps. */
function guardPrinting(collection: Collection): void {
  const { members } = collection;
  if (INSPECT in members.objects) return;
  const value = (): unknown => (collection.readable ? members.compact().slice() : '<not loaded>');
  Object.defineProperty(members.objects, INSPECT, { value, configurable: true });
}

function refusal({ holder }: Collection): AludelError {
  return new AludelError(
    'INVALID_OPERATION',
    `${holder.label} holds each member once, with no gaps and nothing else. Use push(), splice() or remove(), or work on a copy.`,
  );
}
