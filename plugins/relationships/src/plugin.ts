import { definePlugin, type Plugin } from '@aludel/kernel';
import { DatabaseRules } from './flush/database-rules.js';
import { tapFlush } from './flush/tap.js';
import { onAttached, onDeleting, onUnsaved } from './lifecycle.js';
import { optionNames } from './options.js';
import { relationshipsOf } from './relationship.js';
import { applySql } from './sql/index.js';

/**
 * Relationships between mapped classes: in memory, in queries and in the flush.
 *
 * @example
 * definePreset({ plugins: [relationshipsPlugin()] }); // orm() lists it already
 */
export function relationshipsPlugin(): Plugin {
  return definePlugin({
    name: 'relationships',
    requires: ['session', 'query'],
    kernel: '>=0.1 <1',
    handles: { relationship: optionNames },
    apply(kernel) {
      const mappers = kernel.service('mappers');
      const { hooks } = kernel.service('sessions');
      mappers.onMapper((mapper) => {
        for (const { options, label, join } of relationshipsOf(mapper)) {
          kernel.checkOptions('relationship', Object.keys(options), label);
          if (join.link) kernel.service('tables').add(join.link.table);
        }
      });
      hooks.attached.tap('relationships', onAttached);
      hooks.unsaved.tap('relationships', onUnsaved);
      hooks.deleting.tap('relationships', (unit, states) => onDeleting(mappers.all, unit, states));
      const rules = new DatabaseRules(kernel.service('engine').capabilities);
      kernel.hooks.flush.tap('relationships', (flush) => tapFlush(flush, rules));
      applySql(kernel);
    },
  });
}
