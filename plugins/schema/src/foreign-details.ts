// A reflected table is created as it was on its own dialect. Another need not have the details that change no result.
import type { Table } from '@aludel/plugin-sql/extend';
import { isRespelt } from './column-type.js';
import type { IndexDescription, KeyDescription, TableDescription } from './description.js';

/** The dialect that each reflected table was read from, and what its catalog said. */
export const reflectedFrom: WeakMap<Table, { readonly dialect: string; readonly found: TableDescription }> =
  new WeakMap();

/** The description of a table for one dialect, where that depends on where the table was reflected from. */
export function forDialect(table: Table, described: TableDescription, dialect: string): TableDescription {
  const origin = reflectedFrom.get(table);
  if (!origin) return described;
  if (origin.dialect !== dialect) return withoutTuning(described);
  // Any default of the current time is declared as now(), which every dialect has.
  const columns = described.columns.map((column) => {
    const found = origin.found.columns.find(({ name }) => name === column.name);
    if (found && isRespelt(found)) return { ...column, default: found.default };
    return found?.exactDefault ? { ...column, default: found.default, exactDefault: true } : column;
  });
  return { ...described, columns };
}

function withoutTuning(described: TableDescription): TableDescription {
  const untuned = <Key extends KeyDescription | IndexDescription>(key: Key): Key => ({
    ...key,
    include: undefined,
    with: undefined,
  });
  return {
    ...described,
    comment: undefined,
    with: undefined,
    columns: described.columns.map((column) => ({
      ...column,
      comment: undefined,
      computation: column.computation && { expression: column.computation.expression },
    })),
    primaryKey: described.primaryKey && { ...untuned(described.primaryKey), name: undefined },
    uniques: described.uniques.map(untuned),
    indexes: described.indexes.map((index) => ({
      ...untuned(index),
      using: index.using === 'fulltext' ? index.using : undefined,
      parts: index.parts.map((part) => ({
        ...part,
        nulls: undefined,
        operatorClass: undefined,
        // On a unique index, these decide which rows it refuses.
        ...(!index.unique && { length: undefined, collation: undefined }),
      })),
    })),
  };
}
