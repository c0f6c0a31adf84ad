import type { Diagnosis } from '@aludel/plugin-engine/extend';
import { OTHER_KEY } from './render-writes.js';

// By number: mysql2 gives some of MariaDB's errors the names of unrelated ones of MySQL.
const NUMBERS: [Diagnosis['kind'], number[]][] = [
  ['unique', [1022, 1062, 1169, 1586]],
  ['foreign key', [1216, 1217, 1451, 1452]],
  ['not null', [1048, 1263, 1364]],
  ['check', [3819, 4025]],
  ['deadlock', [1213]],
  // The second is a conflict at COMMIT in Group Replication. Galera reports its own as a deadlock.
  ['serialization', [1020, 3101]],
  ['lock timeout', [1205, 3572]],
  ['statement timeout', [1969, 3024]],
  ['read only', [1792, 1836]],
  // Out of range, too long, not in the column's character set, or no key for a JSON path.
  ['invalid value', [1264, 1690, 1406, 1267, 1270, 1271, 3988, 3143]],
  ['too large', [1153]],
  // 1047 comes from a Galera node that has lost its cluster, and 1180 from a COMMIT whose fate such a node cannot know.
  ['connection', [1047, 1180, 1053, 1152, 1158, 1159, 1160, 1161, 1927, 4031]],
];

const OUT_OF_RANGE = 1690;
const WRONG_VALUE = 1366;
const OPTION_PREVENTS_STATEMENT = 1290;

/** The codes of errors that the driver raises itself. */
export const WRONG_ROLE = 'WRONG_ROLE';
export const TOO_LARGE = 'TOO_LARGE';

// The server has too many clients, is not ready or is shutting down.
const TRANSIENT: readonly unknown[] = [1040, 1203, 1047, 1053, 'PROTOCOL_CONNECTION_LOST', WRONG_ROLE];

const CONSTRAINT_NAMES: Partial<Record<Diagnosis['kind'], RegExp>> = {
  // The name follows the duplicate value, which may hold anything.
  unique: /for key '(?:[^'.]*\.)?([^']*)'$/,
  'foreign key': /CONSTRAINT `((?:[^`]|``)*)`/,
  check: /^(?:CONSTRAINT `|Check constraint ')(.*?)(?:` failed|' is violated)/,
};

export function diagnose(error: unknown): Diagnosis {
  const { errno = 0, code, fatal, message = '' } = (error ?? {}) as NodeJS.ErrnoException & { fatal?: boolean };
  // An upsert has met a unique key other than its target.
  if (errno === OUT_OF_RANGE && message.includes(OTHER_KEY)) return { kind: 'unique', nativeCode: errno };
  if (errno === OPTION_PREVENTS_STATEMENT && /read.only/.test(message)) return { kind: 'read only', nativeCode: errno };
  if (errno === WRONG_VALUE && message.startsWith('Incorrect string value'))
    return { kind: 'invalid value', nativeCode: errno };
  if (code === TOO_LARGE) return { kind: 'too large' };
  const listed = NUMBERS.find(([, numbers]) => numbers.includes(errno))?.[0] ?? 'other';
  const kind = fatal && listed !== 'too large' ? 'connection' : listed;
  return {
    kind,
    nativeCode: errno > 0 ? errno : code,
    constraint: CONSTRAINT_NAMES[kind]?.exec(message)?.[1],
    column: kind === 'not null' ? /'(.*?)'/.exec(message)?.[1] : undefined,
    endsTransaction: kind === 'deadlock' || kind === 'too large',
    transient: TRANSIENT.includes(errno) || TRANSIENT.includes(code),
  };
}
