import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compareWithDatabase } from './diff/drift.js';
import { summarize } from './diff/explain.js';
import { plan } from './diff/plan.js';
import { generate, type GeneratedMigration, type GenerateOptions } from './generate.js';
import type { MigrationsOptions, Project } from './project.js';
import { nameOf } from './run/declarations.js';
import { History } from './run/history.js';
import { down, mark, up, type MigrateDownOptions, type MigrateUpOptions } from './run/migrate.js';
import { script, type MigrationScriptOptions } from './run/script.js';
import { status, type MigrationStatus } from './run/status.js';
import { diagram } from './write/diagram.js';
import { introspect, type IntrospectOptions } from './write/models.js';

/** What `check()` found. */
export interface MigrationCheck {
  /** Both lists are empty. */
  readonly ok: boolean;
  /** The migrations whose state is not `applied`. */
  readonly unsettled: readonly MigrationStatus[];
  /** A line for each change that would make the database match the models. */
  readonly drift: readonly string[];
}

/** `db.migrations`: the `aludel` command as functions. */
export interface Migrations {
  /**
   * Compares the models with the database and writes a migration. It gives null if they match.
   *
   * @example
   * await db.migrations.generate('rename_name', { renames: { 'users.name': 'full_name' } });
   */
  generate(name: string, options?: GenerateOptions): Promise<GeneratedMigration | null>;
  /** Applies the pending migrations, and gives their names. @example await db.migrations.up(); */
  up(options?: MigrateUpOptions): Promise<string[]>;
  /** Reverts the last applied migrations, and gives their names. @example await db.migrations.down({ steps: 2 }); */
  down(options?: MigrateDownOptions): Promise<string[]>;
  /** Every migration in order. @example console.table(await db.migrations.status()); */
  status(): Promise<MigrationStatus[]>;
  /** Whether the files, the database and the models agree. It writes nothing. @example (await db.migrations.check()).ok */
  check(): Promise<MigrationCheck>;
  /** The migrations as a SQL script. It does not connect. @example await db.migrations.sql({ from: 'add_users' }); */
  sql(options?: MigrationScriptOptions): Promise<string>;
  /** Records a state without running anything, and gives the whole name. @example await db.migrations.mark('add_users', 'applied'); */
  mark(name: string, state: 'applied' | 'pending'): Promise<string>;
  /** TypeScript models with a file for each table, as sources by file name. @example await db.migrations.introspect({ split: true }); */
  introspect(options: IntrospectOptions & { readonly split: true }): Promise<Record<string, string>>;
  /** TypeScript models of the database's tables. @example await writeFile('models.ts', await db.migrations.introspect()); */
  introspect(options?: IntrospectOptions & { readonly split?: false | undefined }): Promise<string>;
  /** The declared tables, or else the database's, as a Mermaid ER diagram. @example await db.migrations.diagram(); */
  diagram(options?: { readonly database?: boolean | undefined }): Promise<string>;
}

declare module '@aludel/kernel' {
  interface Database {
    /** Added by `migrations()`. */
    readonly migrations: Migrations;
  }
}

function checkOptions(options: MigrationsOptions): void {
  checkOptionNames(
    options,
    ['folder', 'table', 'ignore', 'schemas', 'lockTimeout', 'undeclaredDetails', 'dropUndeclared'],
    'migrations()',
  );
  const { folder = '.', ignore = [], dropUndeclared = [], schemas = [], lockTimeout = 0 } = options;
  const listOf = (list: unknown, also?: typeof RegExp): boolean =>
    Array.isArray(list) && list.every((one) => typeof one === 'string' || (also && one instanceof also));
  const demands = [
    [typeof folder === 'string' || folder instanceof URL, '"folder" must be a path or a file URL'],
    [
      ignore === 'undeclared' || listOf(ignore, RegExp),
      `"ignore" must be 'undeclared', or an array of names and regular expressions`,
    ],
    [[undefined, 'keep', 'drop'].includes(options.undeclaredDetails), `"undeclaredDetails" must be 'keep' or 'drop'`],
    [listOf(dropUndeclared), '"dropUndeclared" must be an array of kinds'],
    [listOf(schemas), '"schemas" must be an array of names'],
    [typeof lockTimeout === 'number' && lockTimeout >= 0, '"lockTimeout" must be a number of milliseconds'],
  ] as const;
  for (const [met, demand] of demands) if (!met) throw new AludelError('INVALID_OPTION', `In migrations(), ${demand}.`);
}

/**
 * Adds `db.migrations`, and holds the settings of the `aludel` command.
 *
 * @example
 * defineConfig({ presets: [orm()], plugins: [postgres({ url }), migrations({ folder: 'db/migrations' })], models });
 */
export function migrations(options: MigrationsOptions = {}): Plugin {
  checkOptions(options);
  return definePlugin({
    name: 'migrations',
    requires: ['schema'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      const service = kernel.service('schema');
      const { folder = 'migrations', table = 'aludel_migrations' } = options;
      const { name, schema } = nameOf(table);
      const project: Project = {
        kernel,
        service,
        options,
        history: new History(service, name, schema),
        folder: folder instanceof URL ? fileURLToPath(folder) : resolve(folder),
      };
      const commands: Migrations = {
        generate: (title, given = {}) => generate(project, title, given),
        up: (given = {}) => up(project, given),
        down: (given = {}) => down(project, given),
        status: () => status(project),
        async check() {
          const unsettled = (await status(project)).filter(({ state }) => state !== 'applied');
          const drift = plan(service, await compareWithDatabase(project)).map(summarize);
          return { ok: unsettled.length + drift.length === 0, unsettled, drift };
        },
        sql: (given = {}) => script(project, given),
        mark: (title, state) => mark(project, title, state),
        introspect: ((given = {}) => introspect(project, given)) as Migrations['introspect'],
        diagram: (given = {}) => diagram(project, given),
      };
      kernel.extend({ migrations: commands });
    },
  });
}
