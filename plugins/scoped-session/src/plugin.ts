import { AsyncLocalStorage } from 'node:async_hooks';
import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import type { Session, WithSessionOptions } from '@aludel/plugin-session';
import { unitOf } from '@aludel/plugin-session/extend';

/** What `db.scope()` takes. A nested scope takes no other option unless it is independent. */
export interface ScopeOptions extends WithSessionOptions {
  /** Inside another scope, open a session that commits by itself, on a connection of its own. */
  readonly independent?: boolean;
}

declare module '@aludel/kernel' {
  interface Database {
    /**
     * Runs `work` as `withSession` does, and makes the session current for all that it calls. Inside another scope it
     * is a savepoint of that scope's session, unless that is already committing or rolling back.
     *
     * @example
     * await db.scope(async () => { db.currentSession().add(user); });
     */
    scope<T>(work: (session: Session) => T | Promise<T>, options?: ScopeOptions): Promise<T>;
    /**
     * The session of the innermost scope that is running. It throws outside a scope.
     *
     * @example
     * await db.scope(async () => db.currentSession().add(user));
     */
    currentSession(): Session;
  }
}

/** A timer that was set inside a scope still sees it after its end, so the session is then taken out. */
interface Scope {
  session?: Session | undefined;
}

/**
 * The current session, through AsyncLocalStorage.
 *
 * @example
 * definePreset({ plugins: [scopedSessionPlugin()] }); // orm() lists it already
 */
export function scopedSessionPlugin(): Plugin {
  return definePlugin({
    name: 'scoped-session',
    requires: ['session'],
    kernel: '>=0.1 <1',
    apply(kernel) {
      const scopes = new AsyncLocalStorage<Scope>();

      async function scope<T>(work: (session: Session) => T | Promise<T>, given: ScopeOptions = {}): Promise<T> {
        if (typeof work !== 'function') throw new AludelError('INVALID_ARGUMENT', 'scope() takes a function first.');
        if (typeof given !== 'object' || given === null) {
          throw new AludelError('INVALID_OPTION', 'The options of scope() must be an object.');
        }
        const { independent, ...options } = given;
        const outer = independent ? undefined : scopes.getStore()?.session;
        if (independent !== undefined && typeof independent !== 'boolean') {
          throw new AludelError('INVALID_OPTION', '"independent" must be true or false.');
        }
        if (outer && !unitOf(outer).isEnding) {
          const [option] = Object.keys(options);
          if (option === undefined) return outer.savepoint(() => work(outer));
          throw new AludelError(
            'INVALID_OPTION',
            `A nested scope is a savepoint, and cannot have "${option}". Move it to the outer scope, or pass independent: true.`,
          );
        }
        // It comes too late for the outer transaction, but must not see the rows that the outer criteria hide.
        const all = outer ? { ...unitOf(outer).options, signal: undefined, ...options } : options;
        const current: Scope = {};
        try {
          // Set around all of it, so that the listeners of the closing commit see the session too.
          return await scopes.run(current, () =>
            kernel.database.withSession((session) => work((current.session = session)), all),
          );
        } finally {
          current.session = undefined;
        }
      }

      kernel.extend({
        scope,
        currentSession() {
          const session = scopes.getStore()?.session;
          if (session) return session;
          throw new AludelError(
            'NO_SCOPE',
            'There is no current session. Run this inside db.scope(), and await it there.',
          );
        },
      });
    },
  });
}
