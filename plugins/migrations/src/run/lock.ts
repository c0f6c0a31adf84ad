import { AludelError } from '@aludel/kernel';
import { LockTimeoutError } from '@aludel/plugin-engine';
import { qualifiedName, type SchemaSession } from '@aludel/plugin-schema/extend';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Project } from '../project.js';

const POLL = 100;

/**
 * Runs `work` while no other deploy does, with the history table in place. Where the dialect has no lock, transactions
 * exclude each other instead, so `work` must read the history again inside each.
 */
export function exclusively<T>(
  project: Project,
  onWait: () => void,
  work: (session: SchemaSession) => Promise<T>,
): Promise<T> {
  const { service, history, options } = project;
  const { lock } = service.ddl;
  const { lockTimeout = 600_000 } = options;
  const name = qualifiedName(history.table);
  let since: number | undefined;
  const wait = async (): Promise<void> => {
    if (since === undefined) onWait();
    if (performance.now() - (since ??= performance.now()) >= lockTimeout) {
      throw new AludelError(
        'MIGRATION_LOCKED',
        `Another deploy is still migrating this database after ${lockTimeout} ms. Wait for it, or raise "lockTimeout".`,
      );
    }
    await sleep(POLL);
  };
  const locked = async (session: SchemaSession): Promise<T> => {
    const { connection } = session;
    const edit: SchemaSession['edit'] = async (how, change) => {
      for (let begun = false; ; await wait()) {
        try {
          return await session.edit(how, (...inside) => ((begun = true), change(...inside)));
        } catch (error) {
          if (begun || !(error instanceof LockTimeoutError)) throw error;
        }
      }
    };
    while (lock && !(await lock.tryAcquire(connection, name))) await wait();
    try {
      await edit({}, async (inside) => void ((await history.exists(inside)) || (await history.create(inside))));
      return await work({ connection, edit });
    } finally {
      // If this fails the connection is gone, and the lock with it.
      await lock?.release(connection, name).catch(() => {});
    }
  };
  // A migration may change any setting of its connection, which the application must not inherit.
  return service.connect(history.atHome(locked), { discard: true });
}
