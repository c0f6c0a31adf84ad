import { definePlugin, type Plugin } from '@aludel/kernel';
import { holdConnection, type Connection } from './connection/held.js';
import { PooledEngine } from './engine.js';
import type { BeginListener, ConnectListener } from './events.js';
import type { ExecuteOptions, StatementRunner } from './statement-runner.js';
import { runTransaction, type Transaction, type TransactionOptions } from './transaction/managed.js';

declare module '@aludel/kernel' {
  interface Database extends StatementRunner {
    /**
     * Commits when the function returns, and rolls back and rethrows when it throws.
     *
     * @example
     * await db.transaction((tx) => tx.execute(insert(users).values({ name: 'ed' })), { isolation: 'serializable' });
     */
    transaction<T>(work: (transaction: Transaction) => T | PromiseLike<T>, options?: TransactionOptions): Promise<T>;
    /**
     * Takes one connection out of the pool, until it is closed. The options limit the wait for it.
     *
     * @example
     * await using connection = await db.connect();
     */
    connect(options?: Pick<ExecuteOptions, 'signal' | 'timeout'>): Promise<Connection>;
    /**
     * Listens to each new connection. If the listener throws, the connection is not used. Returns a function that stops.
     *
     * @example
     * db.onConnect((connection) => connection.execute(sql`set work_mem = '64MB'`));
     */
    onConnect(listener: ConnectListener): () => void;
    /**
     * Listens to the start of each transaction. If the listener throws, that is rolled back. Returns a function that stops.
     *
     * @example
     * db.onBegin((tx) => tx.execute(sql`select set_config('app.tenant', ${tenant()}, true)`));
     */
    onBegin(listener: BeginListener): () => void;
  }
}

/**
 * The pool, transactions and `db.execute`. It is part of `core()`.
 *
 * @example
 * definePreset({ plugins: [enginePlugin()] }); // core() lists it already
 */
export function enginePlugin(): Plugin {
  return definePlugin({
    name: 'engine',
    requires: ['sql'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      const engine = new PooledEngine(kernel.service('compiler'), kernel.service('dialect'));
      const { runtime } = engine;
      runtime.optionNames.push(...kernel.handledOptions('execute'));
      kernel.provide('engine', engine);
      kernel.extend({
        execute: (statement, options) => engine.execute(statement, options),
        stream: (statement, options) => engine.stream(statement, options),
        transaction: (work, options) => runTransaction(engine, work, options),
      });
      // A plugin for 0.1.0 may have these names.
      kernel.extend(
        {
          connect: (options) => holdConnection(engine, options),
          onConnect: (listener) => engine.onConnect(listener),
          onBegin: (listener) => runtime.events.onBegin(listener),
        },
        { replaceable: true },
      );
      kernel.onReady(() => void (runtime.executor = kernel.hooks.execute.call(runtime.executor)));
      kernel.onClose(() => engine.close());
    },
  });
}
