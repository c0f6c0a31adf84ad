import { AludelError } from '@aludel/kernel';
import type { Codec, Codecs, SqlDialect } from '../dialect.js';
import { typeOfValue } from '../types/built-in.js';
import { formatDecimal } from '../types/decimal-text.js';
import { formOf, unchanged, type TypeDefinition } from '../types/definition.js';
import type { SqlType } from '../types/sql-type.js';
import { formatTime, formatTimestamp, readTimestamp, readTimestampText } from '../types/temporal-text.js';

/** A dialect's codec for a type, with what its definition changes and the conversions of a custom type around it. */
export function codecFor(dialect: SqlDialect, type: SqlType): Codec {
  const { custom, definition, native } = type;
  // The dialect must know the name that the column really has, to bind a value as that.
  const under = (base: SqlType): Codec => codecFor(dialect, base.native === native ? base : { ...base, native });
  if (custom) {
    const base = under(custom.base);
    if (custom.decode === unchanged) return base.decode ? base : { ...base, decode: base.readArray };
    return {
      ...base,
      encode: (value) => encodeWith(base, custom.encode(value)),
      decode: (raw) => custom.decode(base.decode ? base.decode(raw) : raw),
    };
  }
  return definition ? definedCodec(dialect, type, definition, under(definition.base)) : builtInCodec(dialect, type);
}

function definedCodec(dialect: SqlDialect, type: SqlType, definition: TypeDefinition, base: Codec): Codec {
  if (type.name === 'unknown' && !formOf(type, dialect.name)) {
    throw new AludelError(
      'UNSUPPORTED',
      `The ${dialect.name} dialect does not support the type ${definition.name}. Use another type there.`,
    );
  }
  const codec = definition.dialects[dialect.name]?.codec?.(base, (other) => codecFor(dialect, other)) ?? base;
  // The base's packing would leave out what a new `bind` does to a value.
  return codec.bind !== base.bind && codec.packing === base.packing ? { ...codec, packing: false } : codec;
}

function builtInCodec(dialect: SqlDialect, type: SqlType): Codec {
  const codec = dialect.codecs[type.name](type);
  if (type.unsigned && !codec.unsigned) return { ...codec, encode: (value) => encodeWith(codec, signed(value)) };
  if (type.name !== 'unknown') return codec;
  const encode = (value: unknown): unknown =>
    Array.isArray(value) && codec.encode
      ? codec.encode(value)
      : encodeWith(builtInCodec(dialect, typeOfValue(value)), value);
  return { ...codec, encode };
}

export function encodeWith(codec: Codec, value: unknown): unknown {
  return value === null ? (codec.nullValue ?? null) : codec.encode ? codec.encode(value) : value;
}

function signed(value: unknown): unknown {
  if ((value as bigint) < 2n ** 63n) return value;
  throw new AludelError('INVALID_VALUE', 'This database has no integers from 2^63 up. Store them in a decimal(20).');
}

function unreadable(what: string, advice: string): AludelError {
  return new AludelError('UNREADABLE_VALUE', `The database returned a value that is not ${what}. ${advice}`);
}

function readInteger(raw: unknown): number {
  const value = typeof raw === 'number' ? raw : Number(raw);
  if (Number.isSafeInteger(value)) return value;
  throw unreadable('a whole number within 2^53', 'Declare it, or cast it, as bigint(), decimal() or float().');
}

function readBigint(raw: unknown): bigint {
  if (typeof raw === 'bigint') return raw;
  if (typeof raw === 'string' ? /^-?\d+$/.test(raw) : Number.isSafeInteger(raw)) return BigInt(raw as string);
  throw unreadable('an exact integer', 'If it has overflowed 64 bits, cast its operands to decimal().');
}

function readJson(raw: unknown): unknown {
  try {
    return typeof raw === 'string' ? JSON.parse(raw) : Number(raw);
  } catch {
    throw unreadable('JSON', 'Correct it, or select it cast to text.');
  }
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
  float: () => ({ encode: (value: number) => value + 0, decode: Number, cast: 'DOUBLE PRECISION' }),
  decimal: ({ precision, scale }) => ({
    encode: (value: string) => formatDecimal(value, scale),
    decode: (raw) => formatDecimal(String(raw), scale),
    literal: String,
    cast: precision === undefined ? 'DECIMAL' : `DECIMAL(${precision}, ${scale})`,
  }),
  boolean: () => ({ encode: Number, decode: (raw) => Number(raw instanceof Uint8Array ? raw[0] : raw) !== 0 }),
  varchar: () => ({ cast: 'TEXT' }),
  text: () => ({ cast: 'TEXT' }),
  enum: () => ({ cast: 'TEXT' }),
  uuid: () => ({ encode: (value: string) => value.toLowerCase(), cast: 'CHAR(36)' }),
  blob: () => ({ encode: toBuffer, decode: readBytes, cast: 'BLOB' }),
  date: () => ({ cast: 'DATE' }),
  time: () => ({ encode: formatTime, decode: formatTime, cast: 'TIME' }),
  timestamp: ({ mode }) => ({
    encode: formatTimestamp,
    decode: mode ? readTimestampText : readTimestamp,
    cast: 'TIMESTAMP',
  }),
  json: () => ({ encode: (value) => JSON.stringify(value), decode: readJson, cast: 'JSON' }),
  unknown: () => ({}),
};
