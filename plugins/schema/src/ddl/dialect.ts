import type { Plugin } from '@aludel/kernel';
import type { Node, RenderRules } from '@aludel/plugin-sql/extend';
import type { SchemaChange } from '../changes.js';
import type { SchemaConnection } from '../connection.js';
import type { SchemaExpression, TableDescription, TypeDescription } from '../description.js';
import type { Introspector } from '../introspector.js';
import type { TableDetail } from './details.js';

/** What a dialect has at hand while it carries out a change. */
export interface EditContext extends SchemaConnection {
  /** Carries out a change in the standard statements. */
  readonly standard: (change: SchemaChange) => Promise<void>;
  /** A node as inline SQL. */
  readonly sqlOf: (node: SchemaExpression) => string;
}

/** The part of a dialect that changes the schema. */
export interface DdlDialect {
  /** A column's type in a table's definition, without a collation. Types that give the same text count as one. */
  columnType(type: TypeDescription): string;
  /** A reflected type in this database's words, if `columnType` would create another in its place. */
  exactType?(type: TypeDescription & { readonly sql: string }): string | undefined;
  /** A condition that holds for a value which a change to one of the database's own types would round or pad. */
  isAlteredBy?(value: Node, from: TypeDescription, to: TypeDescription): Node | undefined;
  /** The other names under which this dialect may create a column of a native type. */
  spellings?(type: TypeDescription): readonly string[];
  /** The details of tables that it has. The others are refused by name. */
  readonly details?: readonly TableDetail[];
  /** The kinds of DDL node that are rendered otherwise. */
  readonly nodes?: RenderRules;
  /** Carries out a change that needs more than another rendering. Pass the others to `context.standard`. */
  apply?(change: SchemaChange, context: EditContext): Promise<void>;
  /** A declared table as it must be created, where that depends on the other declared tables. */
  amongTables?(table: TableDescription, tables: readonly TableDescription[]): TableDescription;
  /** A declared table as the catalog will show it, where the database has no use for some of it. */
  asStored?(table: TableDescription): TableDescription;
  /** Throws if a table that exists is declared with an option that no migration can give it. */
  checkOptions?(found: TableDescription, declared: TableDescription): void;
  /** A foreign key may refer to a table that does not exist, so cycles need no ALTER. */
  readonly forwardReferences?: boolean;
  /**
   * Wraps a transaction that alters or drops tables. `before` and `after` run outside it. `verify` runs inside it
   * before the work, and gives the check that runs after the work.
   */
  readonly guard?: {
    before(connection: SchemaConnection): Promise<{ after(): Promise<void> }>;
    verify(connection: SchemaConnection): Promise<() => Promise<void>>;
    /** The same three, as the statements of a script. */
    readonly script: Readonly<Record<'before' | 'verify' | 'after', readonly string[]>>;
  };
  /** A lock for the whole database that one connection holds across transactions. Neither method waits. */
  readonly lock?: {
    tryAcquire(connection: SchemaConnection, name: string): Promise<boolean>;
    release(connection: SchemaConnection, name: string): Promise<void>;
  };
  /** How a script is written, where it is not `BEGIN`, `COMMIT` and a semicolon after each statement. */
  readonly script?: {
    /** Statements that give the connection the settings which the driver would. */
    readonly preamble?: readonly string[];
    readonly begin?: string;
    /** Its client does not commit by itself, so a migration that has no transaction ends with COMMIT too. */
    readonly needsCommit?: boolean;
    terminate?(statement: string): string;
    /** An empty throw-away database of this dialect, if changes cannot be written without looking at the catalog. */
    rehearsal?(): Plugin;
  };
}

declare module '@aludel/plugin-sql/extend' {
  interface Capabilities {
    /** DDL can be rolled back. */
    readonly transactionalDdl?: boolean;
    /** `createAll` can create a named schema. */
    readonly namedSchemas?: boolean;
    /** An index can have a WHERE. */
    readonly partialIndexes?: boolean;
    /** An index can be on an expression. */
    readonly expressionIndexes?: boolean;
    /** A foreign key can be checked at commit. */
    readonly deferrableConstraints?: boolean;
    /** ON UPDATE CASCADE. */
    readonly updateCascades?: boolean;
  }
}

declare module '@aludel/plugin-engine/extend' {
  interface Dialect {
    /** How it changes a schema. */
    readonly ddl?: DdlDialect;
    /** How it reads a schema from the catalog. */
    readonly introspector?: Introspector;
  }
}
