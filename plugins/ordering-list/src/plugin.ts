import { definePlugin, type Plugin } from '@aludel/kernel';
import { defineMappingRules } from '@aludel/plugin-mapper/extend';
import type {} from '@aludel/plugin-relationships';
import { Relationship, relationshipsOf } from '@aludel/plugin-relationships/extend';
import { ListFlush } from './list-flush.js';
import { OrderedList } from './ordered-list.js';

declare module '@aludel/plugin-relationships' {
  interface RelationshipOptions {
    /** The integer attribute of the members that holds their place in the array. They are loaded in its order. */
    readonly position?: string;
    /** The `position` of the first member: 0 by default. */
    readonly countFrom?: number;
  }
}

const lists = new WeakMap<Relationship, OrderedList>();

// Rules of the mappings and not of a database, since positions follow the array from the moment that an object is made.
const rules = defineMappingRules({
  plugin: 'ordering-list',
  configure({ attributes }) {
    for (const attribute of attributes.values()) {
      if (!(attribute instanceof Relationship) || lists.has(attribute)) continue;
      const { position, countFrom } = attribute.options;
      if (position !== undefined || countFrom !== undefined) lists.set(attribute, new OrderedList(attribute));
    }
  },
});

/**
 * The `position` option of `hasMany`, which keeps the order of the array in a column.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), orderingListPlugin()] });
 * // bullets: hasMany(() => Bullet, { position: 'position' })
 */
export function orderingListPlugin(): Plugin {
  return definePlugin({
    name: 'ordering-list',
    requires: ['relationships'],
    after: ['cascades'],
    kernel: '>=0.1 <1',
    handles: { relationship: ['position', 'countFrom'] },
    apply(kernel) {
      const used = new Set<OrderedList>();
      const mappers = kernel.service('mappers');
      mappers.useRules(rules);
      mappers.onMapper((mapper) => {
        for (const list of relationshipsOf(mapper).flatMap((one) => lists.get(one) ?? [])) used.add(list);
      });
      kernel.hooks.flush.tap('ordering-list', (flush) => {
        for (const list of used) {
          const part = new ListFlush(flush, list);
          flush.on('prepare', () => part.begin());
          flush.on('deleting', (states) => part.gather(states));
          flush.on('link', () => part.number());
          flush.on('plan', () => part.plan());
        }
      });
    },
  });
}
