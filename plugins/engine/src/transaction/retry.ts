import { AludelError } from '@aludel/kernel';
import { causesOf } from '../connection/translate-error.js';
import { pause } from '../connection/waits.js';
import { CommitUnknownError, DeadlockError, ReadOnlyServerError, SerializationError } from '../errors.js';
import { checkCount, checkDuration, checkOptionNames } from '../options.js';

/** How a transaction is run again after a deadlock, a serialization failure or a `ReadOnlyServerError`. */
export interface RetryOptions {
  /** How often it may be run again. 10 by default. */
  readonly times?: number;
  /** The longest first pause, in milliseconds. Each is random, and the bound doubles. 10 by default. */
  readonly delay?: number;
  /** The bound of any pause, in milliseconds. 1,000 by default. */
  readonly maxDelay?: number;
  /** Names further errors that deserve another run. A commit of unknown outcome never gets one. */
  readonly when?: (error: unknown) => boolean;
}

/** `true` for the defaults, or a number for `times`. */
export type Retry = boolean | number | RetryOptions;

export function retrying<T>(retry: Retry | undefined, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  return retry === undefined || retry === false ? work() : repeat(retry, work, signal);
}

async function repeat<T>(retry: Exclude<Retry, false>, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const options = retry === true ? {} : typeof retry === 'number' ? { times: retry } : retry;
  checkOptionNames(options, ['times', 'delay', 'maxDelay', 'when'], '"retry"');
  const { times = 10, delay = 10, maxDelay = 1_000, when }: RetryOptions = options;
  checkCount('retry.times', times, 0);
  checkDuration('retry.delay', delay);
  checkDuration('retry.maxDelay', maxDelay);
  if (when !== undefined && typeof when !== 'function') {
    throw new AludelError('INVALID_OPTION', '"retry.when" must be a function of the error.');
  }
  for (let reruns = 0; ; reruns++) {
    try {
      return await work();
    } catch (error) {
      // The conflict may have been caught, or wrapped, on its way out.
      const causes = causesOf(error);
      if (reruns >= times || causes.some((cause) => cause instanceof CommitUnknownError)) throw error;
      if (!causes.some(isSafeToRerun) && !when?.(error)) throw error;
    }
    await pause(Math.random() * Math.min(maxDelay, delay * 2 ** reruns), signal);
  }
}

function isSafeToRerun(error: unknown): boolean {
  return error instanceof DeadlockError || error instanceof SerializationError || error instanceof ReadOnlyServerError;
}
