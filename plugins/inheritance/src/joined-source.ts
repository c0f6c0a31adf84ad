// What a class is selected from, with the subclasses that share its rows.
import type { MappedTable, Mapper } from '@aludel/plugin-mapper/extend';
import { and, leftJoin, or, sql, type Condition } from '@aludel/plugin-sql';
import type { Expression, Source, Table } from '@aludel/plugin-sql/extend';
import {
  discriminatorOf,
  discriminatorValue,
  identitiesOf,
  isAbstract,
  isSingleTable,
  sharersOf,
} from './hierarchy.js';

/** The tables that the subclasses have and the mapper has not, each with all the columns that any of them maps. */
export function furtherTables(mapper: Mapper, subclasses: readonly Mapper[]): Map<Table, MappedTable['columns']> {
  const tables = new Map<Table, MappedTable['columns']>();
  for (const { table, columns } of subclasses.flatMap((subclass) => subclass.tables)) {
    if (!mapper.tables.some((own) => own.table === table))
      tables.set(table, [...(tables.get(table) ?? []), ...columns]);
  }
  return tables;
}

/** Pairs the rows of a subclass's table with the mapper's. */
export function sameRow(mapper: Mapper, columns: MappedTable['columns']): Condition {
  return and(
    mapper.primaryKey.map((key) =>
      mapper.columnFor(key).eq(columns.find(({ attribute }) => attribute === key)!.column),
    ),
  );
}

export function withTablesOf(mapper: Mapper, subclasses: readonly Mapper[]): Source {
  let { source } = mapper;
  for (const [table, columns] of furtherTables(mapper, subclasses))
    source = leftJoin(source, table, sameRow(mapper, columns));
  return source;
}

/** What picks a class's rows from a table that it shares. A table of its own does that by the join. */
export function rowsOf(mapper: Mapper): Expression<boolean | null> | undefined {
  if (!isSingleTable(mapper)) return undefined;
  const identities = identitiesOf(mapper);
  return identities.length === 0 ? sql<boolean>`1 = 0` : discriminatorValue(mapper).in(identities);
}

/**
 * Stands in for the join where a subquery has the rows of a class above. An unknown identity passes, to be reported,
 * and so does the null of an outer join.
 */
export function withoutOtherClasses(mapper: Mapper): Expression<boolean | null> | undefined {
  const discriminator = discriminatorOf(mapper);
  const others = sharersOf(mapper.keySpace).filter((one) => !one.isa(mapper) && !isAbstract(one));
  if (!discriminator || others.length === 0) return undefined;
  const column = discriminatorValue(mapper);
  return or(column.isNull(), column.notIn(others.map(({ options }) => options.identity!)));
}
