// The types for a table that has known columns, but also takes names and values that are known only at run time.
import type { Expression } from '../expressions/expression.js';
import type { Condition, ExpressionLike, Untyped } from '../expressions/typing.js';
import type { NodeLike } from '../nodes/node.js';
import type { ColumnValue, OptionalOnInsert } from '../tables/column-builder.js';
import type { Builders, Table } from '../tables/table.js';
import type { Judged, MayBe } from '../type-options.js';
import type { Insert, NewRow, UpsertOptions } from './insert.js';
import type { RowOfSelection, Selection } from './selection.js';
import type { Update } from './update.js';
import type { IsComputed, NewValues } from './write.js';

/** A model's table without `strictLoading`. A write to it is rejected only where it could not succeed. */
export interface OpenTable<B> extends Table<string, B & Builders> {
  /** For the type checker only. */
  readonly $known: B;
}

type AnyRow = Readonly<Record<string, unknown>>;
type ValueIn<Given> = Given extends Untyped ? unknown : Given extends ExpressionLike<infer Value> ? Value : Given;
type Fits<Given, Builder> =
  IsComputed<Builder> extends true
    ? false
    : Given extends NodeLike
      ? MayBe<ValueIn<Given>, ColumnValue<Builder> | null>
      : MayBe<Given, ColumnValue<Builder>>;
type WrongKeys<Row, B> = {
  [Key in keyof Row]-?: string extends Key
    ? never
    : Key extends keyof B
      ? true extends Fits<Row[Key], B[Key]>
        ? never
        : Key
      : undefined extends Row[Key]
        ? never
        : Key;
}[keyof Row];
type RequiredKeys<B> = {
  [Key in keyof B]: string extends Key ? never : OptionalOnInsert<B[Key]> extends true ? never : Key;
}[keyof B];
type MayWrite<Row, B, Required> = Row extends readonly (infer One)[]
  ? MayWrite<One, B, Required>
  : Row extends object
    ? [WrongKeys<Row, B> | Exclude<Required, keyof Row>] extends [never]
      ? true
      : false
    : false;
type Written<Given, B, Required, Expected> = Judged<
  Given,
  false extends MayWrite<Given, B, Required> ? false : true,
  Expected,
  AnyRow | readonly AnyRow[]
>;
type Changes<Given, B> = Written<Given, B, never, NewValues<B>>;
type Proposed<B> = { readonly [Key in keyof (B & Builders)]: Expression<ColumnValue<(B & Builders)[Key]>, never> };
type OpenUpsert<B, Set> = Pick<UpsertOptions<Builders>, 'target' | 'indexWhere'> & {
  readonly set: Set;
  readonly where?: Condition | ((proposed: Proposed<B>) => Condition);
};

/** An INSERT into an {@link OpenTable}. */
export interface OpenInsert<B, Row> extends Insert<Builders, Row> {
  /** The row, or any number of rows, to insert. */
  values<Given>(rows: Written<Given, B, RequiredKeys<B>, NewRow<B> | readonly NewRow<B>[]>): this;
  /** Returns values of the new rows. */
  returning<S extends Selection>(selection: S): OpenInsert<B, RowOfSelection<S>>;
  /** Updates the row that has the same unique key instead. */
  onConflictDoUpdate<Self, Given>(
    this: Self,
    options: OpenUpsert<B, (proposed: Proposed<B>) => Changes<Given, B>>,
  ): Self;
  /** The same, with new values that do not depend on the proposed row. */
  onConflictDoUpdate<Self, Given>(
    this: Self,
    options: OpenUpsert<B, Changes<Given, B> | ((proposed: Proposed<B>) => NewValues<B>)>,
  ): Self;
}

/** An UPDATE of an {@link OpenTable}. */
export interface OpenUpdate<B, Row> extends Update<Builders, Row> {
  /** The new values. Expressions see the row as it was. */
  set<Given>(changes: Changes<Given, B>): this;
  /** Returns values of the rows as they have become. */
  returning<S extends Selection>(selection: S): OpenUpdate<B, RowOfSelection<S>>;
}
