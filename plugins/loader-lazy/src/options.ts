import {
  loadOption,
  type AttributePath,
  type LoadOption,
  type OptionsFor,
  type PathOption,
} from '@aludel/plugin-query/extend';
import { isLoadable } from '@aludel/plugin-relationships/extend';
import { checkArity } from '@aludel/plugin-sql/internal';

/**
 * Leaves a relationship to `load()`, which then applies the path's `where()` and the nested options.
 *
 * @example
 * session.query(User).options(lazyLoad(User.c.orders, joinedLoad(Order.c.items)));
 */
export function lazyLoad<Key extends string, Target>(
  path: AttributePath<Key, Target>,
  ...nested: OptionsFor<NoInfer<Target>>
): PathOption<Key, Target>;
export function lazyLoad(all: '*'): LoadOption<never, never>;
export function lazyLoad(on: unknown, ...nested: readonly unknown[]): LoadOption {
  return loadOption({ name: 'lazyLoad', on, strategy: 'lazy', covers: isLoadable, nested });
}

/**
 * Makes `load()` throw where it would need a statement, to keep queries out of code that should send none.
 *
 * @example
 * session.query(User).options(selectinLoad(User.c.orders), raiseLoad('*'));
 */
export function raiseLoad<Key extends string, Target>(path: AttributePath<Key, Target>): PathOption<Key, Target>;
export function raiseLoad(all: '*'): LoadOption<never, never>;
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
export function noLoad<Key extends string, Target>(path: AttributePath<Key, Target>): PathOption<Key, Target>;
export function noLoad(all: '*'): LoadOption<never, never>;
export function noLoad(on: unknown): LoadOption {
  checkArity(arguments, 1, 'noLoad()', 'Give each relationship an option of its own.');
  return loadOption({ name: 'noLoad', on, strategy: 'none', covers: isLoadable });
}
