import { AludelError } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { sequenceObject } from '@aludel/plugin-schema/extend';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readExisting } from './connect.js';
import { bothSides, compareWithDatabase } from './diff/drift.js';
import { caution, dataLoss, summarize } from './diff/explain.js';
import { reverse, type Comparison } from './diff/pairs.js';
import { plan } from './diff/plan.js';
import { Renames, type RenameOptions } from './diff/renames.js';
import { listFiles, numberOf } from './files.js';
import type { Project } from './project.js';
import { mark } from './run/migrate.js';
import { checkSettled, status } from './run/status.js';
import { migrationSource } from './write/migration.js';

/** The options of `generate()`. */
export interface GenerateOptions extends RenameOptions {
  /** Consents to steps that can lose data. A function is given what could be lost, and answers. */
  readonly allowDataLoss?: boolean | ((losses: readonly string[]) => boolean | Promise<boolean>) | undefined;
  /** Writes a migration without steps, to be filled in by hand. It does not connect. */
  readonly empty?: boolean | undefined;
  /** Writes a first migration that creates what the database already has, and records it as applied. */
  readonly baseline?: boolean | undefined;
}

/** What `generate()` wrote. */
export interface GeneratedMigration {
  /** The migration's name. */
  readonly name: string;
  /** Where its file is. */
  readonly path: string;
  /** A line for each step of `up`. */
  readonly changes: readonly string[];
  /** What can be lost, and what fails on a table that has rows. */
  readonly warnings: readonly string[];
}

const BASELINE_WARNING =
  'A baseline has no owners and no privileges, and only the kinds of object that the dialect and the plugins know.';

export async function generate(
  project: Project,
  title: string,
  options: GenerateOptions,
): Promise<GeneratedMigration | null> {
  checkOptionNames(options, ['renames', 'askRename', 'allowDataLoss', 'empty', 'baseline'], 'generate()');
  const { allowDataLoss = false, empty, baseline } = options;
  const slug =
    typeof title === 'string'
      ? title
          .normalize('NFC')
          .replace(/[^\p{L}\p{M}\p{N}-]+/gu, '_')
          .replace(/^[_-]+|[_-]+$/g, '')
      : '';
  if (slug === '' || Buffer.byteLength(slug) > 150) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      'A migration needs a short name with a letter or a digit, such as add_users.',
    );
  }
  if (empty && baseline) throw new AludelError('INVALID_OPTION', 'Give only one of "empty" and "baseline".');
  const nothing: Comparison = { tables: [], objects: [], newSchemas: [] };
  const comparison = empty ? nothing : baseline ? await wholeDatabase(project) : await difference(project, options);
  // A baseline's objects and types are in this database's words anyway.
  const portable = !baseline;
  const up = plan(project.service, comparison, { portable });
  if (up.length === 0 && !empty) return null;

  const losses = up.flatMap((change) => dataLoss(change) ?? []);
  if (
    losses.length > 0 &&
    (typeof allowDataLoss === 'function' ? await allowDataLoss(losses) : allowDataLoss) !== true
  ) {
    throw new AludelError(
      'DATA_LOSS_REFUSED',
      `This migration can lose:\n${losses.map((loss) => `  ${loss}\n`).join('')}Nothing was written. Consent with ` +
        '--allow-data-loss (the option "allowDataLoss"), or list tables that the models do not own under "ignore".',
    );
  }
  const name = `${await nextNumber(project.folder)}_${slug}`;
  const path = join(project.folder, `${name}.ts`);
  const source = migrationSource(project.service, up, plan(project.service, reverse(comparison), { portable }));
  await mkdir(project.folder, { recursive: true });
  await writeFile(path, source, { flag: 'wx' });
  if (baseline) await mark(project, name, 'applied');
  const warnings = [
    ...losses.map((loss) => `Can lose ${loss}.`),
    ...up.flatMap((change) => caution(change) ?? []),
    ...(baseline ? [BASELINE_WARNING] : []),
  ];
  if (baseline) warnings.push(...(await leftOutOfBaseline(project)));
  return { name, path, changes: up.map(summarize), warnings };
}

async function difference(project: Project, options: RenameOptions): Promise<Comparison> {
  const list = await status(project);
  checkSettled(list);
  const odd = list.find(({ state }) => state !== 'applied');
  if (!odd) return compareWithDatabase(project, new Renames(options));
  throw new AludelError(
    'MIGRATIONS_OUT_OF_STEP',
    odd.state === 'pending'
      ? `${odd.name} is not applied yet, so its steps would be generated again. Run "aludel migrate up" first.`
      : `${odd.name} is applied but has no file, so its steps would be undone. Restore the file, or use a database that matches.`,
  );
}

async function wholeDatabase(project: Project): Promise<Comparison> {
  if ((await status(project)).length > 0) {
    throw new AludelError(
      'MIGRATIONS_OUT_OF_STEP',
      'A baseline must be the first migration, but there are others. Leave it out.',
    );
  }
  const { found } = await readExisting(project.service, ({ connection }) =>
    bothSides(project, connection, { everyKind: true }),
  );
  const objects = [...found.sequences.map(sequenceObject), ...found.objects];
  return {
    tables: found.tables.map((to) => ({ to, columns: [], parts: [] })),
    objects: objects.map((to) => ({ to })),
    newSchemas: [...new Set([...found.tables, ...objects].flatMap(({ schema }) => schema ?? []))],
  };
}

async function leftOutOfBaseline({ service, options }: Project): Promise<string[]> {
  const names = await service.connect(async ({ connection }) => {
    const found: string[] = [];
    for (const schema of [undefined, ...(options.schemas ?? [])]) {
      found.push(...((await service.introspector.undescribed?.(connection, schema)) ?? []));
    }
    return new Set(found);
  });
  return [...names].map((name) => `The baseline lacks ${name}. Add it with m.execute().`);
}

/** The time in UTC, or more if a file already has that: a new migration always comes last. */
async function nextNumber(folder: string): Promise<bigint> {
  const last = numberOf((await listFiles(folder))?.at(-1)?.name ?? '');
  const time = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  return time > last ? time : last + 1n;
}
