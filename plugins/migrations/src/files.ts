import { AludelError, suggest } from '@aludel/kernel';
import { createHash } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Migration } from './migration.js';
import { evaluate } from './evaluate.js';
import { messageOf, readSource } from './source-text.js';

export interface MigrationFile {
  /** The file's name without its extension. */
  readonly name: string;
  readonly path: string;
  readonly source: string;
  readonly checksum: string;
}

const CODE = /\.[cm]?[jt]s$/;
const MAX_NAME = 190;

/** Recorded checksums are compared with this for ever. Another rule would need another prefix. */
function checksumOf(source: string): string {
  let end = source.length;
  while (source[end - 1] === '\n') end--;
  return `sha256:${createHash('sha256').update(source.slice(0, end)).digest('hex')}`;
}

export const numberOf = (name: string): bigint => BigInt(/^\d+/.exec(name)?.[0] ?? 0);

/** By number, and then by code unit, so that no locale changes the order. */
export function byNumber(a: { name: string }, b: { name: string }): number {
  return Number(numberOf(a.name) - numberOf(b.name)) || Number(a.name > b.name) - Number(a.name < b.name);
}

const invalid = (path: string, problem: string, cause?: unknown): AludelError =>
  new AludelError('INVALID_MIGRATION', `${path} ${problem}`, { cause });

/** The migrations of a folder in order, or undefined if there is no such folder. */
export async function listFiles(folder: string): Promise<MigrationFile[] | undefined> {
  const entries = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined;
    throw invalid(folder, `cannot be read as the folder of migrations (${error.code}).`, error);
  });
  const files = new Map<string, MigrationFile>();
  for (const entry of entries ?? []) {
    const path = join(folder, entry);
    if (/^[._]|\.d\.[cm]?ts$/.test(entry)) continue;
    if (/\.sql$/i.test(entry)) throw invalid(path, 'would never run. Put its statements in a migration, or move it.');
    if (!CODE.test(entry.toLowerCase())) continue;
    // macOS may hand back a name with its accents apart.
    const name = entry.replace(CODE, '').normalize('NFC');
    if (!/^\d/.test(name) || !CODE.test(entry) || name.length > MAX_NAME) {
      throw invalid(path, 'is not named like 20260131120000_add_users.ts. Rename it; a helper starts with "_".');
    }
    if (files.has(name)) throw invalid(path, `and ${files.get(name)!.path} are one migration. Keep one.`);
    const source = await readSource(path);
    files.set(name, { name, path, source, checksum: checksumOf(source) });
  }
  return entries && [...files.values()].sort(byNumber);
}

const MEMBERS = ['format', 'transaction', 'up', 'down'];

export async function loadMigration({ path, source }: MigrationFile): Promise<Migration> {
  const migration = (await evaluate(path, source).catch((error: unknown) => {
    throw invalid(path, `cannot be loaded: ${messageOf(error)}`, error);
  })) as Migration | undefined;
  if ((migration?.format ?? 1) !== 1) {
    throw invalid(path, `has format ${String(migration!.format)}, which this release cannot read. Upgrade Aludel.`);
  }
  if (typeof migration?.up !== 'function' || !['function', 'undefined'].includes(typeof migration.down)) {
    throw invalid(path, 'must have a default export like { async up(m) {}, async down(m) {} }.');
  }
  const unknown = Object.keys(migration).find((member) => !MEMBERS.includes(member));
  if (unknown !== undefined) throw invalid(path, `has an unknown member "${unknown}". ${suggest(unknown, MEMBERS)}`);
  if (typeof (migration.transaction ?? true) !== 'boolean')
    throw invalid(path, 'must have true or false as "transaction".');
  return migration;
}

/** Finds a migration by its whole name, its number or its title. */
export function findByName<One extends { name: string }>(list: readonly One[], given: string): One {
  const wanted = String(given).replace(CODE, '').normalize('NFC');
  const exact = list.find(({ name }) => name === wanted);
  const near = list.filter(({ name }) => /^(\d+)[_-]?(.*)$/s.exec(name)?.slice(1).includes(wanted));
  if (exact ?? near.length === 1) return exact ?? near[0]!;
  const names = (near.length > 0 ? near : list).map(({ name }) => name);
  const problem = near.length > 0 ? 'Several migrations are' : 'No migration is';
  throw new AludelError('UNKNOWN_MIGRATION', `${problem} called "${wanted}". ${suggest(wanted, names)}`);
}
