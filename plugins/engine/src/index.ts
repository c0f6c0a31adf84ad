export type { Connection } from './connection/held.js';
export type { Isolation } from './driver.js';
export {
  CancelledError,
  CheckViolationError,
  CommitUnknownError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  NotNullViolationError,
  PoolTimeoutError,
  ReadOnlyServerError,
  SerializationError,
  UniqueViolationError,
} from './errors.js';
export type { BeginListener, ConnectListener } from './events.js';
export type { DialectOptions, PoolOptions } from './options.js';
export { enginePlugin } from './plugin.js';
export type {
  ExecuteManyOptions,
  ExecuteOptions,
  QueryResult,
  StatementRunner,
  StreamOptions,
} from './statement-runner.js';
export type { Transaction, TransactionOptions } from './transaction/managed.js';
export type { Retry, RetryOptions } from './transaction/retry.js';
