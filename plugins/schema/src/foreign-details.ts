// A reflected table can be created on another database, which need not have the details that change no result.
import { now } from '@aludel/plugin-sql';
import type { Raw, Table } from '@aludel/plugin-sql/extend';
import { isNow } from './constant.js';
import type { IndexDescription, KeyDescription, SchemaExpression, TableDescription } from './description.js';

/** The dialect that each reflected table was read from. */
export const reflectedFrom: WeakMap<Table, string> = new WeakMap();

/** Whether a default is the current time in one database's words. */
const isOwnNow = (given: SchemaExpression | undefined): boolean =>
  typeof given === 'object' && given.kind === 'raw' && isNow((given as Raw).strings.join('?'));

/** The description of a table, without its comments and its tuning if it was reflected from another dialect. */
export function forDialect(table: Table, described: TableDescription, dialect: string): TableDescription {
  if ((reflectedFrom.get(table) ?? dialect) === dialect) return described;
  const untuned = <Key extends KeyDescription | IndexDescription>(key: Key): Key => ({
    ...key,
    include: undefined,
    with: undefined,
  });
  return {
    ...described,
    comment: undefined,
    columns: described.columns.map((column) => ({
      ...column,
      comment: undefined,
      default: isOwnNow(column.default) ? now() : column.default,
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
