// For introspectors, which turn the rows of a catalog into descriptions.
import type { DialectDetails } from './description.js';

/** Rows by a key, each group in the order of the rows. */
export function groupBy<Row>(rows: readonly Row[], keyOf: (row: Row) => string): Map<string, [Row, ...Row[]]> {
  const groups = new Map<string, [Row, ...Row[]]>();
  for (const row of rows) {
    const key = keyOf(row);
    const group = groups.get(key);
    if (group) group.push(row);
    else groups.set(key, [row]);
  }
  return groups;
}

/** The `dialects` of a description, with those of one dialect's details that are set. It is empty if none is. */
export function ownDetails(
  dialect: string,
  details: Readonly<Record<string, unknown>>,
): Pick<DialectDetails, 'dialects'> {
  const unset: unknown[] = [undefined, null, false, ''];
  const entries = Object.entries(details).filter(([, value]) => !unset.includes(value));
  return entries.length > 0 ? { dialects: { [dialect]: Object.fromEntries(entries) } } : {};
}
