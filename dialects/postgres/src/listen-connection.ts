import { AludelError } from '@aludel/kernel';
import { ConnectionError } from '@aludel/plugin-engine';
import { HostList } from '@aludel/plugin-engine/extend';
import { connectTo, withRole } from './driver-connect.js';
import type { PostgresConnection } from './driver-connection.js';
import type { ListenOptions } from './listen.js';
import type { PostgresOptions } from './options.js';
import { readSettings, type Settings } from './url.js';

const FIRST_PAUSE = 50;
const LONGEST_PAUSE = 2_000;
/** A connection that only listens sends nothing, and would never find out that it has been dropped. */
const HEARTBEAT = 10_000;
const ANSWER_TIMEOUT = 5_000;

interface Subscriber extends ListenOptions {
  readonly channel: string;
  readonly listener: (payload: string) => unknown;
}

/** The connection that listens for a database's subscribers. It is open while there are any. */
export class Notifications {
  readonly #settings: Settings;
  readonly #hosts: HostList;
  readonly #subscribers = new Set<Subscriber>();
  /** Those who were told of a lost connection, and not yet of the new one. */
  readonly #cutOff = new Set<Subscriber>();
  readonly #channels = new Set<string>();
  readonly #closing = new AbortController();
  #connection: PostgresConnection | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #reconnecting = false;

  constructor(options: PostgresOptions) {
    this.#settings = readSettings(options);
    this.#hosts = new HostList(this.#settings.addresses);
    if (this.#settings.behindPooler) {
      throw new AludelError(
        'UNSUPPORTED',
        'LISTEN does not work through a pooler. Open a database with the direct URL for it.',
      );
    }
  }

  /** Gives the function that unsubscribes. */
  async subscribe(subscriber: Subscriber): Promise<() => Promise<void>> {
    const leave = async (): Promise<void> => {
      this.#cutOff.delete(subscriber);
      if (this.#subscribers.delete(subscriber)) await this.#inTurn(() => this.#update()).catch(() => {});
    };
    await this.#inTurn(async () => {
      this.#subscribers.add(subscriber);
      try {
        await this.#update();
      } catch (cause) {
        this.#subscribers.delete(subscriber);
        if (this.#subscribers.size === 0) await this.#disconnect();
        if (cause instanceof AludelError) throw cause;
        throw new ConnectionError('CONNECTION_FAILED', `Cannot listen: ${(cause as Error).message}.`, { cause });
      }
    });
    return leave;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#subscribers.clear();
    this.#cutOff.clear();
    await this.#disconnect();
    await this.#inTurn(() => this.#disconnect());
  }

  #inTurn(work: () => Promise<unknown>): Promise<unknown> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  /** Makes the server listen to exactly the subscribers' channels. */
  async #update(): Promise<void> {
    const wanted = new Set([...this.#subscribers].map(({ channel }) => channel));
    if (wanted.size === 0) return this.#disconnect();
    this.#connection ??= await this.#connect();
    const connection = this.#connection;
    for (const channel of new Set([...wanted, ...this.#channels])) {
      if (wanted.has(channel) === this.#channels.has(channel)) continue;
      await ask(connection, `${wanted.has(channel) ? 'LISTEN' : 'UNLISTEN'} "${channel.replaceAll('"', '""')}"`);
      if (!this.#channels.delete(channel)) this.#channels.add(channel);
    }
    for (const { onReconnect } of this.#cutOff) call(onReconnect);
    this.#cutOff.clear();
  }

  async #connect(): Promise<PostgresConnection> {
    const { signal } = this.#closing;
    // A standby cannot listen.
    const role = this.#settings.role === 'read-write' ? 'read-write' : 'primary';
    const connection = await this.#hosts.connect(
      async (address) => withRole(await connectTo(address, this.#settings, signal), role),
      signal,
    );
    this.#channels.clear();
    connection.watch({
      onNotification: (channel, payload) => {
        for (const subscriber of this.#subscribers) {
          if (subscriber.channel === channel) call(() => subscriber.listener(payload));
        }
      },
      onEnd: () => {
        if (this.#connection === connection) void this.#reconnect();
      },
    });
    this.#heartbeat = setInterval(
      () => void this.#inTurn(() => ask(connection, 'SELECT 1')).catch(() => {}),
      HEARTBEAT,
    );
    return connection;
  }

  async #disconnect(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    clearInterval(this.#heartbeat);
    await connection?.close();
  }

  async #reconnect(): Promise<void> {
    void this.#disconnect().catch(() => {});
    for (const subscriber of this.#subscribers) {
      if (!this.#cutOff.has(subscriber)) call(subscriber.onDisconnect);
      this.#cutOff.add(subscriber);
    }
    if (this.#reconnecting) return;
    this.#reconnecting = true;
    const { setTimeout: sleep } = process.getBuiltinModule('node:timers/promises');
    for (let pause = FIRST_PAUSE; this.#cutOff.size > 0; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      await sleep(pause, undefined, { signal: this.#closing.signal }).catch(() => {});
      await this.#inTurn(() => this.#update()).catch(() => {});
    }
    this.#reconnecting = false;
  }
}

/** A server that does not answer loses its connection, which starts the search for a new one. */
async function ask(connection: PostgresConnection, sql: string): Promise<void> {
  const timer = setTimeout(() => void connection.close().catch(() => {}), ANSWER_TIMEOUT);
  await connection.runOnce(sql).finally(() => clearTimeout(timer));
}

/** No caller awaits a listener, and its error must not end the process or the other subscriptions. */
function call(callback: (() => unknown) | undefined): void {
  new Promise((resolve) => resolve(callback?.())).catch((error: unknown) => {
    process.emitWarning(`A function that was given to db.listen() threw: ${String(error)}`, {
      type: 'AludelWarning',
      code: 'LISTENER_FAILED',
    });
  });
}
