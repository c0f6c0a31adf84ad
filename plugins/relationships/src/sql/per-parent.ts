// The order and the limit that a loader's path sets for each parent.
import type { LoadRequest } from '@aludel/plugin-query/extend';
import { and, min, or, rowNumber, select, type Select } from '@aludel/plugin-sql';
import {
  defineExpression,
  type Expression,
  type ExpressionFactory,
  type Ordering,
  type Source,
} from '@aludel/plugin-sql/extend';
import type { Route } from './route.js';

/** What `orderBy()` and `limit()` of a path were given. */
export interface PerParent {
  ordering: readonly Ordering[];
  limit: Expression | undefined;
}

/** Carries them in a load option, so that their values are bound afresh on each run. It is never rendered. */
export const perParentNode: ExpressionFactory<PerParent> = defineExpression<PerParent>('perParent', {
  ordering: 'nodes',
  limit: 'node',
});

export function perParentOf({ expressions: { '~perParent': node } }: LoadRequest): PerParent | undefined {
  return node && perParentNode.is(node) ? node : undefined;
}

/** The rows of a route for some parents. */
interface Pairs {
  /** A SELECT from the parents, joined to the route. */
  readonly rows: Select;
  readonly parentKey: readonly Expression[];
}

/** The first `limit` targets of each parent, in order, and the columns that hold the key of a row's parent. */
export function firstOfEach(route: Route, { rows, parentKey }: Pairs, limit: Expression): Pairs {
  const { target, orderBy } = route;
  const width = parentKey.length;
  const keys = [...parentKey, ...target.primaryKey];
  let ranked = withRank(rows, keys, rowNumber().over({ partitionBy: parentKey, orderBy }));
  if (route.repeats) {
    // Several link rows may lead to one target, which counts once, at its first place.
    const pair = ranked.columns.slice(0, -1);
    const distinct = withRank(select(pair).groupBy(...pair) as Select, pair, min(rankIn(ranked)));
    const rank = rowNumber().over({ partitionBy: distinct.columns.slice(0, width), orderBy: rankIn(distinct) });
    ranked = withRank(select(distinct.columns) as Select, distinct.columns.slice(0, -1), rank);
  }
  const { columns } = ranked;
  // A part of a key can be null only where the class is mapped to an outer join.
  const mayBeNull = target.mapper.tables.some(({ optional }) => optional);
  const sameKey = target.primaryKey.map((own, at) => {
    const other = columns[width + at] as Expression;
    return mayBeNull ? or(own.eq(other), and(own.isNull(), other.isNull())) : own.eq(other);
  });
  const first = target
    .select()
    .join(ranked, and(sameKey))
    .where(rankIn(ranked).lte(limit))
    .orderBy(...columns.slice(0, width), rankIn(ranked));
  return { rows: first as Select, parentKey: columns.slice(0, width) };
}

function withRank(rows: Select, keys: readonly Expression[], rank: Expression): Source {
  const selection = [...keys, rank];
  return rows.with({ selection, keys: selection.map((_, at) => `k${at}`) }).as();
}

function rankIn({ columns }: Source): Expression {
  return columns.at(-1) as Expression;
}
