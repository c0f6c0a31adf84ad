import type { ExecuteResult } from '@aludel/kernel';
import type { Capabilities, CompiledStatement, Compiler } from '@aludel/plugin-sql/extend';
import { createExecutor } from './connection/executor.js';
import { Interruption } from './connection/interruption.js';
import { Lease } from './connection/lease.js';
import { captureOrigin } from './connection/origin.js';
import { closedError } from './connection/pool-errors.js';
import { Pool } from './connection/pool.js';
import { LeasedConnection } from './connection/reserved.js';
import type { Slot } from './connection/slot.js';
import type { BeginOptions, Engine, OpenTransaction, ReservedConnection, RunOptions } from './contract.js';
import { inheritOptions, type Dialect } from './dialect.js';
import { EngineEvents, type ConnectListener } from './events.js';
import { checkLimits, startTimer, type DialectOptions } from './options.js';
import { BaseRunner, EXECUTE_OPTIONS } from './runner.js';
import { checkBeginOptions, limitsNow } from './transaction/begin-options.js';
import { inTransaction } from './transaction/managed.js';
import { LeasedTransaction } from './transaction/open-transaction.js';
import { retrying } from './transaction/retry.js';

export class PooledEngine extends BaseRunner implements Engine {
  readonly pools: Pool[];
  readonly retrying = retrying;
  readonly #dialect: Dialect;
  readonly #primary: Pool;
  #knowsServer: boolean;
  #entered = 0;
  #closing = false;
  #onEmpty: (() => void) | undefined;
  readonly #leave = (): void => {
    if (--this.#entered === 0) this.#onEmpty?.();
  };

  constructor(compiler: Compiler, dialect: Dialect) {
    const { options, batch = {}, capabilities } = dialect;
    const learn = (learnt: Partial<Capabilities>): void => {
      Object.assign(capabilities, learnt);
      compiler.clear();
    };
    const primary = new Pool(dialect.driver(options, { learn }), options.pool);
    const { statementTimeout } = options;
    const ready = (limits?: RunOptions): Promise<void> | undefined => this.ready(limits);
    super(
      {
        compiler,
        capabilities,
        batch,
        templates: new WeakMap(),
        statementTimeout,
        optionNames: [...EXECUTE_OPTIONS],
        events: new EngineEvents(),
        executor: createExecutor(primary),
        ready,
      },
      undefined,
    );
    this.pools = [primary];
    this.#primary = primary;
    primary.prepare = (slot) => this.#prepare(primary, slot);
    this.#dialect = dialect;
    this.#knowsServer = !dialect.learnsFromServer;
  }

  get capabilities(): Capabilities {
    return this.runtime.capabilities;
  }

  ready(options?: RunOptions): Promise<void> | undefined {
    return this.#knowsServer ? undefined : this.#learn(options);
  }

  async begin(options: BeginOptions = {}): Promise<OpenTransaction> {
    checkBeginOptions(options);
    const lease = await this.#lease(options);
    return new LeasedTransaction(this.runtime, lease, options, () => lease.release()).begin();
  }

  async reserve(options: BeginOptions = {}): Promise<ReservedConnection> {
    checkBeginOptions(options);
    return new LeasedConnection(this.runtime, await this.#lease(options));
  }

  enter(): () => void {
    if (this.#closing) throw closedError();
    this.#entered++;
    return this.#leave;
  }

  openPool(options: DialectOptions): Pool {
    const merged = inheritOptions(this.#dialect, options);
    // Whoever routes to it has another server to turn to, and wants to hear of a failure at once.
    const settings = { ...merged.pool, retryConnect: options.pool?.retryConnect ?? false };
    const pool = new Pool(this.#dialect.driver(merged, { learn() {} }), settings);
    pool.prepare = (slot) => this.#prepare(pool, slot);
    this.pools.push(pool);
    return pool;
  }

  /** The connections that are open already are replaced, so that none goes without what the listener does. */
  onConnect(listener: ConnectListener): () => void {
    const stop = this.runtime.events.onConnect(listener);
    for (const pool of this.pools) pool.retireAll();
    return stop;
  }

  /** First the announced work may finish, then whatever holds or awaits a connection, all within one time limit. */
  async close(): Promise<void> {
    const { closeTimeout } = this.#primary.settings;
    const deadline = performance.now() + closeTimeout;
    this.#closing = true;
    if (this.#entered > 0) {
      await new Promise<void>((resolve) => {
        const timer = startTimer(resolve, closeTimeout);
        this.#onEmpty = (): void => resolve(clearTimeout(timer));
      });
    }
    await Promise.all(this.pools.map((pool) => pool.close(Math.max(1, deadline - performance.now()))));
  }

  protected dispatch(
    compiled: CompiledStatement,
    sql: string,
    params: readonly unknown[],
    options: RunOptions | undefined,
    chunkSize: number | undefined,
  ): Promise<ExecuteResult> {
    return this.runtime.executor(this.request(compiled, sql, params, options, chunkSize, undefined, undefined));
  }

  protected async atomically<T>(work: (runner: OpenTransaction) => Promise<T>, options: RunOptions = {}): Promise<T> {
    const { signal, timeout, context } = options;
    return inTransaction(await this.begin({ signal, timeout, context }), work);
  }

  /** Lets the listeners use a new connection, for as long as a caller would wait for it. */
  async #prepare(pool: Pool, slot: Slot): Promise<void> {
    const { events } = this.runtime;
    if (!events.hasConnectListeners) return;
    if (pool === this.#primary) this.#knowsServer = true;
    const lease = new Lease(pool, slot, captureOrigin());
    // The pool has not taken the connection in yet, so the end of the lease must not give it back.
    lease.released = true;
    const connection = new LeasedConnection(this.runtime, lease);
    const { acquireTimeout } = pool.settings;
    await new Promise<void>((resolve, reject) => {
      const timer = startTimer(
        () => reject(new Error(`an onConnect listener took over ${acquireTimeout} ms`)),
        acquireTimeout,
      ).unref();
      events
        .connected(connection, pool)
        .finally(() => connection.release())
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
    if (slot.connection.inTransaction) throw new Error('an onConnect listener left a transaction open');
  }

  async #lease(options: BeginOptions): Promise<Lease> {
    const { origin = captureOrigin(this.#lease) } = options;
    const { signal, timeout } = limitsNow(options);
    const interruption = Interruption.of({ signal, timeout: timeout ?? this.runtime.statementTimeout });
    try {
      const lease = new Lease(this.#primary, await this.#primary.acquire(interruption), origin);
      this.#knowsServer = true;
      return lease;
    } finally {
      interruption?.stop();
    }
  }

  async #learn({ signal, timeout = this.runtime.statementTimeout }: RunOptions = {}): Promise<void> {
    checkLimits({ signal, timeout });
    const interruption = Interruption.of({ signal, timeout });
    // Statements that wait here were started in time, so db.close() waits for them to reach the pool.
    this.#entered++;
    try {
      this.#primary.release(await this.#primary.acquire(interruption));
      this.#knowsServer = true;
    } finally {
      interruption?.stop();
      setImmediate(this.#leave);
    }
  }
}
