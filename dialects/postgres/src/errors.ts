import type { Diagnosis } from '@aludel/plugin-engine/extend';
import type { DatabaseError } from 'pg';

/** The codes of errors that the driver raises itself. */
export const WRONG_ROLE = 'WRONG_ROLE';
export const TOO_LARGE = 'TOO_LARGE';

const PROGRAM_LIMIT = '54000';
const INVALID_TEXT = '22P02';

// The server is shutting down or starting up, or has too many clients.
const TRANSIENT = ['57P01', '57P02', '57P03', '53300', WRONG_ROLE];

const KINDS: Readonly<Record<string, Diagnosis['kind']>> = {
  '23505': 'unique',
  '23503': 'foreign key',
  '23001': 'foreign key',
  '23502': 'not null',
  '23514': 'check',
  '40P01': 'deadlock',
  '40001': 'serialization',
  '55P03': 'lock timeout',
  '57014': 'statement timeout',
  '22001': 'invalid value',
  '22003': 'invalid value',
  '22008': 'invalid value',
  '22021': 'invalid value',
  '22P05': 'invalid value',
  '25006': 'read only',
  '25P03': 'connection',
  '25P04': 'connection',
};

export function diagnose(error: unknown): Diagnosis {
  const { code, message, severity, constraint, table, column } = (error ?? {}) as Partial<DatabaseError>;
  if (code === TOO_LARGE) return { kind: 'too large' };
  if (code === PROGRAM_LIMIT && message?.startsWith('index row'))
    return { kind: 'invalid value', nativeCode: code, constraint, table };
  // JSON.stringify() writes a lone surrogate as an escape, which the server refuses.
  if (code === INVALID_TEXT && /\bjson(?:b|path)?$/.test(message ?? ''))
    return { kind: 'invalid value', nativeCode: code };
  const transient = TRANSIENT.includes(code ?? '') || message === 'Connection terminated unexpectedly';
  // 08P01 is also what a statement with too many values gets.
  const lost = severity === 'FATAL' || severity === 'PANIC' || /^(57P|08(?!P01))/.test(code ?? '');
  return {
    kind: lost ? 'connection' : (KINDS[code ?? ''] ?? 'other'),
    nativeCode: code,
    constraint,
    table,
    column,
    ...(transient && { transient }),
  };
}
