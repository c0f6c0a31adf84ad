import { AludelError } from '@aludel/kernel';
import type { Statement } from '@aludel/plugin-sql/extend';
import { BINDABLE, type Bindable, type Binding } from '../binding.js';
import type { Engine, OpenTransaction } from '../contract.js';
import { checkOptionNames } from '../options.js';
import type {
  ExecuteManyOptions,
  ExecuteOptions,
  QueryResult,
  StatementRunner,
  StreamOptions,
} from '../statement-runner.js';
import { Nesting, runTransaction, type Transaction, type TransactionOptions } from '../transaction/managed.js';
import { captureOrigin } from './origin.js';
import type { LeasedConnection } from './reserved.js';

/** What `db.connect()` gives. A statement commits by itself, unless `begin()` has been called. */
export interface Connection extends StatementRunner, AsyncDisposable {
  /** Whether `begin()` has been called, and neither `commit()` nor `rollback()` since. */
  readonly inTransaction: boolean;
  /**
   * Begins a transaction, in which the connection's statements then run.
   *
   * @example
   * await connection.begin({ isolation: 'serializable' });
   */
  begin(options?: Omit<TransactionOptions, 'retry'>): Promise<void>;
  /**
   * Resolves only if the data is committed. Either way, the transaction has then ended.
   *
   * @example
   * await connection.commit();
   */
  commit(): Promise<void>;
  /**
   * Undoes everything since `begin()`. With no transaction, it does nothing.
   *
   * @example
   * await connection.rollback();
   */
  rollback(): Promise<void>;
  /**
   * As `db.transaction`, on this connection. After `begin()` it is a savepoint, and takes no options.
   *
   * @example
   * await connection.transaction((tx) => tx.execute(insert(tags).values({ name })), { retry: true });
   */
  transaction<T>(work: (transaction: Transaction) => T | PromiseLike<T>, options?: TransactionOptions): Promise<T>;
  /**
   * Rolls back what is not committed, and gives the connection back with whatever settings and locks it has. With
   * `discard` it is closed instead.
   *
   * @example
   * await connection.close({ discard: true });
   */
  close(options?: { readonly discard?: boolean }): Promise<void>;
}

export async function holdConnection(
  engine: Engine,
  options: Pick<ExecuteOptions, 'signal' | 'timeout'> = {},
): Promise<Connection> {
  checkOptionNames(options, ['signal', 'timeout'], 'db.connect()');
  const reserved = await engine.reserve({ ...options, origin: captureOrigin(holdConnection) });
  return new HeldConnection(engine, reserved as LeasedConnection);
}

class HeldConnection implements Connection {
  readonly [BINDABLE]: Bindable;
  readonly #engine: Engine;
  readonly #reserved: LeasedConnection;
  #open: { readonly transaction: OpenTransaction; readonly nesting: Nesting } | undefined;
  /** A commit or a rollback that is called before `begin()` has resolved is still for that transaction. */
  #beginning: Promise<void> | undefined;

  constructor(engine: Engine, reserved: LeasedConnection) {
    this.#engine = engine;
    this.#reserved = reserved;
    // A session outlives the connection's transactions, so each call looks for the one that is open then.
    const now = (): Binding => this.#open?.nesting.binding() ?? reserved;
    const binding: Binding = {
      execute: (statement, options) => now().execute(statement, options),
      stream: (statement, options) => now().stream(statement, options),
      run: (compiled, values, options) => now().run(compiled, values, options),
      cursor: (compiled, values, options) => now().cursor(compiled, values, options),
      begin: (options) => now().begin(options),
    };
    this[BINDABLE] = { runtime: reserved.runtime, binding: () => binding };
  }

  get inTransaction(): boolean {
    return this.#open !== undefined;
  }

  execute<Row>(statement: Statement<Row>, options?: ExecuteManyOptions): Promise<QueryResult<Row>> {
    return (this.#open?.nesting.handle ?? this.#reserved).execute(statement, options);
  }

  stream<Row>(statement: Statement<Row>, options?: StreamOptions): AsyncIterable<Row> {
    return (this.#open?.nesting.handle ?? this.#reserved).stream(statement, options);
  }

  async begin(options: TransactionOptions = {}): Promise<void> {
    checkOptionNames(options, ['isolation', 'readOnly', 'signal', 'timeout'], 'connection.begin()');
    const beginning = this.#reserved.begin(options).then((transaction) => {
      this.#open = { transaction, nesting: new Nesting(transaction) };
    });
    this.#beginning = Promise.allSettled([this.#beginning, beginning]).then(() => {});
    await beginning;
  }

  async commit(): Promise<void> {
    const transaction = await this.#end('commit()');
    if (transaction) return transaction.commit();
    throw new AludelError('TRANSACTION_CLOSED', 'The connection has no transaction to commit. Call begin() first.');
  }

  async rollback(): Promise<void> {
    await (await this.#end('rollback()'))?.rollback();
  }

  async transaction<T>(
    work: (transaction: Transaction) => T | PromiseLike<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    if (!this.#open) {
      const { retrying } = this.#engine;
      // db.close() waits for the connection as it is, so there is no work to announce.
      return runTransaction(
        { begin: (given) => this.#reserved.begin(given), enter: () => () => {}, retrying },
        work,
        options,
      );
    }
    if (options === undefined) return this.#open.nesting.handle.transaction(work);
    throw new AludelError('INVALID_OPTION', 'After begin(), transaction() is a savepoint, which takes no options.');
  }

  async close(options: { readonly discard?: boolean } = {}): Promise<void> {
    checkOptionNames(options, ['discard'], 'connection.close()');
    await this.rollback();
    await this.#reserved.release(options);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #end(call: string): Promise<OpenTransaction | undefined> {
    if (!this.#open) await this.#beginning;
    const open = this.#open;
    if (open?.nesting.isInsideBlock) {
      throw new AludelError(
        'INVALID_OPERATION',
        `${call} cannot be called inside a savepoint. Return from the block, or throw.`,
      );
    }
    await open?.nesting.end();
    if (this.#open === open) this.#open = undefined;
    return open?.transaction;
  }
}
