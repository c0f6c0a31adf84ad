import {
  formatDecimal,
  standardCodecs,
  type Codec,
  type Codecs,
  type Packing,
  type SqlType,
} from '@aludel/plugin-sql/extend';
import { checkJsonDepth, withinDigits } from './codecs-limits.js';
import { withExactNumbers } from './json-numbers.js';

/** What the driver finds out on connecting, and the codecs allow for. */
export interface ServerHabits {
  binaryJson: boolean;
  roundsJsonNumbers: boolean;
}

/** The widest DECIMAL that holds any value of a type, with as many digits after the point as can be had. */
const widestDecimal = (type: SqlType): string => `DECIMAL(65, ${widestScale(type)})`;

const widestScale = ({ precision = 0, scale = 0 }: SqlType): number =>
  Math.max(scale, Math.min(30, 65 - precision + scale));

/** The driver binds numbers as DOUBLE and all else as text, which is enough only beside a column. */
function castAs(
  cast: string,
  when: 'always' | 'alone' = 'alone',
  operand = (placeholder: string): string => placeholder,
): (type: SqlType) => Codec {
  return (type) => ({
    ...standardCodecs[type.name](type),
    bind: (placeholder, beside) =>
      beside && when === 'alone' ? placeholder : `CAST(${operand(placeholder)} AS ${cast})`,
    cast,
    packing: { type: cast },
  });
}

// The branch that is never taken gives the length. A cast would lose the collation.
export const asLongText = (sql: string): string => `IF(TRUE, ${sql}, REPEAT(' ', 16777216))`;
export const asLongBlob = (sql: string): string => `IF(TRUE, ${sql}, REPEAT(X'00', 16777216))`;

// A placeholder has the client's collation, which ignores case. A literal lends it the connection's, which does not.
const bindText = (placeholder: string, beside: boolean): string =>
  beside ? placeholder : `CONCAT(${placeholder}, '')`;
const text = (): Codec => ({ bind: bindText, cast: 'CHAR', widen: asLongText });

const WHOLE: Packing = { type: 'BIGINT' };
const BYTES: Packing = {
  pack: (bytes) => Buffer.from(bytes as Uint8Array).toString('hex'),
  unpack: (sql) => `UNHEX(${sql})`,
};

// CAST would leave a narrow column an INT.
const asBigint = (sql: string): string => `IF(TRUE, ${sql}, 9223372036854775807)`;
const integer = (type: SqlType): Codec => ({ ...castAs('SIGNED')(type), widen: asBigint, packing: WHOLE });

// MySQL casts a bare placeholder wrongly: to no more than 2^63 - 1 if unsigned, and in 9.6 to NULL if a time.
const viaText = (placeholder: string): string => `CONCAT(${placeholder})`;

export const codecsFor = (habits: ServerHabits): Codecs => ({
  ...standardCodecs,
  integer,
  smallint: integer,
  // Text is compared with a number through floating point.
  bigint: (type) => ({
    ...(type.unsigned ? castAs('UNSIGNED', 'always', viaText) : castAs('SIGNED', 'always'))(type),
    unsigned: true,
    packing: type.unsigned ? { type: 'BIGINT UNSIGNED' } : WHOLE,
  }),
  decimal: (type) => ({
    ...castAs(widestDecimal(type), 'always')(type),
    encode: (value: string) => withinDigits(formatDecimal(value, type.scale), widestScale(type)),
    // A cast to fewer digits would silently turn a greater number into the greatest that fits.
    cast: type.precision === undefined ? widestDecimal(type) : `DECIMAL(65, ${type.scale ?? 0})`,
    widen: (sql) => `CAST(${sql} AS DECIMAL(65, 30))`,
  }),
  float: (type) => ({ ...standardCodecs.float(type), cast: 'DOUBLE', packing: { type: 'DOUBLE' } }),
  boolean: (type) => ({ ...standardCodecs.boolean(type), packing: WHOLE }),
  varchar: text,
  text,
  enum: text,
  uuid: (type) => ({
    ...standardCodecs.uuid(type),
    bind: (placeholder, beside) => (beside ? placeholder : `CONVERT(${placeholder} USING ascii)`),
    packing: { unpack: (sql) => `CONVERT(${sql} USING ascii)` },
  }),
  blob: (type) => ({ ...castAs('BINARY')(type), packing: BYTES }),
  // Nothing is known of such values, and JSON could not hold them all.
  unknown: () => ({ packing: false }),
  date: castAs('DATE'),
  time: castAs('TIME(6)', 'alone', viaText),
  timestamp(type) {
    const codec = castAs('DATETIME(6)')(type);
    return { ...codec, decode: (raw) => (raw instanceof Date ? raw : codec.decode!(raw)) };
  },
  json(type) {
    const codec = standardCodecs.json(type);
    return {
      ...codec,
      bind: (placeholder, beside) =>
        beside || !habits.binaryJson ? bindText(placeholder, beside) : `CAST(${placeholder} AS JSON)`,
      encode(value) {
        const json = codec.encode?.(value) as string;
        checkJsonDepth(value, json, habits);
        return habits.roundsJsonNumbers ? withExactNumbers(json) : json;
      },
    };
  },
});
