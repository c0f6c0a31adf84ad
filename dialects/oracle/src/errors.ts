import type { Diagnosis } from '@aludel/plugin-engine/extend';
import type { Names } from './names.js';

const KINDS: Readonly<Record<number, Diagnosis['kind']>> = {
  1: 'unique',
  2299: 'unique',
  2437: 'unique',
  1452: 'unique',
  2291: 'foreign key',
  2292: 'foreign key',
  2298: 'foreign key',
  1400: 'not null',
  1407: 'not null',
  2296: 'not null',
  2290: 'check',
  2293: 'check',
  60: 'deadlock',
  4020: 'deadlock',
  8177: 'serialization',
  54: 'lock timeout',
  4021: 'lock timeout',
  30006: 'lock timeout',
  1426: 'invalid value',
  1438: 'invalid value',
  12899: 'invalid value',
  16000: 'read only',
  40: 'statement timeout',
  1013: 'statement timeout',
};

/** A COMMIT that a deferred constraint stopped. The next line of the message says which. */
const ROLLED_BACK = 2091;
// The driver gives the first of these to every ORA error that ends a session.
const LOST = /^NJS-(?:500|003|501|521)$/;

// The instance is starting or stopping, or the listener has no free handler or cannot be reached.
const TRANSIENT = /^(?:ORA-0(?:1033|1089)|ORA-125(?:16|19|20|28)|NJS-503)$/;

const ADVICE: Readonly<Record<number, string>> = {
  22835: 'Oracle sorts and groups a text() or blob() only up to 4,000 or 2,000 bytes. Leave that column out.',
  43929: 'caseInsensitive() and collate() need a database with MAX_STRING_SIZE = EXTENDED.',
};

export function isLost(error: unknown): boolean {
  return LOST.test((error as { code?: string } | undefined)?.code ?? '');
}

export function diagnose(error: unknown, names: Names): Diagnosis {
  const { errorNum, code = '' } = (error ?? {}) as { errorNum?: number; code?: string };
  const nativeStatus = errorNum ? `ORA-${String(errorNum).padStart(5, '0')}` : undefined;
  return { ...classify(error, names), nativeStatus, transient: TRANSIENT.test(nativeStatus ?? code) };
}

function classify(error: unknown, names: Names): Diagnosis {
  const { errorNum, code, message = '' } = (error ?? {}) as { errorNum?: number; code?: string; message?: string };
  // From version 23, further lines list the row's values.
  const lines = message.split('\n').filter((line) => !/^(?:Help: |ORA-03301)/.test(line));
  const endsTransaction = errorNum === ROLLED_BACK;
  const line = (endsTransaction ? lines[1] : lines[0]) ?? '';
  const number = endsTransaction ? Number(/^ORA-(\d+)/.exec(line)?.[1]) : errorNum;
  const kind = isLost(error) ? 'connection' : (KINDS[number ?? 0] ?? 'other');
  const nativeCode = errorNum || code;
  if (kind === 'not null') {
    const [, table, column] = /\("[^"]*"\."([^"]*)"\."([^"]*)"\)/.exec(line) ?? [];
    return {
      kind,
      nativeCode,
      endsTransaction,
      table: table && names.declared(table),
      column: column && names.declared(column),
    };
  }
  if (kind === 'unique' || kind === 'foreign key' || kind === 'check') {
    const constraint = /\([^.()]+\.([^()]+)\)/.exec(line)?.[1];
    return { kind, nativeCode, endsTransaction, constraint: constraint && names.declared(constraint) };
  }
  if (kind === 'lock timeout') return { kind, nativeCode };
  // From version 23, these quote the value that they could not convert.
  const told = number === 1722 || number === 1858 ? `${code}: a text could not be converted` : lines.join(' ');
  return {
    kind,
    nativeCode,
    endsTransaction,
    message: [told, ADVICE[number ?? 0]].filter(Boolean).join('. ') || undefined,
  };
}
