export type { CatalogQuery, Indirection } from './batch/indirect.js';
export type { BatchWriter, RowSet, RowSetRequest } from './batch/writer.js';
export { bindingOf, type Binding } from './binding.js';
export { HostList } from './connection/hosts.js';
export { captureOrigin, type CallOrigin } from './connection/origin.js';
export { resolvePassword } from './connection/password.js';
export type {
  BeginOptions,
  ConnectionPool,
  DeleteRows,
  Engine,
  InsertRows,
  OpenTransaction,
  PoolStatus,
  ReservedConnection,
  Runner,
  RunOptions,
  Savepoint,
  TransactionStatus,
  UpdatedRows,
  UpdateRows,
} from './contract.js';
export { defineDialect, type Dialect, type DriverContext } from './dialect.js';
export type { Diagnosis, Driver, DriverConnection, DriverCursor, TransactionStep } from './driver.js';
export { checkOptionNames } from './options.js';
export type { RowCursor } from './request.js';
export { StatementCache, statementCacheSize } from './statement-cache.js';
export { standardTransactionSql } from './transaction/standard-sql.js';
export { parseClusterUrl, parseServerUrl, type ServerAddress, type ServerUrl } from './url.js';
export { UrlParameters } from './url-parameters.js';
export { rowSetName } from './batch/template.js';
