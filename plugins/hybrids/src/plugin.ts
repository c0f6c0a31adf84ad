import { definePlugin, type Plugin } from '@aludel/kernel';
import { anchoredNode } from './attribute.js';

/**
 * Lets a database take models that have a `hybrid()`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), hybridsPlugin()] });
 */
export function hybridsPlugin(): Plugin {
  return definePlugin({
    name: 'hybrids',
    requires: ['query'],
    kernel: '>=0.1 <1',
    apply({ hooks }) {
      hooks.compile.tap('hybrids', (compilation) => {
        compilation.render<ReturnType<typeof anchoredNode>>('anchoredHybrid', ({ operand }, out) =>
          out.operand(operand),
        );
      });
    },
  });
}
