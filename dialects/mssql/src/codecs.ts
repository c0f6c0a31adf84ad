import { AludelError } from '@aludel/kernel';
import { formatDecimal, standardCodecs, type Codec, type Codecs, type SqlType } from '@aludel/plugin-sql/extend';
import { EXACT_DIGITS, timestampText, type PreciseDate } from './driver/rows.js';
import { TypedValue } from './typed-value.js';

export const MAX_PRECISION = 38;
export const LONG_TEXT = 'NVARCHAR(MAX)';

/** A value that is compared may have more digits than its column, and must not be rounded to it. */
function encodeDecimal(value: string, { precision = 0, scale: declared = 0 }: SqlType): TypedValue {
  const [whole = '', fraction = ''] = formatDecimal(value).replace(/^-?0?/, '').split('.');
  if (whole.length + fraction.length > MAX_PRECISION) {
    throw new AludelError(
      'INVALID_VALUE',
      `SQL Server takes decimals of up to ${MAX_PRECISION} digits. Round the value.`,
    );
  }
  const scale = Math.min(Math.max(declared, fraction.length), MAX_PRECISION - whole.length);
  const digits = Math.min(Math.max(precision - declared, whole.length, 1) + scale, MAX_PRECISION);
  return new TypedValue('Decimal', formatDecimal(value, scale), digits, scale);
}

function encodeFloat(value: number): number {
  if (value === 0 || Math.abs(value) >= 2 ** -1022) return value + 0;
  throw new AludelError('INVALID_VALUE', 'SQL Server has no float between 0 and 2.23e-308. Round the value to 0.');
}

function decimal(type: SqlType): Codec {
  const { precision = MAX_PRECISION, scale = 0 } = type;
  const fits = precision <= MAX_PRECISION && scale <= precision;
  const cast = fits && type.scale !== undefined ? `DECIMAL(${precision}, ${scale})` : undefined;
  return {
    ...standardCodecs.decimal(type),
    encode: (value: string) => encodeDecimal(value, type),
    nullValue: new TypedValue('Decimal', null, fits ? precision : 1, fits ? scale : 0),
    // The driver reads decimals as doubles. Without the style, MONEY would be rounded to two digits.
    select: precision > EXACT_DIGITS ? (sql) => `CONVERT(VARCHAR(50), ${sql}, 2)` : undefined,
    cast,
    packing: cast === undefined ? undefined : { type: cast },
  };
}

/** A null has a type too, so that a statement has one plan whichever of its values are null. */
const typed = (type: SqlType, nullType: TypedValue['type'], cast: string): Codec => ({
  ...standardCodecs[type.name](type),
  nullValue: new TypedValue(nullType, null),
  cast,
  packing: { type: cast },
});

/** Sent as text, since the driver cuts times to milliseconds and reads them in the process's zone. */
const fromText = (type: SqlType, cast: string): Codec => ({
  ...standardCodecs[type.name](type),
  bind: (placeholder) => `CAST(${placeholder} AS ${cast})`,
  cast,
  packing: { type: cast },
});

// A column of OPENJSON has the database's collation, which conflicts with any other. Text that is made from bytes
// yields to the collation of what it is compared with, as a bound value does.
const yielding = (sql: string): string => `CAST(CAST(${sql} AS VARBINARY(MAX)) AS ${LONG_TEXT})`;

const text = (): Codec => ({ cast: LONG_TEXT, packing: { unpack: yielding } });

export const codecs: Codecs = {
  integer: (type) => typed(type, 'Int', 'BIGINT'),
  smallint: (type) => typed(type, 'Int', 'SMALLINT'),
  bigint: (type) => ({ ...typed(type, 'BigInt', 'BIGINT'), encode: undefined }),
  float: (type) => ({
    ...typed(type, 'Float', 'FLOAT'),
    encode: encodeFloat,
    // A whole number is sent as an integer.
    bind: (placeholder, beside) => (beside ? placeholder : `CAST(${placeholder} AS FLOAT)`),
    literal: (value: number) => value.toExponential(),
  }),
  decimal,
  boolean: (type) => ({ ...typed(type, 'Bit', 'BIT'), encode: undefined, literal: (value) => (value ? '1' : '0') }),
  varchar: text,
  text,
  enum: text,
  uuid: (type) => ({
    ...fromText(type, 'CHAR(36)'),
    decode: (raw: string) => raw.toLowerCase(),
    packing: { unpack: (sql) => `CAST(${yielding(sql)} AS CHAR(36))` },
  }),
  blob: (type) => ({
    ...typed(type, 'VarBinary', 'VARBINARY(MAX)'),
    packing: {
      pack: (bytes) => (bytes as Buffer).toString('hex'),
      unpack: (sql) => `CONVERT(VARBINARY(MAX), ${sql}, 2)`,
    },
    literal: (bytes: Buffer) => `0x${bytes.toString('hex')}`,
  }),
  date: (type) => fromText(type, 'DATE'),
  time: (type) => fromText(type, 'TIME(6)'),
  timestamp(type) {
    const codec = fromText(type, 'DATETIME2(6)');
    return {
      ...codec,
      decode: (raw) =>
        raw instanceof Date && !(raw as PreciseDate).nanosecondsDelta
          ? raw
          : codec.decode!(raw instanceof Date ? timestampText(raw) : raw),
    };
  },
  json: (type) => ({ ...standardCodecs.json(type), cast: LONG_TEXT, packing: {} }),
  unknown: standardCodecs.unknown,
};
