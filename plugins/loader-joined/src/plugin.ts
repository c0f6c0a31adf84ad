import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { entityOf, type LoadRequest } from '@aludel/plugin-query/extend';
import {
  hasCriteria,
  isNarrowed,
  leadsBack,
  planLoadByKeys,
  relationshipFor,
  routeFor,
} from '@aludel/plugin-relationships/extend';
import { readFromRows } from './rows.js';

/**
 * The strategy `joined`, and `containsEager`.
 *
 * @example
 * definePreset({ plugins: [loaderJoinedPlugin()] }); // orm() lists it already
 */
export function loaderJoinedPlugin(): Plugin {
  return definePlugin({
    name: 'loader-joined',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { strategy: ['joined'] },
    apply({ hooks }) {
      hooks.load.tap('loader-joined', (plan) => {
        plan.strategy('joined', planJoined, { perParent: true });
        plan.strategy('contained', planContained);
      });
    },
  });
}

function planJoined(request: LoadRequest): void {
  if (leadsBack(request)) return;
  const { plan, attribute, settings } = request;
  const route = routeFor(request, { alias: true });
  // A join would have to number the rows of every parent in the table, and not only of those that are found.
  if (route.limit || !plan.joinable || !route.startsFrom(plan.entity))
    return plan.followUp(attribute, planLoadByKeys(request));
  // The promise that a row exists does not hold for a filtered one, nor for the objects of other subclasses.
  const isCommon = plan.entity.mapper.isa(attribute.mapper);
  const inner = settings.inner === true && isCommon && !isNarrowed(request) && !hasCriteria(route.relationship, plan);
  const { source, target, multiplies, orderBy } = route;
  const join = { source, on: route.on(plan.entity), inner, toMany: multiplies, orderBy: multiplies ? orderBy : [] };
  readFromRows(request, plan.nest(request, target, join), false);
}

function planContained(request: LoadRequest): void {
  const { target, label, toMany } = relationshipFor(request);
  if (request.expressions.where) {
    throw new AludelError(
      'INVALID_OPTION',
      `containsEager(${label}) reads the query's own join. Put the where() on that join.`,
    );
  }
  if (toMany) request.plan.keepTogether(request);
  readFromRows(request, request.plan.nest(request, request.target ?? entityOf(target)), true);
}
