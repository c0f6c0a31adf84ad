import {
  loadOption,
  type PathFrom,
  type CheckedOptions,
  type LoadOption,
  type OptionsFor,
  type PathOption,
} from '@aludel/plugin-query/extend';
import { isLoadable } from '@aludel/plugin-relationships/extend';
import { checkArity } from '@aludel/plugin-sql/internal';

type SkipsAll<Blank> = LoadOption<never, never, { skipsAll: true; slot: 'all paths'; blank: Blank }>;

declare module '@aludel/plugin-query/extend' {
  interface StrategyOutcomes {
    none: 'blank';
  }
}

/**
 * Leaves a relationship to `load()`, which then applies the path's `where()` and the nested options.
 *
 * @example
 * session.query(User).options(lazyLoad(User.c.orders, joinedLoad(Order.c.items)));
 */
export function lazyLoad<
  Key extends string,
  Target,
  Nested extends readonly LoadOption[] = OptionsFor<Target>,
  Owner = string,
>(
  path: PathFrom<Key, Target, Owner, unknown>,
  ...nested: CheckedOptions<Nested, NoInfer<Target>, 'the path leads to'>
): PathOption<Key, Target, Owner>;
export function lazyLoad(all: '*'): SkipsAll<false>;
export function lazyLoad(on: unknown, ...nested: readonly unknown[]): LoadOption {
  return loadOption({ name: 'lazyLoad', on, strategy: 'lazy', covers: isLoadable, nested });
}

/**
 * Makes `load()` throw where it would need a statement, to keep queries out of code that should send none.
 *
 * @example
 * session.query(User).options(selectinLoad(User.c.orders), raiseLoad('*'));
 */
export function raiseLoad<Key extends string, Target, Owner = string>(
  path: PathFrom<Key, Target, Owner, unknown>,
): PathOption<Key, Target, Owner>;
export function raiseLoad(all: '*'): SkipsAll<false>;
export function raiseLoad(on: unknown): LoadOption {
  checkArity(arguments, 1, 'raiseLoad()', 'Give each relationship an option of its own.');
  return loadOption({ name: 'raiseLoad', on, strategy: 'raise', covers: isLoadable });
}

/**
 * Lets a relationship that is not loaded read as empty, or null. `load()` and the flush still see what is there.
 *
 * @example
 * session.query(User).options(noLoad(User.c.orders));
 */
export function noLoad<Key extends string, Target, Owner = string>(
  path: PathFrom<Key, Target, Owner, unknown>,
): PathOption<Key, Target, Owner, true>;
export function noLoad(all: '*'): SkipsAll<true>;
export function noLoad(on: unknown): LoadOption {
  checkArity(arguments, 1, 'noLoad()', 'Give each relationship an option of its own.');
  return loadOption({ name: 'noLoad', on, strategy: 'none', covers: isLoadable });
}
