import type { AludelError, ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import type { CompiledStatement, Table } from '@aludel/plugin-sql/extend';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { deleteRows } from '../batch/delete-rows.js';
import { indirectionOf, type Indirection } from '../batch/indirect.js';
import { insertRows } from '../batch/insert-rows.js';
import { updateRows } from '../batch/update-rows.js';
import { Interruption, type Limits } from '../connection/interruption.js';
import { Lease } from '../connection/lease.js';
import { despiteSignal, endedTransaction } from '../connection/send.js';
import { waitInQueue, waitWithin } from '../connection/waits.js';
import type {
  BeginOptions,
  DeleteRows,
  InsertRows,
  OpenTransaction,
  RunOptions,
  Savepoint,
  TransactionStatus,
  UpdatedRows,
  UpdateRows,
} from '../contract.js';
import type { TransactionStep } from '../driver.js';
import { CommitUnknownError, DeadlockError, SerializationError } from '../errors.js';
import { BaseRunner, type Runtime } from '../runner.js';
import { limitsNow } from './begin-options.js';
import { closedError, failedError, guestError, refuseEnding } from './refusals.js';
import { Savepoints } from './savepoints.js';

const ENDS_TRANSACTION = /^\s*(commit|rollback|end|abort)(\s+(work|transaction))?[\s;]*$/i;
/** Undoing is never cancelled by a signal: it is what the signal asks for. */
const UNCANCELLED: Limits = {};

/** Tracks the state itself, since what a failed statement does to a transaction differs on each database. */
export class LeasedTransaction extends BaseRunner implements OpenTransaction {
  readonly lease: Lease;
  status: TransactionStatus = 'open';
  readonly #options: BeginOptions;
  readonly #onEnd: () => void;
  #savepoints: Savepoints | undefined;
  #failure: unknown;
  #interruption: Interruption | undefined;
  /** The database has no transaction any more, and the connection is given back. */
  #ended = false;

  constructor(runtime: Runtime, lease: Lease, options: BeginOptions, onEnd: () => void) {
    super(runtime, options);
    this.lease = lease;
    this.#options = options;
    this.#onEnd = onEnd;
    // A closure that is assigned to a property starts in the old generation, and would keep the session alive.
    lease.onCursorFailure = this.fail.bind(this);
  }

  begin(): Promise<this> {
    const { events } = this.runtime;
    return events.hasBeginListeners ? this.#begin().then(() => this.#announce()) : this.#begin();
  }

  async #announce(): Promise<this> {
    try {
      await waitWithin(limitsNow(this.#options), this.runtime.events.began(this, this.#options.context));
      return this;
    } catch (error) {
      await this.rollback();
      throw error;
    }
  }

  #begin(): Promise<this> {
    return this.lease.inTurn(async () => {
      const { isolation, readOnly = false, signal } = this.#options;
      this.lease.slot.readOnly = readOnly;
      try {
        await this.#control({ kind: 'begin', isolation, readOnly });
      } catch (error) {
        await this.#rollBack();
        throw error;
      }
      const interruption = (this.#interruption = Interruption.of({ signal }));
      // Its locks are freed at once, not when the application next looks.
      const abort = (): void => void this.abort(interruption!.error);
      if (interruption?.error) abort();
      else if (interruption) interruption.handler = abort;
      return this;
    });
  }

  commit(): Promise<void> {
    return this.lease.inTurn(async () => {
      const { commits } = this.lease;
      try {
        if (this.status !== 'open') throw this.refusal();
        if (this.#savepoints?.guest) throw guestError();
        // A stream that is being read outlives the commit.
        for (const cursor of this.lease.cursors) await cursor.spill();
        await this.#control({ kind: 'commit' });
      } catch (error) {
        if (this.lease.commits === commits) {
          if (error instanceof CommitUnknownError) this.lease.slot.retired = true;
          await this.#rollBack(!(error instanceof CommitUnknownError));
          throw error;
        }
        // A rejection would tell the caller that the data is not committed.
        process.emitWarning(`A plugin failed after a COMMIT that succeeded: ${String(error)}`, {
          type: 'AludelWarning',
          code: 'PLUGIN_FAILED',
        });
      } finally {
        this.status = 'closed';
        this.#end();
      }
    });
  }

  rollback(): Promise<void> {
    return this.lease.inTurn(async () => {
      await this.#rollBack();
      this.status = 'closed';
    });
  }

  beginSavepoint(): Promise<Savepoint> {
    return this.savepoints.begin();
  }

  /** Made when first needed, since most transactions have none. */
  get savepoints(): Savepoints {
    this.#savepoints ??= new Savepoints({
      lease: this.lease,
      isSupported: this.runtime.capabilities.savepoints !== false,
      status: () => this.status,
      refusal: () => this.refusal(),
      send: (step) => this.#guarded(() => this.#control(step)),
      undo: (name) => this.#rollBackTo(name),
    });
    return this.#savepoints;
  }

  /** Rolls back all of it, and leaves the error for its owner's next step. */
  abort(error: unknown): Promise<void> {
    return this.lease.inTurn(() => this.#abort(error));
  }

  insertRows(batch: InsertRows, options?: RunOptions): Promise<unknown[][]> {
    return this.atomically(() => insertRows({ runtime: this.runtime, transaction: this, options }, batch));
  }

  updateRows(batch: UpdateRows, options?: RunOptions): Promise<UpdatedRows> {
    return this.atomically(() => updateRows({ runtime: this.runtime, transaction: this, options }, batch));
  }

  deleteRows(batch: DeleteRows, options?: RunOptions): Promise<number> {
    return this.atomically(() => deleteRows({ runtime: this.runtime, transaction: this, options }, batch));
  }

  async indirectionOf(table: Table, options?: RunOptions): Promise<Indirection | undefined> {
    return (await indirectionOf({ runtime: this.runtime, transaction: this, options }, table)) ?? undefined;
  }

  /** From here on nothing runs or commits until a rollback. */
  fail(error: unknown): void {
    if (this.status !== 'open') return;
    this.#failure = error;
    const { broken, inTransaction } = this.lease.slot.connection;
    // After a conflict only a new transaction can succeed, so no savepoint may hide one.
    const conflict = error instanceof DeadlockError || error instanceof SerializationError;
    this.status = conflict || broken || inTransaction === false || endedTransaction(error) ? 'aborted' : 'failed';
  }

  /** Half of a batch must not be committed, even if the other half failed before it was sent. */
  protected atomically<T>(work: (runner: OpenTransaction) => Promise<T>): Promise<T> {
    return work(this).then(undefined, (error: unknown) => {
      this.fail(error);
      throw error;
    });
  }

  protected dispatch(
    compiled: CompiledStatement,
    sql: string,
    params: readonly unknown[],
    options: RunOptions | undefined,
    chunkSize: number | undefined,
  ): Promise<ExecuteResult> {
    if (params.length === 0 && ENDS_TRANSACTION.test(sql)) return this.lease.inTurn(() => this.#guarded(refuseEnding));
    const request = this.request(compiled, sql, params, options, chunkSize, this, undefined);
    this.#savepoints?.guest?.observe(request);
    if (options === undefined || !this.lease.busy) {
      return this.lease.inTurn(() => this.#guarded(() => Promise.resolve(this.runtime.executor(request))));
    }
    // A statement that gave up its place fails the transaction when its turn comes, as any that is cancelled does.
    return waitInQueue(options, (start) =>
      this.lease.inTurn(() =>
        this.#guarded(async () => {
          start();
          return this.runtime.executor(request);
        }),
      ),
    );
  }

  /** It is not `async`, which would cost each statement a frame and more turns. */
  #guarded<T>(work: () => Promise<T>): Promise<T> {
    if (this.status !== 'open') return Promise.reject(this.refusal());
    try {
      return work().then(undefined, this.#failed);
    } catch (error) {
      return this.#failed(error);
    }
  }

  readonly #failed = async (error: unknown): Promise<never> => {
    this.fail(error);
    if (this.status === 'aborted') await this.#rollBack();
    throw error;
  };

  async #control(control: TransactionStep, limits: Limits = limitsNow(this.#options)): Promise<void> {
    const { signal, timeout = this.#options.timeout ?? this.runtime.statementTimeout } = limits;
    const { context } = this.#options;
    for (const sql of this.lease.sqlOf(control)) {
      const request: ExecuteRequest = { sql, params: [], control, transaction: this, signal, timeout, context };
      await this.runtime.executor(request);
    }
  }

  async #abort(error: unknown): Promise<void> {
    if (this.#ended) return;
    this.#failure ??= error;
    this.status = 'aborted';
    await this.#rollBack();
  }

  /** Never fails: a connection that cannot roll back is closed, which has the same effect. */
  async #rollBack(tellServer = true): Promise<void> {
    if (this.#ended) return;
    for (const cursor of this.lease.cursors) await cursor.abandon(closedError('transaction'));
    if (tellServer || this.lease.pool.driver.singleConnection) {
      await despiteSignal(this.lease, limitsNow(this.#options).signal, () => this.#sendRollback());
    }
    this.#end();
  }

  /** A plugin may refuse the ROLLBACK, or not pass it on. The connection must not be lost over that. */
  async #sendRollback(): Promise<void> {
    const { connection } = this.lease.slot;
    try {
      await this.#control({ kind: 'rollback' }, UNCANCELLED);
      if (!connection.inTransaction) return;
    } catch {
      if (connection.inTransaction === false) return;
    }
    await this.lease.forceRollback(this.#options.timeout ?? this.runtime.statementTimeout);
  }

  async #rollBackTo(name: string): Promise<void> {
    if (this.status === 'aborted') return this.#rollBack();
    try {
      await despiteSignal(this.lease, limitsNow(this.#options).signal, async () => {
        await this.#control({ kind: 'rollback to', name }, UNCANCELLED);
        await this.#control({ kind: 'release', name }, UNCANCELLED);
      });
      this.status = 'open';
      this.#failure = undefined;
    } catch (error) {
      await this.#abort(error);
    }
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#savepoints?.clear();
    this.lease.slot.readOnly = false;
    this.#interruption?.stop();
    this.lease.onCursorFailure = undefined;
    this.#onEnd();
  }

  /** Why it runs nothing more. */
  refusal(): AludelError {
    if (this.status === 'closed') return closedError('transaction');
    if (this.#failure === this.#interruption?.error) return this.#failure as AludelError;
    return failedError(this.status, this.#failure);
  }
}

keepSpecimens(new LeasedTransaction(UNUSED, new Lease({} as never, {} as never, UNUSED), {}, UNUSED));
