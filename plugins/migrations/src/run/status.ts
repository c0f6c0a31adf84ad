import { AludelError } from '@aludel/kernel';
import { readOrEmpty } from '../connect.js';
import { byNumber, listFiles, type MigrationFile } from '../files.js';
import type { Project } from '../project.js';
import type { Entry } from './history.js';

/** One migration, as its file and the database have it. */
export interface MigrationStatus {
  /** The migration's name. */
  readonly name: string;
  /**
   * `changed`: applied, but its file is not the same any more. `missing`: applied, but there is no file.
   * `unfinished`: it is running, or stopped part of the way where it could not be rolled back.
   */
  readonly state: 'applied' | 'pending' | 'changed' | 'missing' | 'unfinished';
  /** When it was applied, if it was. */
  readonly appliedAt: Date | undefined;
  /** What an unfinished one has run. */
  readonly progress: string | undefined;
}

export function statusOf(files: readonly MigrationFile[], entries: readonly Entry[]): MigrationStatus[] {
  const checksums = new Map(files.map(({ name, checksum }) => [name, checksum]));
  const recorded = entries.map(({ name, checksum, state, appliedAt, progress }): MigrationStatus => {
    const onDisk = checksums.get(name);
    checksums.delete(name);
    const settled = onDisk === undefined ? 'missing' : onDisk === checksum ? 'applied' : 'changed';
    return { name, state: state === 'applied' ? settled : 'unfinished', appliedAt, progress: progress ?? undefined };
  });
  const pending = [...checksums.keys()].map((name): MigrationStatus => {
    return { name, state: 'pending', appliedAt: undefined, progress: undefined };
  });
  return [...recorded, ...pending].sort(byNumber);
}

/** Reads without writing, so that it works for a user who may only read. */
export async function status({ service, history, folder }: Project): Promise<MigrationStatus[]> {
  const files = (await listFiles(folder)) ?? [];
  const entries = await readOrEmpty(
    service,
    history.atHome(async ({ connection }) => ((await history.exists(connection)) ? history.read(connection) : [])),
  );
  return statusOf(files, entries);
}

export const howToSettle = (name: string): string =>
  `Finish or undo it by hand, then say which with "aludel migrate mark ${name} applied" or "... pending".`;

/** Throws if the database is in a state that no set of files describes. */
export function checkSettled(list: readonly MigrationStatus[]): void {
  for (const { name, state, progress } of list) {
    if (state === 'unfinished') {
      const ran = progress ? ` It ran:\n${progress}\n` : ' ';
      throw new AludelError(
        'MIGRATION_UNFINISHED',
        `${name} is running, or stopped part of the way.${ran}${howToSettle(name)}`,
      );
    }
    if (state === 'changed') {
      throw new AludelError(
        'MIGRATION_CHANGED',
        `${name} was edited after it was applied. Restore the file and put the change in a new migration, or accept ` +
          `the edit with "aludel migrate mark ${name} applied".`,
      );
    }
  }
}
