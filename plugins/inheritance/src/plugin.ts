import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { defineMappingRules, type ColumnAttribute, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import type {} from '@aludel/plugin-query/extend';
import type {} from '@aludel/plugin-session/extend';
import { prepareBulkRows, refuseClassChange } from './bulk-rows.js';
import { checkMapping } from './check-mapping.js';
import { chooseClass } from './choose-class.js';
import { checkComputedClasses } from './computed-class.js';
import { deriveDefinition } from './derive.js';
import { defineEntity } from './entity.js';
import { discriminatorOf } from './hierarchy.js';
import { checkDiscriminator, installIdentity } from './identity.js';
import { optionNames } from './options.js';
import { checkRequired, requiredOf } from './required.js';
import { refuseAsTable } from './shared-table.js';
import { loadSubclassColumns } from './subclass-columns.js';

const rules = defineMappingRules({
  plugin: 'inheritance',
  prepare: deriveDefinition,
  define(mapper) {
    checkDiscriminator(mapper);
    refuseAsTable(mapper);
  },
  configure: installIdentity,
  entity: defineEntity,
});

/**
 * Single-table, joined and concrete inheritance.
 *
 * @example
 * definePreset({ plugins: [inheritancePlugin()] }); // orm() lists it already
 */
export function inheritancePlugin(): Plugin {
  return definePlugin({
    name: 'inheritance',
    requires: ['session', 'query'],
    kernel: '>=0.1 <1',
    handles: { mapper: optionNames },
    apply(kernel) {
      const required = new Map<Mapper, ColumnAttribute[]>();
      const computed = new Set<Mapper>();
      kernel.service('mappers').useRules(rules);
      kernel.service('mappers').onMapper((mapper) => {
        checkMapping(mapper);
        if (discriminatorOf(mapper)?.stored === false) computed.add(mapper);
        const attributes = requiredOf(mapper);
        if (attributes.length > 0) required.set(mapper, attributes);
      });
      kernel.service('sessions').hooks.merging.tap('inheritance', checkMerge);
      kernel.hooks.flush.tap('inheritance', (flush) => {
        if (required.size > 0) checkRequired(flush, required);
        if (computed.size > 0) checkComputedClasses(flush, computed);
      });
      kernel
        .service('queries')
        .hooks.bulkInserting.tap('inheritance', (insert) => prepareBulkRows(insert, required.get(insert.mapper) ?? []));
      kernel.service('queries').hooks.bulkUpdating.tap('inheritance', refuseClassChange);
      // First, since it adds the subclasses' attributes, for which other taps then name strategies.
      kernel.hooks.load.tap({ name: 'inheritance', stage: -1 }, (plan) => {
        chooseClass(plan, kernel.settings.models ?? []);
        loadSubclassColumns(plan);
      });
    },
  });
}

function checkMerge({ mapper: source }: ObjectState, { mapper: target }: ObjectState): void {
  if (source === target) return;
  throw new AludelError(
    'DUPLICATE_IDENTITY',
    `The row with the key of this ${source.name} is a ${target.name}. Delete that one first.`,
  );
}
