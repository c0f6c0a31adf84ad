import { AludelError, type Kernel } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { Notifications } from './listen-connection.js';
import type { PostgresOptions } from './options.js';

/** What `db.listen()` takes. */
export interface ListenOptions {
  /** The connection was lost, and listens again now. What was sent in between is gone, so catch up here. */
  readonly onReconnect?: () => unknown;
  /** The connection was lost. New ones are tried until one works. */
  readonly onDisconnect?: () => unknown;
}

/** One listener on one channel. */
export interface Subscription extends AsyncDisposable {
  /** Stops listening. Calling it again does nothing. */
  close(): Promise<void>;
}

declare module '@aludel/kernel' {
  interface Database {
    /**
     * PostgreSQL only: calls `listener` with the payload of each NOTIFY on the channel, whose name is taken exactly.
     * It resolves once the server listens. All channels share one connection, beside those of the pool.
     *
     * @example
     * await using jobs = await db.listen('jobs', (payload) => wake(payload), { onReconnect: catchUp });
     */
    listen(channel: string, listener: (payload: string) => unknown, options?: ListenOptions): Promise<Subscription>;
  }
}

/** The server would cut a longer name short. */
const LONGEST_NAME = 63;

export function addListen(kernel: Kernel, options: PostgresOptions): void {
  let notifications: Notifications | undefined;
  let closed = false;
  // A plugin for 0.1.0 may have this name.
  kernel.extend(
    {
      async listen(channel, listener, callbacks = {}) {
        checkArguments(channel, listener, callbacks);
        if (closed) throw new AludelError('DATABASE_CLOSED', 'The database is closed. Listen before db.close().');
        notifications ??= new Notifications(options);
        const close = await notifications.subscribe({ ...callbacks, channel, listener });
        return { close, [Symbol.asyncDispose]: close };
      },
    },
    { replaceable: true },
  );
  kernel.onClose(async () => {
    closed = true;
    await notifications?.close();
  });
}

function checkArguments(channel: unknown, listener: unknown, callbacks: ListenOptions): void {
  checkOptionNames(callbacks, ['onReconnect', 'onDisconnect'], 'db.listen()');
  if (typeof channel !== 'string' || channel === '' || channel.includes('\0') || typeof listener !== 'function') {
    throw new AludelError('INVALID_ARGUMENT', 'listen() takes the name of a channel, and then a function.');
  }
  if (Buffer.byteLength(channel) > LONGEST_NAME) {
    throw new AludelError('IDENTIFIER_TOO_LONG', `The name of a channel may have ${LONGEST_NAME} bytes. Shorten it.`);
  }
  for (const [name, callback] of Object.entries(callbacks)) {
    if (callback === undefined || typeof callback === 'function') continue;
    throw new AludelError('INVALID_OPTION', `"${name}" must be a function.`);
  }
}
