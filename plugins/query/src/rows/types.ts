// The types of what a session writes from plain rows.
import type { ColumnsOf, ComputedKeys, KeyNamesOf, PropertiesOf, ValueOnceLoaded } from '@aludel/plugin-mapper/extend';
import type { Condition, Expression } from '@aludel/plugin-sql';
import type { KeysOf, PathKeys } from '../query/object-types.js';
import type { AttributeChanges, EntityLike, InstanceOf } from '../query/result-types.js';

type ColumnKeys<T> = Exclude<KeysOf<T, ColumnsOf<T>>, PathKeys<ColumnsOf<T>> | ComputedKeys<PropertiesOf<T>>> & keyof T;

/** Plain values for columns of a `T`. */
export type ColumnValues<T> = { readonly [Key in ColumnKeys<T>]?: ValueOnceLoaded<T[Key]> };

/** What a model's constructor takes. For a plain class, any of its attributes. */
export type InitialValues<Of> =
  unknown extends PropertiesOf<InstanceOf<Of>>
    ? Partial<InstanceOf<Of>>
    : Of extends abstract new (...values: infer Values) => object
      ? NonNullable<Values[0]>
      : Partial<InstanceOf<Of>>;

type RequiredKeys<Values> = { [Key in keyof Values]-?: {} extends Pick<Values, Key> ? never : Key }[keyof Values];

/** A row to insert for a class: its columns, of which those that its constructor needs are required. */
export type NewRowOf<Of extends EntityLike> = AttributeChanges<InstanceOf<Of>> & {
  readonly [Key in RequiredKeys<InitialValues<Of>> & ColumnKeys<InstanceOf<Of>>]: unknown;
};

/** A row of `bulkUpdate()`: the primary key, and the columns to set. */
export type KeyedRow<T> = AttributeChanges<T> & { readonly [Key in KeyNamesOf<T>]: unknown };

/** The last argument of `getOrCreate()`, which may be left out if the key has all that a new object needs. */
export type DefaultsArgument<Of, Given, Rest = Omit<InitialValues<Of>, keyof Given>> = {} extends Rest
  ? [defaults?: Rest]
  : [defaults: Rest];

/** The attributes that stand for columns, such as composites. */
type DerivedKeys<Properties> = {
  [Key in keyof Properties]: Properties[Key] extends { readonly '~unlisted': true } ? Key : never;
}[keyof Properties];

type Proposed<T> = {
  readonly [Key in Exclude<ColumnKeys<T>, DerivedKeys<PropertiesOf<T>>>]: Expression<ValueOnceLoaded<T[Key]>, never>;
};

/** The options of `session.upsert()`. A function receives the row that was proposed. */
export interface SessionUpsertOptions<T> {
  /** The attributes of the unique key that finds a row; the primary key if left out. */
  readonly target?: ColumnKeys<T> | readonly ColumnKeys<T>[];
  /** What a row that exists gets: the named attributes of the proposed row, or these values. By default, all that is given. */
  readonly set?: readonly ColumnKeys<T>[] | AttributeChanges<T> | ((proposed: Proposed<T>) => AttributeChanges<T>);
  /** Leaves a row that exists as it is unless this holds. Its object is returned either way. */
  readonly where?: Condition | ((proposed: Proposed<T>) => Condition);
  /** Cancels its statements. */
  readonly signal?: AbortSignal;
  /** For each statement, in milliseconds. */
  readonly timeout?: number;
}
