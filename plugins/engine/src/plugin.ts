import { definePlugin, type Plugin } from '@aludel/kernel';
import { PooledEngine } from './engine.js';
import type { StatementRunner } from './statement-runner.js';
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
      kernel.onReady(() => void (runtime.executor = kernel.hooks.execute.call(runtime.executor)));
      kernel.onClose(() => engine.close());
    },
  });
}
