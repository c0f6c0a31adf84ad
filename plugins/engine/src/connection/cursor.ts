import type { ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import type { DriverCursor } from '../driver.js';
import type { RowCursor } from '../request.js';
import { abortedError, Interruption } from './interruption.js';
import type { Lease } from './lease.js';
import { despiteSignal } from './send.js';
import { Spool } from './spool.js';

/** Stands in where the driver has no cursor for a statement. */
export function bufferedCursor({ rows, columnNames }: ExecuteResult, chunkSize: number): RowCursor {
  let next = 0;
  return { columnNames, read: async () => rows.slice(next, (next += chunkSize)), close: async () => {} };
}

/** A driver's cursor that takes turns with the other statements of its connection. */
export class LeasedCursor implements RowCursor {
  readonly #source: DriverCursor;
  readonly #lease: Lease;
  readonly #request: ExecuteRequest;
  readonly #interruption: Interruption | undefined;
  #spool: Spool | undefined;
  #error: unknown;
  /** Runs once the connection is no longer needed. */
  onDetached: (() => void) | undefined;

  constructor(source: DriverCursor, lease: Lease, request: ExecuteRequest) {
    this.#source = source;
    this.#lease = lease;
    this.#request = request;
    lease.cursors.add(this);
    // The reader may never come back, so the signal itself frees what the stream holds.
    this.#interruption = Interruption.of({ signal: request.signal });
    if (this.#interruption) this.#interruption.handler = (): void => void this.close().catch(() => {});
  }

  get columnNames(): readonly string[] | undefined {
    return this.#source.columnNames;
  }

  get blocks(): DriverCursor['blocks'] {
    return this.#source.blocks;
  }

  get #attached(): boolean {
    return this.#lease.cursors.has(this);
  }

  read(): Promise<unknown[][]> {
    return this.#lease.inTurn(async () => {
      const { signal, sql } = this.#request;
      if (this.#error) throw this.#error;
      if (signal?.aborted) throw abortedError(signal, sql);
      return this.#attached ? this.#fetch() : (this.#spool?.read() ?? []);
    });
  }

  close(): Promise<void> {
    return this.#lease.inTurn(async () => {
      this.#interruption?.stop();
      await this.#detach();
      await this.#spool?.close();
      this.#spool = undefined;
    });
  }

  /** Reads the rest, which frees the connection. Called in the connection's turn. */
  async spill(): Promise<void> {
    const spool = (this.#spool = new Spool());
    try {
      for (let rows = await this.#fetch(); rows.length > 0; rows = await this.#fetch()) {
        await spool.write(rows);
        this.#lease.pool.spilledChunks++;
      }
    } catch (error) {
      await this.abandon(error);
      throw error;
    }
  }

  /** Frees the connection for someone else. If that fails, it is the stream's reader who gets the error. */
  makeWay(): Promise<void> {
    return this.#lease.inTurn(async () => {
      if (this.#attached) await this.spill().catch(() => {});
    });
  }

  /** Ends the cursor, so that its reader gets the error and not a short result. Called in the connection's turn. */
  async abandon(error: unknown): Promise<void> {
    this.#error ??= error;
    await this.#detach();
  }

  async #fetch(): Promise<unknown[][]> {
    try {
      const rows = await this.#lease.perform(() => this.#source.read(), this.#request);
      if (rows.length === 0) await this.#detach(true);
      return rows;
    } catch (error) {
      this.#lease.onCursorFailure?.(error);
      await this.abandon(error);
      throw error;
    }
  }

  async #detach(complete = false): Promise<void> {
    if (!this.#lease.cursors.delete(this)) return;
    try {
      const request = { ...this.#request, signal: undefined };
      await despiteSignal(this.#lease, this.#request.signal, () =>
        this.#lease.perform(() => this.#source.close(), request),
      );
    } catch (error) {
      if (complete) throw error;
      this.#lease.onCursorFailure?.(error);
    } finally {
      this.onDetached?.();
    }
  }
}
