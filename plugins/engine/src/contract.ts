import type { Capabilities, Column, CompiledStatement, Table } from '@aludel/plugin-sql/extend';
import type { ExecuteResult } from '@aludel/kernel';
import type { Indirection } from './batch/indirect.js';
import type { CallOrigin } from './connection/origin.js';
import type { Driver, Isolation } from './driver.js';
import type { DialectOptions } from './options.js';
import type { ExecuteOptions, StatementRunner, StreamOptions } from './statement-runner.js';
import type { Retry } from './transaction/retry.js';

/** What a plugin may add to the options of a statement. */
export interface RunOptions extends StreamOptions {
  /** Reaches the execute hook as it is. A session passes one object for its whole life. */
  readonly context?: object | undefined;
}

/** Where statements run: the pool, a reserved connection or a transaction. */
export interface Runner extends StatementRunner<RunOptions> {
  /** Runs a compiled statement with its values. The rows are arrays, not yet decoded. */
  run(compiled: CompiledStatement, values: readonly unknown[], options?: RunOptions): Promise<ExecuteResult>;
  /** Streams the same in chunks, none of them empty. Other statements may run on this runner between two chunks. */
  cursor(compiled: CompiledStatement, values: readonly unknown[], options?: RunOptions): AsyncIterable<unknown[][]>;
}

/** How a transaction begins. `signal` rolls it back whenever it fires; `timeout` is for each of its statements. */
export interface BeginOptions extends Pick<ExecuteOptions, 'signal' | 'timeout'> {
  /** The database's default level if left out. */
  readonly isolation?: Isolation | undefined;
  /** The database refuses writes. */
  readonly readOnly?: boolean | undefined;
  /** The default for its statements. */
  readonly context?: object | undefined;
  /** What the report of a leak names, from `captureOrigin`. The caller of `begin` by default. */
  readonly origin?: CallOrigin | undefined;
  /**
   * Read before each step. While it has `callLimits`, these also limit the wait for the connection, BEGIN and each
   * statement. Unlike `signal`, they end with the call that set them.
   */
  readonly holder?: { readonly callLimits: Pick<ExecuteOptions, 'signal' | 'timeout'> | undefined } | undefined;
}

/**
 * - `failed`: a statement failed. Nothing runs or commits until a rollback, of the whole or to a savepoint.
 * - `aborted`: all of it is lost, savepoints included, by a deadlock, a conflict, a lost connection or its signal.
 */
export type TransactionStatus = 'open' | 'failed' | 'aborted' | 'closed';

/** A point in a transaction to go back to. Ending it also ends the later ones. */
export interface Savepoint {
  /** Keeps what was done since. If a statement has failed since, it rolls back to the savepoint and rejects. */
  release(): Promise<void>;
  /** Undoes what was done since. It never rejects; if it could not be done, the transaction is `aborted`. */
  rollback(): Promise<void>;
}

/** Rows to insert. A cell is a value or an expression; no default is added. */
export interface InsertRows {
  /** The table to write. */
  readonly table: Table;
  /** The columns that are given values. */
  readonly columns: readonly Column[];
  /** The values of each row, in the order of the columns. */
  readonly rows: readonly (readonly unknown[])[];
  /** The columns to read back from each row. */
  readonly returning?: readonly Column[] | undefined;
}

/** Rows to update, each as its `set` values and then its `where` values. A null in `where` means IS NULL. */
export interface UpdateRows {
  /** The table to write. */
  readonly table: Table;
  /** The columns that are given values. */
  readonly set: readonly Column[];
  /** The columns that find each row. */
  readonly where: readonly Column[];
  /** The values of each row, in the order of the columns. */
  readonly rows: readonly (readonly unknown[])[];
  /** The columns to read back from each row. */
  readonly returning?: readonly Column[] | undefined;
}

/** What `updateRows` gives. */
export interface UpdatedRows {
  /** All the rows that matched, changed or not. */
  readonly matched: number;
  /** The `returning` values of each given row, or undefined where it matched none. Empty without `returning`. */
  readonly returned: readonly (unknown[] | undefined)[];
}

/** Rows to delete, each as its `where` values. A null means IS NULL. */
export interface DeleteRows {
  /** The table to write. */
  readonly table: Table;
  /** The columns that find each row. */
  readonly where: readonly Column[];
  /** The values of each row, in the order of the columns. */
  readonly rows: readonly (readonly unknown[])[];
}

/** A transaction that its holder must end. Its statements run one at a time, in the order of the calls. */
export interface OpenTransaction extends Runner {
  /** Whether it can still run statements and commit. */
  readonly status: TransactionStatus;
  /** Resolves only if the data is committed. Otherwise it is rolled back, unless this is a `CommitUnknownError`. */
  commit(): Promise<void>;
  /** Never rejects, and does nothing once the transaction has ended. */
  rollback(): Promise<void>;
  /** Marks a point that the transaction can be rolled back to. */
  beginSavepoint(): Promise<Savepoint>;
  /** Inserts in few statements, in the given order. It gives each row's decoded `returning` values, in that order. */
  insertRows(batch: InsertRows, options?: RunOptions): Promise<unknown[][]>;
  /** Updates in few statements, and locks the rows in the given order. */
  updateRows(batch: UpdateRows, options?: RunOptions): Promise<UpdatedRows>;
  /** Deletes in few statements, in no order, and gives the number of rows that matched. */
  deleteRows(batch: DeleteRows, options?: RunOptions): Promise<number>;
  /** What does not work on the table, if rules or INSTEAD OF triggers redirect its writes. */
  indirectionOf?(table: Table, options?: RunOptions): Promise<Indirection | undefined>;
}

/** One connection, for work that depends on its state, such as a setting or an advisory lock. */
export interface ReservedConnection extends Runner {
  /** Until the transaction ends, statements run on it and not on the connection. */
  begin(options?: BeginOptions): Promise<OpenTransaction>;
  /** Rolls back an open transaction and gives the connection back. With `discard`, no one else will get it. */
  release(options?: { readonly discard?: boolean }): Promise<void>;
}

/** How many connections a pool has now. */
export interface PoolStatus {
  /** Those that are taken. */
  readonly used: number;
  /** Those that are open and free. */
  readonly idle: number;
  /** Callers that wait for a connection. */
  readonly waiting: number;
  /** The most that it may open. */
  readonly max: number;
}

/** The connections to one server. */
export interface ConnectionPool {
  /** Which server and database it connects to. */
  readonly target: Driver['target'];
  /** How many connections it has now. */
  status(): PoolStatus;
}

/** The service `'engine'`. Each statement that it runs takes a connection of the pool and commits by itself. */
export interface Engine extends Runner {
  /** Some are only known once the dialect has met its server; see `ready`. */
  readonly capabilities: Capabilities;
  /** The primary first, and then those of `openPool`. */
  readonly pools: readonly ConnectionPool[];
  /** Connects once, if the capabilities depend on the server. Nothing is returned when there is nothing to wait for. */
  ready(options?: Pick<ExecuteOptions, 'signal' | 'timeout'>): Promise<void> | undefined;
  /** Begins a transaction, which holds a connection until the caller ends it. */
  begin(options?: BeginOptions): Promise<OpenTransaction>;
  /** Takes a connection out of the pool, until the caller releases it. */
  reserve(options?: Pick<BeginOptions, 'signal' | 'timeout' | 'origin'>): Promise<ReservedConnection>;
  /** Runs `work`, and again after a pause whenever it fails by a deadlock or a serialization failure. */
  retrying<T>(retry: Retry | undefined, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
  /**
   * Announces work of several steps, which `db.close()` lets finish. Call the result exactly once, when it has.
   * It throws once the database is closing.
   */
  enter(): () => void;
  /** A pool to another server, with the dialect's options under these. It is closed with the database. */
  openPool(options: DialectOptions): ConnectionPool;
}

declare module '@aludel/kernel' {
  interface Services {
    /** Runs statements and begins transactions. */
    engine: Engine;
  }
}
