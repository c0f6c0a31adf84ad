import { AludelError, type ExecuteRequest, type ExecuteResult } from '@aludel/kernel';
import type { DriverConnection, DriverCursor } from '@aludel/plugin-engine/extend';
import type OracleDB from 'oracledb';
import { Binds, type Oracledb } from './driver-binds.js';
import { fetchTypes, readReturned, readRows } from './driver-rows.js';
import { isLost } from './errors.js';
import type { Names } from './names.js';
import { FETCH_LIMIT } from './render-locks.js';

const LEAD = String.raw`^(?:[\s(]|--.*\n|/\*(?:[^*]|\*(?!/))*\*/)*`;
const QUERY = new RegExp(`${LEAD}(?:SELECT|WITH)\\b`, 'i');
const DDL = new RegExp(
  `${LEAD}(?:CREATE|ALTER(?!\\s+(?:SESSION|SYSTEM)\\b)|DROP|TRUNCATE|RENAME|GRANT|REVOKE|COMMENT|ANALYZE|(?:DIS)?ASSOCIATE|AUDIT|NOAUDIT|PURGE|FLASHBACK)\\b`,
  'i',
);
const CONTROL = new RegExp(`${LEAD}(?:SET\\s+TRANSACTION|SAVEPOINT|COMMIT|ROLLBACK)\\b`, 'i');
const CANCELLED = 1013;
const ROWS_OF_A_FETCH = 1000;
const NOTHING: ExecuteResult = { rows: [], rowCount: 0 };

type Outputs = Record<string, unknown[]>;

/** Oracle has no BEGIN: a statement commits by itself unless its request belongs to a transaction. */
export class OracleConnection implements DriverConnection {
  readonly #oracledb: Oracledb;
  readonly #connection: OracleDB.Connection;
  readonly #names: Names;
  /** Each of these is also a setting of the module, which the application may have changed. */
  readonly #options: OracleDB.ExecuteOptions;
  #lost = false;
  #closed = false;
  #committing = false;
  #interrupt: ((error: Error) => void) | undefined;

  constructor(oracledb: Oracledb, connection: OracleDB.Connection, names: Names) {
    this.#oracledb = oracledb;
    this.#connection = connection;
    this.#names = names;
    this.#options = {
      autoCommit: false,
      outFormat: oracledb.OUT_FORMAT_ARRAY,
      maxRows: 0,
      fetchArraySize: ROWS_OF_A_FETCH,
      // One more than a row, so that the end of such a result is known without a second round trip.
      prefetchRows: 2,
      fetchTypeHandler: fetchTypes(oracledb) as never,
    };
  }

  get broken(): boolean {
    // isHealthy() looks at the socket, which is the running call's to read.
    return this.#lost || this.#closed || (this.#interrupt === undefined && !this.#connection.isHealthy());
  }

  query(request: ExecuteRequest): Promise<ExecuteResult> {
    const { sql, control, transaction } = request;
    return this.#call(async () => {
      if (control?.kind === 'commit' || control?.kind === 'rollback') {
        await this.#connection[control.kind]();
        return NOTHING;
      }
      if (!control) checkPlace(sql, transaction !== undefined);
      return transaction ? this.#execute(request, false) : this.#alone(request);
    });
  }

  openCursor(request: ExecuteRequest): Promise<DriverCursor> | undefined {
    const { sql, compiled, transaction, chunkSize = ROWS_OF_A_FETCH } = request;
    // A commit ends a cursor that holds locks.
    if (!QUERY.test(sql) || FETCH_LIMIT.test(sql) || (!transaction && /\bFOR\s+UPDATE\b/i.test(sql))) return undefined;
    return this.#call(async () => {
      const options = { ...this.#options, resultSet: true, fetchArraySize: chunkSize };
      const binds = new Binds(this.#oracledb, request).once();
      const { resultSet, metaData = [] } = await this.#connection.execute<unknown[]>(sql, binds, options);
      const read = async (): Promise<unknown[][]> =>
        readRows(this.#oracledb, await resultSet!.getRows(chunkSize), metaData, compiled);
      return {
        columnNames: metaData.map(({ name }) => this.#names.declared(name)),
        read: () => this.#call(read),
        close: () => (this.broken ? undefined : this.#call(() => resultSet!.close())),
      };
    });
  }

  /** A commit is left alone: its answer is needed. */
  async cancel(): Promise<void> {
    if (!this.#committing) await this.#connection.break();
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    const interrupt = this.#interrupt;
    // The driver closes only after the running call has ended, which on a dead network is never.
    if (interrupt) this.#connection.break().catch(() => {});
    const closing = this.#connection.close().catch(() => {});
    if (interrupt) interrupt(Object.assign(new Error('the connection was closed'), { code: 'NJS-003' }));
    else if (!this.#lost) await closing;
  }

  #call<T>(work: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      work().then(
        (result) => {
          this.#interrupt = undefined;
          resolve(result);
        },
        (error: unknown) => {
          this.#interrupt = undefined;
          this.#lost ||= isLost(error);
          reject(error);
        },
      );
    });
  }

  /** Leaves no transaction open, whatever happens. */
  async #alone(request: ExecuteRequest): Promise<ExecuteResult> {
    const connection = this.#connection;
    try {
      // A query commits after its last row: FOR UPDATE cannot be fetched from once its locks are gone.
      // A write that may be cancelled commits apart too, so that "cancelled" always means "not written".
      const autoCommit = !QUERY.test(request.sql) && (request.signal ?? request.timeout) === undefined;
      const result = await this.#execute(request, autoCommit);
      const wrote = !autoCommit && !QUERY.test(request.sql);
      if (wrote || connection.transactionInProgress) await this.#commit();
      return result;
    } catch (error) {
      // The rows before the one that failed in executeMany would be committed with the next statement.
      if (!isLost(error) && !this.broken && connection.transactionInProgress)
        await connection.rollback().catch(() => (this.#lost = true));
      throw error;
    }
  }

  async #commit(): Promise<void> {
    this.#committing = true;
    try {
      await this.#connection.commit();
    } catch (error) {
      // A break that was meant for the statement has come late, so whether this has committed is unknown.
      this.#lost ||= (error as { errorNum?: number }).errorNum === CANCELLED;
      throw error;
    } finally {
      this.#committing = false;
    }
  }

  async #execute(request: ExecuteRequest, autoCommit: boolean): Promise<ExecuteResult> {
    const { sql, params, compiled } = request;
    const limit = sql.endsWith('*/') ? FETCH_LIMIT.exec(sql) : null;
    const limitAt = limit ? Number(limit[1]) - 1 : undefined;
    const binds = new Binds(this.#oracledb, request, limitAt);
    if (binds.repeats !== undefined) {
      const options = { autoCommit, bindDefs: binds.definitions };
      const { outBinds = [], rowsAffected = 0 } = await this.#connection.executeMany<Outputs>(
        sql,
        binds.many(),
        options,
      );
      return { rows: await readReturned(outBinds, binds.outputs), rowCount: rowsAffected };
    }
    const options = { ...this.#options, autoCommit };
    if (limitAt !== undefined) {
      const maxRows = params[limitAt] as number;
      // To the driver, 0 is no limit.
      if (maxRows === 0) return NOTHING;
      // A row that is fetched ahead would be locked too.
      Object.assign(options, { maxRows, prefetchRows: 0, fetchArraySize: Math.min(maxRows, ROWS_OF_A_FETCH) });
    }
    const {
      rows,
      metaData = [],
      outBinds,
      rowsAffected = 0,
    } = await this.#connection.execute<unknown[]>(sql, binds.once(), options);
    if (!rows) {
      const returned = outBinds ? await readReturned([outBinds as unknown as Outputs], binds.outputs) : [];
      return { rows: returned, rowCount: rowsAffected };
    }
    const columnNames = compiled?.columns.length ? undefined : metaData.map(({ name }) => this.#names.declared(name));
    return { rows: readRows(this.#oracledb, rows, metaData, compiled), rowCount: rows.length, columnNames };
  }
}

/** Refuses what would end a transaction, or seem to start one, behind the engine's back. */
function checkPlace(sql: string, inTransaction: boolean): void {
  if (inTransaction && DDL.test(sql)) {
    throw new AludelError(
      'UNSUPPORTED',
      'Oracle commits the open transaction before any DDL. Run this statement outside it.',
    );
  }
  if (!inTransaction && CONTROL.test(sql)) {
    throw new AludelError('UNSUPPORTED', 'A statement outside a transaction commits by itself. Use db.transaction().');
  }
}
