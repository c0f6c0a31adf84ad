import { definePlugin, type Plugin } from '@aludel/kernel';

/**
 * Lets a database take models that have a `belongsToAny()`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), genericRelationshipsPlugin()] });
 */
export function genericRelationshipsPlugin(): Plugin {
  return definePlugin({ name: 'generic-relationships', requires: ['relationships'], kernel: '>=0.1 <1', apply() {} });
}
