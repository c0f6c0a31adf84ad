import { AludelError } from '@aludel/kernel';
import type { Driver, DriverConnection } from '../driver.js';
import { causesOf, connectError } from './translate-error.js';
import { pause } from './waits.js';

const FIRST_PAUSE = 25;
const LONGEST_PAUSE = 500;
// A connect that timed out is not among them: it has had the time that it was given.
const PASSING_SOCKET_ERRORS = ['ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'EHOSTUNREACH', 'ENETUNREACH', 'EAI_AGAIN'];

interface Outage {
  readonly since: number;
  readonly lastFailure: number;
  readonly cause: unknown;
}

/** Opens a pool's connections, and tries again while the server is away for a moment. */
export class Dialer {
  readonly #driver: Driver;
  readonly #patience: number;
  readonly #attempts = new Set<AbortController>();
  #outage: Outage | undefined;

  /** Once the server has been away for `patience`, a failure is reported at once, so that callers do not pile up. */
  constructor(driver: Driver, patience: number) {
    this.#driver = driver;
    this.#patience = patience;
  }

  /** Why there is no new connection, if attempts have failed and go on. */
  failure(): AludelError | undefined {
    const outage = this.#recentOutage();
    return outage && this.#attempts.size > 0 ? connectError(outage.cause, this.#driver) : undefined;
  }

  async connect(isWanted: () => boolean): Promise<DriverConnection> {
    const attempt = new AbortController();
    this.#attempts.add(attempt);
    try {
      for (let bound = FIRST_PAUSE; ; bound = Math.min(bound * 2, LONGEST_PAUSE)) {
        try {
          // A signal of its own, so that the listeners of many tries do not pile up on one.
          const connection = await this.#driver.connect(AbortSignal.any([attempt.signal]));
          this.#outage = undefined;
          return connection;
        } catch (error) {
          if (!this.#isTransient(error) || this.#noteOutage(error) >= this.#patience) throw error;
          await pause((bound * (1 + Math.random())) / 2, attempt.signal);
          if (!isWanted()) throw error;
        }
      }
    } catch (error) {
      throw connectError(error, this.#driver);
    } finally {
      this.#attempts.delete(attempt);
    }
  }

  /** Gives up the connects that are under way. */
  abort(): void {
    for (const attempt of this.#attempts) attempt.abort();
  }

  #isTransient(error: unknown): boolean {
    if (error instanceof AludelError) return false;
    return causesOf(error).some(
      (cause) =>
        PASSING_SOCKET_ERRORS.includes((cause as NodeJS.ErrnoException | undefined)?.code ?? '') ||
        this.#driver.diagnose(cause).transient,
    );
  }

  #recentOutage(): Outage | undefined {
    const outage = this.#outage;
    return outage && performance.now() - outage.lastFailure < this.#patience ? outage : undefined;
  }

  /** Gives how long the outage has lasted. */
  #noteOutage(cause: unknown): number {
    const now = performance.now();
    const since = this.#recentOutage()?.since ?? now;
    this.#outage = { since, lastFailure: now, cause };
    return now - since;
  }
}
