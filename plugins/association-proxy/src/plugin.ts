import { definePlugin, type Plugin } from '@aludel/kernel';
import { ProxyAttribute } from './attribute.js';

/**
 * Lets a database take models that have an `associationProxy()`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), associationProxyPlugin()] });
 */
export function associationProxyPlugin(): Plugin {
  return definePlugin({
    name: 'association-proxy',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      kernel.service('mappers').onMapper(({ attributes }) => {
        // A wrong name is refused now, and not when the proxy is first used.
        for (const attribute of attributes.values())
          if (attribute instanceof ProxyAttribute) void attribute.association;
      });
    },
  });
}
