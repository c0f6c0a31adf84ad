import { definePlugin, type Plugin } from '@aludel/kernel';
import type { LoadRequest } from '@aludel/plugin-query/extend';
import { leadsBack, planLoadByKeys } from '@aludel/plugin-relationships/extend';
import type { SelectinSettings } from './option.js';
import { planTree } from './tree.js';

/**
 * The strategy `selectin`.
 *
 * @example
 * definePreset({ plugins: [loaderSelectinPlugin()] }); // orm() lists it already
 */
export function loaderSelectinPlugin(): Plugin {
  return definePlugin({
    name: 'loader-selectin',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { strategy: ['selectin'] },
    apply({ hooks }) {
      hooks.load.tap('loader-selectin', (plan) => plan.strategy('selectin', planSelectin, { perParent: true }));
    },
  });
}

function planSelectin(request: LoadRequest): void {
  if (leadsBack(request)) return;
  const { depth = 1, chunkSize }: SelectinSettings = request.settings;
  request.plan.followUp(
    request.attribute,
    depth > 1 ? planTree(request, depth, chunkSize) : planLoadByKeys(request, chunkSize),
  );
}
