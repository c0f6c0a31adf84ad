import { AludelError } from '@aludel/kernel';
import type { Attribute } from './attribute.js';
import { blankObject, defineValue } from './blank-objects.js';
import { findMapper } from './classes.js';
import { ColumnAttribute } from './column-attribute.js';
import type { Mapper } from './mapper.js';
import { peeking } from './peek.js';
import { ObjectState } from './state.js';

/** The state of a mapped object. An instance of a plain mapped class is adopted at this moment. */
export function stateFor(object: unknown): ObjectState {
  if (typeof object === 'object' && object !== null) {
    const state = ObjectState.existing(object);
    if (state) return state;
    const mapper = findMapper(Object.getPrototypeOf(object)?.constructor);
    if (mapper && object !== mapper.class.prototype) return adopt(mapper.configure(), object);
  }
  throw new AludelError(
    'NOT_MAPPED',
    `Expected an instance of a mapped class, but got ${describe(object)}. Make one with new, or map its class.`,
  );
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === 'function') return 'a class or function';
  if (typeof value !== 'object') return `a ${typeof value}`;
  return `an instance of ${Object.getPrototypeOf(value)?.constructor?.name ?? 'Object'}`;
}

/** A transient object of the mapper's class or of a subclass, made without running a constructor. */
export function createState(mapper: Mapper, type: { readonly prototype: unknown } = mapper.class): ObjectState {
  return new ObjectState(mapper, blankObject(mapper, type.prototype as object));
}

const accessors = new WeakMap<Attribute, PropertyDescriptor>();

function accessorsOf(attribute: Attribute): PropertyDescriptor {
  let descriptor = accessors.get(attribute);
  if (!descriptor) {
    descriptor = {
      get(this: object): unknown {
        if (peeking) return undefined;
        const state = ObjectState.existing(this);
        // Tools that inspect a prototype read its getters.
        return state || !Object.hasOwn(this, 'constructor') ? attribute.read(state ?? stateFor(this)) : undefined;
      },
      set(this: object, value: unknown): void {
        attribute.write(stateFor(this), value);
      },
      configurable: true,
    };
    accessors.set(attribute, descriptor);
  }
  return descriptor;
}

/** Gives a prototype the accessors that answer for an attribute while it is not an own property. */
export function installAccessors(prototype: object, attribute: Attribute): void {
  Object.defineProperty(prototype, attribute.key, accessorsOf(attribute));
}

function adopt(mapper: Mapper, object: object): ObjectState {
  if (!Object.isExtensible(object)) {
    throw new AludelError('INVALID_OPERATION', `A frozen or sealed ${mapper.name} cannot be tracked. Use a copy.`);
  }
  const state = new ObjectState(mapper, Object.create(null) as Record<string, unknown>, object);
  // Fields go behind their accessors first, since an initialiser's value makes the attribute an own property.
  const fields = takeFields(state);
  try {
    mapper.initialise?.(state);
  } catch (error) {
    giveBack(state, fields);
    throw error;
  }
  assignFields(state, fields);
  return state;
}

/** Leaves an object that was refused with its fields and no state, so that it is refused the next time too. */
function giveBack({ object, mapper }: ObjectState, fields: readonly [Attribute, unknown][]): void {
  for (const { key } of mapper.columns) Reflect.deleteProperty(object, key);
  for (const [{ key }, value] of fields) defineValue(object, key, value);
  ObjectState.forget(object);
}

/**
 * Moves an adopted object's own fields behind accessors. A subclass's fields are defined after the base constructor
 * has run, and replace those accessors, so this is repeated when the object joins a session.
 */
export function captureFields(state: ObjectState): void {
  assignFields(state, takeFields(state));
}

/** The values that the object's own fields had. */
function takeFields(state: ObjectState): [Attribute, unknown][] {
  const { object, mapper } = state;
  const fields: [Attribute, unknown][] = [];
  for (const attribute of mapper.attributes.values()) {
    const own = Object.getOwnPropertyDescriptor(object, attribute.key);
    if (own?.get) continue;
    if (own?.value !== undefined) fields.push([attribute, own.value]);
    if (!(attribute instanceof ColumnAttribute)) Reflect.deleteProperty(object, attribute.key);
    else
      Object.defineProperty(object, attribute.key, {
        ...accessorsOf(attribute),
        enumerable: attribute.isLoaded(state),
      });
  }
  return fields;
}

function assignFields(state: ObjectState, fields: readonly [Attribute, unknown][]): void {
  // Columns first: a field `keeperId = null` must not undo the field `keeper`, nor `keeper = null` undo `keeperId`.
  for (const [attribute, value] of fields) if (attribute instanceof ColumnAttribute) attribute.write(state, value);
  for (const [attribute, value] of fields) {
    const blank = value === null || (Array.isArray(value) && value.length === 0);
    if (!(attribute instanceof ColumnAttribute) && !blank) attribute.write(state, value);
  }
}
