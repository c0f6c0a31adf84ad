import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { defineMappingRules } from '@aludel/plugin-mapper/extend';
import type {} from '@aludel/plugin-relationships';
import { Relationship } from '@aludel/plugin-relationships/extend';
import { createCollection, type DynamicCollection } from './collection.js';

declare module '@aludel/plugin-relationships' {
  interface StrategyValues<Target> {
    dynamic: DynamicCollection<Target>;
  }
}

const rules = defineMappingRules({
  plugin: 'loader-dynamic',
  configure({ attributes }) {
    for (const attribute of attributes.values()) if (attribute instanceof Relationship) installView(attribute);
  },
});

function installView(relationship: Relationship): void {
  const { options, toMany, label } = relationship;
  if (options.strategy !== 'dynamic') return;
  if (!toMany)
    throw new AludelError(
      'INVALID_MAPPING',
      `${label} is one object, and only a collection can be dynamic. Remove its strategy.`,
    );
  if (options.collection !== undefined) {
    throw new AludelError('INVALID_MAPPING', `${label} is dynamic, so it is a query. Remove its "collection".`);
  }
  relationship.view ??= (state) => createCollection(relationship, state);
}

/**
 * The strategy `dynamic`: a collection that is a query, and is never loaded whole.
 *
 * @example
 * definePreset({ plugins: [loaderDynamicPlugin()] }); // orm() lists it already
 */
export function loaderDynamicPlugin(): Plugin {
  return definePlugin({
    name: 'loader-dynamic',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { strategy: ['dynamic'] },
    apply: (kernel) => kernel.service('mappers').useRules(rules),
  });
}
