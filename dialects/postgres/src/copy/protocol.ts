// The two halves of the COPY protocol, through pg's interface for custom queries.
import { AludelError, type ExecuteResult } from '@aludel/kernel';
import type { DriverCursor } from '@aludel/plugin-engine/extend';
import type { Connection } from 'pg';
import { toWire } from '../driver-values.js';
import type { CopyInput } from './statements.js';

interface CopyConnection extends Connection {
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
  sendCopyFail(reason: string): void;
}

/** So many bytes are sent in one message, and wait for a slow reader. */
const MOST_BYTES = 256 * 1024;

/** Sends the data no faster than the server takes it. */
export class CopyIn {
  readonly result: Promise<ExecuteResult>;
  readonly #sql: string;
  readonly #input: CopyInput;
  #resolve!: (result: ExecuteResult) => void;
  #reject!: (error: unknown) => void;
  /** Set while the server waits for data. */
  #open: CopyConnection | undefined;
  #failure: { readonly error: unknown } | undefined;
  #wake: (() => void) | undefined;
  #rowCount = 0;

  constructor(sql: string, input: CopyInput) {
    this.#sql = sql;
    this.#input = input;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  submit(connection: Connection): void {
    connection.query(this.#sql);
  }

  handleCopyInResponse(connection: CopyConnection): void {
    this.#open = connection;
    this.#send(connection).catch((error: unknown) => {
      if (this.#open) this.#failure = { error };
      this.abandon();
    });
  }

  /** A server that waits for data does not notice a request to cancel. */
  abandon(): void {
    this.#open?.sendCopyFail('the client gave up');
    this.#end();
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#rowCount = Number(text.slice('COPY '.length));
  }

  handleReadyForQuery(): void {
    this.#resolve({ rows: [], rowCount: this.#rowCount, columnNames: [] });
  }

  handleError(error: unknown): void {
    this.#end();
    this.#reject(this.#failure ? sourceFailure(this.#failure.error) : error);
  }

  #end(): void {
    this.#open = undefined;
    this.#wake?.();
  }

  async #send(connection: CopyConnection): Promise<void> {
    for await (const chunk of this.#input.chunks()) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : (toWire(chunk) as Buffer);
      for (let start = 0; start < bytes.length && this.#open; start += MOST_BYTES) {
        connection.sendCopyFromChunk(bytes.subarray(start, start + MOST_BYTES));
        await this.#drained(connection);
      }
      if (!this.#open) return;
    }
    this.#open?.endCopyFrom();
    this.#end();
  }

  /** It always gives the event loop a turn, or a source that never waits would keep timers and errors out. */
  #drained({ stream }: Connection): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      if (stream.writableNeedDrain) stream.once('drain', resolve);
      else setImmediate(resolve);
    });
  }
}

/** The engine would take an error of the source's own socket for the loss of the database's. */
function sourceFailure(cause: unknown): AludelError {
  if (cause instanceof AludelError) return cause;
  return new AludelError('COPY_SOURCE_FAILED', 'The source of copyFrom() failed, and nothing was copied.', { cause });
}

/** A cursor whose rows each hold one chunk. The socket is paused while the reader is behind. */
export class CopyOut implements DriverCursor {
  readonly blocks = 'connection';
  readonly columnNames = ['data'];
  readonly #sql: string;
  readonly #stop: () => Promise<void>;
  #socket: Connection['stream'] | undefined;
  #waiting: Buffer[] = [];
  #bytes = 0;
  #isWanted = true;
  #hasEnded = false;
  #failure: { readonly error: unknown } | undefined;
  #wake: (() => void) | undefined;

  /** `stop` asks the server to send no more, if that does no harm. */
  constructor(sql: string, params: readonly unknown[], stop: () => Promise<void>) {
    this.#sql = withLiterals(sql, params);
    this.#stop = stop;
  }

  /** The extended protocol takes only one statement, whatever the text is. */
  submit(connection: Connection): void {
    this.#socket = connection.stream;
    connection.parse({ name: '', text: this.#sql, types: [] }, true);
    connection.bind({}, true);
    connection.execute(null, true);
    connection.sync();
  }

  handleCopyData({ chunk }: { chunk: Buffer }): void {
    if (!this.#isWanted) return;
    // The chunk is a view of the parser's buffer, which is used again.
    this.#waiting.push(Buffer.from(chunk));
    this.#bytes += chunk.length;
    if (this.#bytes >= MOST_BYTES) this.#socket?.pause();
    this.#wake?.();
  }

  handleCommandComplete(): void {}

  handleReadyForQuery(): void {
    this.#hasEnded = true;
    this.#socket?.resume();
    this.#wake?.();
  }

  handleError(error: unknown): void {
    this.#failure = { error };
    this.handleReadyForQuery();
  }

  async read(): Promise<unknown[][]> {
    while (this.#bytes === 0 && !this.#hasEnded) await this.#change();
    if (this.#failure) throw this.#failure.error;
    const data = Buffer.concat(this.#waiting);
    this.#waiting = [];
    this.#bytes = 0;
    this.#socket?.resume();
    return data.length > 0 ? [[data]] : [];
  }

  async close(): Promise<void> {
    this.#isWanted = false;
    this.#socket?.resume();
    if (!this.#hasEnded) await this.#stop();
    while (!this.#hasEnded) await this.#change();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }
}

// Strings, names and comments are matched so that a dollar inside them is passed over.
const PLACEHOLDER =
  /\bE'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|(?<![\w$])(?:(\$(?:[a-z_]\w*)?\$)[^]*?\1|\$(\d+))/gi;

/** COPY takes no parameters. Like one, a quoted literal gets its type from where it stands. */
function withLiterals(sql: string, params: readonly unknown[]): string {
  return sql.replace(PLACEHOLDER, (found, _tag, number: string | undefined) => {
    if (number === undefined || Number(number) > params.length) return found;
    const wire = toWire(params[Number(number) - 1]);
    if (wire === null) return 'NULL';
    const text = typeof wire === 'string' ? wire : `\\x${wire.toString('hex')}`;
    if (text.includes('\0'))
      throw new AludelError('INVALID_VALUE', 'A text in PostgreSQL cannot hold a NUL character.');
    return `(E'${text.replace(/['\\]/g, '$&$&')}')`;
  });
}
