// Turns a query into statements: a cached plan to run, or a SELECT to be part of another.
import { AludelError } from '@aludel/kernel';
import { and } from '@aludel/plugin-sql';
import {
  adapt,
  Column,
  identitiesOf,
  impliedSources,
  leavesOf,
  type Expression,
  type Node,
  type Select,
  type Source,
} from '@aludel/plugin-sql/extend';
import { MappedEntity } from '../entity/mapped-entity.js';
import { stepOf } from '../plan/options.js';
import type { StatementSpec } from '../plan/statement-plan.js';
import { shapeOfAll, Template } from '../plan/template.js';
import type { Variants } from '../plan/variants.js';
import type { QueryRuntime } from '../runtime.js';
import { inEntitySource } from '../statement/entity-sources.js';
import {
  completeGrouping,
  countOf,
  groupedByObjects,
  isPaged,
  mayRepeat,
  pageByObjects,
  probeOf,
  totalOrder,
  withColumns,
} from '../statement/paging.js';
import { standalone } from '../statement/prepare.js';
import { presenceOf, type Guard } from '../statement/presence.js';
import { onlyEntity, type QueryState } from './state.js';

/** What a statement is run for. */
export type Purpose = 'all' | 'stream' | 'count' | 'exists';

/** The plans of a query's shape, and its own values. */
export interface Planned {
  readonly variants: Variants;
  readonly values: readonly unknown[];
}

export function planned(runtime: QueryRuntime, state: QueryState, purpose: Purpose): Planned {
  const nodes: Node[] = [state.select];
  let key: string = purpose;
  if (state.plain) key += 'p';
  if (state.fanOut) key += 'f';
  if (state.form === 'one') key += '1';
  for (const output of state.outputs) key += output instanceof MappedEntity ? 'e' : 'x';
  for (const entity of state.joined) nodes.push(entity.primaryKey[0]!);
  key += state.joined.length;
  for (const directive of state.directives) key += `|${directive.describe(nodes)}`;
  if (state.written) {
    nodes.push(state.written);
    key += 'w';
  }
  const shape = shapeOfAll(nodes);
  key += `/${shape.key}`;
  const variants = runtime.find(key) ?? runtime.add(key, specOf(state, purpose, new Template(nodes)));
  return { variants, values: shape.values };
}

/** The SELECT of a query, which says which entities it has named. */
export function withPresence(state: QueryState, more: readonly MappedEntity[] = [], guard?: Guard): Select {
  const select = state.select.grouping.length > 0 ? groupedByObjects(state.select, entitiesOf(state)) : state.select;
  const marks = [...more, ...state.joined].map((entity) => presenceOf(entity, guard));
  return marks.length === 0 ? select : select.where(and(marks));
}

function entitiesOf({ outputs }: QueryState): MappedEntity[] {
  return outputs.filter((output) => output instanceof MappedEntity);
}

function specOf(state: QueryState, purpose: Purpose, template: Template): StatementSpec {
  const { plain, fanOut, directives, written } = state;
  const select = withPresence({ ...state, select: template.own(state.select) });
  const entity = onlyEntity(state);
  if (written) checkWritten(state, purpose);
  if (purpose === 'count' || purpose === 'exists') {
    const whole = standalone(select, entitiesOf(state));
    const summary = (purpose === 'count' ? countOf : probeOf)(
      whole,
      entity,
      !!entity && mayRepeat(whole, entity, fanOut),
    );
    return { template, select: summary, outputs: summary.selection, gives: 'rows', plain };
  }
  return {
    template,
    select,
    outputs: state.outputs.map((output) => (output instanceof MappedEntity ? output : template.own(output))),
    gives: entity ? 'objects' : 'rows',
    plain,
    fanOut,
    directives,
    streaming: purpose === 'stream',
    written: written && template.own(written),
  };
}

function checkWritten({ select, written }: QueryState, purpose: Purpose): void {
  const { filter, groupFilter, lock, isDistinct, sources, grouping, ordering } = select;
  const hasClauses =
    filter ??
    groupFilter ??
    lock ??
    select.firstOfEach ??
    (isDistinct ||
      select.additions.length > 0 ||
      isPaged(select) ||
      sources.length + grouping.length + ordering.length > 0);
  if (!hasClauses && (purpose === 'all' || (purpose === 'stream' && written!.kind !== 'raw'))) return;
  throw new AludelError(
    'INVALID_OPERATION',
    'fromStatement() runs its statement as it is: it cannot be filtered, sorted, paged or counted, nor streamed from SQL ' +
      'text. Select from it instead: query(aliased(Class, subquery)).',
  );
}

/** The columns of a query as a subquery. Those of an entity go by their attributes' names, where these are free. */
function exportedBy({ outputs, form }: QueryState): Map<string, Expression> {
  const taken = new Set(
    typeof form === 'string' ? [] : form.filter((_, index) => !(outputs[index] instanceof MappedEntity)),
  );
  const exported = new Map<string, Expression>();
  const add = (wanted: string, expression: Expression): void => {
    let key = wanted;
    for (let suffix = 2; taken.has(key); suffix++) key = `${wanted}_${suffix}`;
    taken.add(key);
    exported.set(key, expression);
  };
  for (const [index, output] of outputs.entries()) {
    if (output instanceof MappedEntity) for (const [key, column] of output.exported()) add(key, column);
    else if (typeof form !== 'string') exported.set(form[index]!, output);
    else add(stepOf(output)?.attribute.key ?? (output instanceof Column ? output.key : 'value'), output);
  }
  return exported;
}

/** The query as a SELECT whose entities are yet to be resolved. It may be correlated, so its FROM is not completed. */
export function subqueryOf(state: QueryState, guard: Guard | undefined): Select {
  if (state.written)
    throw new AludelError('INVALID_OPERATION', 'A query with fromStatement() cannot be a subquery. Use its statement.');
  const entities = entitiesOf(state);
  const entity = onlyEntity(state);
  const exported = exportedBy(state);
  let select = adapt(withPresence(state, entities, guard), inEntitySource);
  const unnamed = entities.filter((one) => !state.joined.includes(one) && !select.correlated.includes(one.source));
  select = select.from(...unnamed.map(({ source }) => source).filter((source) => !isIn(select, source))) as Select;
  if (guard && entities.length + state.joined.length === 0) select = select.where(presenceOf(undefined, guard));
  if (entity && isPaged(select)) {
    select = mayRepeat(select, entity, state.fanOut)
      ? pageByObjects(checkUncorrelated(select), entity, false)
      : select.with({ ordering: totalOrder(select.ordering, entity.primaryKey) });
  }
  const selection = [...exported.values()].map((expression) => adapt(expression, inEntitySource));
  return completeGrouping(select.with({ selection, keys: [...exported.keys()] }), entities);
}

/** The page is made in a FROM subquery, which cannot see an enclosing statement. */
function checkUncorrelated(select: Select): Select {
  if (select.correlated.length + impliedSources(select).length === 0) return select;
  throw new AludelError(
    'UNSUPPORTED',
    'A subquery whose join repeats objects cannot be paged if it is correlated. Filter with any() instead of the join. ' +
      'If it is not meant to be correlated, name all that it uses in selectFrom().',
  );
}

/**
 * The same query with one row for each object, and with its page fixed, so that a condition that is added to it chooses
 * among its results. A query that is so already, or is not of one class, stays as it is.
 */
export function settled(state: QueryState): QueryState {
  const entity = onlyEntity(state);
  if (!entity || state.written) return state;
  const whole = standalone(withPresence(state), [entity]);
  if (!isPaged(whole) && !whole.firstOfEach && !(entity.unique && mayRepeat(whole, entity, state.fanOut))) return state;
  const select = withColumns(pageByObjects(whole, entity, false), entity.primaryKey);
  return { ...state, select, joined: [entity], fanOut: false };
}

/** A query that is selected from gives each object once, as it does when it runs. A page does so anyway. */
export function asSource(state: QueryState): QueryState {
  if (isPaged(state.select)) return state;
  const once = settled(state);
  return once === state ? state : { ...once, select: once.select.with({ ordering: [] }) };
}

function isIn({ sources }: Select, source: Source): boolean {
  return identitiesOf(sources).has(leavesOf(source)[0]!.identity);
}
