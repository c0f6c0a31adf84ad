import {
  loadOption,
  type PathFrom,
  type CheckedOptions,
  type EagerOption,
  type LoadOption,
} from '@aludel/plugin-query/extend';
import { defineEagerLoader, type EagerLoader } from '@aludel/plugin-relationships/extend';

declare module '@aludel/plugin-query/extend' {
  interface StrategyOutcomes {
    joined: 'loaded';
  }
}

/** The settings of {@link joinedLoad}. */
export interface JoinedSettings {
  /** Uses an inner join. It promises that every parent has a related row: one that has none is not returned. */
  readonly inner?: boolean;
}

/**
 * Loads a relationship in the query's own statement, by a join to aliases that the rest of the query cannot see.
 *
 * @example
 * session.query(Order).options(joinedLoad(Order.c.user, { inner: true }), joinedLoad(Order.c.items)).limit(10);
 */
export const joinedLoad: EagerLoader<JoinedSettings> = defineEagerLoader('joinedLoad', 'joined', {
  inner: { expects: 'true or false', check: (value) => typeof value === 'boolean' },
});

/**
 * Fills a relationship from a join that the query has made itself, with just the rows that the query keeps. For a join
 * to an alias, pass `path.ofType(alias)`.
 *
 * @example
 * session.query(User).join(User.c.orders).where(Order.c.paid).options(containsEager(User.c.orders));
 */
export function containsEager<
  Key extends string,
  Target,
  Nested extends readonly LoadOption[],
  Owner = string,
  Narrowed = false,
>(
  path: PathFrom<Key, Target, Owner, Narrowed>,
  ...nested: CheckedOptions<Nested, NoInfer<Target>, 'the path leads to'>
): EagerOption<Key, Target, Nested, Owner, Narrowed> {
  return loadOption({ name: 'containsEager', on: path, strategy: 'contained', nested });
}
