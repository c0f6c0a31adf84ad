import { AludelError, type Kernel, type Plugin } from '@aludel/kernel';
import type { QueryResult } from '@aludel/plugin-engine';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import {
  isObjectChange,
  type PlannedChange,
  type SchemaConnection,
  type SchemaService,
  type SchemaSession,
} from '@aludel/plugin-schema/extend';
import type { Node } from '@aludel/plugin-sql/extend';
import { bare } from '../connect.js';
import { findByName } from '../files.js';
import type { Project } from '../project.js';
import { messageOf } from '../source-text.js';
import { History } from './history.js';
import { loadAll, requireFiles } from './migrate.js';
import { runSteps } from './steps.js';

/** The options of `sql()`. */
export interface MigrationScriptOptions {
  /** The dialect to write for, if not the database's own. It is never connected to. */
  readonly dialect?: Plugin | undefined;
  /** The last migration that the script leaves alone. */
  readonly from?: string | undefined;
  /** The last migration that the script includes. */
  readonly to?: string | undefined;
  /** Reverts those migrations, the last first. */
  readonly down?: boolean | undefined;
}

function needsDatabase(): never {
  throw new AludelError(
    'UNSUPPORTED',
    'It reads from the database, which a script cannot. Run it with "aludel migrate up".',
  );
}

const NO_RESULT: QueryResult<unknown> = {
  get rows() {
    return needsDatabase();
  },
  get rowCount() {
    return needsDatabase();
  },
};

export async function script(project: Project, options: MigrationScriptOptions): Promise<string> {
  checkOptionNames(options, ['dialect', 'from', 'to', 'down'], 'sql()');
  const opened: Kernel[] = [];
  const open = (dialect: Plugin): Kernel => opened[opened.push(bare(dialect)) - 1]!;
  try {
    const target = options.dialect ? open(options.dialect) : project.kernel;
    const rehearsal = target.service('schema').ddl.script?.rehearsal?.();
    const kernel = rehearsal ? open(rehearsal) : target;
    const { objects } = kernel.service('schema');
    for (const kind of kernel === project.kernel ? [] : project.service.objects.added) objects.define(kind);
    const write = (session?: SchemaSession): Promise<string> => writeScript(project, options, kernel, session);
    return await (rehearsal ? kernel.service('schema').connect(write) : write());
  } finally {
    for (const { database } of opened) await database.close();
  }
}

/** With a `rehearsal`, changes of the schema also run there, so that each is written against the earlier ones. */
async function writeScript(
  project: Project,
  options: MigrationScriptOptions,
  kernel: Kernel,
  rehearsal: SchemaSession | undefined,
): Promise<string> {
  const service: SchemaService = kernel.service('schema');
  const { preamble = [], begin = 'BEGIN', terminate = (text: string) => `${text};` } = service.ddl.script ?? {};
  const files = await requireFiles(project.folder);
  const after = (name: string): number => files.indexOf(findByName(files, name)) + 1;
  const [first, end] = [
    options.from === undefined ? 0 : after(options.from),
    options.to === undefined ? files.length : after(options.to),
  ];
  if (first > end)
    throw new AludelError('INVALID_OPTION', '"from" must not come after "to". Add "down" to go backwards.');
  const history = new History(service, project.history.table.name, project.history.table.schema);

  const lines = preamble.map((text) => terminate(text));
  let printing = true;
  const print = (text: string, end = terminate): void => void (printing && lines.push(end(text)));
  const printer = (live: SchemaConnection | undefined, end = terminate): SchemaConnection => ({
    offline: !live,
    inTransaction: live?.inTransaction ?? false,
    query: live?.query ?? needsDatabase,
    async execute(statement) {
      print(service.scriptOf(statement), end);
      await live?.execute(statement);
    },
  });

  const section = async (index: number, direction: 'up' | 'down'): Promise<void> => {
    const [{ file, migration }] = (await loadAll([files[index]!], direction)) as [
      Awaited<ReturnType<typeof loadAll>>[0],
    ];
    const atomic = (migration.transaction ?? true) && Boolean(service.capabilities.transactionalDdl);
    const body = async (live?: SchemaConnection): Promise<void> => {
      const apply = async (change: PlannedChange): Promise<void> => {
        const kinds = isObjectChange(change) ? await service.objects.kinds() : [];
        const kind = kinds.find(({ name }) => isObjectChange(change) && name === change.object.kind);
        return service.apply(change, printer(live, kind?.terminate?.bind(kind)));
      };
      const execute = async (statement: Node): Promise<QueryResult<unknown>> => {
        for (const part of kernel.service('compiler').split(statement)) {
          const text = service.scriptOf(part);
          print(text);
          if (/^(\s|--.*\n|\/\*.*?\*\/)*(create|alter|drop)\b/i.test(text)) await live?.execute(part);
        }
        return NO_RESULT;
      };
      await runSteps(migration, direction, { service, execute, apply });
    };
    if (printing) lines.push('', `-- ${direction === 'up' ? 'Apply' : 'Revert'} ${file.name.replace(/\s/g, ' ')}`);
    const guard = atomic ? service.ddl.guard?.script : undefined;
    for (const text of [...(guard?.before ?? []), ...(atomic ? [begin] : [])]) print(text);
    await (rehearsal ? rehearsal.edit({ transaction: atomic, guarded: true }, body) : body()).catch(
      (error: unknown) => {
        throw new AludelError('MIGRATION_FAILED', `${file.name} cannot be written as a script: ${messageOf(error)}`, {
          cause: error,
        });
      },
    );
    print(service.scriptOf(direction === 'up' ? history.add(file, index + 1, 'applied') : history.remove(file.name)));
    const commits = atomic || service.ddl.script?.needsCommit;
    for (const text of [...(guard?.verify ?? []), ...(commits ? ['COMMIT'] : []), ...(guard?.after ?? [])]) print(text);
  };

  if (first === 0 && !options.down) await history.create(printer(rehearsal?.connection));
  printing = false;
  for (let index = 0; rehearsal && index < (options.down ? end : first); index++) await section(index, 'up');
  printing = true;
  if (options.down) for (let index = end - 1; index >= first; index--) await section(index, 'down');
  else for (let index = first; index < end; index++) await section(index, 'up');
  return `${lines.join('\n').trim()}\n`;
}
