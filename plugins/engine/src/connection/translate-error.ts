import { AludelError, type ExecuteRequest } from '@aludel/kernel';
import type { Diagnosis, Driver } from '../driver.js';
import {
  CancelledError,
  CheckViolationError,
  CommitUnknownError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  ForeignKeyViolationError,
  LockTimeoutError,
  NotNullViolationError,
  ReadOnlyServerError,
  SerializationError,
  UniqueViolationError,
} from '../errors.js';

const RERUN = 'Run the whole transaction again; the "retry" option does that.';

/** The error for a statement that failed, the same on every dialect. */
export function statementError(cause: unknown, diagnosis: Diagnosis, request: ExecuteRequest): DatabaseError {
  const { kind, nativeCode, nativeStatus, constraint, table, column } = diagnosis;
  const details = { cause, sql: request.sql, nativeCode, nativeStatus, constraint, table, column };
  const subject = constraint ?? [table, column].filter(Boolean).join('.');
  const named = subject ? ` (${subject})` : '';
  const reason = (): string => redact(diagnosis.message ?? messageOf(cause), request);
  switch (kind) {
    case 'unique':
      return new UniqueViolationError(
        'UNIQUE_VIOLATION',
        `A row with the same unique value exists${named}. Use another value, or update that row.`,
        details,
      );
    case 'foreign key':
      return new ForeignKeyViolationError(
        'FOREIGN_KEY_VIOLATION',
        `A foreign key would refer to no row${named}. Insert a row before those that refer to it; delete it after them.`,
        details,
      );
    case 'not null':
      return new NotNullViolationError(
        'NOT_NULL_VIOLATION',
        `A column that cannot be null has no value${named}. Give it one, or make it nullable.`,
        details,
      );
    case 'check':
      return new CheckViolationError('CHECK_VIOLATION', `A row breaks a check${named}. Correct its values.`, details);
    case 'deadlock':
      return new DeadlockError('DEADLOCK', `The transaction was in a deadlock with another. ${RERUN}`, details);
    case 'serialization':
      return new SerializationError(
        'SERIALIZATION_FAILURE',
        `The transaction conflicts with another. ${RERUN}`,
        details,
      );
    case 'lock timeout':
      return new LockTimeoutError(
        'LOCK_TIMEOUT',
        diagnosis.message ?? 'Another transaction holds a lock that this statement needs. Try again when it has ended.',
        details,
      );
    case 'statement timeout':
      return new CancelledError('STATEMENT_TIMEOUT', `The server cancelled the statement: ${reason()}`, details);
    case 'read only':
      return new ReadOnlyServerError(
        'READ_ONLY_SERVER',
        `The server takes no writes (${reason()}), as after a failover. Its connections are dropped. ${RERUN}`,
        details,
      );
    case 'too large':
      return new DatabaseError(
        'STATEMENT_TOO_LARGE',
        `The statement is too large (${reason()}), and did not run. Send smaller values, or fewer at a time.`,
        details,
      );
    case 'connection':
      if (mayCommit(request)) return commitUnknown(request, cause);
      return new ConnectionError(
        'CONNECTION_LOST',
        `The connection was lost (${reason()}). An open transaction is rolled back; run it again.`,
        details,
      );
    default:
      // Without a bound value, the fault is the statement's own, and not its input's.
      if (kind === 'invalid value' && request.params.length > 0) {
        return new DatabaseError('INVALID_VALUE', `The database cannot take a value: ${reason()}`, details);
      }
      return new DatabaseError('DATABASE_ERROR', `The database refused the statement: ${reason()}`, details);
  }
}

/** Whether the database may make changes permanent while it runs the request. */
export function mayCommit({ control, transaction, compiled }: ExecuteRequest): boolean {
  return control ? control.kind === 'commit' : !transaction && !compiled?.readOnly;
}

export function commitUnknown({ sql, control }: ExecuteRequest, cause: unknown): CommitUnknownError {
  return new CommitUnknownError(
    'COMMIT_UNKNOWN',
    `The connection was lost during ${control ? 'a COMMIT' : 'a statement that commits by itself'}, so its changes ` +
      'are either all committed or not at all. Look in the database before running it again.',
    { cause, sql },
  );
}

export function connectError(cause: unknown, driver: Driver): AludelError {
  if (cause instanceof AludelError) return cause;
  const { nativeCode, nativeStatus, message = messageOf(cause) } = driver.diagnose(cause);
  return new ConnectionError(
    'CONNECTION_FAILED',
    `Cannot connect to ${describeTarget(driver)}: ${message.replace(/\.$/, '')}. Check the URL, and that the database is available.`,
    { cause, nativeCode, nativeStatus },
  );
}

export function describeTarget({ target: { system, host, port, database } }: Driver): string {
  const server = host === undefined ? '' : ` at ${host}${port === undefined ? '' : `:${port}`}`;
  return `${system}${database === undefined ? '' : ` database "${database}"`}${server}`;
}

/** The error and all that lie behind it. */
export function causesOf(error: unknown): unknown[] {
  const causes = new Set([error]);
  for (const each of causes) {
    if (each instanceof Error && each.cause) causes.add(each.cause);
    if (each instanceof AggregateError) each.errors.forEach((inner) => causes.add(inner));
  }
  return [...causes];
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Servers quote the offending value, or a piece of it. Only what the statement's own text holds may stay. */
function redact(message: string, { sql, params }: ExecuteRequest): string {
  if (params.length === 0) return message;
  const inSql = (text: string): boolean => text.split('.').every((part) => sql.includes(part));
  let safe = message;
  for (const value of params.flat()) {
    const text = typeof value === 'object' ? '' : String(value);
    if (text.length >= 4 && safe.includes(text) && !inSql(text)) safe = safe.replaceAll(text, '…');
  }
  for (const { 2: quoted = '', index } of safe.matchAll(/(?<!\w)(["'])(.*?)(?:\1|$)/gs)) {
    if (quoted === '…' || inSql(quoted)) continue;
    // The value may hold quotes itself, so where it ends is unknown.
    const end = Math.max(safe.lastIndexOf('"'), safe.lastIndexOf("'"));
    return `${safe.slice(0, index)}"…"${end > index ? safe.slice(end + 1) : ''}`;
  }
  return safe;
}
