import type { Diagnosis } from '@aludel/plugin-engine/extend';

export function diagnose(error: unknown): Diagnosis {
  const { code: nativeCode = '', message = '' } = (error ?? {}) as NodeJS.ErrnoException;
  const subject = /constraint failed: (.*)$/s.exec(message)?.[1];
  switch (nativeCode) {
    case 'SQLITE_CONSTRAINT_UNIQUE':
    case 'SQLITE_CONSTRAINT_PRIMARYKEY':
    case 'SQLITE_CONSTRAINT_ROWID':
      return { kind: 'unique', nativeCode, ...namesIn(subject) };
    case 'SQLITE_CONSTRAINT_NOTNULL':
      return { kind: 'not null', nativeCode, ...namesIn(subject) };
    case 'SQLITE_CONSTRAINT_CHECK':
      return { kind: 'check', nativeCode, constraint: subject };
    case 'SQLITE_TOOBIG':
      return { kind: 'too large', nativeCode };
    case 'SQLITE_BUSY_SNAPSHOT':
      return { kind: 'serialization', nativeCode };
  }
  if (error instanceof RangeError && message.endsWith('is too big')) return { kind: 'too large' };
  // ON DELETE RESTRICT has the code of a trigger.
  if (message === 'FOREIGN KEY constraint failed') return { kind: 'foreign key', nativeCode };
  if (!isBusy(error)) return { kind: 'other', nativeCode: nativeCode || undefined };
  const advice = 'SQLite has one writer at a time. End the other transaction first, or raise "lockTimeout".';
  return { kind: 'lock timeout', nativeCode, message: `Another connection kept the database locked. ${advice}` };
}

/** Whether waiting could help. */
export function isBusy(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code !== 'SQLITE_BUSY_SNAPSHOT' && code?.startsWith('SQLITE_BUSY') === true;
}

/** SQLite names either an index, or each `table.column`. */
function namesIn(subject = ''): Pick<Diagnosis, 'constraint' | 'table' | 'column'> {
  const index = /^index '(.*)'$/s.exec(subject)?.[1];
  if (index !== undefined || !subject.includes('.')) return { constraint: index };
  const table = subject.slice(0, subject.indexOf('.'));
  return { table, column: subject.replaceAll(`${table}.`, '') };
}
