import { AludelError } from '@aludel/kernel';

/** What is known of a failure. Never a bound value. */
export interface DatabaseErrorDetails {
  /** The driver's own error. */
  readonly cause?: unknown;
  readonly sql?: string | undefined;
  readonly nativeCode?: string | number | undefined;
  readonly nativeStatus?: string | undefined;
  readonly constraint?: string | undefined;
  readonly table?: string | undefined;
  readonly column?: string | undefined;
}

/**
 * A statement or a connection failed. The driver's error is the `cause`; unlike the message, it may hold bound values.
 *
 * @example
 * if (error instanceof DatabaseError) console.error(error.nativeCode, error.sql);
 */
export class DatabaseError extends AludelError {
  static {
    this.prototype.name = 'DatabaseError';
  }

  /** The statement, with its placeholders. */
  declare readonly sql?: string;
  /** The database's own code, such as `'23505'` or `1062`. */
  declare readonly nativeCode?: string | number;
  /** That code as the database prints it, where this differs, such as `'ORA-00001'`. */
  declare readonly nativeStatus?: string;
  /** The constraint, where the database names it. */
  declare readonly constraint?: string;
  /** The table, where the database names it. */
  declare readonly table?: string;
  /** The column, where the database names it. */
  declare readonly column?: string;

  constructor(code: string, message: string, { cause, ...details }: DatabaseErrorDetails = {}) {
    super(code, message, cause === undefined ? undefined : { cause });
    Object.assign(this, Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)));
  }
}

/**
 * A row with the same primary key or unique value exists.
 *
 * @example
 * if (error instanceof UniqueViolationError) reply(409);
 */
export class UniqueViolationError extends DatabaseError {
  static {
    this.prototype.name = 'UniqueViolationError';
  }
}

/**
 * A row refers to one that does not exist, or is deleted while others refer to it.
 *
 * @example
 * if (error instanceof ForeignKeyViolationError) reply(409);
 */
export class ForeignKeyViolationError extends DatabaseError {
  static {
    this.prototype.name = 'ForeignKeyViolationError';
  }
}

/**
 * A column that needs a value has none.
 *
 * @example
 * if (error instanceof NotNullViolationError) console.log(error.column);
 */
export class NotNullViolationError extends DatabaseError {
  static {
    this.prototype.name = 'NotNullViolationError';
  }
}

/**
 * A row breaks a check constraint.
 *
 * @example
 * if (error instanceof CheckViolationError) console.log(error.constraint);
 */
export class CheckViolationError extends DatabaseError {
  static {
    this.prototype.name = 'CheckViolationError';
  }
}

/**
 * The database ended this transaction to break a deadlock. Running it again is safe.
 *
 * @example
 * await db.transaction(transfer, { retry: true }); // runs it again after one
 */
export class DeadlockError extends DatabaseError {
  static {
    this.prototype.name = 'DeadlockError';
  }
}

/**
 * The transaction conflicts with another at its isolation level. Running it again is safe.
 *
 * @example
 * await db.transaction(transfer, { isolation: 'serializable', retry: true }); // runs it again after one
 */
export class SerializationError extends DatabaseError {
  static {
    this.prototype.name = 'SerializationError';
  }
}

/**
 * A lock was not granted in time, or at once under `nowait`.
 *
 * @example
 * if (error instanceof LockTimeoutError) reply(423);
 */
export class LockTimeoutError extends DatabaseError {
  static {
    this.prototype.name = 'LockTimeoutError';
  }
}

/**
 * A statement was cancelled by its `signal` (code `CANCELLED`) or ran out of time (`STATEMENT_TIMEOUT`).
 *
 * @example
 * if (error instanceof CancelledError && error.code === 'STATEMENT_TIMEOUT') reply(504);
 */
export class CancelledError extends DatabaseError {
  static {
    this.prototype.name = 'CancelledError';
  }
}

/**
 * The server cannot be reached, or the connection was lost.
 *
 * @example
 * if (error instanceof ConnectionError) reply(503);
 */
export class ConnectionError extends DatabaseError {
  static {
    this.prototype.name = 'ConnectionError';
  }
}

/**
 * The connection was lost during a COMMIT, or during a write outside a transaction. The work is either wholly
 * committed or not at all, and only the database can tell which. It is never retried.
 *
 * @example
 * if (error instanceof CommitUnknownError) await checkWhetherSaved();
 */
export class CommitUnknownError extends ConnectionError {
  static {
    this.prototype.name = 'CommitUnknownError';
  }
}

/**
 * A write reached a server that is read-only, as after a failover. Nothing was written, and the pool has dropped its
 * connections, so running the work again is safe.
 *
 * @example
 * await db.transaction(transfer, { retry: true }); // runs it again after one, on a new connection
 */
export class ReadOnlyServerError extends DatabaseError {
  static {
    this.prototype.name = 'ReadOnlyServerError';
  }
}

/**
 * No connection of the pool became free in time.
 *
 * @example
 * if (error instanceof PoolTimeoutError) reply(503);
 */
export class PoolTimeoutError extends AludelError {
  static {
    this.prototype.name = 'PoolTimeoutError';
  }
}
