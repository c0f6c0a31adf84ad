import type { ExecuteRequest, ExecuteResult } from '@aludel/kernel';
import type { PoolOptions } from './options.js';

/** The isolation levels. A database that lacks one refuses it, or gives a stricter one. */
export type Isolation = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable' | 'snapshot';

/** One step of transaction control. A savepoint's `name` needs no quoting. */
export type TransactionStep =
  | { readonly kind: 'begin'; readonly isolation: Isolation | undefined; readonly readOnly: boolean }
  | { readonly kind: 'commit' | 'rollback' }
  | { readonly kind: 'savepoint' | 'release' | 'rollback to'; readonly name: string };

/** What a driver makes of one of its errors. */
export interface Diagnosis {
  /** What went wrong. It decides the class of the error. */
  readonly kind:
    | 'unique'
    | 'foreign key'
    | 'not null'
    | 'check'
    | 'deadlock'
    | 'serialization'
    | 'lock timeout'
    | 'statement timeout'
    | 'connection'
    | 'read only'
    | 'too large'
    | 'invalid value'
    | 'other';
  /** The database's or the driver's own code. */
  readonly nativeCode?: string | number | undefined;
  /** That code as the database prints it, if this differs. */
  readonly nativeStatus?: string | undefined;
  /** The constraint that was broken, if the error names it. */
  readonly constraint?: string | undefined;
  /** The table concerned, if the error names it. */
  readonly table?: string | undefined;
  /** The column concerned, if the error names it. */
  readonly column?: string | undefined;
  /** In place of the error's own message. The engine removes bound values from either. */
  readonly message?: string | undefined;
  /** The database has rolled back the whole transaction, with its savepoints. */
  readonly endsTransaction?: boolean;
  /** For a failed connect: it may succeed soon, as when the server is starting. The engine knows the socket's errors. */
  readonly transient?: boolean | undefined;
}

/** The rows of one statement, read piece by piece. */
export interface DriverCursor {
  /**
   * What the cursor keeps others from using until it ends. The engine then reads the rest into a temporary file:
   * for `'connection'` when another statement needs the connection, for `'database'` at once.
   */
  readonly blocks?: 'connection' | 'database' | undefined;
  /** The names of the result's columns. Known after the first `read`. */
  readonly columnNames: readonly string[] | undefined;
  /** About `chunkSize` more rows, or none at the end. */
  read(): unknown[][] | Promise<unknown[][]>;
  /** Called once, at the end or before it. */
  close(): void | Promise<void>;
}

/** One connection. The engine runs one thing at a time on it, apart from `cancel` and `close`. */
export interface DriverConnection {
  /** True once the connection cannot be used, also when that happens while it is idle. */
  readonly broken: boolean;
  /** Whether the server has a transaction open, if the driver can tell. */
  readonly inTransaction?: boolean | undefined;
  /**
   * Runs `request.sql`, which commits by itself unless a transaction is open. Where `request.control` is set, a driver
   * with its own transaction calls makes those instead. A driver that needs no I/O may answer or throw at once.
   */
  query(request: ExecuteRequest): ExecuteResult | Promise<ExecuteResult>;
  /** Starts a statement whose rows are streamed. Without a cursor, the engine runs it whole. */
  openCursor?(request: ExecuteRequest): DriverCursor | undefined | Promise<DriverCursor | undefined>;
  /** Asks the server to stop what is running, which then settles as the server says. It may be asked repeatedly. */
  cancel?(): void | Promise<void>;
  /** Ends the connection, and with it any open transaction. What is still running must reject. */
  close(): void | Promise<void>;
}

/** What a dialect knows of its database client. Making one does no I/O. */
export interface Driver {
  /** Where the driver connects, for messages and telemetry. `system` is OpenTelemetry's `db.system.name`. */
  readonly target: {
    readonly system: string;
    readonly host?: string | undefined;
    readonly port?: number | undefined;
    readonly database?: string | undefined;
  };
  /** The data lives in the connection: the pool has just one, and keeps it until the end. */
  readonly singleConnection?: boolean;
  /** What the URL says of the pool. The `pool` option wins over it. */
  readonly poolDefaults?: PoolOptions | undefined;
  /** A cheap statement, with which the pool checks a connection that has been idle. Without it, none is checked. */
  readonly pingSql?: string | undefined;
  /** The client library is best imported here, on first use. The signal fires when the connection is no longer wanted. */
  connect(signal?: AbortSignal): Promise<DriverConnection>;
  /** The statements of a step, possibly none. {@link standardTransactionSql} by default. */
  transactionSql?(step: TransactionStep): readonly string[];
  /** Classifies what `connect`, `query` or a cursor threw. An `AludelError` is passed on without asking. */
  diagnose(error: unknown): Diagnosis;
}
