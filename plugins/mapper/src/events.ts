import { AludelError } from '@aludel/kernel';
import type { Attribute } from './attribute.js';
import { holdEvent, holdsEvents } from './held-events.js';
import type { Mapper } from './mapper.js';
import { showingPreviews } from './preview.js';
import type { ObjectState } from './state.js';
import type { MemberOf } from './types.js';

/** The events of an object's life, by name. Plugins add theirs by merging, and with `declareObjectEvents`. */
// oxlint-disable-next-line no-unused-vars
export interface ObjectEvents<Instance> {}

/** The events of one attribute. They also fire when the change comes from the other side of a relationship. */
export interface AttributeEvents<Instance, Value> {
  /** A column or a to-one has a new value. `previous` is undefined if it was not loaded. */
  set(object: Instance, value: Value, previous: Value | undefined): void;
  /** A collection has a new member. */
  add(object: Instance, member: MemberOf<Value>): void;
  /** A collection has lost a member. */
  remove(object: Instance, member: MemberOf<Value>): void;
}

export type Listener = (...args: unknown[]) => unknown;
type Registered = readonly { readonly mapper: Mapper; readonly listener: Listener }[];
export type AttributeListeners = Partial<Record<'validate' | 'set' | 'add' | 'remove', Registered>>;
export type ObjectListeners = Partial<Record<string, Registered>>;

/** Passes a value through an attribute's validators, and returns what they make of it. */
export function runValidators(attribute: Attribute, state: ObjectState, value: unknown): unknown {
  for (const { mapper, listener } of attribute.listeners?.validate ?? []) {
    if (!state.mapper.isa(mapper)) continue;
    const result = showingPreviews([state.object, value], () => listener(value, state.object));
    if (result instanceof Promise) {
      result.catch(() => {});
      throw new AludelError(
        'INVALID_ARGUMENT',
        `A validator of ${attribute.label} is async. Check that before the flush instead.`,
      );
    }
    if (result !== undefined) value = result;
  }
  return value;
}

/** Tells an attribute's listeners of a change. */
export function emit(
  attribute: Attribute,
  event: 'set' | 'add' | 'remove',
  state: ObjectState,
  ...args: unknown[]
): void {
  if (holdsEvents()) {
    holdEvent(() => emit(attribute, event, state, ...args));
    return;
  }
  for (const { mapper, listener } of attribute.listeners?.[event] ?? []) {
    if (!state.mapper.isa(mapper)) continue;
    const result = listener(state.object, ...args);
    if (result instanceof Promise) throw asyncListenerError(result, event, attribute.label);
  }
}

/** The error for a listener that returned a promise where nothing can wait. Its own rejection would end the process. */
export function asyncListenerError(result: Promise<unknown>, event: string, subject: string): AludelError {
  result.catch(() => {});
  return new AludelError(
    'INVALID_ARGUMENT',
    `A "${event}" listener of ${subject} is async, and nothing can wait for it. Do that work in a flush or commit event.`,
  );
}

const NONE: readonly Listener[] = [];

/** The listeners to an event of a mapper's objects, those of its parents first. */
export function listenersOf(mapper: Mapper, event: keyof ObjectEvents<object>): readonly Listener[] {
  const inherited = mapper.parent ? listenersOf(mapper.parent, event) : NONE;
  const own = mapper.listeners?.[event as string];
  return own ? [...inherited, ...own.map(({ listener }) => listener)] : inherited;
}
