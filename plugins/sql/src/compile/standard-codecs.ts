import { AludelError } from '@aludel/kernel';
import type { Codecs } from '../dialect.js';
import { formatDecimal, isDecimalText } from '../types/decimal-text.js';
import { parseJson, writeJson, type LongNumbers } from '../types/json-value.js';
import {
  formatTime,
  formatTimestamp,
  isDateText,
  isTimeText,
  readTimestamp,
  readTimestampText,
} from '../types/temporal-text.js';

function unreadable(what: string, advice: string): AludelError {
  return new AludelError('UNREADABLE_VALUE', `The database returned a value that is not ${what}. ${advice}`);
}

/** `Number` takes a blank text for 0. */
const toNumber = (raw: unknown): number => (typeof raw === 'string' && raw.trim() === '' ? NaN : Number(raw));

export function readInteger(raw: unknown): number {
  const value = typeof raw === 'number' ? raw : toNumber(raw);
  if (Number.isSafeInteger(value)) return value;
  throw unreadable('a whole number within 2^53', 'Declare it, or cast it, as bigint(), decimal() or float().');
}

function readBigint(raw: unknown): bigint {
  if (typeof raw === 'bigint') return raw;
  if (typeof raw === 'string' ? /^-?\d+$/.test(raw) : Number.isSafeInteger(raw)) return BigInt(raw as string);
  throw unreadable('an exact integer', 'If it has overflowed 64 bits, cast its operands to decimal().');
}

function readFloat(raw: unknown): number {
  if (typeof raw === 'number') return raw;
  const value = toNumber(raw);
  if (!Number.isNaN(value) || raw === 'NaN') return value;
  throw unreadable('a number', 'Correct it, or select it cast to text.');
}

function readBoolean(raw: unknown): boolean {
  const value = typeof raw === 'number' ? raw : toNumber(raw instanceof Uint8Array ? raw[0] : raw);
  if (value === 0 || value === 1) return value === 1;
  throw unreadable('0 or 1', 'Declare it as an integer or as text, or compare it with 0.');
}

function readDate(raw: unknown): string {
  if (isDateText(raw)) return raw;
  throw unreadable('a day of the years 1 to 9999', 'Correct it, or select it cast to text.');
}

function readTime(raw: unknown): string {
  // Other programs write more digits, of which zeros are harmless.
  const text = typeof raw === 'string' ? formatTime(raw) : raw;
  if (isTimeText(text)) return text;
  throw unreadable('a time of day', 'Correct it, or select it cast to text.');
}

function decimalReader(scale: number = 0): (raw: unknown) => string {
  // Most values come spelt as they are read. Zero is left out, since it may have a sign.
  const usual = new RegExp(`^-?[1-9]\\d*${scale > 0 ? `\\.\\d{${scale}}` : ''}$`);
  return (raw) => {
    if (typeof raw === 'string' && usual.test(raw)) return raw;
    const text = formatDecimal(String(raw), scale);
    if (raw !== '' && isDecimalText(text)) return text;
    throw unreadable('a decimal', 'Correct it, or select it cast to text.');
  };
}

function readJson(raw: unknown, longNumbers: LongNumbers | undefined): unknown {
  try {
    return typeof raw === 'number' ? raw : parseJson(String(raw), longNumbers);
  } catch (error) {
    throw error instanceof AludelError ? error : unreadable('JSON', 'Correct it, or select it cast to text.');
  }
}

/** JSON spells a lone surrogate as an escape, which most databases refuse and none can search. */
function wellFormed(json: string): string {
  if (!json.includes('\\ud') || !json.replaceAll('\\\\', '').includes('\\ud')) return json;
  throw new AludelError('INVALID_VALUE', 'A string in a JSON value has half of a surrogate pair. Use toWellFormed().');
}

/** A plain array of its own: a driver's Buffer may be a view of the bytes of other rows. */
const readBytes = (raw: unknown): Uint8Array =>
  new Uint8Array(typeof raw === 'string' ? Buffer.from(raw) : (raw as Uint8Array));
const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** Codecs that move whatever a driver could damage as text. A dialect spreads these and changes what differs. */
export const standardCodecs: Codecs = {
  integer: () => ({ decode: readInteger, cast: 'BIGINT' }),
  smallint: () => ({ decode: readInteger, cast: 'SMALLINT' }),
  bigint: () => ({ encode: String, decode: readBigint, literal: String, cast: 'BIGINT' }),
  // Only some databases keep the sign of zero.
  float: () => ({ encode: (value: number) => value + 0, decode: readFloat, cast: 'DOUBLE PRECISION' }),
  decimal: ({ precision, scale }) => ({
    encode: (value: string) => formatDecimal(value, scale),
    decode: decimalReader(scale),
    literal: String,
    cast: precision === undefined ? 'DECIMAL' : `DECIMAL(${precision}, ${scale})`,
  }),
  boolean: () => ({ encode: Number, decode: readBoolean }),
  varchar: () => ({ cast: 'TEXT' }),
  text: () => ({ cast: 'TEXT' }),
  enum: () => ({ cast: 'TEXT' }),
  uuid: () => ({ encode: (value: string) => value.toLowerCase(), cast: 'CHAR(36)' }),
  blob: () => ({ encode: toBuffer, decode: readBytes, cast: 'BLOB' }),
  date: () => ({ decode: readDate, cast: 'DATE' }),
  time: () => ({ encode: formatTime, decode: readTime, cast: 'TIME' }),
  timestamp: ({ mode }) => ({
    encode: formatTimestamp,
    decode: mode ? readTimestampText : readTimestamp,
    cast: 'TIMESTAMP',
  }),
  json: ({ longNumbers }) => ({
    encode: (value) => wellFormed(longNumbers === 'bigint' ? writeJson(value) : JSON.stringify(value)),
    decode: (raw) => readJson(raw, longNumbers),
    cast: 'JSON',
  }),
  unknown: () => ({}),
};
