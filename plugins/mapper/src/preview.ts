// A call that assigns several attributes checks them all before it changes any. A validator must still see the values
// that come before its own, so those are put on the object for as long as it runs.
import type { Attribute } from './attribute.js';
import type { ColumnAttribute } from './column-attribute.js';
import type { ObjectState } from './state.js';

/** Shows a value, and returns the function that hides it again. */
type Preview = () => () => void;

/** By object, so that a validator in a large merge pays only for the objects that it is given. */
type Previews = Map<unknown, Preview[]>;

let previews: Previews | undefined;

function using<T>(own: Previews | undefined, work: () => T): T {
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
  return using(new Map(), check);
}

/** Runs a validator, or other code of the user's, with the values accepted so far for these objects. */
export function showingPreviews<T>(objects: readonly unknown[], validate: () => T): T {
  if (!previews) return validate();
  const hiding = objects.flatMap((object) => previews?.get(object) ?? []).map((show) => show());
  try {
    return using(undefined, validate);
  } finally {
    for (const hide of hiding.toReversed()) hide();
  }
}

function addPreview({ object }: ObjectState, preview: Preview): void {
  previews?.set(object, [...(previews.get(object) ?? []), preview]);
}

/** Lets the validators that follow in this call see `value` as the column's. */
export function previewColumn(state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
  addPreview(state, () => {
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
  addPreview(state, () => {
    const target = state.adopted ? state.object : state.values;
    value ??= make();
    Object.defineProperty(target, key, { value, configurable: true });
    return () => void Reflect.deleteProperty(target, key);
  });
}
