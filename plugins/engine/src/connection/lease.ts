import type { ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import type { TransactionStep } from '../driver.js';
import { standardTransactionSql } from '../transaction/standard-sql.js';
import { bufferedCursor, LeasedCursor } from './cursor.js';
import { Interruption } from './interruption.js';
import type { CallOrigin } from './origin.js';
import type { Pool } from './pool.js';
import { ask, failure, send } from './send.js';
import type { Slot } from './slot.js';
import { mayCommit } from './translate-error.js';

/** A connection held for more than one statement. Work on it takes turns. */
export class Lease {
  readonly pool: Pool;
  readonly slot: Slot;
  /** Those that still read from the connection. */
  readonly cursors = new Set<LeasedCursor>();
  onCursorFailure: ((error: unknown) => void) | undefined;
  /** How many COMMITs the database has confirmed, whatever the execute hook made of the answer. */
  commits = 0;
  released = false;
  #busy = false;
  readonly #queue = new Set<() => void>();
  readonly #done = <T>(result: T): T => {
    this.#next();
    return result;
  };
  readonly #failed = (error: unknown): never => {
    this.#next();
    throw error;
  };
  /** Notes that a statement has ended, and passes its outcome on. */
  readonly #rest = <T>(outcome: T): T => {
    this.slot.running = false;
    this.slot.usedInRound = this.pool.round;
    return outcome;
  };

  constructor(pool: Pool, slot: Slot, origin: CallOrigin) {
    this.pool = pool;
    this.slot = slot;
    slot.origin = origin;
    slot.reported = false;
    slot.usedInRound = pool.round;
  }

  /** Whether new work would have to wait. */
  get busy(): boolean {
    return this.#busy;
  }

  /** Runs `work`, which must not throw synchronously, after everything that was queued before. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#busy) return new Promise((resolve) => this.#queue.add(() => resolve(this.#start(work))));
    this.#busy = true;
    return this.#start(work);
  }

  /** One chain of promises, since an error's stack does not lead back to the caller past a fork. */
  #start<T>(work: () => Promise<T>): Promise<T> {
    return work().then(this.#done, this.#failed);
  }

  #next(): void {
    if (this.#queue.size === 0) return void (this.#busy = false);
    const start = this.#queue.values().next().value!;
    this.#queue.delete(start);
    start();
  }

  /** The end of the execute hook, for a request whose turn it is. */
  execute(request: ExecuteRequest): Promise<ExecuteResult> {
    if (this.cursors.size > 0 || request.chunkSize !== undefined || request.control) return this.#prepare(request);
    const { connection } = this.slot;
    if (request.signal === undefined && request.timeout === undefined && !connection.broken)
      return this.#atOnce(request);
    return this.perform(() => connection.query(request), request);
  }

  /** The usual case, with no promise but the driver's and the one returned. */
  #atOnce(request: ExecuteRequest): Promise<ExecuteResult> {
    const answer = ask(this.slot, request);
    if (!(answer instanceof Promise)) return Promise.resolve(this.#rest(answer));
    this.slot.running = true;
    return answer.then(this.#rest, (error: unknown) => {
      throw this.#rest(failure(error, this.pool, this.slot, request));
    });
  }

  async perform<T>(work: () => T | Promise<T>, request: ExecuteRequest): Promise<T> {
    const { pool, slot } = this;
    const interruption = Interruption.of(request);
    slot.running = true;
    try {
      return await send(work, pool, slot, request, interruption);
    } finally {
      interruption?.stop();
      this.#rest(undefined);
    }
  }

  /** The statements of a step of transaction control. */
  sqlOf(control: TransactionStep): readonly string[] {
    return this.pool.driver.transactionSql?.(control) ?? standardTransactionSql(control);
  }

  /** Rolls back without the execute hook. It never fails: a connection that cannot is retired, to the same effect. */
  async forceRollback(timeout: number | undefined): Promise<void> {
    const control = { kind: 'rollback' } as const;
    try {
      for (const sql of this.sqlOf(control)) {
        const request = { sql, params: [], control, timeout };
        await this.perform(() => this.slot.connection.query(request), request);
      }
    } catch {
      if (this.slot.connection.inTransaction !== false) this.slot.retired = true;
    }
  }

  release(): void {
    if (this.released) return;
    this.released = true;
    this.pool.release(this.slot);
  }

  async #prepare(request: ExecuteRequest): Promise<ExecuteResult> {
    const { connection } = this.slot;
    for (const cursor of this.cursors) if (cursor.blocks) await cursor.spill();
    const { chunkSize } = request;
    const source = chunkSize && (await this.perform(() => connection.openCursor?.(request), request));
    if (source) return { rows: [], rowCount: 0, cursor: new LeasedCursor(source, this, request) };
    const result = await this.perform(() => connection.query(request), request);
    if (request.control?.kind === 'commit') this.commits++;
    if (!chunkSize) return result;
    // What has committed by itself can no longer be cancelled, so its rows are simply handed out.
    const rows = bufferedCursor(result, chunkSize);
    const cursor = mayCommit(request) ? rows : new LeasedCursor(rows, this, request);
    return { rows: [], rowCount: result.rowCount, cursor };
  }
}
