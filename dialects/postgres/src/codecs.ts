import {
  formatTimestamp,
  standardCodecs,
  type Codec,
  type Codecs,
  type SqlType,
  type TypeName,
} from '@aludel/plugin-sql/extend';
import { fromArrayText } from './codecs-array.js';
import { parserOf, toArrayText } from './driver-values.js';

// No length or scale: a cast to one would shorten or round a value without an error.
const BOUND_AS: Partial<Record<TypeName, string>> = {
  integer: 'integer',
  smallint: 'smallint',
  bigint: 'bigint',
  float: 'float8',
  decimal: 'numeric',
  boolean: 'boolean',
  varchar: 'text',
  text: 'text',
  enum: 'text',
  uuid: 'uuid',
  blob: 'bytea',
  date: 'date',
  time: 'time',
  timestamp: 'timestamptz',
  json: 'jsonb',
};

// `native` may be any text that fits a column's definition, which is more than a cast takes.
const NOT_A_TYPE = /\b(?:\w*serial\d?|collate|generated|check|default|null|references|unique|primary|storage)\b/i;
// Any number is assigned to these, and arithmetic on them must not be narrowed.
const NUMBER = /^(?:(?:small|big)?int(?:eger|[248])?|numeric|decimal|real|float[48]?|double precision)$/i;
// Without a length, these names mean a length of 1.
const UNBOUNDED: Partial<Record<string, string>> = { char: 'bpchar', character: 'bpchar', bit: '"bit"' };

/** The name of a type's own in a cast, if it has one. */
function nativeName({ native, name }: SqlType): string | undefined {
  const declared = native?.['postgres'];
  if (declared === undefined || NOT_A_TYPE.test(declared.replace(/"[^"]*"/g, ''))) return undefined;
  const bare = declared.replace(/("[^"]*")|\s*\([^)]*\)/g, '$1').trim();
  if (name !== 'unknown' && NUMBER.test(bare)) return undefined;
  return bare.replace(/^\w+(?=$|\s*\[)/, (word) => UNBOUNDED[word.toLowerCase()] ?? word);
}

const isArray = (name: string): boolean => /(?:\]|\barray)$/i.test(name);

/** How a value of the type of this name is bound where nothing else tells the server, alone and in a list. */
function boundAs(name: string): Codec {
  return {
    bind: (placeholder, beside) => (beside ? placeholder : `${placeholder}::${name}`),
    // An array of arrays is one array, so these go as texts.
    packing: isArray(name) ? { type: 'text', unpack: (sql) => `CAST(${sql} AS ${name})` } : { type: name },
  };
}

function typed(changes: Codec = {}): (type: SqlType) => Codec {
  return (type) => {
    const native = nativeName(type);
    return {
      ...standardCodecs[type.name](type),
      ...boundAs(native ?? (type.wide ? 'bigint' : (BOUND_AS[type.name] as string))),
      ...changes,
      ...(native && { cast: native }),
    };
  };
}

/** A type without a base. Its values may be arrays. */
function opaque(type: SqlType): Codec {
  const native = nativeName(type);
  const encode = (values: unknown): string => toArrayText(values as unknown[]);
  return native === undefined ? { encode } : { ...boundAs(native), encode, cast: native, readArray: readerOf(native) };
}

const ELEMENTS: readonly [RegExp, typeId: number][] = [
  [/^bool(?:ean)?\b/i, 16],
  [/^bytea\b/i, 17],
  [/^(?:bigint|int8)\b/i, 20],
  [/^(?:smallint|int(?:eger|[24])?|oid|real|float[48]?|double precision)\b/i, 701],
];

/** Gives each element as the driver would give it alone. Boxes have another delimiter, and stay text. */
function readerOf(native: string): Codec['readArray'] {
  if (!isArray(native) || /^box\b/i.test(native)) return undefined;
  const element = parserOf(ELEMENTS.find(([name]) => name.test(native))?.[1] ?? 0);
  return (raw) => (typeof raw === 'string' ? fromArrayText(raw, element) : raw);
}

const widenTo = (name: string): Codec => ({ widen: (sql) => `CAST(${sql} AS ${name})` });

export const codecs: Codecs = {
  integer: typed(widenTo('BIGINT')),
  smallint: typed(widenTo('BIGINT')),
  bigint: typed(),
  float: typed(),
  decimal: typed(widenTo('NUMERIC')),
  boolean: typed({ encode: undefined, decode: undefined, cast: 'BOOLEAN' }),
  varchar: typed(widenTo('TEXT')),
  text: typed(widenTo('TEXT')),
  enum: typed(widenTo('TEXT')),
  uuid: typed({ cast: 'UUID' }),
  blob: typed({ cast: 'BYTEA', literal: (bytes: Buffer) => `decode('${bytes.toString('hex')}', 'hex')` }),
  date: typed(),
  time: typed(),
  // A column without a zone ignores the offset, and so holds UTC too.
  timestamp: typed({ encode: (value: Date | string) => `${formatTimestamp(value)}+00`, cast: 'TIMESTAMPTZ' }),
  json: typed({ cast: 'JSONB' }),
  unknown: opaque,
};
