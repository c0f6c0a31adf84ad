import { AludelError } from '@aludel/kernel';
import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { WithDatabase } from './migrate.js';
import { print, withHeartbeat } from './terminal.js';

interface Flags {
  out?: string;
  force?: boolean;
  split?: boolean;
  schema?: string;
  only?: string[];
}

function checkAbsent(path: string): void {
  if (existsSync(path)) throw new AludelError('INVALID_OPTION', `${path} exists. Add --force to replace it.`);
}

/** Writes none of them if one is in the way. */
async function writeAll(files: readonly (readonly [string, string])[], { force }: Flags): Promise<void> {
  if (!force) for (const [path] of files) checkAbsent(path);
  for (const [path, source] of files) {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, source);
  }
}

export function addIntrospectCommand(program: Command, withDatabase: WithDatabase): void {
  const command = program
    .command('introspect')
    .description('write models, with relationships, from an existing database')
    .option('-o, --out <path>', 'the file to write; standard output by default', (path: string) => resolve(path))
    .option('--split', 'write a file for each table, into the folder that --out names')
    .option('--force', 'replace files that exist')
    .option('--schema <name>', "the schema to read; the connection's by default")
    .option('--only <tables...>', 'these tables and views, and the tables that they refer to');
  command.action((flags: Flags) => {
    const { out, force, split, schema, only } = flags;
    if (split && out === undefined) command.error('error: --split needs --out, with the folder to write to');
    if (out !== undefined && !force && !split) checkAbsent(out);
    return withDatabase(async ({ migrations }) => {
      if (split && out !== undefined) {
        const sources = await withHeartbeat(migrations.introspect({ schema, only, split }));
        const files = Object.entries(sources).map(([name, source]) => [join(out, name), source] as const);
        await writeAll(files, flags);
        return print(join(out, 'index.ts'));
      }
      const source = await withHeartbeat(migrations.introspect({ schema, only }));
      if (out !== undefined) await writeAll([[out, source]], flags);
      print(out ?? source);
    });
  });
}
