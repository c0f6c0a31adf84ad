import { AludelError, type ExecuteResult } from '@aludel/kernel';
import type { CompiledStatement } from '@aludel/plugin-sql/extend';
import type { BeginOptions, OpenTransaction, ReservedConnection, RunOptions } from '../contract.js';
import { BaseRunner, type Runtime } from '../runner.js';
import { checkBeginOptions } from '../transaction/begin-options.js';
import { inTransaction } from '../transaction/managed.js';
import { LeasedTransaction } from '../transaction/open-transaction.js';
import type { Lease } from './lease.js';
import { waitInQueue } from './waits.js';

export class LeasedConnection extends BaseRunner implements ReservedConnection {
  readonly lease: Lease;
  #transaction: LeasedTransaction | undefined;
  #released = false;

  constructor(runtime: Runtime, lease: Lease) {
    super(runtime, undefined);
    this.lease = lease;
  }

  async begin(options: BeginOptions = {}): Promise<OpenTransaction> {
    checkBeginOptions(options);
    this.#checkFree();
    this.#transaction = new LeasedTransaction(this.runtime, this.lease, options, () => (this.#transaction = undefined));
    return this.#transaction.begin();
  }

  async release({ discard = false } = {}): Promise<void> {
    if (this.#released) return;
    this.#released = true;
    await this.#transaction?.rollback();
    await this.lease.inTurn(async () => {
      for (const cursor of this.lease.cursors) await cursor.abandon(releasedError());
      if (discard) this.lease.slot.retired = true;
      this.lease.release();
    });
  }

  protected async atomically<T>(work: (runner: OpenTransaction) => Promise<T>, options?: RunOptions): Promise<T> {
    return inTransaction(await this.begin({ signal: options?.signal, context: options?.context }), work);
  }

  protected dispatch(
    compiled: CompiledStatement,
    sql: string,
    params: readonly unknown[],
    options: RunOptions | undefined,
    chunkSize: number | undefined,
  ): Promise<ExecuteResult> {
    this.#checkFree();
    const request = this.request(compiled, sql, params, options, chunkSize, undefined, this);
    if (options === undefined || !this.lease.busy) return this.lease.inTurn(async () => this.runtime.executor(request));
    return waitInQueue(options, (start) =>
      this.lease.inTurn(async () => {
        start();
        return this.runtime.executor(request);
      }),
    );
  }

  #checkFree(): void {
    if (this.#released) throw releasedError();
    if (!this.#transaction) return;
    throw new AludelError('TRANSACTION_OPEN', 'The connection has an open transaction. Use that, or end it first.');
  }
}

function releasedError(): AludelError {
  return new AludelError('CONNECTION_RELEASED', 'The connection was given back. Finish its work before release().');
}
