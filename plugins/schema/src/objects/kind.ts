import type { Node } from '@aludel/plugin-sql/extend';
import type { SchemaChange } from '../changes.js';
import type { SchemaConnection } from '../connection.js';
import type { TableName } from '../description.js';

/** A schema object as plain data, whether declared or reflected. SQL in its options is text. */
export interface ObjectDescription<Options = object> extends TableName {
  /** The name of its kind. */
  readonly kind: string;
  /** What its kind takes. The option `table` names the table, in the same schema, that the object belongs to. */
  readonly options: Options & { readonly table?: string | undefined };
  /** The only dialects that have it, if its declaration lists them. */
  readonly dialects?: readonly string[] | undefined;
}

/** One change to a schema object. An object is suspended while what it reads changes, and then resumed. */
export type ObjectChange<Options = object> = {
  /** The object, as it is afterwards unless it is dropped or suspended. */
  readonly object: ObjectDescription<Options>;
  /** What the change can lose, if it was planned. */
  readonly loss?: string | undefined;
} & (
  | { readonly kind: 'createObject' | 'dropObject' | 'suspendObject' | 'resumeObject' | 'refreshObject' }
  | { readonly kind: 'alterObject'; readonly from: ObjectDescription<Options> }
);

/** A change to a table or to a schema object. */
export type PlannedChange = SchemaChange | ObjectChange;

/** What a kind has at hand while it changes or compares an object. */
export interface ObjectContext extends SchemaConnection {
  /** The dialect's name. */
  readonly dialect: string;
  /** A quoted name, in one or more parts. Undefined ones are left out. */
  readonly quote: (...names: (string | undefined)[]) => string;
  /** A string literal. */
  readonly string: (text: string) => string;
  /** A node as SQL text, with its values as literals. */
  readonly sqlOf: (node: Node) => string;
  /** Carries out a change to a table. */
  readonly apply: (change: SchemaChange) => Promise<void>;
}

/** What a kind has at hand while it compares. */
export interface CompareContext extends ObjectContext {
  /** Runs `work` in a transaction that is rolled back. It needs a database whose DDL is transactional. */
  readonly rehearse: <T>(work: (context: ObjectContext) => Promise<T>) => Promise<T>;
}

/** SQL to run in order. Entries that are false, undefined or empty are skipped. */
export type ObjectStatements = readonly (string | false | undefined)[];

type Statements = ObjectStatements | Promise<ObjectStatements>;

/** The type of an option's value. With `?` it may be left out. */
export type OptionRule = `${'string' | 'strings' | 'boolean' | 'number' | 'object'}${'' | '?'}`;

/** Where a change stands in its plan. */
export interface PlanPosition {
  /** The object names a table or another object that is created after it. */
  readonly namesMissing: boolean;
  /** Whether a later change has this text in its SQL. */
  readonly usedLater: (text: string) => boolean;
}

/**
 * A kind of schema object. A dialect lists its kinds under `objects`, and a plugin adds one with
 * `kernel.service('schema').objects.define(kind)`.
 */
export interface ObjectKind<Options = object> {
  /** Such as `materializedView`. */
  readonly name: string;
  /** The options that a declaration takes besides `schema` and `dialects`. Any other is refused. */
  readonly options: { readonly [Name in keyof Options]?: OptionRule };
  /**
   * When it is created; it is dropped in the opposite order. `asNeeded` is before the tables if one of them calls it.
   * Within a stage, an object comes after those whose names are in its options. What only its option `body` names
   * may come later, if that needs a table.
   */
  readonly stage: 'beforeTables' | 'afterTables' | 'asNeeded';
  /** It is selected from as a table is, so a declared table of its name stands for it and is not created. */
  readonly relation?: 'virtual' | 'stored';
  /** It holds on to the columns that it reads, so it is suspended while they change. */
  readonly bound?: boolean;
  /** It goes when its table does, and is not dropped beforehand. */
  readonly partOfTable?: boolean;
  /** Its name is unique in the whole database, and it is read with the default schema. */
  readonly databaseWide?: boolean;
  /** Options that keep their value through a change unless they are declared, as `comment` does. */
  readonly kept?: readonly string[];
  /** The function that declares it in generated code, and its module. `schemaObject()` if left out. */
  readonly declarer?: { readonly name: string; readonly from?: string };

  /** Fills in defaults and evens out spellings, so that a declaration reads as the catalog would. */
  normalize?(options: Options): Options;
  /** What tells apart objects of one name, such as the types of a function's parameters. */
  signature?(options: Options): string;
  /** Objects that a declaration brings along, unless they are declared themselves. */
  implies?(object: ObjectDescription<Options>): readonly ObjectDescription[];
  /** Every object of the kind in a schema, in a fixed number of queries. Undefined is the default schema. */
  read(connection: SchemaConnection, schema: string | undefined): Promise<ReflectedObject<Options>[]>;
  /** Whether the database has what is declared. By default, `sameOptions()`. */
  same?(
    found: ObjectDescription<Options>,
    declared: ObjectDescription<Options>,
    context: CompareContext,
  ): boolean | Promise<boolean>;

  /** The statements that create it. */
  create(object: ObjectDescription<Options>, context: ObjectContext): Statements;
  /** The statements that drop it. */
  drop(object: ObjectDescription<Options>, context: ObjectContext): Statements;
  /** By default it is suspended, and resumed as `to`. */
  alter?(from: ObjectDescription<Options>, to: ObjectDescription<Options>, context: ObjectContext): Statements;
  /** Drops it, and remembers what goes with it. By default, `drop`. */
  suspend?(object: ObjectDescription<Options>, context: ObjectContext): Statements;
  /** Creates it, and puts back what `suspend` remembered. By default, `create`. */
  resume?(object: ObjectDescription<Options>, context: ObjectContext): Statements;
  /** Computes its rows anew. */
  refresh?(object: TableName, options: { readonly concurrently?: boolean }, context: ObjectContext): Statements;
  /** The connection on which a column is altered, if objects of the kind would stand in the way on the plain one. */
  shield?(change: SchemaChange<'alterColumn'>, context: ObjectContext): SchemaConnection;

  /** What is lost when it is dropped, or changed into `to`. A migration needs consent for that. */
  loses?(from: ObjectDescription<Options>, to: ObjectDescription<Options> | undefined): string | undefined;
  /** For a change in two halves: what the object is while the tables change. The rest follows at the end. */
  interim?(from: Options, to: Options): Options | undefined;
  /** The options to create or alter it with at this place of a plan. */
  adapt?(change: ObjectChange<Options>, position: PlanPosition): Options;
  /** A statement of the kind as a script has it, where the dialect's usual ending would not do. */
  terminate?(statement: string): string;
  /** The change as a migration writes it, for a kind that has steps of its own. */
  step?(change: ObjectChange<Options>): SchemaChange;
}

/** An object as its kind reads it from the catalog. */
export interface ReflectedObject<Options = object> {
  /** Its name in the database. */
  readonly name: string;
  /** Its schema, for a kind that is `databaseWide`. */
  readonly schema?: string | undefined;
  /** What a declaration of it would say. Members that are null or undefined are left out. */
  readonly options: { readonly [Name in keyof Options]: Options[Name] | null };
}

declare module '@aludel/plugin-engine/extend' {
  interface Dialect {
    /** Its kinds of schema object, in the order in which they are created. Called when one is first needed. */
    readonly objects?: () => Promise<readonly ObjectKind[]>;
  }
}

/** Whether a change is to a schema object, and not to a table. */
export function isObjectChange(change: PlannedChange): change is ObjectChange {
  return 'object' in change;
}
