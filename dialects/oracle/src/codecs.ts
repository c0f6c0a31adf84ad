import { AludelError } from '@aludel/kernel';
import {
  formatDecimal,
  sqlTypes,
  standardCodecs,
  type Codec,
  type Codecs,
  type Packing,
  type SqlType,
} from '@aludel/plugin-sql/extend';
import { TypedValue } from './typed-value.js';

export const DATE_FORMAT = `'YYYY-MM-DD HH24:MI:SS'`;
export const TIMESTAMP_FORMAT = `'YYYY-MM-DD HH24:MI:SS.FF6'`;
export const MAX_DIGITS = 38;

/** Bytes that are bound as a BLOB however few they are. */
export const LARGE_BYTES: SqlType = { ...sqlTypes.blob, signature: ':oracle-blob;' };

const NUMBERS: Packing = { unpack: (sql) => `TO_NUMBER(${sql})` };
const NULL_NUMBER = new TypedValue('NUMBER', null);

function refuse(what: string, advice: string): never {
  throw new AludelError('UNSUPPORTED', `The oracle dialect does not support ${what}. ${advice}`);
}

function unreadable(what: string, advice: string): never {
  throw new AludelError('UNREADABLE_VALUE', `The database returned ${what}. ${advice}`);
}

function notEmpty<T extends { length: number }>(value: T): T {
  return value.length > 0
    ? value
    : refuse('an empty string or blob, which Oracle takes for NULL', 'Use null, and isNull() to look for it.');
}

/** Oracle's calendar goes from 4 to 15 October 1582, and moves the days between to the 15th. */
function inCalendar(text: string): string {
  return text >= '1582-10-05' && text < '1582-10-15'
    ? refuse('the days from 5 to 14 October 1582, which its calendar lacks', 'Store such a date as text.')
    : text;
}

function withinDigits(text: string): string {
  const digits = text.replace(/[-.]/g, '').replace(/^0+/, '');
  const fits = digits.length <= MAX_DIGITS || /^0+$/.test(digits.slice(MAX_DIGITS));
  // Below 1e-130 a NUMBER is zero.
  return fits && !/^-?0\.0{130}0*[1-9]/.test(text)
    ? text
    : refuse(`a decimal of more than ${MAX_DIGITS} digits`, 'Round it, or store it as text.');
}

// With no precision, a cast rounds nothing. Each cast to an integer has cut the fraction off before.
const whole = (type: SqlType): Codec => ({
  ...standardCodecs[type.name](type),
  nullValue: NULL_NUMBER,
  cast: 'NUMBER',
  packing: NUMBERS,
});
const text = (): Codec => ({ encode: notEmpty });

/** Decimals, dates and times travel as text: the driver would round the first, and put the others in the process's zone. */
export const codecs: Codecs = {
  integer: whole,
  smallint: whole,
  bigint: (type) => ({ ...whole(type), encode: undefined }),
  float: () => ({
    encode: (value: number) => new TypedValue('BINARY_DOUBLE', value + 0),
    decode: Number,
    nullValue: new TypedValue('BINARY_DOUBLE', null),
    // Without the suffix it is a NUMBER, which has a narrower range.
    literal: ({ value }: TypedValue) => String(value).replace(/e.\d{3}$/, '$&d'),
    cast: 'BINARY_DOUBLE',
    packing: { unpack: (sql) => `TO_BINARY_DOUBLE(${sql})` },
  }),
  decimal: (type) => ({
    ...standardCodecs.decimal(type),
    encode: (value: string) => withinDigits(formatDecimal(value, type.scale)),
    bind: (placeholder) => `TO_NUMBER(${placeholder})`,
    cast:
      type.precision === undefined ? 'NUMBER' : `NUMBER(${Math.min(type.precision, MAX_DIGITS)}, ${type.scale ?? 0})`,
  }),
  boolean: () => ({
    encode: Number,
    decode: (raw) =>
      Number(raw) === 1 ||
      (Number(raw) !== 0 && unreadable('a boolean that is neither 0 nor 1', 'Declare the column as smallint().')),
    nullValue: NULL_NUMBER,
    packing: NUMBERS,
  }),
  varchar: text,
  text,
  enum: text,
  uuid: standardCodecs.uuid,
  blob(type) {
    const { encode, decode } = standardCodecs.blob(type);
    const large = type === LARGE_BYTES;
    return {
      encode(value: Uint8Array) {
        const bytes = encode!(notEmpty(value)) as Buffer;
        return large ? new TypedValue('BLOB', bytes) : bytes;
      },
      decode,
      packing: { pack: (bytes) => (bytes as Buffer).toString('hex'), unpack: (sql) => `HEXTORAW(${sql})` },
      nullValue: new TypedValue(large ? 'BLOB' : 'RAW', null),
      literal: (bytes: Buffer | TypedValue) =>
        `HEXTORAW('${((bytes instanceof TypedValue ? bytes.value : bytes) as Buffer).toString('hex')}')`,
    };
  },
  date: () => ({
    encode: inCalendar,
    decode: (raw: string) =>
      raw.endsWith(' 00:00:00')
        ? raw.slice(0, 10)
        : unreadable('a DATE that has a time of day', 'Declare the column as timestamp().'),
    bind: (placeholder) => `TO_DATE(${placeholder}, 'YYYY-MM-DD')`,
    select: (sql) => `TO_CHAR(${sql}, ${DATE_FORMAT})`,
    literal: (day: string) => `DATE '${day}'`,
  }),
  time(type) {
    const { encode, decode } = standardCodecs.time(type);
    return {
      encode: (value) => `0 ${encode!(value) as string}`,
      decode,
      bind: (placeholder) => `TO_DSINTERVAL(${placeholder})`,
      select: (sql) => `TO_CHAR(TIMESTAMP '2000-01-01 00:00:00' + (${sql}), 'HH24:MI:SS.FF6')`,
      literal: (interval: string) => `TO_DSINTERVAL('${interval}')`,
    };
  },
  timestamp(type) {
    const { encode, decode } = standardCodecs.timestamp(type);
    return {
      encode: (value) => inCalendar(encode!(value) as string),
      decode,
      bind: (placeholder) => `TO_TIMESTAMP(${placeholder}, ${TIMESTAMP_FORMAT})`,
      select: (sql) => `TO_CHAR(${inUtc(sql)}, ${TIMESTAMP_FORMAT})`,
      literal: (instant: string) => `TIMESTAMP '${instant}'`,
    };
  },
  json: (type) => ({ ...standardCodecs.json(type), cast: undefined }),
  unknown: () => ({ packing: false }),
};

/** A DATE, or a TIMESTAMP with or without a zone, as a TIMESTAMP in UTC, which is the session's zone. */
export function inUtc(sql: string): string {
  return `SYS_EXTRACT_UTC(CAST(${sql} AS TIMESTAMP WITH TIME ZONE))`;
}
