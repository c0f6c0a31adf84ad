import type { ColumnsOf, ValueOnceLoaded } from '@aludel/plugin-mapper/extend';
import type { EntityQuery } from '@aludel/plugin-query';
import type { AttributeFilter, QueryOfClass } from '@aludel/plugin-query/extend';
import type { Session } from '@aludel/plugin-session';
import type { Condition, ExpressionLike } from '@aludel/plugin-sql';

/** A key that is one value. */
export type BareKey = string | number | bigint | boolean | Date | Uint8Array;

/** What narrows a path: a bare key, the parts of a composite key, or a condition. */
export type PathKey<T> = BareKey | AttributeFilter<T> | Condition;

/** The methods that run a path, as they run a query. */
export const RUNNERS = ['all', 'first', 'one', 'oneOrNull', 'count', 'exists', 'stream'] as const;

type Ending<Query extends Record<(typeof RUNNERS)[number], unknown>> = Pick<Query, (typeof RUNNERS)[number]> & {
  /** The ordinary query that the path stands for. */
  toQuery(): Query;
};

/** A path that ends in a column. */
export type ValuePath<Value> = Ending<
  EntityQuery<Value, { selection: ExpressionLike<Value>; effects: never; optional: never; plain: false }>
> & {
  /** The same path in this session. */
  withSession(session: Session): ValuePath<Value>;
};

type Step<T, Handles, Key extends keyof Handles> = Handles[Key] extends {
  readonly '~path': { readonly target: infer Target };
}
  ? Path<Target>
  : ValuePath<ValueOnceLoaded<T[Key & keyof T]>>;

/** The objects of type `T` that a path has reached. Call it with a key to narrow them; an attribute leads on. */
export type Path<T, Handles = ColumnsOf<T>> = Ending<QueryOfClass<T, Handles>> & {
  (key: PathKey<T>): Path<T, Handles>;
  /** The same path in this session. */
  withSession(session: Session): Path<T, Handles>;
  /** The same as reading the attribute, for one that has the name of a path's method. */
  to<Key extends keyof Handles>(attribute: Key): Step<T, Handles, Key>;
} & {
  readonly [Key in Exclude<keyof Handles, (typeof RUNNERS)[number] | 'toQuery' | 'to' | 'withSession'>]: Step<
    T,
    Handles,
    Key
  >;
};
