import { AludelError } from '@aludel/kernel';
import { describeValue } from '../arguments.js';
import { isBytes } from '../realms.js';
import { decimalDigits, formatDecimal, isDecimalText } from './decimal-text.js';
import { editsOfDate, keyOfDate } from './exact-date.js';
import { canonicalJson, isJson, parseJson, writeJson, type LongNumbers } from './json-value.js';
import type { SqlType, TypeName } from './sql-type.js';
import {
  formatTime,
  isDateText,
  isStorableDate,
  isTimestampText,
  isTimeText,
  readTimestampText,
} from './temporal-text.js';

type Parts<T> = Partial<SqlType<T>> & Pick<SqlType<T>, 'check' | 'expects'>;

export function createType<T>(name: TypeName, signature: string, parts: Parts<T>): SqlType<T> {
  const { keyOf } = parts;
  const equals = keyOf ? (a: T, b: T) => a === b || keyOf(a) === keyOf(b) : (a: T, b: T) => a === b;
  return { equals, ...parts, name, signature: `:${signature};` };
}

/** A lone surrogate has no UTF-8 form, so drivers would replace it. */
function isText(value: unknown): boolean {
  return typeof value === 'string' && (value as string & { isWellFormed(): boolean }).isWellFormed();
}

const bytesOf = (value: Uint8Array): Buffer => Buffer.from(value.buffer, value.byteOffset, value.byteLength);
const sameBytes = (a: Uint8Array, b: unknown): boolean => Buffer.compare(a, b as Uint8Array) === 0;
const whole = { check: Number.isSafeInteger, expects: 'a whole number' };
const textual = { check: isText, expects: 'a well-formed string' };

const integer = createType<number>('integer', 'i', whole);
const unsignedInteger = createType<number>('integer', 'I', {
  ...whole,
  fits: (value) => value >= 0 && value < 2 ** 32,
  unsigned: true,
});
const wideInteger = createType<number>('integer', 'w', { ...whole, wide: true });
const smallint = createType<number>('smallint', 's', { ...whole, fits: (value) => value >= -32768 && value <= 32767 });
const bigint = createType<bigint>('bigint', 'n', {
  check: (value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value,
  expects: 'a bigint of up to 64 bits',
});
const unsignedBigint = createType<bigint>('bigint', 'N', {
  check: (value) => typeof value === 'bigint' && BigInt.asUintN(64, value) === value,
  expects: 'a bigint from 0 to 2^64 - 1',
  unsigned: true,
});
const float = createType<number>('float', 'f', { check: Number.isFinite, expects: 'a finite number' });
const boolean = createType<boolean>('boolean', 'b', {
  check: (value) => typeof value === 'boolean',
  expects: 'true or false',
});
const text = createType<string>('text', 't', textual);
const uuid = createType<string>('uuid', 'u', {
  check: (value) => typeof value === 'string' && /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value),
  expects: 'a UUID string with hyphens',
  keyOf: (value) => value.toLowerCase(),
});
const blob = createType<Uint8Array>('blob', 'x', {
  check: isBytes,
  expects: 'a Uint8Array',
  equals: sameBytes,
  keyOf: (value) => bytesOf(value).toString('latin1'),
  mutable: {
    snapshot: (value) => new Uint8Array(value),
    restore: (snapshot) => new Uint8Array(snapshot as Uint8Array),
    matches: sameBytes,
  },
});
const date = createType<string>('date', 'd', { check: isDateText, expects: 'a date written YYYY-MM-DD' });
const time = createType<string>('time', 'h', {
  check: isTimeText,
  expects: 'a time written HH:MM:SS, with up to six more digits',
  keyOf: formatTime,
});
const timestamp = createType<Date>('timestamp', 'm', {
  check: isStorableDate,
  expects: 'a Date in the years 1 to 9999',
  keyOf: keyOfDate,
  mutable: editsOfDate,
});
const timestampText = createType<string>('timestamp', 'M', {
  check: isTimestampText,
  expects: 'an ISO timestamp with a zone, such as 2024-01-31T12:00:00.123456Z',
  keyOf: readTimestampText,
  mode: 'string',
});
const json = jsonType();
const unknown = createType<unknown>('unknown', '', {
  check: (value) => guessType(value) !== undefined,
  expects: 'a string, number, bigint, boolean, Date or Uint8Array',
});

export function jsonType(longNumbers?: LongNumbers): SqlType {
  const check = (value: unknown): boolean => isJson(value, longNumbers);
  const takesBigints = longNumbers === 'bigint';
  const write = (value: unknown): string => (takesBigints ? writeJson(value) : JSON.stringify(value));
  return createType<unknown>('json', `j${longNumbers ?? ''}`, {
    check,
    expects: `plain JSON data (no undefined, NaN, bigint${takesBigints ? ' beyond 64 bits' : ''}, Date, class instance or cycle)`,
    keyOf: canonicalJson,
    // An edit in place may have left something that is no JSON. It counts as a change, which is then refused.
    equals: (a, b) => a === b || (check(a) && check(b) && canonicalJson(a) === canonicalJson(b)),
    mutable: {
      snapshot: write,
      restore: (snapshot) => parseJson(snapshot as string, longNumbers),
      matches: (value, snapshot) => check(value) && write(value) === snapshot,
    },
    ...(longNumbers && { longNumbers }),
  });
}

function varchar(length: number): SqlType<string> {
  // Databases count code points, of which a string has at least half its length.
  const fits = (value: string): boolean =>
    value.length <= length || (value.length <= 2 * length && [...value].length <= length);
  return createType('varchar', `v${length}`, { ...textual, length, fits });
}

/** Without a precision, `scale` is the least number of digits that a value shows after its point. */
function decimal(precision?: number, scale?: number): SqlType<string> {
  const fits = (value: string): boolean => {
    const [before, after] = decimalDigits(value);
    return precision === undefined || (before <= precision - (scale ?? 0) && after <= (scale ?? 0));
  };
  return createType('decimal', `p${precision ?? ''}.${scale ?? ''}`, {
    check: isDecimalText,
    expects: 'a decimal written as a string, such as "12.50"',
    keyOf: (value) => formatDecimal(value),
    fits,
    precision,
    scale,
  });
}

function enumOf(values: readonly string[]): SqlType<string> {
  const members = new Set<unknown>(values);
  return createType('enum', `e${JSON.stringify(values)}`, {
    check: (value) => members.has(value),
    expects: `one of ${values.map((value) => `"${value}"`).join(', ')}`,
    length: values.reduce((longest, value) => Math.max(longest, value.length), 1),
    values,
  });
}

/** The built-in types themselves, for nodes and codecs. Tables are declared with column builders. */
export const sqlTypes = Object.freeze({
  integer,
  unsignedInteger,
  wideInteger,
  smallint,
  bigint,
  unsignedBigint,
  float,
  decimal,
  boolean,
  varchar,
  text,
  uuid,
  enumOf,
  blob,
  date,
  time,
  timestamp,
  timestampText,
  json,
  unknown,
});

function guessType(value: unknown): SqlType | undefined {
  if (typeof value === 'number' && Number.isSafeInteger(value)) return (value | 0) === value ? integer : wideInteger;
  return [text, float, boolean, bigint, timestamp, blob].find((type) => type.check(value));
}

/** The type of a value that has no column to take one from. */
export function typeOfValue(value: unknown): SqlType {
  const type = value === null ? unknown : guessType(value);
  if (type) return type;
  throw new AludelError(
    'INVALID_VALUE',
    `Cannot bind ${describeValue(value)}. Pass null or ${unknown.expects}; sql.value(value, type) binds other ` +
      'types, and sql.join(list) a list.',
  );
}
