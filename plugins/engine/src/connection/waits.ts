import { checkLimits, startTimer } from '../options.js';
import { abortedError, Interruption, type Limits } from './interruption.js';

/** The longest time for which statements with a signal keep the event loop from its timers. */
const LONGEST_RUN = 10;

let lastYield = 0;

/**
 * A driver that answers at once never lets the event loop turn, so nothing could fire a signal. Gives a promise only
 * when a turn is due.
 */
export function yieldIfDue(): Promise<void> | undefined {
  if (performance.now() - lastYield < LONGEST_RUN) return undefined;
  return new Promise((resolve) => {
    // The first of the two may run before the timers do.
    setImmediate(() =>
      setImmediate(() => {
        lastYield = performance.now();
        resolve();
      }),
    );
  });
}

export async function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  const interruption = Interruption.of({ signal });
  if (!interruption?.error) {
    await new Promise<void>((resolve) => {
      const timer = startTimer(resolve, ms);
      if (interruption) interruption.handler = (): void => resolve(clearTimeout(timer));
    });
  }
  interruption?.stop();
  if (signal?.aborted) throw abortedError(signal);
}

/** Stops waiting for work that cannot be cancelled, such as a function of the user's, when a limit is reached. */
export function waitWithin<T>({ signal, timeout }: Limits, work: Promise<T>): Promise<T> {
  return waitInQueue({ signal, timeout }, () => work);
}

/**
 * Lets a signal or a timeout end a wait in a queue. `enqueue` queues a job that calls `start` first. If the wait was
 * given up by then, the promise has rejected already, and `start` throws the same `CancelledError`.
 *
 * @example
 * waitInQueue({ timeout: 500 }, (start) => queue.run(() => { start(); return job(); }));
 */
export function waitInQueue<T>(limits: Limits, enqueue: (start: () => void) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    checkLimits(limits);
    const interruption = Interruption.of({ signal: limits.signal, timeout: limits.timeout });
    if (interruption?.error) reject(interruption.error);
    else if (interruption) interruption.handler = (): void => reject(interruption.error);
    const start = (): void => {
      interruption?.stop();
      if (interruption?.error) throw interruption.error;
    };
    enqueue(start)
      .then(resolve, reject)
      .finally(() => interruption?.stop());
  });
}
