import { definePlugin, type LoadPlan, type Plugin } from '@aludel/kernel';
import { CompositeAttribute } from './attribute.js';

/** A plain object has no accessors, so it is given each composite whose columns it has. */
function fillPlainObjects(plan: LoadPlan): void {
  for (const attribute of plan.attributes.filter((one) => one instanceof CompositeAttribute)) {
    plan.followUp(attribute, ({ parents }) => {
      for (const parent of parents as readonly Record<string, unknown>[]) {
        const values = attribute.parts.map(({ key }) => parent[key]);
        if (!values.includes(undefined)) parent[attribute.key] = attribute.assemble(values);
      }
    });
  }
}

/**
 * Lets a database take models that have a `composite()`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url }), compositesPlugin()] });
 */
export function compositesPlugin(): Plugin {
  return definePlugin({
    name: 'composites',
    requires: ['query'],
    kernel: '>=0.1 <1',
    apply({ hooks }) {
      // Last, when the plan knows of the subclasses that its rows may belong to.
      hooks.load.tap({ name: 'composites', stage: 1 }, (plan) => {
        if (plan.plain) fillPlainObjects(plan);
      });
    },
  });
}
