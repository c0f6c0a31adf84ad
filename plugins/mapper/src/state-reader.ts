import { captureFields, stateFor } from './instrument.js';
import type { Mapper } from './mapper.js';
import { compileRowReader, type AttributeField } from './row-reader.js';
import { withItem } from './short-list.js';
import { ObjectState } from './state.js';

/** A function that makes a new object of a row, and returns its state. The caller gives it its status and key. */
export function compileStateReader(
  mapper: Mapper,
  fields: readonly AttributeField[],
): (row: readonly unknown[]) => ObjectState {
  const rowFields = fields.map(({ attribute, index, decode }) => ({ key: attribute.key, index, decode }));
  const read = compileRowReader(rowFields, mapper.class.prototype as object);
  if (mapper.inheritedOption('construct')) return (row) => construct(mapper, read(row));

  const mutable = fields.map(({ attribute }) => attribute).filter((attribute) => attribute.snapshotIndex >= 0);
  if (mutable.length === 0) return (row) => new ObjectState(mapper, read(row));
  const capacity = mapper.root.snapshotCount;
  return (row) => {
    const values = read(row);
    const state = new ObjectState(mapper, values);
    for (let index = 0; index < mutable.length; index++) {
      const { key, type, snapshotIndex } = mutable[index]!;
      const value = values[key];
      if (value !== null)
        state.snapshots = withItem(state.snapshots, snapshotIndex, type.mutable!.snapshot(value), capacity);
    }
    return state;
  };
}

/** Runs the constructor for the sake of its unmapped fields. What it gave the mapped ones is dropped. */
function construct(mapper: Mapper, values: Record<string, unknown>): ObjectState {
  const state = stateFor(new (mapper.class as new () => object)());
  if (state.adopted) captureFields(state);
  state.slots = state.changes = undefined;
  for (const attribute of mapper.columns) {
    attribute.put(state, Object.hasOwn(values, attribute.key) ? values[attribute.key] : undefined);
    attribute.takeSnapshot(state);
  }
  return state;
}
