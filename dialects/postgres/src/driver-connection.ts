import type { ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import { StatementCache, type DriverConnection, type DriverCursor } from '@aludel/plugin-engine/extend';
import type { Client } from 'pg';
import { WireQuery, type Prepared } from './driver-query.js';
import { CopyIn, CopyOut } from './copy/protocol.js';
import { CopyInput } from './copy/statements.js';

const CANCEL_REQUEST_CODE = 80_877_102;
const CANCEL_TIMEOUT = 2_000;
const GOODBYE_TIMEOUT = 500;

// What a prepared statement may fail with only because it is old: its table has changed, or a pooler has lost it.
const MAY_BE_STALE = /^(0A000|26000|42|22)/;

export class PostgresConnection implements DriverConnection {
  broken = false;
  readonly #client: Client;
  readonly #statements: StatementCache<Prepared> | undefined;
  readonly #toClose: string[] = [];
  // Behind a pooler, a name that another client also uses would run that client's statement.
  readonly #prefix = `aludel_${Math.random().toString(36).slice(2)}_`;
  #names = 0;
  #transactions = 0;
  #copy: CopyIn | undefined;

  constructor(client: Client, cacheSize: number) {
    this.#client = client;
    if (cacheSize > 0) this.#statements = new StatementCache(cacheSize, ({ name }) => this.#toClose.push(name));
    client.on('error', () => (this.broken = true));
    client.on('end', () => (this.broken = true));
    // A COMMIT that is cancelled while it waits for a synchronous replica answers with success, and a failover may
    // then lose it. Failing the connection makes its outcome unknown, which is the truth.
    client.on('notice', ({ routine, message }) => {
      if (routine === 'SyncRepWaitForLSN') client.connection.emit('error', new Error(message));
    });
  }

  get inTransaction(): boolean {
    return this.#client.getTransactionStatus() !== 'I';
  }

  query(request: ExecuteRequest): Promise<ExecuteResult> {
    const { sql, params, control, transaction } = request;
    if (control?.kind === 'begin') this.#transactions++;
    if (params[0] instanceof CopyInput) return this.#copyIn(sql, params[0]);
    if (control || !this.#statements) return this.runOnce(sql, params);
    const known = this.#statements.get(sql);
    // A stale statement cannot be retried in a transaction. One parsed in it stays fresh, by the locks that it took.
    const usable = known && (!transaction || known.transaction === this.#transactions);
    return new Promise((resolve, reject) => this.#runNamed(request, usable ? known : undefined, resolve, reject));
  }

  runOnce(sql: string, params: readonly unknown[] = []): Promise<ExecuteResult> {
    return new Promise((resolve, reject) => {
      const unnamed = { name: '', transaction: 0, isRaw: true };
      this.#client.query(new WireQuery(sql, params, unnamed, this.#toClose, { resolve, reject }));
    });
  }

  async #copyIn(sql: string, input: CopyInput): Promise<ExecuteResult> {
    this.#copy = this.#client.query(new CopyIn(sql, input));
    return this.#copy.result.finally(() => {
      this.#copy = undefined;
    });
  }

  /** Cancelling would fail an open transaction, so there the rest is read and dropped. */
  #copyOut(sql: string, params: readonly unknown[]): CopyOut {
    const mayCancel = !this.inTransaction;
    return this.#client.query(new CopyOut(sql, params, async () => (mayCancel ? this.cancel() : undefined)));
  }

  #runNamed(
    request: ExecuteRequest,
    known: Prepared | undefined,
    resolve: (result: ExecuteResult) => void,
    reject: (error: unknown) => void,
  ): void {
    const { sql, params, compiled } = request;
    const prepared = known ?? {
      name: this.#prefix + ++this.#names,
      transaction: this.#transactions,
      isRaw: !compiled?.columns.length,
    };
    if (!known) this.#statements!.set(sql, prepared);
    const onError = (error: unknown): void => {
      const stale = MAY_BE_STALE.test((error as { code?: string }).code ?? '');
      if (!known || stale) this.#statements!.delete(sql);
      if (known && stale && !this.inTransaction) this.#runNamed(request, undefined, resolve, reject);
      else reject(error);
    };
    this.#client.query(new WireQuery(sql, params, prepared, this.#toClose, { resolve, reject: onError }));
  }

  /** An SQL cursor, unlike the protocol's, lets other statements run between fetches. */
  async openCursor({ sql, params, compiled, chunkSize }: ExecuteRequest): Promise<DriverCursor | undefined> {
    if (compiled?.statement.kind === 'copyTo') return this.#copyOut(sql, params);
    if (!compiled?.readOnly && !/^[\s(]*(select|values|table)\b/i.test(sql)) return undefined;
    const name = this.#prefix + ++this.#names;
    const ownsTransaction = !this.inTransaction;
    if (ownsTransaction) await this.runOnce('BEGIN');
    try {
      await this.runOnce(`DECLARE ${name} NO SCROLL CURSOR FOR ${sql}`, params);
    } catch (error) {
      if (ownsTransaction) await this.runOnce('ROLLBACK').catch(() => {});
      throw error;
    }
    let finished = false;
    let failed = false;
    const cursor = {
      blocks: ownsTransaction ? ('connection' as const) : undefined,
      columnNames: undefined as readonly string[] | undefined,
      read: async (): Promise<unknown[][]> => {
        if (finished) return [];
        failed = true;
        const { rows, columnNames } = await this.runOnce(`FETCH ${chunkSize} FROM ${name}`);
        failed = false;
        finished = rows.length < chunkSize!;
        cursor.columnNames = columnNames;
        return rows;
      },
      close: async (): Promise<void> => {
        if (ownsTransaction) await this.runOnce(failed ? 'ROLLBACK' : 'COMMIT');
        else if (!failed) await this.runOnce(`CLOSE ${name}`);
      },
    };
    return cursor;
  }

  /** For a connection that listens: reports what the server sends unasked, and the end of the connection. */
  watch({ onNotification, onEnd }: { onNotification(channel: string, payload: string): void; onEnd(): void }): void {
    this.#client.on('notification', ({ channel, payload = '' }) => onNotification(channel, payload));
    this.#client.on('error', onEnd).on('end', onEnd);
  }

  /** The protocol's own request: it needs no login and no free connection, and poolers pass it on. */
  cancel(): Promise<void> {
    this.#copy?.abandon();
    const { host, port, processID, secretKey } = this.#client as Client & { processID: number; secretKey: number };
    const request = Buffer.alloc(16);
    [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((n, i) => request.writeInt32BE(n, i * 4));
    const { connect } = process.getBuiltinModule('node:net');
    const socket = connect(host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port });
    return new Promise((resolve) => {
      socket.setTimeout(CANCEL_TIMEOUT, () => socket.destroy());
      socket.on('error', () => {}).on('close', () => resolve());
      socket.resume().write(request);
    });
  }

  async close(): Promise<void> {
    this.broken = true;
    const timer = setTimeout(() => this.#client.connection.stream.destroy(), GOODBYE_TIMEOUT);
    await this.#client.end().finally(() => clearTimeout(timer));
  }
}
