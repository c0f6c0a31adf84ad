// SQLite has no type for a timestamp, a time, a boolean or a UUID, so each program has its own way to store them.
import { AludelError } from '@aludel/kernel';
import { formatTimestamp, sqlTypes, standardCodecs } from '@aludel/plugin-sql/extend';

/** Converts between what is stored and the form that Aludel's own columns have. */
export interface Spelling {
  /** Takes this spelling, and each other one that can mean only one thing. */
  read(stored: unknown): unknown;
  write(own: unknown): unknown;
  /** For a text of fixed width: whether it has room for all of the value. */
  holds?(own: string): boolean;
}

export type SpeltType = 'timestamp' | 'time' | 'boolean' | 'uuid';

export const unreadable = (what: string): AludelError =>
  new AludelError(
    'UNREADABLE_VALUE',
    `The database holds a value that is not ${what}. Correct it, or declare its spelling.`,
  );

const isoOf = (text: unknown): string => standardCodecs.timestamp(sqlTypes.timestampText).decode?.(text) as string;

export const isZeroDate = (value: unknown): value is `0000-00-00${string}` =>
  typeof value === 'string' && /^0000-00-00(?: 00:00:00)?$/.test(value);

function readInstantText(stored: unknown): string {
  if (typeof stored !== 'string') throw unreadable('the text of a timestamp');
  return isZeroDate(stored) ? stored : formatTimestamp(isoOf(stored));
}

const isNumber = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';

function fromMicroseconds(count: bigint): string {
  const rest = ((count % 1000n) + 1000n) % 1000n;
  const date = new Date(Number((count - rest) / 1000n));
  if (!sqlTypes.timestamp.check(date)) throw unreadable('a time in the years 1 to 9999');
  return formatTimestamp(`${date.toISOString().slice(0, -1)}${String(rest).padStart(3, '0')}Z`);
}

function toMicroseconds(own: unknown): bigint {
  const iso = isoOf(own);
  return BigInt(Date.parse(`${iso.slice(0, -4)}Z`)) * 1000n + BigInt(iso.slice(-4, -1));
}

/** A count since 1970, in units of so many microseconds. Part of a unit is stored as a fraction. */
function epoch(unit: bigint): Spelling {
  return {
    read(stored) {
      // A column of text keeps a number as its digits.
      const count = typeof stored === 'string' && /^-?\d+(?:\.\d+)?$/.test(stored) ? Number(stored) : stored;
      if (!isNumber(count)) return readInstantText(stored);
      if (typeof count === 'bigint') return fromMicroseconds(count * unit);
      if (!Number.isFinite(count)) throw unreadable('a point in time');
      return fromMicroseconds(
        BigInt(Math.floor(count)) * unit + BigInt(Math.round((count - Math.floor(count)) * Number(unit))),
      );
    },
    write(own) {
      if (isZeroDate(own)) return own;
      const count = toMicroseconds(own);
      return count % unit === 0n ? count / unit : Number(count) / Number(unit);
    },
  };
}

const JULIAN_1970 = 2_440_587.5;
const DAY = 86_400_000;

/** Such a number tells milliseconds apart, and nothing finer. */
const julian: Spelling = {
  read: (stored) =>
    isNumber(stored) && Number.isFinite(Number(stored))
      ? fromMicroseconds(BigInt(Math.round((Number(stored) - JULIAN_1970) * DAY)) * 1000n)
      : readInstantText(stored),
  write(own) {
    if (isZeroDate(own)) return own;
    const count = toMicroseconds(own);
    return count % 1000n === 0n ? (Number(count / 1000n) + JULIAN_1970 * DAY) / DAY : own;
  },
};

const COUNTS = new Map([
  ['seconds', epoch(1_000_000n)],
  ['milliseconds', epoch(1000n)],
  ['microseconds', epoch(1n)],
  ['julian', julian],
]);

/** `HH:MM:SS[.f]` with as many characters as the pattern, or more where those are not all zero. */
function clockAs(own: string, pattern: string): string {
  const full = own.includes('.') ? own : `${own}.`;
  const shortest = own.replace(/^00:00:00$|(?<=^\d\d:\d\d):00$/, '');
  return full.padEnd(pattern.length, '0').slice(0, Math.max(pattern.length, shortest.length));
}

const CLOCK = String.raw`HH:MM(?::SS(?:\.s{1,9})?)?`;
const INSTANT = new RegExp(String.raw`^YYYY-MM-DD(?:([T ])(${CLOCK})( ?(?:Z|\+00(?::?00)?))?)?$`);

function timestampSpelling(name: string): Spelling | undefined {
  const [whole, separator = ' ', clock = '', zone = ''] = INSTANT.exec(name) ?? [];
  if (!whole) return COUNTS.get(name);
  return {
    read: readInstantText,
    write(own: string) {
      if (isZeroDate(own)) return own;
      const time = clockAs(own.slice(11), clock);
      return own.slice(0, 10) + (time && separator + time + zone);
    },
    holds: (own) => clockAs(own.slice(11), clock).length === clock.length,
  };
}

function timeSpelling(name: string): Spelling | undefined {
  if (!new RegExp(`^${CLOCK}$`).test(name)) return undefined;
  return {
    read(stored) {
      const text = String(stored).replace(/(\.\d{6})0+$/, '$1');
      if (sqlTypes.time.check(text)) return sqlTypes.time.keyOf?.(text);
      throw unreadable('a time of day');
    },
    write: (own: string) => clockAs(own, name),
  };
}

export const TRUTHS: readonly (readonly [string, string])[] = [
  ['t', 'f'],
  ['true', 'false'],
  ['y', 'n'],
  ['yes', 'no'],
  ['on', 'off'],
  ['1', '0'],
];

/** `name` is the JSON of the two values. */
function booleanSpelling(name: string): Spelling {
  const pair = JSON.parse(name) as [string | number, string | number];
  const [yes, no] = pair.map((one) => (typeof one === 'number' ? BigInt(one) : one));
  return {
    read(stored) {
      const text = String(stored);
      const known = TRUTHS.find((words) => words.includes(text.toLowerCase()));
      if (text === String(yes) || text === String(no)) return BigInt(text === String(yes));
      if (known) return BigInt(known[0] === text.toLowerCase());
      throw unreadable('true or false');
    },
    write: (own) => (Number(own) === 0 ? no : yes),
  };
}

function uuidSpelling(name: string): Spelling | undefined {
  if (!/^(?:upper|lower)(?: hex)?$/.test(name)) return undefined;
  return {
    read(stored) {
      const parts = /^(\w{8})-?(\w{4})-?(\w{4})-?(\w{4})-?(\w{12})$/.exec(String(stored).replace(/^\{(.*)\}$/, '$1'));
      const text = parts?.slice(1).join('-').toLowerCase();
      if (sqlTypes.uuid.check(text)) return text;
      throw unreadable('a UUID');
    },
    write(own: string) {
      const text = name.endsWith('hex') ? own.replaceAll('-', '') : own;
      return name.startsWith('upper') ? text.toUpperCase() : text;
    },
  };
}

const MAKERS = { timestamp: timestampSpelling, time: timeSpelling, boolean: booleanSpelling, uuid: uuidSpelling };
const made = new Map<string, Spelling | undefined>();

/** Undefined if there is none of that name. */
export function spellingOf(type: SpeltType, name: string): Spelling | undefined {
  const key = `${type} ${name}`;
  if (!made.has(key)) made.set(key, Object.hasOwn(MAKERS, type) ? MAKERS[type](name) : undefined);
  return made.get(key);
}

function named(type: unknown, name: unknown): Spelling {
  const spelling = spellingOf(type as SpeltType, String(name));
  if (spelling) return spelling;
  throw new AludelError('INVALID_ARGUMENT', `A ${String(type)} has no spelling "${String(name)}".`);
}

/** What cannot be read stays as it is. */
function inOwnSpelling(spelling: Spelling, stored: unknown): unknown {
  try {
    return spelling.read(stored);
  } catch {
    return stored;
  }
}

/** For the SQL that compares and assigns such values. */
export const spellingFunctions = {
  aludel_read: (value: unknown, type: unknown, name: unknown): unknown => named(type, name).read(value),
  aludel_own_time: (value: unknown): unknown => inOwnSpelling(named('time', 'HH:MM'), value),
  aludel_own_timestamp: (value: unknown): unknown => inOwnSpelling(named('timestamp', 'YYYY-MM-DD'), value),
  aludel_spell(value: unknown, type: unknown, name: unknown): unknown {
    const spelling = named(type, name);
    return spelling.write(spelling.read(value));
  },
};
