import type { SchemaConnection } from './connection.js';
import type { SequenceDescription, TableDescription, TableName } from './description.js';
import type { TypeReader } from './reflect-types.js';

/** The part of a dialect that reads the catalog. An undefined `schema` is the connection's default one. */
export interface Introspector {
  /** For a database that connecting would create: where it would be, unless it exists already. */
  missingDatabase?(): string | undefined;
  /** The name of the connection's default schema. */
  defaultSchema(connection: SchemaConnection): Promise<string>;
  /**
   * Where a bare name is looked for in several schemas: makes the one that has this table the connection's default,
   * and gives the way back. It gives nothing if there is nothing to change.
   */
  enterSchemaOf?(connection: SchemaConnection, table: string): Promise<(() => Promise<void>) | undefined>;
  /** Whether the schema exists. */
  hasSchema(connection: SchemaConnection, schema: string): Promise<boolean>;
  /** The names of the schema's tables, without views and the database's own tables. */
  tableNames(connection: SchemaConnection, schema: string | undefined): Promise<string[]>;
  /** The schema's tables. Expressions are the catalog's text, with strings quoted as in standard SQL. */
  tables(connection: SchemaConnection, schema: string | undefined): Promise<TableDescription[]>;
  /** The columns of the schema's views and virtual tables. One that cannot be read, as its table is gone, is left out. */
  views?(
    connection: SchemaConnection,
    schema: string | undefined,
  ): Promise<Pick<TableDescription, 'name' | 'columns'>[]>;
  /** What else the schema has, such as `operator ===`, which generated code then names as left out. */
  undescribed?(connection: SchemaConnection, schema: string | undefined): Promise<string[]>;
  /** The schema's sequences, without those that belong to an identity column. */
  sequences?(connection: SchemaConnection, schema: string | undefined): Promise<SequenceDescription[]>;
  /** Whether the database takes table names that differ only in case for the same. */
  ignoresCase?(connection: SchemaConnection): Promise<boolean>;
  /**
   * The database's own spelling of an expression over a table, found without writing anything, or undefined if it is
   * not valid there. It serves databases whose catalog rewrites checks and defaults beyond quotes and parentheses.
   */
  canonicalSql?(connection: SchemaConnection, table: TableName, expression: string): Promise<string | undefined>;
  /** Recognises the dialect's own types. The `typeReaders` of the service `schema` are asked first. */
  readonly readType?: TypeReader;
  /** The catalog's spelling of a native type that has several names, or undefined if there is no such type. */
  canonicalType?(connection: SchemaConnection, type: string): Promise<string | undefined>;
}
