import { AludelError, suggest } from '@aludel/kernel';
import { checkArity } from '@aludel/plugin-sql/internal';
import type { Attribute } from './attribute.js';
import type { AttributeEvents, Listener, ObjectEvents, ObjectListeners } from './events.js';
import type { ValueOnceLoaded } from './loaded-types.js';
import type { Mapper } from './mapper.js';
import { mapperOf } from './registry.js';
import type { EntityClass, MemberOf } from './types.js';

const objectEvents = new Set<string>();

/** Makes `listen` accept these names. */
export function declareObjectEvents(...names: (keyof ObjectEvents<object>)[]): void {
  for (const name of names) objectEvents.add(name);
}

/**
 * Listens to the objects of a class and its subclasses, or to one of their attributes. Returns a function that stops.
 *
 * @example
 * listen(User, 'beforeInsert', (user) => { user.name = user.name.trim(); });
 * listen(User, 'name', 'set', (user, name, previous) => console.log(previous, '->', name));
 */
export function listen<Instance extends object, Event extends keyof ObjectEvents<Instance>>(
  entity: EntityClass<Instance>,
  event: Event,
  listener: ObjectEvents<Instance>[Event],
): () => void;
export function listen<
  Instance extends object,
  Key extends keyof Instance & string,
  Event extends 'set' | 'add' | 'remove',
>(
  entity: EntityClass<Instance>,
  key: Key,
  event: Event,
  listener: AttributeEvents<Instance, ValueOnceLoaded<Instance[Key]>>[Event],
): () => void;
export function listen(entity: EntityClass, ...args: unknown[]): () => void {
  checkArity(arguments, 4, 'listen()', 'Call it for each attribute.');
  const mapper = mapperOf(entity);
  const [listener, event, key] = args.toReversed() as [unknown, string, string?];
  const known = key === undefined ? [...objectEvents] : ['set', 'add', 'remove'];
  if (!known.includes(event)) {
    throw new AludelError('INVALID_ARGUMENT', `There is no event "${event}". ${suggest(String(event), known)}`);
  }
  return register(key === undefined ? mapper : attributeOf(mapper, key), event, mapper, listener);
}

/**
 * Checks each value before it is assigned, or each member before it joins a collection. A throw refuses it. For a
 * column, a returned value is assigned instead. Loading is not validated. Returns a function that stops.
 *
 * @example
 * validate(Address, 'email', (email) => email.toLowerCase());
 */
export function validate<Instance extends object, Key extends keyof Instance & string>(
  entity: EntityClass<Instance>,
  key: Key,
  validator: (value: MemberOf<Instance[Key]>, object: Instance) => MemberOf<Instance[Key]> | void,
): () => void {
  checkArity(arguments, 3, 'validate()', 'Call it for each attribute.');
  const mapper = mapperOf(entity);
  return register(attributeOf(mapper, key), 'validate', mapper, validator);
}

/** Configuring is put off where it can be, since the other classes may not exist yet. */
function attributeOf(mapper: Mapper, key: string): Attribute {
  return mapper.attributes.get(key) ?? mapper.configure().attribute(key);
}

function register(
  holder: { listeners: ObjectListeners | undefined },
  event: string,
  mapper: Mapper,
  listener: unknown,
): () => void {
  if (typeof listener !== 'function') throw new AludelError('INVALID_ARGUMENT', 'A listener must be a function.');
  const entry = { mapper, listener: listener as Listener };
  const listeners = (holder.listeners ??= {});
  listeners[event] = [...(listeners[event] ?? []), entry];
  return () => {
    listeners[event] = listeners[event]!.filter((other) => other !== entry);
  };
}
