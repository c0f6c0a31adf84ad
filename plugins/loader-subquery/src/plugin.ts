import { definePlugin, type Plugin } from '@aludel/kernel';
import type {} from '@aludel/plugin-query/extend';
import { defineEagerLoader, type EagerLoader } from '@aludel/plugin-relationships/extend';
import { planSubquery } from './strategy.js';

declare module '@aludel/plugin-query/extend' {
  interface StrategyOutcomes {
    subquery: 'loaded';
  }
}

/**
 * Loads a relationship with a second statement, which has the first one as a subquery and so binds no keys.
 *
 * @example
 * session.query(User).orderBy(User.c.name).limit(10).options(subqueryLoad(User.c.orders));
 */
export const subqueryLoad: EagerLoader = defineEagerLoader('subqueryLoad', 'subquery');

/**
 * The strategy `subquery`.
 *
 * @example
 * definePreset({ plugins: [loaderSubqueryPlugin()] }); // orm() lists it already
 */
export function loaderSubqueryPlugin(): Plugin {
  return definePlugin({
    name: 'loader-subquery',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { strategy: ['subquery'] },
    apply({ hooks }) {
      hooks.load.tap('loader-subquery', (plan) => plan.strategy('subquery', planSubquery, { perParent: true }));
    },
  });
}
