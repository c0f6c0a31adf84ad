import { AludelError } from '@aludel/kernel';
import type { ConnectionPool } from './contract.js';
import type { StatementRunner } from './statement-runner.js';

/** Runs statements on a new connection, before anyone else gets it. `target` says which server it is to. */
export type ConnectListener = (connection: StatementRunner, details: Pick<ConnectionPool, 'target'>) => unknown;

/** Runs the first statements of a transaction. `context` is the session, if it is a session's. */
export type BeginListener = (
  transaction: StatementRunner,
  details: { readonly context: object | undefined },
) => unknown;

/** The listeners of one database's connections and transactions. */
export class EngineEvents {
  readonly #connect = new Set<ConnectListener>();
  readonly #begin = new Set<BeginListener>();

  get hasConnectListeners(): boolean {
    return this.#connect.size > 0;
  }

  get hasBeginListeners(): boolean {
    return this.#begin.size > 0;
  }

  onConnect(listener: ConnectListener): () => void {
    return subscribe(this.#connect, listener);
  }

  onBegin(listener: BeginListener): () => void {
    return subscribe(this.#begin, listener);
  }

  async connected(connection: StatementRunner, { target }: ConnectionPool): Promise<void> {
    for (const listener of this.#connect) await listener(onlyStatements(connection), { target });
  }

  async began(transaction: StatementRunner, context: object | undefined): Promise<void> {
    for (const listener of this.#begin) await listener(onlyStatements(transaction), { context });
  }
}

function subscribe<Details>(
  listeners: Set<(runner: StatementRunner, details: Details) => unknown>,
  listener: (runner: StatementRunner, details: Details) => unknown,
): () => void {
  if (typeof listener !== 'function') throw new AludelError('INVALID_ARGUMENT', 'A listener must be a function.');
  // Each subscription is its own, also of the same function.
  const own: typeof listener = (runner, details) => listener(runner, details);
  listeners.add(own);
  return () => void listeners.delete(own);
}

function onlyStatements(runner: StatementRunner): StatementRunner {
  return {
    execute: (statement, options) => runner.execute(statement, options),
    stream: (statement, options) => runner.stream(statement, options),
  };
}
