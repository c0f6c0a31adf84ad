import { AludelError } from '@aludel/kernel';
import { ConnectionError, PoolTimeoutError } from '../errors.js';
import { describeOrigin } from './origin.js';
import type { Pool } from './pool.js';
import type { Slot } from './slot.js';
import { describeTarget } from './translate-error.js';

export function closedError(): AludelError {
  return new AludelError('DATABASE_CLOSED', 'The database is closed. Finish all work before db.close().');
}

export function poolTimeoutError({ driver, settings }: Pool, slots: readonly Slot[]): AludelError {
  const { acquireTimeout, max } = settings;
  if (slots.length === 0) {
    const message = `No answer from ${describeTarget(driver)} in ${acquireTimeout} ms. Check that it is running.`;
    return new ConnectionError('CONNECTION_FAILED', message);
  }
  const origins = slots.flatMap(({ origin }) => (origin ? [describeOrigin(origin)] : []));
  const limit = driver.singleConnection ? 'This database has just one.' : 'Otherwise raise "pool.max".';
  return new PoolTimeoutError(
    'POOL_TIMEOUT',
    `No connection became free in ${acquireTimeout} ms: ${slots.length} of ${max} are in use, ` +
      `${origins.length} held by transactions or streams. A transaction that waits for a second connection can ` +
      `wait for ever: inside one, run statements on it and not on the database, and end each one. ${limit}` +
      [...new Set(origins)]
        .slice(0, 3)
        .map((origin) => `\nHeld since:\n${origin}`)
        .join(''),
  );
}
