import { formatDecimal, standardCodecs, type Codec, type Codecs, type SqlType } from '@aludel/plugin-sql/extend';
import { format, parse, round } from './codecs-decimal.js';

// The driver binds every number as a REAL, and a bigint as an INTEGER.
function integer(type: SqlType): Codec {
  return {
    decode: standardCodecs[type.name](type).decode,
    encode: BigInt,
    assign: (sql, { name }) =>
      name === 'float' ? `aludel_round(${sql})` : name === 'decimal' ? `aludel_decimal_round(${sql}, 0, NULL)` : sql,
    cast: 'INTEGER',
  };
}

function decimal(type: SqlType): Codec {
  const { precision, scale } = type;
  const { decode = String } = standardCodecs.decimal(type);
  return {
    encode: (value: string) => formatDecimal(value, scale),
    // A table that another program made may hold REALs, with their drift beyond the scale.
    decode: (raw) =>
      typeof raw === 'number' && precision !== undefined ? format(round(parse(raw), scale ?? 0)) : decode(raw),
    assign: (sql) => `aludel_decimal_round(${sql}, ${scale ?? 'NULL'}, ${precision ?? 'NULL'})`,
  };
}

export const codecs: Codecs = {
  ...standardCodecs,
  integer,
  smallint: integer,
  bigint: integer,
  decimal,
  float: (type) => ({ ...standardCodecs.float(type), cast: 'REAL' }),
  // SQLite keeps any text, also the escape of a lone surrogate.
  json: (type) => ({
    ...standardCodecs.json(type),
    ...(!type.longNumbers && { encode: (value) => JSON.stringify(value) }),
  }),
  blob: (type) => ({
    ...standardCodecs.blob(type),
    packing: { pack: (bytes) => Buffer.from(bytes as Uint8Array).toString('hex'), unpack: (sql) => `unhex(${sql})` },
  }),
  boolean: (type) => ({ ...standardCodecs.boolean(type), encode: (value) => (value ? 1n : 0n) }),
};
