import type { EffectsInOrder } from './contract/load-effects.js';
import type { PathFrom, CheckedOptions, EffectOf, LoadOption } from './contract/load-option.js';
import { loadOption } from './plan/options.js';

/**
 * Sets options on what a relationship leads to, and leaves its own strategy as it is.
 *
 * @example
 * session.query(User).options(defaultLoad(User.c.orders, joinedLoad(Order.c.items)));
 */
export function defaultLoad<
  Key extends string,
  Target,
  Nested extends readonly LoadOption[],
  Owner = string,
  Narrowed = false,
>(
  path: PathFrom<Key, Target, Owner, Narrowed>,
  ...nested: CheckedOptions<Nested, NoInfer<Target>, 'the path leads to'>
): LoadOption<
  { key: Key; target: Target },
  { passes: Key; nested: EffectOf<Nested> },
  {
    passes: Key;
    nested: EffectsInOrder<Nested>;
    of: Owner;
    narrowed: Narrowed;
  }
> {
  return loadOption({ name: 'defaultLoad', on: path, nested });
}
