import { toBundle, type Bundle } from '../contract/bundle.js';

/** The keys of a query's outputs. With `assemble`, a result is what that makes of a row, and not an object of them. */
export interface OutputKeys extends ReadonlyArray<string> {
  readonly assemble?: (row: readonly unknown[]) => unknown;
}

export function isBundled(value: unknown): value is { [toBundle](): Bundle } {
  return typeof value === 'object' && value !== null && toBundle in value;
}

/** Puts the parts of each bundle in its place. `shape` makes a result of one value for each entry. */
export function openBundles(
  entries: readonly (readonly [key: string, selected: unknown])[],
  shape: (values: unknown[]) => unknown,
): { selected: unknown[]; keys: OutputKeys } {
  const selected: unknown[] = [];
  const keys: string[] = [];
  const readers = entries.map(([key, value]): ((row: readonly unknown[]) => unknown) => {
    const start = selected.length;
    if (!isBundled(value)) {
      selected.push(value);
      keys.push(key);
      return (row) => row[start];
    }
    const bundle = value[toBundle]();
    for (const [name, part] of Object.entries(bundle.parts)) {
      selected.push(part);
      keys.push(key === '' ? name : `${key}_${name}`);
    }
    const end = selected.length;
    return (row) => bundle.assemble(row.slice(start, end));
  });
  const assemble = (row: readonly unknown[]): unknown => shape(readers.map((read) => read(row)));
  return { selected, keys: Object.assign(keys, { assemble }) };
}
