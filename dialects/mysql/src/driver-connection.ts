import type { Socket } from 'node:net';
import type { ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import { StatementCache, type DriverConnection, type DriverCursor } from '@aludel/plugin-engine/extend';
import type { CompiledStatement } from '@aludel/plugin-sql/extend';
import type { Connection, FieldPacket, ResultSetHeader } from 'mysql2';
import { BY_PRIMARY_KEY } from './batch.js';
import { MysqlCursor } from './driver-cursor.js';
import { preferDates } from './driver-dates.js';
import { ParameterKinds, withRoomFor } from './driver-parameters.js';
import { checkPacketSize } from './driver-size.js';

const SERVER_STATUS_IN_TRANS = 1;
// The server has lost a statement, finds it outdated, or holds as many as it allows for all its clients together.
const NEEDS_FRESH_STATEMENTS = [1243, 1615, 1461];
const NO_SUCH_INDEX = 1176;
const PACKET_TOO_LARGE = 1153;
const GOODBYE_TIMEOUT = 500;

// A prepared statement costs the server memory for each of its values, so few long ones are kept.
const MANY_VALUES = 200;
const LONG_STATEMENTS_KEPT = 8;

interface Prepared {
  readonly sql: string;
  readonly kinds: ParameterKinds;
}

type Answer = (error: (Error & { errno?: number }) | null, result: unknown, fields?: unknown) => void;

export class MysqlConnection implements DriverConnection {
  broken = false;
  inTransaction = false;
  /** The server's `max_allowed_packet`, once it is known. */
  maxPacket = Infinity;
  readonly #client: Connection;
  readonly #connectAgain: () => Promise<MysqlConnection>;
  readonly #short: StatementCache<Prepared>;
  readonly #long: StatementCache<Prepared>;
  #begin: string[] = [];
  /** mysql2 tells neither a stream of a lost socket, nor any statement of one that was closed on purpose. */
  #onBreak: ((error: unknown) => void) | undefined;

  constructor(client: Connection, cacheSize: number, connectAgain: () => Promise<MysqlConnection>) {
    this.#client = client;
    this.#connectAgain = connectAgain;
    const unprepare = ({ sql }: Prepared): void => void (this.broken || client.unprepare(sql));
    this.#short = new StatementCache(cacheSize, unprepare);
    this.#long = new StatementCache(Math.min(cacheSize, LONG_STATEMENTS_KEPT), unprepare);
    client.on('error', (error) => this.#break(error));
    client.on('end', () => this.#break(new Error('the server closed the connection')));
  }

  query(request: ExecuteRequest): Promise<ExecuteResult> {
    if (request.control?.kind === 'begin') this.#begin.push(request.sql);
    else if (request.control?.kind === 'commit' || request.control?.kind === 'rollback') this.#begin = [];
    return new Promise((resolve, reject) => {
      checkPacketSize(request.sql, request.params, this.maxPacket);
      this.#onBreak = reject;
      this.#send(request, resolve, reject, true);
    });
  }

  #send(
    request: ExecuteRequest,
    resolve: (result: ExecuteResult | Promise<ExecuteResult>) => void,
    reject: (error: unknown) => void,
    mayRetry: boolean,
  ): void {
    const { params, compiled } = request;
    const sql = this.#textFor(request);
    // Not every kind of statement can be prepared. Those that have values always are, so none is spliced into SQL.
    const prepares = params.length > 0 || Boolean(compiled?.columns.length);
    const answer: Answer = (error, result, fields) => {
      if (mayRetry && error && NEEDS_FRESH_STATEMENTS.includes(error.errno!)) {
        this.#client.unprepare(sql);
        this.#short.clear();
        this.#long.clear();
        return this.#send(request, resolve, reject, false);
      }
      if (error?.errno === NO_SUCH_INDEX && compiled?.statement.kind === 'update' && sql.includes(BY_PRIMARY_KEY)) {
        return this.#send({ ...request, sql: request.sql.replace(BY_PRIMARY_KEY, '') }, resolve, reject, mayRetry);
      }
      this.#onBreak = undefined;
      if (prepares) this.#keep(sql, params);
      // The server hangs up after this error.
      if (error?.errno === PACKET_TOO_LARGE) this.broken = true;
      if (error) reject(error);
      else if (Array.isArray(result)) resolve(rowsResult(result, fields as FieldPacket[], compiled));
      else resolve(this.#written(result as ResultSetHeader, request));
    };
    if (!prepares) this.#client.query(sql, answer);
    else preferDates(this.#client.execute(sql, params as string[], answer), compiled);
  }

  #written(header: ResultSetHeader, { transaction, control }: ExecuteRequest): ExecuteResult | Promise<ExecuteResult> {
    const result = { rows: [], rowCount: header.affectedRows, insertId: unsignedId(header.insertId) };
    this.inTransaction = (header.serverStatus & SERVER_STATUS_IN_TRANS) !== 0;
    return transaction && !control && !this.inTransaction ? this.#beginAgain().then(() => result) : result;
  }

  /** DDL commits the transaction. Without a new one, what follows could not be rolled back either. */
  async #beginAgain(): Promise<void> {
    for (const sql of this.#begin) await this.query({ sql, params: [] });
  }

  /** The text to send. A statement that was prepared for other kinds of values is dropped. */
  #textFor({ sql: given, params }: ExecuteRequest): string {
    const sql = withRoomFor(params, given);
    const cache = this.#cacheFor(params);
    if (cache.get(sql)?.kinds.admit(params) === false) cache.delete(sql);
    return sql;
  }

  #keep(sql: string, params: readonly unknown[]): void {
    const cache = this.#cacheFor(params);
    if (!cache.get(sql)) cache.set(sql, { sql, kinds: new ParameterKinds(params) });
  }

  #cacheFor(params: readonly unknown[]): StatementCache<Prepared> {
    return params.length > MANY_VALUES ? this.#long : this.#short;
  }

  openCursor(request: ExecuteRequest): DriverCursor | undefined {
    const { params, compiled, transaction, connection, chunkSize } = request;
    if (!compiled?.readOnly && !/^[\s(]*select\b/i.test(request.sql)) return undefined;
    checkPacketSize(request.sql, params, this.maxPacket);
    const sql = this.#textFor(request);
    const query = this.#client.execute(sql, params as string[]);
    preferDates(query, compiled);
    const cursor: MysqlCursor = new MysqlCursor(this.#client, query, chunkSize!, async (finished) => {
      if (finished || transaction || connection) return this.#keep(sql, params);
      // A new connection is cheaper than reading rows that nobody wants.
      cursor.finish();
      this.#break(new Error('the stream was closed'));
      this.#socket.destroy();
    });
    this.#onBreak = (error): void => cursor.finish(error);
    return cursor;
  }

  async cancel(): Promise<void> {
    const other = await this.#connectAgain();
    await other.query({ sql: `KILL QUERY ${this.#client.threadId}`, params: [] }).finally(() => other.close());
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    const polite = !this.broken && !this.#onBreak;
    this.#break(new Error('the connection was closed'));
    if (polite) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, GOODBYE_TIMEOUT);
        socket.once('close', () => resolve(clearTimeout(timer)));
        this.#client.end();
      });
    }
    this.#client.destroy();
    socket.destroy();
  }

  get #socket(): Socket {
    return (this.#client as Connection & { stream: Socket }).stream;
  }

  #break(error: unknown): void {
    this.broken = true;
    this.#onBreak?.(error);
    this.#onBreak = undefined;
  }
}

/** The server sends the key unsigned, and mysql2 reads one of 2^63 or more as negative. */
function unsignedId(id: number | string): number | string {
  return Number(id) < 0 ? String(BigInt.asUintN(64, BigInt(id))) : id;
}

function rowsResult(result: unknown[], fields: FieldPacket[], compiled: CompiledStatement | undefined): ExecuteResult {
  // A procedure gives a list of results, of which the first is taken.
  if (Array.isArray(fields[0])) return rowsResult(result[0] as unknown[], fields[0], compiled);
  const columnNames = compiled?.columns.length ? undefined : fields.map(({ name }) => name);
  return { rows: result as unknown[][], rowCount: result.length, columnNames };
}
