// A collection as a real Set or Map, whose own methods stand in front of the built-in ones.
import { AludelError } from '@aludel/kernel';
import { stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import { collectionToJson, HAS_MEMBER, showingPreviews } from '@aludel/plugin-mapper/internal';
import type { Holder } from '../holder.js';
import type { Collection } from './collection.js';
import { arrange } from './edit.js';
import { COLLECTION, type View } from './view.js';

function instrument(
  value: Set<object> | Map<unknown, object>,
  collection: Collection,
  mutators: Record<string, unknown>,
): void {
  const { holder, parent } = collection;
  const builtIn = Object.getPrototypeOf(value) as Record<string | symbol, (...args: unknown[]) => unknown>;
  const checkLoaded = (): void => {
    if (!collection.readable) throw holder.notLoaded(parent);
  };
  const define = (key: string | symbol, descriptor: PropertyDescriptor): unknown =>
    Object.defineProperty(value, key, descriptor);
  for (const key of Reflect.ownKeys(builtIn)) {
    if (key === 'constructor' || key === Symbol.toStringTag || key === 'clear') continue;
    if (key === 'size') define(key, { get: () => (checkLoaded(), collection.members.size) });
    else
      define(key, {
        value: mutators[key as string] ?? ((...args: unknown[]) => (checkLoaded(), builtIn[key]!.apply(value, args))),
      });
  }
  define('clear', { value: () => holder.write(parent, []) });
  define('toJSON', { value: () => collectionToJson(value) });
  define(HAS_MEMBER, { value: (member: object) => collection.members.has(stateFor(member)) });
  define(COLLECTION, { value: collection });
  define(Symbol.for('nodejs.util.inspect.custom'), {
    value: () => (!collection.readable ? '<not loaded>' : value instanceof Set ? new Set(value) : new Map(value)),
  });
}

export function createSetView(collection: Collection): View {
  const { holder, parent, members } = collection;
  const value = new Set(members.compact());
  const { add, delete: remove, clear } = Set.prototype;
  instrument(value, collection, {
    add: (member: unknown) => (holder.add(parent, holder.targetState(member)), value),
    delete: (member: unknown) => holder.remove(parent, stateFor(member)),
  });
  return {
    value,
    added: (member) => void add.call(value, member),
    removed: (member) => void remove.call(value, member),
    reset() {
      clear.call(value);
      for (const member of members.compact()) add.call(value, member);
    },
  };
}

export function keyReader({ options }: Holder): (member: object) => unknown {
  const { keyedBy } = options.collection as { keyedBy: string | ((member: object) => unknown) };
  return typeof keyedBy === 'function' ? keyedBy : (member) => (member as Record<string, unknown>)[keyedBy];
}

export function duplicateKeyError({ label }: Holder): AludelError {
  return new AludelError(
    'DUPLICATE_MAP_KEY',
    `Two members of ${label} have the same key. Remove one, or key the Map by something unique.`,
  );
}

/** A member's key is read when it joins or is loaded. */
export function createMapView(collection: Collection): View {
  const { holder, parent, members } = collection;
  const value = new Map<unknown, object>();
  // A key outlasts its membership, since a rollback can bring back a member that has been expired.
  const keys = new WeakMap<object, unknown>();
  const keyOf = keyReader(holder);
  const { get, set, delete: remove, clear } = Map.prototype;
  const view = {
    value,
    added(member: object) {
      try {
        keys.set(member, keyOf(member));
      } catch (error) {
        if (!keys.has(member) || !(error instanceof AludelError && error.code === 'NOT_LOADED')) throw error;
      }
      set.call(value, keys.get(member), member);
    },
    removed(member: object) {
      if (get.call(value, keys.get(member)) === member) remove.call(value, keys.get(member));
    },
    reset() {
      clear.call(value);
      for (const member of members.compact()) view.added(member);
    },
    checkKeys(joining: readonly ObjectState[], leaving: readonly ObjectState[]) {
      const gone = new Set(leaving.map(({ object }) => object));
      const taken = new Map<unknown, object>();
      for (const { object } of joining) {
        const key = showingPreviews([object], () => keyOf(object));
        const rival = taken.get(key) ?? (get.call(value, key) as object | undefined);
        if (rival && rival !== object && !gone.has(rival)) throw duplicateKeyError(holder);
        taken.set(key, object);
      }
    },
  };
  instrument(value, collection, {
    set(key: unknown, member: object) {
      const target = holder.targetState(member);
      if (keyOf(member) !== key) {
        throw new AludelError(
          'INVALID_VALUE',
          `${holder.label} was given a key that is not its member's. Set the member's own first.`,
        );
      }
      const rival = value.get(key);
      if (rival === member) return value;
      if (!rival && !members.has(target)) holder.add(parent, target);
      else arrange(collection, [...members.states().filter(({ object }) => object !== rival), target]);
      return value;
    },
    delete: (key: unknown) => value.has(key) && holder.remove(parent, stateFor(value.get(key))),
  });
  view.reset();
  return view;
}
