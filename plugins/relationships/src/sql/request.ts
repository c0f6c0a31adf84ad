// What every loader of a relationship does with its request.
import { AludelError } from '@aludel/kernel';
import type { Attribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { entityOf, selfContained, type Load, type Loaded, type LoadRequest } from '@aludel/plugin-query/extend';
import type { Expression, Source } from '@aludel/plugin-sql/extend';
import { Relationship } from '../relationship.js';
import { perParentOf } from './per-parent.js';
import { Route } from './route.js';
import { subqueryUses } from './sides.js';

/** Whether an attribute is a relationship that loaders can fill. Give it as `covers` to let an option take `'*'`. */
export function isLoadable(attribute: Attribute): boolean {
  return attribute instanceof Relationship && !attribute.view;
}

/** The relationship that a request is for. It throws for any other attribute. */
export function relationshipFor({ attribute, strategy }: LoadRequest): Relationship {
  if (isLoadable(attribute)) return attribute as Relationship;
  const why = attribute instanceof Relationship ? 'is read by a query of its own' : 'is not a relationship';
  throw new AludelError(
    'INVALID_OPTION',
    `${attribute.label} ${why}, so the strategy "${strategy}" cannot load it. Remove the option.`,
  );
}

/** The way to the request's target, narrowed as the request asks. With `alias`, it leads to fresh aliases. */
export function routeFor(request: LoadRequest, { alias = false }: { readonly alias?: boolean } = {}): Route {
  const { plan, target, expressions } = request;
  const relationship = relationshipFor(request);
  const where = expressions.where && selfContained(expressions.where, endsOf(relationship, request, expressions.where));
  const { ordering, limit } = perParentOf(request) ?? {};
  const orderBy = ordering?.map((term) => selfContained(term, endsOf(relationship, request, term.operand)));
  return new Route(relationship, { owner: plan.entity, target, alias, where, orderBy, limit }).checkSelfContained();
}

/** All the sources that a request's condition may use for the relationship's own rows. */
function endsOf({ mapper, target, join }: Relationship, request: LoadRequest, where: Expression): Source[] {
  const named = request.target ?? entityOf(target);
  const byClass = named.isAlias && subqueryUses(where, named.source) ? [] : [entityOf(target), entityOf(named.mapper)];
  const classes = [entityOf(mapper), entityOf(request.plan.entity.mapper), ...byClass];
  const sources = [
    named.source,
    request.plan.entity.source,
    ...classes.flatMap((one) => [one.source, one.mapper.source]),
  ];
  return join.through ? [...sources, join.through.source] : sources;
}

/** Whether the mapping alone chose the strategy, and it would go round in a circle. A loader then does nothing. */
export function leadsBack({ plan, attribute, chosenBy }: LoadRequest): boolean {
  if (chosenBy !== 'mapping' || !(attribute instanceof Relationship)) return false;
  return plan.path.some((step) => step.attribute === attribute || step.plan.entity.mapper.isa(attribute.target));
}

/** Whether entity criteria hide some of a relationship's rows. */
export function hasCriteria({ target, join }: Relationship, scope: Pick<Load, 'isFiltered'>): boolean {
  const link = join.through?.mapper;
  return scope.isFiltered(target) || (link !== undefined && scope.isFiltered(link));
}

/** Whether the request's own path leaves some of the relationship's rows out, or has an order of its own. */
export function isNarrowed({ attribute, target, expressions }: LoadRequest): boolean {
  if (expressions.where || expressions['~perParent']) return true;
  return target !== undefined && (target.isAlias || target.mapper !== (attribute as Relationship).target);
}

/**
 * Gives the function that hands a parent, plain or tracked, what was found for it. Say `filtered` if your loader
 * leaves rows out; what the request's path and entity criteria leave out is known.
 */
export function createFiller(
  request: LoadRequest,
  load: Load,
  { filtered = false }: { readonly filtered?: boolean } = {},
): (parent: Loaded, targets: readonly Loaded[]) => void {
  const relationship = relationshipFor(request);
  const { key, toMany } = relationship;
  const { branchOf } = relationship;
  if (request.plan.plain && branchOf !== undefined) {
    return (parent, targets) => {
      (parent as Record<string, unknown>)[branchOf] ??= targets[0] ?? null;
    };
  }
  if (request.plan.plain) {
    return (parent, targets) => {
      (parent as Record<string, unknown>)[key] = toMany ? targets.slice() : (targets[0] ?? null);
    };
  }
  const options = {
    filtered: filtered || isNarrowed(request) || hasCriteria(relationship, load),
    overwrite: load.populateExisting,
  };
  return (parent, targets) => relationship.populate(parent as ObjectState, targets as ObjectState[], options);
}

/** Has a tracked object load its foreign key even if that is deferred, since its `belongsTo` is read through it. */
export function requireForeignKey(request: LoadRequest): void {
  const { kind, join } = relationshipFor(request);
  const { plan } = request;
  if (kind !== 'belongsTo' || plan.plain) return;
  for (const { owner } of join.pairs) if (plan.entity.column(owner)) plan.loadColumn(owner);
}
