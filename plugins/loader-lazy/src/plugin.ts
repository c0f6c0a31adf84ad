import { definePlugin, type Plugin } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { LoadRequest } from '@aludel/plugin-query/extend';
import { relationshipFor, routeFor } from '@aludel/plugin-relationships/extend';

/**
 * The strategies `lazy`, `raise` and `none`.
 *
 * @example
 * definePreset({ plugins: [loaderLazyPlugin()] }); // orm() lists it already
 */
export function loaderLazyPlugin(): Plugin {
  return definePlugin({
    name: 'loader-lazy',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { strategy: ['lazy', 'raise', 'none'] },
    apply({ hooks }) {
      hooks.load.tap('loader-lazy', (plan) => {
        // These two only check their request. `load` reads it later.
        plan.strategy('lazy', (request) => void routeFor(request).orderBy, { perParent: true });
        plan.strategy('raise', (request) => void relationshipFor(request));
        plan.strategy('none', planNone);
      });
    },
  });
}

function planNone(request: LoadRequest): void {
  const relationship = relationshipFor(request);
  if (request.plan.plain) return;
  request.plan.followUp(relationship, ({ parents }) => {
    for (const parent of parents as readonly ObjectState[]) {
      if (!relationship.isLoaded(parent)) relationship.populate(parent, [], { filtered: true });
    }
  });
}
