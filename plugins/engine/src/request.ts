import type { CompiledStatement } from '@aludel/plugin-sql/extend';
import type { TransactionStep } from './driver.js';
import type { ConnectionPool, OpenTransaction, ReservedConnection } from './contract.js';
import type { ExecuteOptions } from './statement-runner.js';

/** An open stream of undecoded rows. */
export interface RowCursor {
  /** The names of the result's columns. Known after the first `read`. */
  readonly columnNames: readonly string[] | undefined;
  /** More rows, or none at the end. */
  read(): Promise<unknown[][]>;
  /** Frees what the cursor holds. Calling it again does nothing. */
  close(): Promise<void>;
}

declare module '@aludel/kernel' {
  interface ExecuteRequest {
    /** The text, with the dialect's placeholders. */
    readonly sql: string;
    /** As the driver takes them. */
    readonly params: readonly unknown[];
    /** Absent for transaction control. */
    readonly compiled?: CompiledStatement | undefined;
    /** The step of transaction control that this is. */
    readonly control?: TransactionStep | undefined;
    /** The same object from BEGIN to COMMIT or ROLLBACK. */
    readonly transaction?: OpenTransaction | undefined;
    /** The reserved connection that the statement must run on. */
    readonly connection?: ReservedConnection | undefined;
    /** Set it to send a statement that has no `transaction` or `connection` to another server. */
    readonly pool?: ConnectionPool | undefined;
    /** Set when the rows are streamed: the result then has a `cursor` in place of rows. */
    readonly chunkSize?: number | undefined;
    /** Cancels the statement. */
    readonly signal?: AbortSignal | undefined;
    /** How long the statement may take, in milliseconds. */
    readonly timeout?: number | undefined;
    /** Whatever the caller passed, such as one object for the life of a session. */
    readonly context?: object | undefined;
    /** What the statement was run with. A plugin finds its own options here, which it handles under `execute`. */
    readonly options?: ExecuteOptions | undefined;
  }

  interface ExecuteResult {
    /** By position, and not yet decoded. */
    readonly rows: unknown[][];
    /** The rows that a write matched, changed or not, or else the rows returned. */
    readonly rowCount: number;
    /** Needed only when `compiled` lists no columns. */
    readonly columnNames?: readonly string[] | undefined;
    /** The key that an INSERT of one row generated, where the driver reports it. */
    readonly insertId?: number | bigint | string | undefined;
    /** Where the rows are read from, if the request was for a stream. */
    readonly cursor?: RowCursor | undefined;
  }
}
