import { formOf, type TypeCarrier } from '@aludel/plugin-sql/extend';
import type { SchemaConnection } from './connection.js';
import type { ColumnDescription, TableDescription } from './description.js';
import type { SchemaService } from './service.js';

/** What a {@link TypeReader} has at hand. */
export interface TypeReaderContext {
  /** The dialect's name. */
  readonly dialect: string;
  /** The table that has the column. */
  readonly table: TableDescription;
  /** For looking further into the catalog, or at the column's values. */
  readonly connection: SchemaConnection;
  /** Asks all the readers about another column, such as one made up for an array's element. */
  readonly read: (column: ColumnDescription) => Promise<TypeCarrier | undefined>;
}

/** Gives the type that `reflect()` and `introspect` declare a column with, or nothing to leave that to others. */
export type TypeReader = (
  column: ColumnDescription,
  context: TypeReaderContext,
) => TypeCarrier | undefined | Promise<TypeCarrier | undefined>;

/** A reflected table in which each column whose type a reader knows has that type as `declared`. */
export async function withKnownTypes(
  service: SchemaService,
  connection: SchemaConnection,
  table: TableDescription,
): Promise<TableDescription> {
  const { dialectName: dialect, introspector, typeReaders } = service;
  const readers = introspector.readType ? [...typeReaders, introspector.readType] : typeReaders;
  const read: TypeReaderContext['read'] = async (column) => {
    for (const reader of readers) {
      const builder = await reader(column, { dialect, table, connection, read });
      if (builder) return builder;
    }
    return undefined;
  };
  const columns: ColumnDescription[] = [];
  for (const column of table.columns) {
    const declared = (await read(column))?.spec.type;
    columns.push(
      declared ? { ...column, type: { ...column.type, declared, form: formOf(declared, dialect) } } : column,
    );
  }
  return { ...table, columns };
}
