import type { QueryResult } from '@aludel/plugin-engine';
import type * as sqlApi from '@aludel/plugin-sql';
import type {
  Condition,
  ExclusionOptions,
  Expression,
  IndexOptions,
  IndexTerm,
  KeyOptions,
  ReferenceOptions,
  Statement,
  TableOptions,
} from '@aludel/plugin-sql';
import type { Builders, Table, TypeCarrier } from '@aludel/plugin-sql/extend';
import type { ObjectSteps } from './migration-objects.js';

// Users keep their migration files for ever: members may be added here, but none may change or go.

/** A table or a sequence: its name, or its name in a schema. */
export type MigrationTarget = string | { readonly schema: string; readonly name: string };

/** A foreign key of a migration. Its target goes by name, since a migration must not depend on today's models. */
export interface MigrationForeignKey extends ReferenceOptions {
  /** The names of the columns that refer. */
  readonly columns: readonly string[];
  /** The table that they refer to, and its columns in the same order. */
  readonly references: { readonly table: MigrationTarget; readonly columns: readonly string[] };
}

/** An index of a migration. `m.column()` gives the columns for expressions and directions. */
export interface MigrationIndex extends Pick<
  IndexOptions,
  'include' | 'nullsNotDistinct' | 'with' | 'concurrently' | 'dialects'
> {
  /** The index's name. */
  readonly name: string;
  /** Names of columns, or expressions and directions. */
  readonly columns: readonly IndexTerm[];
  /** Whether it refuses two rows with equal values. */
  readonly unique?: boolean;
  /** The condition of a partial index. */
  readonly where?: Condition;
  /** Whether it is for full-text search. */
  readonly fullText?: boolean;
  /** An index method of this database, such as `gin`. */
  readonly using?: string;
}

/** The steps of a migration. Each works on every dialect, and they run in the order of the calls. */
export interface MigrationSteps extends ObjectSteps {
  /** The dialect's name, for a step that only one database needs. */
  readonly dialect: string;
  /** Does nothing if the schema exists. @example await m.createSchema('audit'); */
  createSchema(name: string): Promise<void>;
  /** Does nothing where there are no sequences. @example await m.createSequence('tickets', { start: 1000 }); */
  createSequence(
    sequence: MigrationTarget,
    options?: { readonly start?: number; readonly increment?: number },
  ): Promise<void>;
  /** Keeps the current value. @example await m.alterSequence('tickets', { start: 1000, increment: 10 }); */
  alterSequence(
    sequence: MigrationTarget,
    options: { readonly start?: number; readonly increment?: number },
  ): Promise<void>;
  /** @example await m.dropSequence('tickets'); */
  dropSequence(sequence: MigrationTarget): Promise<void>;
  /** Takes what `table()` does. @example await m.createTable('users', { id: integer().primaryKey() }); */
  createTable<B extends Builders>(
    table: MigrationTarget,
    columns: B,
    options?: Omit<TableOptions<NoInfer<Table<string, B>['c']>>, 'schema' | 'foreignKeys'> & {
      readonly foreignKeys?: readonly MigrationForeignKey[];
    },
  ): Promise<void>;
  /** @example await m.renameTable('people', 'users'); */
  renameTable(table: MigrationTarget, to: string): Promise<void>;
  /** An empty comment removes it. @example await m.commentOnTable('users', 'Who can sign in'); */
  commentOnTable(table: MigrationTarget, comment: string): Promise<void>;
  /** @example await m.dropTable('users'); */
  dropTable(table: MigrationTarget): Promise<void>;
  /** `fill` is the value or expression for the rows that exist. @example await m.addColumn('users', 'age', integer(), { fill: 0 }); */
  addColumn(
    table: MigrationTarget,
    name: string,
    column: TypeCarrier,
    options?: { readonly fill?: unknown },
  ): Promise<void>;
  /**
   * Changes a column's type, nullability, server default or generation. `fill` replaces its nulls.
   *
   * @example
   * await m.alterColumn('users', 'name', { from: varchar(50).nullable(), to: text(), fill: '' });
   */
  alterColumn(
    table: MigrationTarget,
    name: string,
    change: { readonly from: TypeCarrier; readonly to: TypeCarrier; readonly fill?: unknown },
  ): Promise<void>;
  /** @example await m.renameColumn('users', 'name', 'full_name'); */
  renameColumn(table: MigrationTarget, name: string, to: string): Promise<void>;
  /** Drop its constraints and indexes first. @example await m.dropColumn('users', 'age'); */
  dropColumn(table: MigrationTarget, name: string): Promise<void>;
  /** @example await m.addPrimaryKey('members', ['team_id', 'user_id']); */
  addPrimaryKey(
    table: MigrationTarget,
    columns: readonly string[],
    options?: Omit<KeyOptions, 'nullsNotDistinct'>,
  ): Promise<void>;
  /** @example await m.renamePrimaryKey('members', 'pk_members'); */
  renamePrimaryKey(table: MigrationTarget, to: string): Promise<void>;
  /** @example await m.dropPrimaryKey('members'); */
  dropPrimaryKey(table: MigrationTarget): Promise<void>;
  /** @example await m.addUnique('users', ['email'], { name: 'users_email_key' }); */
  addUnique(table: MigrationTarget, columns: readonly string[], options?: KeyOptions): Promise<void>;
  /** By name, or by columns if it was given none. @example await m.dropUnique('users', 'users_email_key'); */
  dropUnique(table: MigrationTarget, which: string | readonly string[]): Promise<void>;
  /** @example await m.addForeignKey('posts', { columns: ['user_id'], references: { table: 'users', columns: ['id'] } }); */
  addForeignKey(table: MigrationTarget, key: MigrationForeignKey): Promise<void>;
  /** By name, or by columns if it was given none. @example await m.dropForeignKey('posts', ['user_id']); */
  dropForeignKey(table: MigrationTarget, which: string | readonly string[]): Promise<void>;
  /** @example await m.addCheck('users', 'adult', m.column('age', integer()).gte(18)); */
  addCheck(
    table: MigrationTarget,
    name: string | null,
    condition: Condition,
    options?: Pick<KeyOptions, 'dialects'>,
  ): Promise<void>;
  /** By name, or by its condition if it has none. @example await m.dropCheck('users', 'adult'); */
  dropCheck(table: MigrationTarget, which: string | Condition): Promise<void>;
  /** @example await m.createIndex('users', { name: 'users_name_idx', columns: ['name'] }); */
  createIndex(table: MigrationTarget, index: MigrationIndex): Promise<void>;
  /** @example await m.dropIndex('users', 'users_name_idx'); */
  dropIndex(table: MigrationTarget, name: string, options?: { readonly concurrently?: boolean }): Promise<void>;
  /** @example await m.addExclusion('stays', { name: 'apart', using: 'gist', columns: [{ column: 'days', operator: '&&' }] }); */
  addExclusion(
    table: MigrationTarget,
    exclusion: Pick<MigrationIndex, 'name' | 'columns' | 'where'> &
      Omit<ExclusionOptions, 'name' | 'columns' | 'where'>,
  ): Promise<void>;
  /** @example await m.dropExclusion('stays', 'apart'); */
  dropExclusion(table: MigrationTarget, name: string): Promise<void>;
  /** Runs any one statement. @example await m.execute(sql`update users set name = trim(name)`); */
  execute<Row>(statement: Statement<Row>): Promise<QueryResult<Row>>;
  /** A column of the table in hand, for a check, an index or a `fill`. @example m.column('age', integer()).gte(18) */
  column<T>(name: string, type: TypeCarrier<T>): Expression<T, never>;
}

/**
 * The default export of a migration file. The second argument has the column types, the statements and `sql`.
 *
 * @example
 * const migration: Migration = {
 *   format: 1,
 *   async up(m, { integer }) { await m.addColumn('users', 'age', integer().nullable()); },
 *   async down(m) { await m.dropColumn('users', 'age'); },
 * };
 * export default migration;
 */
export interface Migration {
  /** The version of the file's format, 1 if left out. */
  readonly format?: 1;
  /** False runs it outside a transaction, as some statements demand. */
  readonly transaction?: boolean;
  /** Applies the change. */
  up(steps: MigrationSteps, sql: typeof sqlApi): void | Promise<void>;
  /** Without it, the migration cannot be reverted. */
  down?(steps: MigrationSteps, sql: typeof sqlApi): void | Promise<void>;
}
