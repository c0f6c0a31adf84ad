import type { Attribute, PlannedWrite } from './attribute.js';
import { ColumnAttribute } from './column-attribute.js';
import { holdingEvents } from './held-events.js';
import { collectingPreviews } from './preview.js';
import type { ObjectState } from './state.js';

type Values = Readonly<Record<string, unknown>>;

/** Assigns all the values, or none if one is refused. Columns go first. */
export function assignWhole(state: ObjectState, values: Values): void {
  const attributes = Object.keys(values).map((key) => state.mapper.attribute(key));
  const columns = attributes.filter((attribute) => attribute instanceof ColumnAttribute);
  const others = attributes.filter((attribute) => !(attribute instanceof ColumnAttribute));
  writeTogether(state, [...columns, ...others], values);
}

/**
 * Checks the values of these attributes in order, and only then lets them reach other objects. A column that nothing
 * follows is written at once, and put back after a refusal.
 */
export function writeTogether(state: ObjectState, attributes: readonly Attribute[], values: Values): void {
  const undo: (() => void)[] = [];
  const plan = (attribute: Attribute): PlannedWrite => {
    const value = values[attribute.key];
    const isPlain = attribute instanceof ColumnAttribute && attribute.observers.length === 0;
    if (!isPlain) return attribute.planWrite(state, value);
    undo.push(attribute.checkpoint(state));
    attribute.write(state, value);
    return () => {};
  };
  holdingEvents(() => {
    try {
      const write = collectingPreviews(() => planAll(attributes, plan));
      write();
    } catch (error) {
      for (const step of undo.toReversed()) step();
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
