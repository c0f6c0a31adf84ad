import type { AludelError } from '@aludel/kernel';
import type { ConnectionPool, PoolStatus } from '../contract.js';
import type { Driver } from '../driver.js';
import { poolSettings, startTimer, type PoolOptions } from '../options.js';
import { Dialer } from './dialer.js';
import type { Interruption } from './interruption.js';
import { closedError, poolTimeoutError } from './pool-errors.js';
import { answers, createSlot, endConnection, warnOfLeak, type Slot } from './slot.js';
import { connectError } from './translate-error.js';

const LONGEST_CHECK = 2_000;
/** How long a caller waits for other work to free a connection, before a stream has to give up its own. */
const LONGEST_WAIT_BESIDE_STREAMS = 1_000;

interface Waiter {
  readonly since: number;
  settle(outcome: Slot | Error): void;
}

/**
 * Unlike a general pool, it hands out a free connection synchronously, which keeps a statement's own cost near the
 * driver's. It also knows who holds each connection, for the reports of leaks and for the order of shutting down.
 */
export class Pool implements ConnectionPool {
  readonly driver: Driver;
  readonly settings: Required<PoolOptions>;
  round = 0;
  /** Counts the chunks that streams have moved aside. */
  spilledChunks = 0;
  /** Runs on each new connection before it is handed out. If it throws, the connect has failed. */
  prepare: ((slot: Slot) => Promise<void>) | undefined;
  readonly #dialer: Dialer;
  readonly #checks: boolean;
  readonly #roundMs: number;
  readonly #slots = new Set<Slot>();
  readonly #idle: Slot[] = [];
  readonly #waiters = new Set<Waiter>();
  readonly #ending = new Set<Promise<void>>();
  #connecting = 0;
  #checking = 0;
  #spilling = false;
  #roomTimer: NodeJS.Timeout | undefined;
  #upkeep: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;
  #onDrained: (() => void) | undefined;
  #closed = false;

  constructor(driver: Driver, options: PoolOptions | undefined) {
    this.driver = driver;
    const single = driver.singleConnection ? { min: 1, max: 1, maxLifetime: Infinity } : {};
    this.settings = { ...poolSettings(options, driver.poolDefaults), ...single };
    const { acquireTimeout, idleTimeout, leakTimeout, maxLifetime, retryConnect } = this.settings;
    this.#dialer = new Dialer(driver, retryConnect ? acquireTimeout : 0);
    this.#checks = driver.pingSql !== undefined && !driver.singleConnection;
    this.#roundMs = Math.min(1000, idleTimeout / 2, leakTimeout / 2, maxLifetime / 2);
  }

  get target(): Driver['target'] {
    return this.driver.target;
  }

  status(): PoolStatus {
    const idle = this.#idle.length;
    return { used: this.#slots.size - idle, idle, waiting: this.#waiters.size, max: this.settings.max };
  }

  /** A free connection that needs no check, if there is one now. */
  take(): Slot | undefined {
    if (this.#closing) return undefined;
    for (let slot = this.#idle.pop(); slot; slot = this.#idle.pop()) {
      if (slot.connection.broken) this.#discard(slot);
      else if (!this.#checks || performance.now() < slot.checkFrom) return slot;
      else {
        this.#idle.push(slot);
        break;
      }
    }
    return undefined;
  }

  /** Waits for a connection, first come first served. */
  async acquire(interruption?: Interruption): Promise<Slot> {
    if (interruption?.error) throw interruption.error;
    if (this.#closing) throw closedError();
    const outcome = this.take() ?? (await this.#wait(interruption));
    if (!(outcome instanceof Error)) return outcome;
    // Made in a timer or a socket's callback, its stack would not lead to the caller.
    Error.captureStackTrace(outcome);
    throw outcome;
  }

  release(slot: Slot): void {
    if (this.#closed) return;
    slot.origin = undefined;
    slot.spill = undefined;
    slot.usedInRound = this.round;
    if (this.#checks) slot.checkFrom = performance.now() + this.settings.checkAfter;
    if (this.#isSpent(slot) || slot.connection.inTransaction) {
      this.#discard(slot);
      this.#supply();
    } else if (this.#waiters.size > 0) this.#firstWaiter()!.settle(slot);
    else this.#idle.push(slot);
    this.#checkDrained();
  }

  /** One connection was lost, so the idle ones are checked before their next use. */
  distrustIdle(): void {
    for (const slot of this.#idle) slot.checkFrom = 0;
  }

  /** The server is no longer the right one. Each connection is dropped as soon as it is free. */
  retireAll(): void {
    if (this.driver.singleConnection) return;
    for (const slot of this.#slots) slot.retired = true;
    for (const slot of this.#idle.splice(0)) this.#discard(slot);
  }

  /** Serves those who already hold or wait for a connection, for at most `timeout`, and then ends every one. */
  close(timeout: number = this.settings.closeTimeout): Promise<void> {
    return (this.#closing ??= this.#drain(timeout));
  }

  async #drain(timeout: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = startTimer(resolve, timeout);
      this.#onDrained = (): void => resolve(clearTimeout(timer));
      this.#checkDrained();
    });
    this.#closed = true;
    this.#dialer.abort();
    for (const waiter of this.#waiters) waiter.settle(closedError());
    const idle = new Set(this.#idle.splice(0));
    for (const slot of this.#slots) {
      if (slot.origin) warnOfLeak(slot.origin, 'was still open at db.close(), and is rolled back');
      this.#discard(slot, { cancelFirst: !idle.has(slot) && (slot.running || !slot.origin) });
    }
    await Promise.all(this.#ending);
  }

  #checkDrained(): void {
    if (!this.#onDrained) return;
    if (this.#waiters.size === 0) this.#dialer.abort();
    if (this.#idle.length === this.#slots.size && this.#connecting === 0) this.#onDrained();
  }

  #wait(interruption: Interruption | undefined): Promise<Slot | Error> {
    return new Promise((resolve) => {
      let { spilledChunks } = this;
      const timer = startTimer(() => {
        // A stream is on its way to freeing a connection, and a long one may need more time.
        if (spilledChunks === this.spilledChunks) waiter.settle(this.#timeoutError());
        else timer.refresh();
        ({ spilledChunks } = this);
      }, this.settings.acquireTimeout);
      const waiter: Waiter = {
        since: performance.now(),
        settle: (outcome) => {
          clearTimeout(timer);
          this.#waiters.delete(waiter);
          if (interruption) interruption.handler = undefined;
          resolve(outcome);
        },
      };
      if (interruption) {
        interruption.handler = (): void => {
          const error = interruption.error!;
          waiter.settle((error.code === 'STATEMENT_TIMEOUT' && this.#dialer.failure()) || error);
        };
      }
      this.#waiters.add(waiter);
      this.#supply();
    });
  }

  #firstWaiter(): Waiter | undefined {
    return this.#waiters.values().next().value;
  }

  /** Gets a connection under way for each waiter: an idle one that needs its check, a new one, or a stream's. */
  #supply(): void {
    while (this.#connecting + this.#checking < this.#waiters.size) {
      const idle = this.#idle.pop();
      if (idle) void this.#check(idle);
      else if (this.#slots.size + this.#connecting < this.settings.max) void this.#connect();
      else return this.makeRoom();
    }
  }

  /** A stream's reader may itself wait for a connection, so streams that hold them all would never end. */
  makeRoom(): void {
    const waiter = this.#firstWaiter();
    if (!waiter || this.#spilling || this.#connecting + this.#checking >= this.#waiters.size) return;
    const streams = [...this.#slots].filter(({ spill }) => spill);
    const spill = (streams.find(({ running }) => !running) ?? streams[0])?.spill;
    if (!spill) return;
    clearTimeout(this.#roomTimer);
    const patience = Math.min(LONGEST_WAIT_BESIDE_STREAMS, this.settings.acquireTimeout / 4);
    const left = waiter.since + patience - performance.now();
    if (left > 0 && streams.length < this.settings.max) {
      this.#roomTimer = setTimeout(() => this.makeRoom(), left).unref();
      return;
    }
    this.#spilling = true;
    void spill().then(() => {
      this.#spilling = false;
      this.makeRoom();
    });
  }

  async #check(slot: Slot): Promise<void> {
    const { pingSql = '' } = this.driver;
    this.#checking++;
    const alive = await answers(slot, pingSql, Math.min(LONGEST_CHECK, this.settings.acquireTimeout / 2));
    this.#checking--;
    if (!alive) {
      slot.retired = true;
      // What dropped this one has probably dropped the others, and a silent one takes long to check.
      for (const other of this.#idle.splice(0)) this.#discard(other);
    }
    this.release(slot);
  }

  async #connect(): Promise<void> {
    this.#connecting++;
    let slot: Slot;
    try {
      slot = await this.#open();
    } catch (error) {
      this.#connecting--;
      this.#firstWaiter()?.settle(error as AludelError);
      this.#supply();
      return this.#checkDrained();
    }
    this.#connecting--;
    if (this.#closed) return this.#discard(slot);
    this.#slots.add(slot);
    this.#upkeep ??= setInterval(() => this.#keepUp(), this.#roundMs).unref();
    this.release(slot);
  }

  async #open(): Promise<Slot> {
    const slot = createSlot(await this.#dialer.connect(() => this.#waiters.size > 0));
    try {
      await this.prepare?.(slot);
      return slot;
    } catch (error) {
      this.#discard(slot);
      throw connectError(error, this.driver);
    }
  }

  /** A database that lives in its connection would be lost with it, so that is kept while it works at all. */
  #isSpent(slot: Slot): boolean {
    return slot.connection.broken || (slot.retired && !this.driver.singleConnection);
  }

  #discard(slot: Slot, options?: { readonly cancelFirst: boolean }): void {
    slot.retired = true;
    this.#slots.delete(slot);
    if (this.#slots.size === 0) {
      clearInterval(this.#upkeep);
      this.#upkeep = undefined;
    }
    const ending = endConnection(slot.connection, options).then(() => void this.#ending.delete(ending));
    this.#ending.add(ending);
  }

  #keepUp(): void {
    const { min, idleTimeout, leakTimeout, maxLifetime } = this.settings;
    const unusedFor = (slot: Slot): number => (this.round - slot.usedInRound - 1) * this.#roundMs;
    this.round++;
    for (const slot of this.#slots) {
      if (performance.now() - slot.createdAt >= maxLifetime) slot.retired = true;
      if (!slot.origin || slot.running || slot.reported || unusedFor(slot) < leakTimeout) continue;
      slot.reported = true;
      warnOfLeak(slot.origin, `has held a connection for ${leakTimeout} ms without using it`);
    }
    for (const slot of this.#idle.splice(0)) {
      const spare = this.#slots.size > min && unusedFor(slot) >= idleTimeout;
      if (spare || this.#isSpent(slot)) this.#discard(slot);
      else this.#idle.push(slot);
    }
  }

  #timeoutError(): AludelError {
    return this.#dialer.failure() ?? poolTimeoutError(this, [...this.#slots]);
  }
}
