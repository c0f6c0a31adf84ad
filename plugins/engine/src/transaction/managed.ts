import type { AsyncLocalStorage } from 'node:async_hooks';
import { AludelError } from '@aludel/kernel';
import { BINDABLE, type Bindable, type Binding } from '../binding.js';
import type { Engine, OpenTransaction } from '../contract.js';
import { captureOrigin } from '../connection/origin.js';
import type { Isolation } from '../driver.js';
import { checkOptionNames } from '../options.js';
import type { Runtime } from '../runner.js';
import type { StatementRunner } from '../statement-runner.js';
import { JoinedTransaction } from './joined.js';
import type { LeasedTransaction } from './open-transaction.js';
import type { Retry } from './retry.js';

/** What `db.transaction` takes. */
export interface TransactionOptions {
  /** The database's own level by default. */
  readonly isolation?: Isolation | undefined;
  /** The database refuses writes. */
  readonly readOnly?: boolean | undefined;
  /** Runs the function again, in a new transaction, after a deadlock or a serialization failure. */
  readonly retry?: Retry | undefined;
  /** Cancels the running statement and rolls back. `AbortSignal.timeout(ms)` limits the whole transaction. */
  readonly signal?: AbortSignal | undefined;
  /** The limit of each statement, in milliseconds. */
  readonly timeout?: number | undefined;
}

/** What the function of `db.transaction` gets. */
export interface Transaction extends StatementRunner {
  /**
   * A nested transaction, as a savepoint: a throw undoes only its work. Statements from outside it wait for its end.
   *
   * @example
   * await tx.transaction((tx) => tx.execute(insert(tags).values({ name }))).catch(ignoreDuplicate);
   */
  transaction<T>(work: (transaction: Transaction) => T | PromiseLike<T>): Promise<T>;
}

export async function inTransaction<T>(
  transaction: OpenTransaction,
  work: (transaction: OpenTransaction) => T | PromiseLike<T>,
): Promise<T> {
  let result: T;
  try {
    result = await work(transaction);
  } catch (error) {
    await transaction.rollback();
    throw error;
  }
  await transaction.commit();
  return result;
}

export async function runTransaction<T>(
  engine: Pick<Engine, 'begin' | 'enter' | 'retrying'>,
  work: (transaction: Transaction) => T | PromiseLike<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkWork(work);
  checkOptionNames(options, ['isolation', 'readOnly', 'retry', 'signal', 'timeout'], 'db.transaction()');
  const { retry, ...rest } = options;
  const beginOptions = { ...rest, origin: captureOrigin(runTransaction) };
  const attempt = async (): Promise<T> =>
    inTransaction(await engine.begin(beginOptions), (open) => new Nesting(open).runOutermost(work));
  const leave = engine.enter();
  try {
    return await engine.retrying(retry, attempt, options.signal);
  } finally {
    leave();
  }
}

function checkWork(work: unknown): void {
  if (typeof work === 'function') return;
  throw new AludelError('INVALID_ARGUMENT', 'transaction() takes a function first, and then any options.');
}

/** One transaction or savepoint. */
interface Level {
  /** Settles when the nested transaction that is open in it has ended. */
  inner: Promise<unknown> | undefined;
  /** A long INSERT is several statements, and no savepoint or commit may fall between them. */
  readonly running: Set<Promise<unknown>>;
  ended: boolean;
}

const newLevel = (): Level => ({ inner: undefined, running: new Set(), ended: false });

/**
 * A savepoint undoes whatever ran while it was open, also for a concurrent task that never asked for it. So each
 * statement is traced to the block that issued it, and waits while a block inside that one is open.
 */
export class Nesting implements Bindable {
  readonly #open: OpenTransaction;
  readonly #outermost = newLevel();
  /** Made when first needed and then switched off, since tracking slows every promise of the process. */
  #current: AsyncLocalStorage<Level> | undefined;
  readonly #handle: Transaction;

  constructor(open: OpenTransaction) {
    this.#open = open;
    const execute = (statement: never, options: never): Promise<unknown> =>
      this.#inTurn(({ running }) => {
        const result: Promise<unknown> = open.execute(statement, options).then(
          (answer) => (running.delete(result), answer),
          (error: unknown) => {
            running.delete(result);
            // The commit reports what nobody awaited. An earlier handler would cut the caller off the error's stack.
            result.catch(() => {});
            throw error;
          },
        );
        running.add(result);
        return result;
      });
    this.#handle = {
      execute,
      stream: (statement: never, options: never) => this.#stream(() => open.stream(statement, options)),
      transaction: (work) => this.#inTurn((level) => this.#nest(level, work)),
      [BINDABLE]: this,
    } as Transaction;
  }

  get runtime(): Runtime {
    return (this.#open as LeasedTransaction).runtime;
  }

  get handle(): Transaction {
    return this.#handle;
  }

  /** Whether the caller was started by a nested transaction that is still open. */
  get isInsideBlock(): boolean {
    return this.#current?.getStore()?.ended === false;
  }

  /** Waits for what was started and not awaited, and refuses more. */
  end(): Promise<void> {
    return this.runOutermost(() => {});
  }

  binding(): Binding {
    const open = this.#open as LeasedTransaction;
    return {
      execute: this.#handle.execute,
      stream: this.#handle.stream,
      run: (compiled, values, options) => this.#inTurn(() => open.run(compiled, values, options)),
      cursor: (compiled, values, options) => this.#stream(() => open.cursor(compiled, values, options)),
      begin: (options) =>
        this.#inTurn(async ({ running }) => {
          await Promise.allSettled(running);
          return JoinedTransaction.begin(open, options);
        }),
    };
  }

  async runOutermost<T>(work: (transaction: Transaction) => T | PromiseLike<T>): Promise<T> {
    try {
      return await this.#runLevel(this.#outermost, work);
    } finally {
      this.#current?.disable();
    }
  }

  async #runLevel<T>(level: Level, work: (transaction: Transaction) => T | PromiseLike<T>): Promise<T> {
    try {
      return await work(this.#handle);
    } finally {
      // What was not awaited must not be committed half done.
      while (level.inner || level.running.size > 0) await Promise.allSettled([level.inner, ...level.running]);
      level.ended = true;
    }
  }

  #inTurn<T>(work: (level: Level) => Promise<T>, level = this.#current?.getStore() ?? this.#outermost): Promise<T> {
    if (level.inner) return level.inner.then(() => this.#inTurn(work, level));
    if (!level.ended) return work(level);
    const message = 'The transaction has ended. Await all of its work before its function returns.';
    return Promise.reject(new AludelError('TRANSACTION_CLOSED', message));
  }

  async *#stream<Item>(open: () => AsyncIterable<Item>): AsyncGenerator<Item> {
    const rows = open()[Symbol.asyncIterator]();
    try {
      for (let step = await this.#inTurn(() => rows.next()); !step.done; step = await rows.next()) yield step.value;
    } finally {
      await rows.return?.();
    }
  }

  #nest<T>(outer: Level, work: (transaction: Transaction) => T | PromiseLike<T>): Promise<T> {
    const result = this.#runSavepoint(outer, work);
    const free = (): void => (outer.inner = undefined);
    outer.inner = result.then(free, free);
    return result;
  }

  async #runSavepoint<T>(outer: Level, work: (transaction: Transaction) => T | PromiseLike<T>): Promise<T> {
    checkWork(work);
    await Promise.allSettled(outer.running);
    const savepoint = await this.#open.beginSavepoint();
    const level = newLevel();
    this.#current ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    let result: T;
    try {
      result = await this.#current.run(level, () => this.#runLevel(level, work));
    } catch (error) {
      await savepoint.rollback();
      throw error;
    }
    await savepoint.release();
    return result;
  }
}
