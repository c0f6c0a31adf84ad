// PostgreSQL's own column types. Nothing here loads `pg`.
export { textJson } from './text-json.js';
export { array, type ArrayOperators } from './types/array.js';
export { interval, type IntervalOptions } from './types/interval.js';
export { jsonb, type JsonbOperators } from './types/jsonb.js';
export { pgDomain, pgEnum, type PgEnumOptions } from './types/named.js';
export { cidr, inet, type NetworkOperators } from './types/network.js';
export {
  daterange,
  int4range,
  int8range,
  numrange,
  tsrange,
  tstzrange,
  type BoundedRange,
  type Range,
  type RangeOperators,
} from './types/range.js';
export { char, citext, declaredAs, real } from './types/scalars.js';
export {
  orInfinity,
  timestampWithoutZone,
  timestampWithZone,
  type Infinite,
  type TimestampOptions,
  type TimestampType,
} from './types/temporal.js';
export { tsvector, type SearchOptions, type TsvectorOperators } from './types/tsvector.js';
