// Makes LIMIT, OFFSET and COUNT count objects, where a join can give several rows for one.
import { AludelError } from '@aludel/kernel';
import { count, min, or, rowNumber, select as selectFrom, sql } from '@aludel/plugin-sql';
import {
  adapt,
  Column,
  identitiesOf,
  leavesOf,
  Ordering,
  sameColumn,
  sourcesUsedBy,
  type Expression,
  type Node,
  type Select,
} from '@aludel/plugin-sql/extend';
import type { MappedEntity } from '../entity/mapped-entity.js';
import { entitiesIn, inEntitySource, optionalLeaves } from './entity-sources.js';
import { numbered, sameKey } from './keys.js';

const UNPAGED = { limitCount: undefined, offsetCount: undefined } as const;

export function isPaged({ limitCount, offsetCount }: Select): boolean {
  return limitCount !== undefined || offsetCount !== undefined;
}

/** Whether a result stands for a group of rows, so that a join or a condition must not be added beside its own. */
export function isGrouped({ grouping, groupFilter, firstOfEach }: Select): boolean {
  return grouping.length > 0 || groupFilter !== undefined || firstOfEach !== undefined;
}

export function withColumns(select: Select, selection: readonly Expression[]): Select {
  return select.with({ selection, keys: undefined });
}

/** Whether the nodes read nothing but the entity. */
export function isOwn(entity: MappedEntity, nodes: readonly Node[]): boolean {
  const own = identitiesOf([entity.source]);
  return sourcesUsedBy(nodes, true).every(({ identity }) => own.has(identity));
}

/** Whether an object can be in several rows, or a row have none. `fanOut` says that a join is not to-one. */
export function mayRepeat(select: Select, entity: MappedEntity, fanOut: boolean): boolean {
  const { sources, grouping } = select;
  if (!entity.unique || mayBeMissing(select, entity)) return true;
  const isOwnColumn = (term: Expression): boolean => term instanceof Column && isOwn(entity, [term]);
  if (grouping.length > 0) return !grouping.every(isOwnColumn);
  return fanOut || sources.length > 1 || leavesOf(sources[0]!)[0]!.identity !== leavesOf(entity.source)[0]!.identity;
}

export function mayBeMissing({ sources }: Select, { source }: { source: MappedEntity['source'] }): boolean {
  const optional = optionalLeaves(sources);
  return leavesOf(source).every(({ identity }) => optional.has(identity));
}

/** Breaks ties by the keys, in the direction of the last term so that one index can serve the whole order. */
export function totalOrder(
  ordering: readonly Ordering[],
  keys: readonly Expression[],
  descending = ordering.at(-1)?.descending,
): Ordering[] {
  const missing = keys.filter((key) => !ordering.some(({ operand }) => sameColumn(operand, key)));
  return [...ordering, ...missing.map((key) => (descending ? key.desc() : key.asc()))];
}

/** Whether the rows of each object come together in this order, once the entity's key is added to it. */
export function keepsTogether(ordering: readonly Ordering[], entity: MappedEntity): boolean {
  const foreign = ordering.findIndex(({ operand }) => !(operand instanceof Column) || !isOwn(entity, [operand]));
  return foreign < 0 || totalOrder(ordering.slice(0, foreign), entity.primaryKey).length === foreign;
}

/** The rows of a query that have an object, with no order, page or lock. */
function matches(select: Select, entity: MappedEntity): Select {
  const all = select.with({ ...UNPAGED, ordering: [], lock: undefined, isDistinct: false });
  const optional = !entity.unique || mayBeMissing(select, entity);
  return optional ? all.where(or(entity.primaryKey.map((key) => key.isNotNull()))) : all;
}

/**
 * Pages the keys in a subquery, each at the place of its first row, and joins that. The rows of one object then come
 * together. With `keepJoins` the query's own joins stay in the outer statement too, since something reads them.
 */
export function pageByObjects(select: Select, entity: MappedEntity, keepJoins: boolean): Select {
  const keys = entity.primaryKey;
  const { limitCount, offsetCount, lock } = select;
  const ordering = totalOrder(select.ordering, keys);
  const operands = ordering.map(({ operand }) => operand);
  const byOwnColumns = !isGrouped(select) && operands.every((one) => one instanceof Column) && isOwn(entity, operands);

  let page: Select;
  if (byOwnColumns) {
    page = withColumns(matches(select, entity), keys).with({ grouping: operands, ordering });
  } else {
    const ranked = withColumns(matches(select, entity), [...keys, rowNumber().over({ orderBy: ordering })]);
    const { columns } = completeGrouping(ranked, [entity]).as();
    const first = min(columns.at(-1)!);
    const grouping = columns.slice(0, -1);
    page = (selectFrom(numbered([...grouping, first])) as Select).with({ grouping, ordering: [first.asc()] });
  }
  const paged = (isPaged(select) ? page.with({ limitCount, offsetCount }) : page.with({ ordering: [] })).as();
  const position = byOwnColumns ? [] : [paged.columns.at(-1)!];
  const onPage = sameKey(entity, paged.columns);
  if (!keepJoins) {
    const outer = entity.select().join(paged, onPage) as Select;
    return outer.with({ ordering: byOwnColumns ? ordering : [position[0]!.asc()], lock });
  }
  if (select.firstOfEach) {
    throw new AludelError(
      'UNSUPPORTED',
      'With distinctOn(), a page of objects cannot read from a join that repeats them.',
    );
  }
  return select.where(onPage).with({
    ...UNPAGED,
    sources: [...select.sources, paged],
    grouping: isGrouped(select) ? [...select.grouping, ...position] : [],
    ordering: [...position.map((one) => one.asc()), ...ordering],
  });
}

/** Grouping by an object's key lets its columns be used. Most databases want each of them named. */
export function completeGrouping(select: Select, selected: readonly MappedEntity[]): Select {
  if (select.grouping.length === 0) return select;
  const entities = [...selected, ...entitiesIn(select).filter(({ unique }) => unique)];
  const grouping = [...select.grouping];
  const isIn = (column: Expression): boolean => grouping.some((term) => sameColumn(term, column));
  const grouped = identitiesOf(entities.filter(({ primaryKey }) => primaryKey.every(isIn)).map(({ source }) => source));
  if (grouped.size === 0) return select;
  for (const used of [...select.selection, ...select.ordering.map(({ operand }) => operand)]) {
    if (used instanceof Column && grouped.has(used.source.identity) && !isIn(used)) grouping.push(used);
  }
  return select.with({ grouping });
}

/** Grouping by the key of a selected class keeps its objects apart, also where several tables have the same keys. */
export function groupedByObjects(select: Select, entities: readonly MappedEntity[]): Select {
  const isIn = (key: Expression): boolean =>
    select.grouping.some((term) => sameColumn(adapt(term, inEntitySource), key));
  const qualifiers = entities.flatMap(({ keySpaces, primaryKey }) =>
    keySpaces && primaryKey.slice(0, -1).every(isIn) ? primaryKey.filter((key) => !isIn(key)) : [],
  );
  return qualifiers.length === 0 ? select : select.with({ grouping: [...select.grouping, ...qualifiers] });
}

/** One row for each result of a query. `entity` is given where the results are its objects, each counted once. */
function resultsOf(select: Select, entity: MappedEntity | undefined, repeats: boolean): Select {
  const { limitCount, offsetCount } = select;
  if (!entity) return completeGrouping(select.with({ ordering: [], lock: undefined }), []);
  return withColumns(matches(select, entity), entity.primaryKey).with({ isDistinct: repeats, limitCount, offsetCount });
}

/** Counts the results of a query. */
export function countOf(select: Select, entity: MappedEntity | undefined, repeats: boolean): Select {
  const results = resultsOf(select, entity, repeats);
  if (entity && !repeats && !isPaged(select) && !isGrouped(select)) return withColumns(results, [count()]);
  return selectFrom([count()]).from(results.as()) as Select;
}

/** Gives a row if the query has a result. */
export function probeOf(select: Select, entity: MappedEntity | undefined, repeats: boolean): Select {
  const one = sql`1`;
  if (entity && !isPaged(select)) return withColumns(matches(select, entity), [one]).limit(1);
  return selectFrom([one])
    .from(resultsOf(select, entity, repeats).as())
    .limit(1) as Select;
}
