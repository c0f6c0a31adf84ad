import { AludelError, type ExecuteRequest, type ExecuteResult } from '@aludel/kernel';
import type { DriverConnection } from '../driver.js';
import { ConnectionError } from '../errors.js';
import { Interruption } from './interruption.js';
import type { Pool } from './pool.js';
import { endConnection, type Slot } from './slot.js';
import { commitUnknown, mayCommit, statementError } from './translate-error.js';
import { yieldIfDue } from './waits.js';

// A cancellation that arrives before the statement starts is lost, so it is repeated.
const CANCEL_INTERVAL = 100;
const CANCEL_GRACE = 2_000;

const transactionEnders = new WeakSet<object>();

/** Whether the database rolled back the whole transaction when it gave this error. */
export function endedTransaction(error: unknown): boolean {
  return transactionEnders.has(error as object);
}

/** Translates a driver's error, and retires the connection if the error leaves it in doubt. */
export function failure(error: unknown, pool: Pool, slot: Slot, request: ExecuteRequest): AludelError {
  if (error instanceof AludelError) return error;
  let diagnosis = pool.driver.diagnose(error);
  // A server may hang up after it has refused a statement for its size.
  if (slot.connection.broken && diagnosis.kind !== 'too large') diagnosis = { ...diagnosis, kind: 'connection' };
  if (slot.readOnly && diagnosis.kind === 'read only') diagnosis = { ...diagnosis, kind: 'other' };
  const translated = statementError(error, diagnosis, request);
  if (diagnosis.kind === 'read only') pool.retireAll();
  if (diagnosis.kind === 'connection') {
    slot.retired = true;
    pool.distrustIdle();
  }
  if (diagnosis.kind === 'connection' || diagnosis.endsTransaction) transactionEnders.add(translated);
  return translated;
}

/** The connection's answer, which it may give at once. It never throws, but gives a rejected promise. */
export function ask({ connection }: Slot, request: ExecuteRequest): ExecuteResult | Promise<ExecuteResult> {
  try {
    return connection.query(request);
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Does one thing on a connection, stopping it on the server if it is interrupted. */
export async function send<T>(
  work: () => T | Promise<T>,
  pool: Pool,
  slot: Slot,
  request: ExecuteRequest,
  interruption: Interruption | undefined,
): Promise<T> {
  const yielding = request.signal && yieldIfDue();
  if (yielding) await yielding;
  if (slot.connection.broken) {
    throw new ConnectionError(
      'CONNECTION_LOST',
      'The connection was closed before this statement was sent. An open transaction is rolled back; run it again.',
      { sql: request.sql },
    );
  }
  if (interruption?.error) throw interruption.error;
  let cancellation: Cancellation | undefined;
  if (interruption) {
    interruption.handler = (): void => {
      cancellation = new Cancellation(pool, slot);
    };
  }
  let result: T;
  try {
    result = await work();
  } catch (error) {
    if (!cancellation) throw failure(error, pool, slot, request);
    const translated = failure(error, pool, slot, request);
    const inDoubt = translated instanceof ConnectionError || request.control !== undefined;
    if (inDoubt && mayCommit(request)) throw commitUnknown(request, interruption!.error);
    if (endedTransaction(translated)) transactionEnders.add(interruption!.error!);
    throw interruption!.error;
  } finally {
    if (interruption) interruption.handler = undefined;
    // Otherwise a late cancellation could hit the connection's next statement.
    if (cancellation) await cancellation.finish();
  }
  // Some servers answer a cancelled read with a partial result. What has committed is reported as done.
  if (cancellation && !mayCommit(request) && request.chunkSize === undefined) throw interruption!.error;
  return result;
}

/**
 * Runs what must not be cancelled, such as a ROLLBACK. Once the signal has fired, the server has the grace period to
 * answer, and then the connection is closed.
 */
export function despiteSignal<T>(
  { pool, slot }: { readonly pool: Pool; readonly slot: Slot },
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const interruption = Interruption.of({ signal });
  if (!interruption) return work();
  let grace: NodeJS.Timeout | undefined;
  interruption.handler = (): void => {
    grace = setTimeout(giveUp, CANCEL_GRACE, pool, slot);
  };
  if (interruption.error) interruption.handler();
  return work().finally(() => {
    interruption.stop();
    clearTimeout(grace);
  });
}

function giveUp(pool: Pool, slot: Slot): void {
  // Closing a database that lives in its connection would lose it.
  if (!pool.driver.singleConnection) void endConnection(slot.connection);
}

/** Asks the server to stop until it does, and gives the connection up if it does not. */
class Cancellation {
  readonly #connection: DriverConnection;
  readonly #grace: NodeJS.Timeout;
  #again: NodeJS.Timeout | undefined;
  #asking: Promise<void>;
  #finished = false;
  #onGraceOver: (() => void) | undefined;

  constructor(pool: Pool, slot: Slot) {
    this.#connection = slot.connection;
    this.#grace = setTimeout(() => {
      giveUp(pool, slot);
      this.#onGraceOver?.();
    }, CANCEL_GRACE);
    this.#asking = this.#ask();
  }

  async #ask(): Promise<void> {
    try {
      await this.#connection.cancel?.();
    } catch {
      // The grace period covers a server that cannot be asked.
    }
    if (!this.#finished) this.#again = setTimeout(() => void (this.#asking = this.#ask()), CANCEL_INTERVAL);
  }

  async finish(): Promise<void> {
    this.#finished = true;
    clearTimeout(this.#again);
    if (!this.#connection.broken) {
      await new Promise<void>((resolve) => {
        this.#onGraceOver = resolve;
        void this.#asking.then(resolve);
      });
    }
    clearTimeout(this.#grace);
  }
}
