// A call that assigns several attributes checks them all before it changes any. A validator must still see the values
// that come before its own, so those are put on the object for as long as it runs.
import type { Attribute } from './attribute.js';
import type { ColumnAttribute } from './column-attribute.js';
import type { ObjectState } from './state.js';

/** Shows a value, and returns the function that hides it again. */
type Preview = () => () => void;

let previews: Preview[] | undefined;

function using<T>(own: Preview[] | undefined, work: () => T): T {
  const outer = previews;
  previews = own;
  try {
    return work();
  } finally {
    previews = outer;
  }
}

/** Runs the checks of one call. Outside of it, nothing is previewed. */
export function collectingPreviews<T>(check: () => T): T {
  return using([], check);
}

/** Runs a validator, or other code of the user's, with the values that have been accepted so far. */
export function showingPreviews<T>(validate: () => T): T {
  if (!previews) return validate();
  const hiding = previews.map((show) => show());
  try {
    return using(undefined, validate);
  } finally {
    for (const hide of hiding.toReversed()) hide();
  }
}

export function previewColumn(state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
  previews?.push(() => {
    const hide = attribute.checkpoint(state);
    // Otherwise a relationship that the validator reads would take the value for the row's.
    if (!state.isNew) state.record(attribute, attribute.storedValue(state));
    attribute.put(state, value);
    return hide;
  });
}

/** For an attribute that is read through the prototype's accessor. `make` is called once at most. */
export function previewProperty(state: ObjectState, { key }: Attribute, make: () => unknown): void {
  let value: unknown;
  previews?.push(() => {
    const target = state.adopted ? state.object : state.values;
    value ??= make();
    Object.defineProperty(target, key, { value, configurable: true });
    return () => void Reflect.deleteProperty(target, key);
  });
}
