import type { PlannedWrite } from './attribute.js';
import { ColumnAttribute } from './column-attribute.js';
import { holdingEvents } from './held-events.js';
import type { ObjectState } from './state.js';

/**
 * Assigns all the values, or none if one is refused. Plain columns go first, so that later validators see their new
 * values, and are put back after a refusal. What reaches other objects is checked as a whole, and only then done.
 */
export function assignWhole(state: ObjectState, values: Readonly<Record<string, unknown>>): void {
  const attributes = Object.keys(values).map((key) => state.mapper.attribute(key));
  const columns = attributes.filter((attribute) => attribute instanceof ColumnAttribute);
  const plain = columns.filter(({ observers }) => observers.length === 0);
  const followed = columns.filter(({ observers }) => observers.length > 0);
  const others = attributes.filter((attribute) => !(attribute instanceof ColumnAttribute));
  const undo = plain.map((attribute) => attribute.checkpoint(state));
  holdingEvents(() => {
    try {
      for (const attribute of plain) attribute.write(state, values[attribute.key]);
      planAll([...followed, ...others], (attribute) => attribute.planWrite(state, values[attribute.key]))();
    } catch (error) {
      for (const step of undo) step();
      throw error;
    }
  });
}

/** Plans a write for each item, and gives them as one. If one is refused, the earlier ones are cancelled. */
export function planAll<Item>(items: readonly Item[], plan: (item: Item) => PlannedWrite): PlannedWrite {
  const steps: PlannedWrite[] = [];
  const cancel = (): void => steps.forEach((step) => step.cancel?.());
  try {
    for (const item of items) steps.push(plan(item));
  } catch (error) {
    cancel();
    throw error;
  }
  return Object.assign(() => steps.forEach((step) => step()), { cancel });
}
