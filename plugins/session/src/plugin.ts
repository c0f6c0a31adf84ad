import { AludelError, definePlugin, type Plugin } from '@aludel/kernel';
import { captureOrigin } from '@aludel/plugin-engine/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { checkOptionsObject } from './arguments.js';
import { addListener, type SessionEvents } from './events.js';
import { SessionRuntime, type ObjectLoader, type SessionHooks } from './runtime.js';
import { Session, unitOf, type SessionOptions } from './session.js';
import { withSession, type WithSessionOptions } from './with-session.js';

/** How plugins extend one database's sessions. */
export interface Sessions {
  /** The session plugin's own hooks. */
  readonly hooks: SessionHooks;
  /** Adds methods. Declare them by merging into `Session`. A `replaceable` one gives way to another plugin's. */
  extend(methods: Partial<Session> & ThisType<Session>, options?: { readonly replaceable?: boolean }): void;
  /** Says how sessions read rows into objects. The `query` plugin calls it. */
  setLoader(loader: ObjectLoader): void;
  /** Wraps the loader by which refresh, merge and flush read rows. The last plugin's wrapper is the outermost. */
  wrapLoader(wrap: (next: ObjectLoader) => ObjectLoader): void;
}

declare module '@aludel/kernel' {
  interface Database {
    /**
     * Opens a session. It takes no connection until its first write. Close it when done.
     *
     * @example
     * await using session = db.session();
     */
    session(options?: SessionOptions): Session;
    /**
     * Runs `work` in a new session. It commits, or rolls back and rethrows, and always closes.
     *
     * @example
     * await db.withSession(async (session) => session.add(new User({ name: 'ed' })), { retry: true });
     */
    withSession<T>(work: (session: Session) => T | Promise<T>, options?: WithSessionOptions): Promise<T>;
    /**
     * Listens to every session of this database. Returns a function that stops.
     *
     * @example
     * db.on('beforeFlush', (session) => console.log(session.new.size));
     */
    on<Event extends keyof SessionEvents>(event: Event, listener: SessionEvents[Event]): () => void;
  }
  interface Services {
    /** Where plugins extend sessions. */
    sessions: Sessions;
  }
}

const NO_OPTIONS: SessionOptions = Object.freeze({});

/**
 * The identity map and the unit of work.
 *
 * @example
 * definePreset({ plugins: [sessionPlugin()] }); // orm() lists it already
 */
export function sessionPlugin(): Plugin {
  return definePlugin({
    name: 'session',
    requires: ['engine', 'mapper'],
    kernel: '>=0.1 <1',
    handles: { session: ['autoflush', 'bind', 'identityMap', 'signal', 'timeout'], begin: ['isolation', 'readOnly'] },
    apply(kernel) {
      const runtime = new SessionRuntime(kernel);
      // Each database has its own plugins, and so its own methods.
      const DatabaseSession = class extends Session {};
      const open = (options?: SessionOptions): Session => {
        if (options !== undefined && options !== null) {
          checkOptionsObject(options, 'a session');
          kernel.checkOptions('session', Object.keys(options), 'a session');
          checkValues(options);
        }
        return new DatabaseSession(runtime, options ?? NO_OPTIONS);
      };
      runtime.specimen = open();
      const replaceableNames = new Set<string>();
      const extend: Sessions['extend'] = (methods, { replaceable = false } = {}) => {
        for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(methods))) {
          const exists = name in DatabaseSession.prototype;
          if (exists && replaceable) continue;
          if (exists && !replaceableNames.delete(name)) {
            throw new AludelError('PLUGIN_CONFLICT', `Two plugins add session.${name}. Disable one of them.`);
          }
          if (replaceable) replaceableNames.add(name);
          Object.defineProperty(DatabaseSession.prototype, name, { ...descriptor, enumerable: false });
        }
      };
      kernel.provide('sessions', {
        hooks: runtime.hooks,
        extend,
        setLoader(loader) {
          runtime.baseLoader = loader;
        },
        wrapLoader(wrap) {
          runtime.loader = wrap(runtime.loader);
        },
      });
      kernel.extend({
        session: function session(options) {
          const opened = open(options);
          unitOf(opened).origin = captureOrigin(session);
          return opened;
        },
        withSession: (work, options) => withSession(runtime.engine, open, work, options),
        on(event, listener) {
          checkArity(arguments, 2, 'on()', 'To listen once, call the function that it returns.');
          return addListener(runtime.listeners, event, listener);
        },
      });
    },
  });
}

function checkValues({ autoflush = true, identityMap = 'strong' }: SessionOptions): void {
  if (typeof autoflush !== 'boolean') throw new AludelError('INVALID_OPTION', '"autoflush" must be true or false.');
  if (identityMap !== 'strong' && identityMap !== 'weak') {
    throw new AludelError('INVALID_OPTION', `"identityMap" must be 'strong' or 'weak'.`);
  }
}
