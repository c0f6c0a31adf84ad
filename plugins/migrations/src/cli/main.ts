import { createDatabase, definePlugin, type PluginInfo } from '@aludel/kernel';
import { Command, CommanderError } from 'commander';
import { createRequire } from 'node:module';
import { messageOf } from '../source-text.js';
import { loadConfig, openDatabase } from './config.js';
import { EXIT, EXIT_HELP } from './exit-codes.js';
import { addIntrospectCommand } from './introspect.js';
import { addMigrateCommands, type WithDatabase } from './migrate.js';
import { columns, note, print, withHeartbeat } from './terminal.js';

function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('aludel')
    .description('Migrations and schema tools for the Aludel ORM.')
    .version(version)
    .option('-c, --config <file>', 'the config; by default aludel.config.ts, .js or .mjs, here or above')
    .option('--debug', 'show stack traces')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see the options.')
    .addHelpText('afterAll', EXIT_HELP)
    .exitOverride();
  const config = () => loadConfig(program.opts<{ config?: string }>().config);
  const withDatabase: WithDatabase = async (work) => {
    await using db = openDatabase(await config());
    await work(db);
  };

  addMigrateCommands(
    program.command('migrate').description('generate, apply, revert and check migrations'),
    withDatabase,
  );

  addIntrospectCommand(program, withDatabase);

  program
    .command('diagram')
    .description('print the schema as a Mermaid ER diagram')
    .option('--database', 'draw what the database has, not what the models declare')
    .action((flags: { database?: boolean }) =>
      withDatabase(async (db) => print(await withHeartbeat(db.migrations.diagram(flags)))),
    );

  program
    .command('plugins')
    .description('list the plugins in order, with the preset each came from and the hooks it taps')
    .action(async () => {
      let plugins: readonly PluginInfo[] = [];
      const probe = definePlugin({ name: 'aludel-command', apply: (kernel) => void ({ plugins } = kernel) });
      await createDatabase({ presets: [await config()], plugins: [probe] }).close();
      const rows = plugins
        .filter(({ name }) => name !== probe.name)
        .map(({ name, preset, hooks }) => [name, preset ?? '(config)', hooks.join(', ') || '-']);
      print(columns([['PLUGIN', 'PRESET', 'HOOKS'], ...rows]));
    });
  return program;
}

/** Runs the command line, and sets the exit code. */
export async function main(): Promise<void> {
  // A reader such as `head` may close the pipe early.
  process.stdout.on(
    'error',
    (error: NodeJS.ErrnoException) => void (error.code === 'EPIPE' || process.exit(EXIT.failure)),
  );
  const program = createProgram();
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
      return;
    }
    const { code } = error as { code?: unknown };
    if (program.opts().debug) console.error(error);
    else note(`Error${typeof code === 'string' ? ` ${code}` : ''}: ${messageOf(error).replace(/\n\s+at .*/g, '')}`);
    process.exitCode = code === 'DATA_LOSS_REFUSED' || code === 'RENAME_UNDECIDED' ? EXIT.decision : EXIT.failure;
  }
}
