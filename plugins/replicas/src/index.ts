import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import type { DialectOptions } from '@aludel/plugin-engine';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { createRouter } from './router.js';

/** What {@link replicas} takes. */
export interface ReplicasOptions {
  /** A URL for each replica, or its dialect options. What they leave out is as for the primary. */
  readonly urls: readonly (string | (DialectOptions & Readonly<Record<string, unknown>>))[];
  /** How long a replica that failed is passed over, in milliseconds. 5,000 by default. */
  readonly retryAfter?: number;
}

// Another server can answer, so a replica gets less patience than the primary.
const ACQUIRE_TIMEOUT = 2_000;

/**
 * Sends reads to replicas. Writes, locks, transactions and a session's reads from its first flush or write on go to the primary.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [postgres({ url }), replicas({ urls: [replicaUrl] })] });
 */
export function replicas(options: ReplicasOptions): Plugin {
  checkOptionNames(options, ['urls', 'retryAfter'], 'replicas()');
  const { urls, retryAfter = 5_000 } = options;
  if (!Array.isArray(urls)) throw new AludelError('INVALID_OPTION', 'replicas() needs "urls", an array of URLs.');
  if (typeof retryAfter !== 'number' || !(retryAfter >= 0)) {
    throw new AludelError('INVALID_OPTION', '"retryAfter" must be a number of milliseconds, 0 or more.');
  }
  return definePlugin({
    name: 'replicas',
    requires: ['engine'],
    // So that they see each attempt, and the server that it goes to.
    after: ['echo', 'opentelemetry'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      const engine = kernel.service('engine');
      const pools = urls.map((entry: ReplicasOptions['urls'][number]) => {
        const given = typeof entry === 'object' && entry !== null ? entry : { url: entry };
        return engine.openPool({ ...given, pool: { acquireTimeout: ACQUIRE_TIMEOUT, ...given.pool } });
      });
      if (pools.length === 0) return;
      const writers = new WeakSet<object>();
      kernel.hooks.execute.tap('replicas', (next) => createRouter({ pools, retryAfter, writers }, next));
      // A flush decides what to delete by what it reads before its first write, so that must not be out of date.
      kernel.hooks.flush.tap({ name: 'replicas', stage: -Infinity }, (flush) => {
        const { session } = flush as { readonly session?: object };
        if (session) writers.add(session);
      });
    },
  });
}
