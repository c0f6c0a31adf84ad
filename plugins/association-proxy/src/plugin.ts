import { definePlugin, type Plugin } from '@aludel/kernel';

/**
 * Lets a database take models that have an `associationProxy()`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), associationProxyPlugin()] });
 */
export function associationProxyPlugin(): Plugin {
  return definePlugin({ name: 'association-proxy', requires: ['relationships'], kernel: '>=0.1 <1', apply() {} });
}
