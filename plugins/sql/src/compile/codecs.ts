import { AludelError } from '@aludel/kernel';
import type { Codec, SqlDialect } from '../dialect.js';
import { typeOfValue } from '../types/built-in.js';
import { formOf, unchanged, type TypeDefinition } from '../types/definition.js';
import type { SqlType } from '../types/sql-type.js';
import { literalWith } from './literals.js';
import { withinCapabilities } from './value-limits.js';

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
  if (codec.bind === base.bind) return codec;
  // The base's packing and literals would leave out what a new `bind` does to a value.
  const literal = (encoded: unknown): string => {
    const plain = literalWith(dialect, base, encoded);
    const bound = codec.bind?.(plain, true) ?? plain;
    return bound === plain ? plain : `(${bound})`;
  };
  return {
    ...codec,
    ...(codec.packing === base.packing && { packing: false }),
    ...(codec.literal === base.literal && { literal }),
  };
}

function builtInCodec(dialect: SqlDialect, type: SqlType): Codec {
  const codec = withinCapabilities(dialect.codecs[type.name](type), type, dialect);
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
