import {
  constraintsOf,
  type ColumnDescription,
  type ConstraintDescription,
  type IndexDescription,
  type ObjectPair,
  type TableDescription,
} from '@aludel/plugin-schema/extend';

/** One thing before and after a migration. A side is missing if the thing is added or dropped. */
export interface Pair<T> {
  readonly from?: T | undefined;
  readonly to?: T | undefined;
}

/** A constraint or an index. One that changes is a drop and an add, so both sides of a pair are alike. */
export type Part = ConstraintDescription | ({ readonly type: 'index' } & IndexDescription);

export interface ColumnPair extends Pair<ColumnDescription> {
  readonly retyped?: boolean;
  /** In its type, nullability, default or generation. */
  readonly changed?: boolean;
  /** Its comment or its dialect's details change, which no key minds. */
  readonly annotated?: boolean;
  /** It is computed, and must be made anew. */
  readonly recomputed?: boolean;
}

export interface TablePair extends Pair<TableDescription> {
  /** Both lists are empty unless the table is on both sides. */
  readonly columns: readonly ColumnPair[];
  readonly parts: readonly Pair<Part>[];
}

/** The database beside the models. */
export interface Comparison {
  readonly tables: readonly TablePair[];
  readonly objects: readonly ObjectPair[];
  /** The named schemas that the models use and the database lacks. */
  readonly newSchemas: readonly string[];
}

export function partsOf(table: TableDescription): Part[] {
  return [...constraintsOf(table), ...table.indexes.map((index) => ({ type: 'index' as const, ...index }))];
}

/** Pairs each of `to` with the first of `from` that is the same, and leaves the rest single. */
export function pairUp<T>(from: readonly T[], to: readonly T[], same: (from: T, to: T) => boolean): Pair<T>[] {
  const left = new Set(from);
  const pairs = to.map((one): Pair<T> => {
    const match = [...left].find((other) => same(other, one));
    if (match) left.delete(match);
    return { from: match, to: one };
  });
  return [...pairs, ...[...left].map((one) => ({ from: one }))];
}

const swap = <P extends Pair<unknown>>(pair: P): P => ({ ...pair, from: pair.to, to: pair.from });

/** The way back. Schemas stay, since other things may have been put in them. */
export function reverse({ tables, objects }: Comparison): Comparison {
  return {
    tables: tables.map((table) => ({ ...swap(table), columns: table.columns.map(swap), parts: table.parts.map(swap) })),
    objects: objects.map(swap),
    newSchemas: [],
  };
}
