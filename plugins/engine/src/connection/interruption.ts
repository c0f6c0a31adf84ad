import type { ExecuteRequest } from '@aludel/kernel';
import { CancelledError } from '../errors.js';
import { startTimer } from '../options.js';

export function abortedError(signal: AbortSignal, sql?: string): CancelledError {
  return new CancelledError('CANCELLED', 'The operation was cancelled by its signal; see the cause.', {
    cause: signal.reason,
    sql,
  });
}

/** What may end a wait. */
export type Limits = Pick<ExecuteRequest, 'signal' | 'timeout'>;

type StatementLimits = Limits & { readonly sql?: string };

const composed = new WeakSet<AbortSignal>();

/** A signal that fires when either does. */
export function eitherSignal(own: AbortSignal | undefined, outer: AbortSignal | undefined): AbortSignal | undefined {
  if (!own || !outer || own === outer) return own ?? outer;
  const either = AbortSignal.any([own, outer]);
  composed.add(either);
  return either;
}

/** Watches a signal and a timeout, from the wait for a connection to the server's answer. */
export class Interruption {
  /** Set once either has fired. */
  error: CancelledError | undefined;
  /** What to do then. Each stage of the work sets its own. */
  handler: (() => void) | undefined;
  readonly #limits: StatementLimits;
  readonly #timer: NodeJS.Timeout | undefined;

  static of(limits: StatementLimits): Interruption | undefined {
    return limits.signal === undefined && limits.timeout === undefined ? undefined : new Interruption(limits);
  }

  private constructor(limits: StatementLimits) {
    const { signal, timeout, sql } = limits;
    this.#limits = limits;
    if (signal?.aborted) this.handleEvent();
    else if (signal) watch(signal, this);
    if (timeout === undefined) return;
    this.#timer = startTimer(() => {
      const message = `The statement was cancelled after ${timeout} ms. Make it faster, or raise "timeout".`;
      this.#fire(new CancelledError('STATEMENT_TIMEOUT', message, { sql }));
    }, timeout);
  }

  handleEvent(): void {
    this.#fire(abortedError(this.#limits.signal!, this.#limits.sql));
  }

  stop(): void {
    clearTimeout(this.#timer);
    if (this.#limits.signal) unwatch(this.#limits.signal, this);
  }

  #fire(error: CancelledError): void {
    if (this.error) return;
    this.error = error;
    this.handler?.();
  }
}

// One listener for each signal, since Node warns of a leak when many statements share one.
const watchers = new WeakMap<AbortSignal, { readonly all: Set<Interruption>; readonly notify: () => void }>();

function watch(signal: AbortSignal, interruption: Interruption): void {
  const known = watchers.get(signal);
  if (known) {
    known.all.add(interruption);
    return;
  }
  const all = new Set([interruption]);
  const notify = (): void => all.forEach((each) => each.handleEvent());
  watchers.set(signal, { all, notify });
  signal.addEventListener('abort', notify, { once: true });
}

function unwatch(signal: AbortSignal, interruption: Interruption): void {
  const known = watchers.get(signal);
  known?.all.delete(interruption);
  // Node keeps a composed signal that has a listener for as long as its sources, which may be the process's whole life.
  if (known?.all.size === 0 && composed.has(signal)) {
    watchers.delete(signal);
    signal.removeEventListener('abort', known.notify);
  }
}
