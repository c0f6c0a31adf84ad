import type { Diagnosis } from '@aludel/plugin-engine/extend';

type ServerError = Error & {
  readonly number?: number;
  readonly class?: number;
  readonly code?: string;
  readonly isTransient?: boolean;
};

const KINDS: Record<number, Diagnosis['kind']> = {
  220: 'invalid value',
  515: 'not null',
  1205: 'deadlock',
  1222: 'lock timeout',
  1505: 'unique',
  2601: 'unique',
  2627: 'unique',
  2628: 'invalid value',
  3906: 'read only',
  3960: 'serialization',
  3961: 'serialization',
  8115: 'invalid value',
  8152: 'invalid value',
  // Memory-optimized tables.
  41302: 'serialization',
  41305: 'serialization',
  41325: 'serialization',
};

/** Foreign keys and checks share this number. The connection's language is English, so the message tells them apart. */
const CONSTRAINT_CONFLICT = 547;
/** The server's message names READPAST, a hint that the user did not write. */
const CANNOT_SKIP = 650;
/** From this severity on, the server ends the connection. */
const FATAL = 20;
const LOST = ['ESOCKET', 'ECLOSE', 'EINVALIDSTATE', 'ETIMEOUT', 'ECONNRESET', 'EPIPE'];

export function diagnose(error: unknown): Diagnosis {
  // The first is the cause; the others follow from it.
  const all = (error instanceof AggregateError ? error.errors : [error ?? {}]) as ServerError[];
  const { number = 0, code, message = '' } = all[0] ?? ({} as ServerError);
  const nativeCode = number || code;
  // The driver marks the logins that Azure refuses while it moves or wakes a database.
  if (all.some(({ isTransient }) => isTransient)) return { kind: 'connection', nativeCode, transient: true };
  if (all.some((one) => (one.class ?? 0) >= FATAL || LOST.includes(one.code ?? '')))
    return { kind: 'connection', nativeCode };
  if (number === CONSTRAINT_CONFLICT) {
    const [, type, constraint] = /conflicted with the ([A-Z ]+) constraint "(.*?)"\. /s.exec(message) ?? [];
    return { kind: type === undefined ? 'other' : type === 'CHECK' ? 'check' : 'foreign key', nativeCode, constraint };
  }
  if (number === CANNOT_SKIP) {
    const advice = 'Use skipLocked at the isolation level read committed or repeatable read.';
    return { kind: 'other', nativeCode, message: `${message} ${advice}` };
  }
  const kind = KINDS[number] ?? 'other';
  const [, column, table] =
    (kind === 'not null' && /column '(.*?)', table '(?:[^.]*\.){2}(.*?)';/s.exec(message)) || [];
  return {
    kind,
    nativeCode,
    constraint: kind === 'unique' ? /(?:constraint|index|index name) '(.*?)'\. /s.exec(message)?.[1] : undefined,
    table,
    column,
    endsTransaction: kind === 'deadlock' || kind === 'serialization',
  };
}
