import { AludelError } from '@aludel/kernel';
import { planAll } from './assign-whole.js';
import { Attribute, type History, type PlannedWrite } from './attribute.js';
import { emit, runValidators } from './events.js';
import { holdingEvents } from './held-events.js';
import type { Mapper } from './mapper.js';
import type { ObjectState } from './state.js';

/** Does what `load()` does for these objects. With no attribute, it reads the columns that are stale or expired. */
export type LoadAttribute = (states: readonly ObjectState[], attribute?: Attribute) => Promise<void>;

/** The row of a bulk statement in which a derived attribute is given. */
export interface BulkRow {
  /** Whether it is inserted, and so has no stored values to read. */
  readonly isNew: boolean;
  /** What the row gives its other attributes. */
  readonly values: ReadonlyMap<string, unknown>;
}

/**
 * An attribute that keeps nothing itself: it is read from other attributes, and written to them. So flushes, rollbacks
 * and merges need not know of it. The type of its property may have `'~fills'`, the columns that a constructor can do
 * without, and `'~unlisted'`, which leaves it out of the type of `toJSON()`.
 */
export abstract class DerivedAttribute extends Attribute {
  /** Its parts are in `toJSON()` already. */
  override listed = false;

  /** The attributes of the same object that are loaded, expired and refreshed in its place. */
  abstract get parts(): readonly Attribute[];

  /** The values of other attributes that assigning this value stands for. A bulk statement has a row and no object. */
  abstract expand(value: unknown, state: ObjectState | undefined, row?: BulkRow): Readonly<Record<string, unknown>>;

  /** Loads what reading it takes. */
  async load(states: readonly ObjectState[], load: LoadAttribute): Promise<void> {
    await Promise.all(this.parts.map((part) => load(states, part)));
  }

  /** Assigns all that the value stands for, or nothing if a part is refused. */
  write(state: ObjectState, value: unknown): void {
    holdingEvents(() => this.planWrite(state, value)());
  }

  /** Runs the checks and validators of `write`, and returns the function that does the rest. */
  override planWrite(state: ObjectState, given: unknown): PlannedWrite {
    const value = runValidators(this, state, given);
    const previous = this.listeners?.set && this.isLoaded(state) ? this.read(state) : undefined;
    const values = Object.entries(this.expand(value, state));
    const writeParts = planAll(values, ([key, part]) => state.mapper.attribute(key).planWrite(state, part));
    const write = (): void => {
      writeParts();
      if (previous !== value) emit(this, 'set', state, value, previous);
    };
    return Object.assign(write, { cancel: writeParts.cancel });
  }

  /** Whether all its parts are in memory. */
  isLoaded(state: ObjectState): boolean {
    return this.parts.every((part) => part.isLoaded(state));
  }

  /** It has nothing to forget. */
  expire(_state: ObjectState): void {}

  /** Whether one of its parts differs from what it was at the last flush. */
  override isModified(state: ObjectState): boolean {
    return this.parts.some((part) => part.isModified(state));
  }

  /** Throws, unless a subclass can tell. */
  history(_state: ObjectState): History {
    throw new AludelError('INVALID_OPERATION', `${this.label} has no history. Ask for that of what it is made from.`);
  }
}

/** The values of a bulk statement, with each derived attribute replaced by those that it stands for. */
export function expandValues(
  mapper: Mapper,
  values: Readonly<Record<string, unknown>>,
  { isNew = false }: { readonly isNew?: boolean } = {},
): Record<string, unknown> {
  const isDerived = (key: string): boolean => mapper.attributes.get(key) instanceof DerivedAttribute;
  if (!Object.keys(values).some(isDerived)) return values;
  const expanded = new Map<string, unknown>();
  const row = { isNew, values: expanded };
  const add = ([key, value]: [string, unknown]): void => {
    const attribute = mapper.attribute(key);
    if (attribute instanceof DerivedAttribute) Object.entries(attribute.expand(value, undefined, row)).forEach(add);
    else if (!expanded.has(key)) expanded.set(key, value);
    else throw new AludelError('INVALID_ARGUMENT', `Two of the values set ${attribute.label}. Leave one out.`);
  };
  // One without parts of its own, such as a hybrid, may depend on all the others.
  const comesLast = (key: string): number =>
    Number(isDerived(key) && (mapper.attribute(key) as DerivedAttribute).parts.length === 0);
  Object.entries(values)
    .toSorted(([a], [b]) => comesLast(a) - comesLast(b))
    .forEach(add);
  return Object.fromEntries(expanded);
}
