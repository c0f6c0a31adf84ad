import { AludelError, type ExecuteRequest, type ExecuteResult, type Executor } from '@aludel/kernel';
import { LeasedCursor } from './cursor.js';
import { Interruption } from './interruption.js';
import { Lease } from './lease.js';
import { captureOrigin } from './origin.js';
import type { Pool } from './pool.js';
import { ask, failure, send } from './send.js';
import type { Slot } from './slot.js';

/** The innermost executor of the execute hook: it finds the request a connection, and runs it there. */
export function createExecutor(primary: Pool): Executor {
  return (request) => {
    const holder = (request.transaction ?? request.connection) as { lease: Lease } | undefined;
    if (holder) return holder.lease.execute(request);
    const pool = (request.pool as Pool | undefined) ?? primary;
    if (request.chunkSize !== undefined) return openCursor(pool, request);
    const slot = request.signal === undefined && request.timeout === undefined ? pool.take() : undefined;
    return slot ? runAtOnce(pool, slot, request) : runWhenFree(pool, request);
  };
}

/** The usual case, with no promise but the driver's and the one returned. */
function runAtOnce(pool: Pool, slot: Slot, request: ExecuteRequest): Promise<ExecuteResult> {
  const answer = ask(slot, request);
  if (!(answer instanceof Promise)) return Promise.resolve(finish(pool, slot, answer));
  return answer.then(
    (result) => finish(pool, slot, result),
    (error: unknown) => {
      const translated = failure(error, pool, slot, request);
      pool.release(slot);
      throw translated;
    },
  );
}

async function runWhenFree(pool: Pool, request: ExecuteRequest): Promise<ExecuteResult> {
  const interruption = Interruption.of(request);
  let slot: Slot | undefined;
  try {
    const { connection } = (slot = await pool.acquire(interruption));
    return finish(pool, slot, await send(() => connection.query(request), pool, slot, request, interruption));
  } catch (error) {
    if (slot) pool.release(slot);
    throw error;
  } finally {
    interruption?.stop();
  }
}

function finish(pool: Pool, slot: Slot, result: ExecuteResult): ExecuteResult | Promise<never> {
  if (slot.connection.inTransaction) return refuseStrayTransaction(pool, slot);
  pool.release(slot);
  return result;
}

/** The next statement may get another connection, and would commit by itself while its author trusts a ROLLBACK. */
async function refuseStrayTransaction(pool: Pool, slot: Slot): Promise<never> {
  const lease = new Lease(pool, slot, captureOrigin());
  await lease.forceRollback(undefined);
  lease.release();
  throw new AludelError(
    'STRAY_TRANSACTION',
    'A statement began a transaction on a pooled connection, and was rolled back. Use db.transaction() instead.',
  );
}

async function openCursor(pool: Pool, request: ExecuteRequest): Promise<ExecuteResult> {
  const origin = captureOrigin(openCursor);
  const interruption = Interruption.of(request);
  const slot = await pool.acquire(interruption).finally(() => interruption?.stop());
  const lease = new Lease(pool, slot, origin);
  let cursor: ExecuteResult['cursor'];
  try {
    const result = await lease.execute(request);
    ({ cursor } = result);
    if (!(cursor instanceof LeasedCursor)) return result;
    cursor.onDetached = (): void => lease.release();
    // The reader's own statements could otherwise never run.
    if (pool.settings.max === 1 || cursor.blocks === 'database') await cursor.spill();
    else if (!lease.released) {
      slot.spill = cursor.makeWay.bind(cursor);
      pool.makeRoom();
    }
    return result;
  } catch (error) {
    await cursor?.close();
    throw error;
  } finally {
    if (lease.cursors.size === 0) lease.release();
  }
}
