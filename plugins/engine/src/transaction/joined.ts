import { AludelError, type ExecuteRequest, type ExecuteResult } from '@aludel/kernel';
import type { CompiledStatement, Statement, Table } from '@aludel/plugin-sql/extend';
import type { Indirection } from '../batch/indirect.js';
import { abortedError, eitherSignal } from '../connection/interruption.js';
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
import type { QueryResult } from '../statement-runner.js';
import { checkBeginOptions, limitsNow } from './begin-options.js';
import type { LeasedTransaction } from './open-transaction.js';
import type { Guest } from './savepoints.js';
import { closedError } from './refusals.js';

/**
 * The transaction of a session that works inside someone else's: a savepoint. Rolling back to it would also undo what
 * the owner has written meanwhile, so in that case the owner's transaction fails, and no write is lost unseen.
 */
export class JoinedTransaction implements OpenTransaction, Guest {
  readonly #host: LeasedTransaction;
  readonly #options: BeginOptions;
  /** Tells its own statements from the owner's. */
  readonly #context: object;
  /** Undefined before its start and after its end. */
  #savepoint: Savepoint | undefined;
  #ownerWrote = false;

  static async begin(host: LeasedTransaction, options: BeginOptions = {}): Promise<JoinedTransaction> {
    checkBeginOptions(options);
    if (options.isolation !== undefined || options.readOnly !== undefined) {
      throw new AludelError(
        'INVALID_OPTION',
        'A savepoint has no "isolation" or "readOnly". Give them to the transaction around it.',
      );
    }
    const joined = new JoinedTransaction(host, options);
    joined.#savepoint = await host.savepoints.admit(joined);
    return joined;
  }

  private constructor(host: LeasedTransaction, options: BeginOptions) {
    this.#host = host;
    this.#options = options;
    this.#context = options.context ?? this;
  }

  get status(): TransactionStatus {
    return this.#savepoint ? this.#host.status : 'closed';
  }

  observe({ sql, compiled, context }: ExecuteRequest): void {
    if (context !== this.#context && !compiled?.readOnly && !/^[\s(]*select\b/i.test(sql)) this.#ownerWrote = true;
  }

  async commit(): Promise<void> {
    const savepoint = this.#open();
    try {
      const { signal } = this.#options;
      if (signal?.aborted) throw abortedError(signal);
      if (this.#host.status === 'failed') throw this.#host.refusal();
      await savepoint.release();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    this.#savepoint = undefined;
    this.#host.savepoints.dismiss(this);
  }

  async rollback(): Promise<void> {
    const savepoint = this.#savepoint;
    if (!savepoint) return;
    this.#savepoint = undefined;
    if (this.#ownerWrote || !this.#host.savepoints.holdsGuest) {
      const message =
        'A session rolled back inside this transaction, and its work could not be told from other work. Commit or ' +
        'close the session before the transaction itself writes, or leaves a nested block.';
      await this.#host.abort(new AludelError('CONCURRENT_SAVEPOINT', message));
    } else {
      await savepoint.rollback();
    }
    this.#host.savepoints.dismiss(this);
  }

  async beginSavepoint(): Promise<Savepoint> {
    this.#open();
    return this.#host.savepoints.begin(this);
  }

  async run(compiled: CompiledStatement, values: readonly unknown[], options?: RunOptions): Promise<ExecuteResult> {
    return this.#host.run(compiled, values, this.#own(options));
  }

  async *cursor(
    compiled: CompiledStatement,
    values: readonly unknown[],
    options?: RunOptions,
  ): AsyncGenerator<unknown[][]> {
    yield* this.#host.cursor(compiled, values, this.#own(options));
  }

  async execute<Row>(statement: Statement<Row>, options?: RunOptions): Promise<QueryResult<Row>> {
    return this.#host.execute(statement, this.#own(options));
  }

  async *stream<Row>(statement: Statement<Row>, options?: RunOptions): AsyncGenerator<Row> {
    yield* this.#host.stream(statement, this.#own(options));
  }

  async insertRows(batch: InsertRows, options?: RunOptions): Promise<unknown[][]> {
    return this.#host.insertRows(batch, this.#own(options));
  }

  async updateRows(batch: UpdateRows, options?: RunOptions): Promise<UpdatedRows> {
    return this.#host.updateRows(batch, this.#own(options));
  }

  async deleteRows(batch: DeleteRows, options?: RunOptions): Promise<number> {
    return this.#host.deleteRows(batch, this.#own(options));
  }

  async indirectionOf(table: Table, options?: RunOptions): Promise<Indirection | undefined> {
    return this.#host.indirectionOf?.(table, this.#own(options));
  }

  #own(options: RunOptions | undefined): RunOptions {
    this.#open();
    const { signal, timeout } = limitsNow(this.#options);
    return {
      ...options,
      signal: eitherSignal(options?.signal, signal),
      timeout: options?.timeout ?? timeout,
      context: this.#context,
    };
  }

  #open(): Savepoint {
    if (this.#savepoint) return this.#savepoint;
    throw closedError('transaction');
  }
}
