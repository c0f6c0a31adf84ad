import { bigint, boolean, date, decimal, integer, sql, timestamp } from '@aludel/plugin-sql';
import {
  defineType,
  isBound,
  isNodeLike,
  isPlainObject,
  toExpression,
  toOperand,
  type Codec,
  type ColumnBuilder,
  type Expression,
  type Mutability,
  type Operand,
  type SqlType,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { typeSql } from './array.js';
import { keyText, partMutability, sourceOf, testWith, unreadable, type Test } from './support.js';
import { isInfinite, orInfinity, timestampWithoutZone, type Infinite } from './temporal.js';

/** A range that is not empty. */
export interface BoundedRange<T> {
  /** Null if it has no lower bound. */
  lower: T | null;
  /** Null if it has no upper bound. */
  upper: T | null;
  /** A square bracket includes its bound. It is `[)` if left out, and is always there in what is read. */
  bounds?: '[)' | '[]' | '(]' | '()';
}

/** A range of values of type `T`. */
export type Range<T> = BoundedRange<T> | 'empty';

type BoundOf<Value> = Value extends BoundedRange<infer T> ? T : never;

/** The `ops` of a range. */
export interface RangeOperators<Value> {
  /** `@>`: has the value, or all of the range. @example stays.c.days.ops.contains('2025-06-01') */
  contains(other: Operand<Value> | Operand<BoundOf<Value>>): Test;
  /** `<@`. @example stays.c.days.ops.containedBy({ lower: '2025-01-01', upper: null }) */
  containedBy(other: Operand<Value>): Test;
  /** `&&`: has a value in common with it. @example stays.c.days.ops.overlaps(wanted) */
  overlaps(other: Operand<Value>): Test;
  /** `-|-`: one ends where the other starts. @example stays.c.days.ops.adjacentTo(wanted) */
  adjacentTo(other: Operand<Value>): Test;
  /** The lower bound; null if it is empty or has none. @example orderBy(stays.c.days.ops.lower()) */
  lower(): Expression<BoundOf<Value> | null, never>;
  /** The upper bound; null if it is empty or has none. @example stays.c.days.ops.upper().isNull() */
  upper(): Expression<BoundOf<Value> | null, never>;
}

declare module '@aludel/plugin-sql/extend' {
  interface TypeOperators<Value> {
    /** See {@link RangeOperators}. */
    range: RangeOperators<Value>;
  }
}

type RangeBuilder<T> = ColumnBuilder<Range<T>, 'type:range'>;
type AnyRange = Range<unknown>;
/** The value after this one, where values can be counted. */
type Successor<T> = (value: T) => T;

function isRange(value: unknown, bound: SqlType): value is AnyRange {
  if (!isPlainObject(value)) return value === 'empty';
  const { lower, upper, bounds = '[)', ...others } = value;
  const isValid = (end: unknown): boolean => end === null || bound.check(end);
  const hasBrackets = typeof bounds === 'string' && /^[[(][\])]$/.test(bounds);
  return hasBrackets && isValid(lower) && isValid(upper) && Object.keys(others).length === 0;
}

/** The same for all the spellings of a range, as the server has only one for it. */
function keyOf(range: AnyRange, bound: SqlType, next: Successor<unknown> | undefined): string {
  if (range === 'empty') return range;
  let { lower, upper } = range;
  let hasLower = lower !== null && !range.bounds?.startsWith('(');
  let hasUpper = upper !== null && range.bounds?.endsWith(']') === true;
  const text = (end: unknown): string => (end === null ? '' : keyText(bound, end));
  const isEmpty = (): boolean => lower !== null && text(lower) === text(upper) && !(hasLower && hasUpper);
  if (isEmpty()) return 'empty';
  if (next && lower !== null && !hasLower && !isInfinite(lower)) [lower, hasLower] = [next(lower), true];
  if (next && hasUpper && !isInfinite(upper)) [upper, hasUpper] = [next(upper), false];
  return isEmpty() ? 'empty' : `${hasLower ? '[' : '('}${text(lower)},${text(upper)}${hasUpper ? ']' : ')'}`;
}

function mutabilityOf(bound: SqlType): Mutability<AnyRange> {
  const part = partMutability(bound);
  const mapped = (convert: (end: unknown) => unknown) => (range: AnyRange) =>
    range === 'empty' ? range : { ...range, lower: convert(range.lower), upper: convert(range.upper) };
  return {
    snapshot: mapped(part.snapshot),
    restore: mapped(part.restore),
    matches(range, held: AnyRange) {
      if (range === 'empty' || held === 'empty') return range === held;
      return (
        range.bounds === held.bounds && part.matches(range.lower, held.lower) && part.matches(range.upper, held.upper)
      );
    },
  };
}

/** No bound of these types has a quote, a backslash or a comma in it. */
function conversionsOf(bound: SqlType, { encode = String, decode = String }: Codec): Codec {
  const write = (end: unknown): string => (end === null ? '' : `"${String(encode(end))}"`);
  const read = (text: string): unknown => {
    const end = text === '' ? null : decode(text.replaceAll('"', ''));
    if (end === null || bound.check(end)) return end;
    throw unreadable(`a range with a bound that is not ${bound.expects}`);
  };
  return {
    encode(range: AnyRange) {
      if (range === 'empty') return range;
      const [open, close] = range.bounds ?? '[)';
      return `${open}${write(range.lower)},${write(range.upper)}${close}`;
    },
    decode(text: string) {
      if (text === 'empty') return text;
      const [lower = '', upper = ''] = text.slice(1, -1).split(',');
      return { lower: read(lower), upper: read(upper), bounds: `${text[0]}${text.at(-1)}` };
    },
  };
}

/** `@>` takes a range or a value, and the server cannot tell which a placeholder is. */
function containment(self: Expression, other: unknown, bound: SqlType): Test {
  const given = isNodeLike(other) ? toExpression(other) : undefined;
  const isValue = given
    ? given.type.name !== 'unknown' || (isBound(given) && !given.type.definition)
    : bound.check(other);
  if (!isValue) return testWith(self, '@>')(other);
  return sql`(${self} @> CAST(${toOperand(other, { type: bound })} AS ${sql.raw(typeSql(bound))}))`.typed(boolean());
}

function range<T>(name: string, element: TypeCarrier<T>, next?: Successor<T>): RangeBuilder<T> {
  const bound = element.spec.type;
  const key = (value: AnyRange): string => keyOf(value, bound, next as Successor<unknown> | undefined);
  return defineType<AnyRange, 'range'>({
    name: 'range',
    expects: `"empty" or { lower, upper, bounds }, where each end is null or ${bound.expects}`,
    check: (value) => isRange(value, bound),
    keyOf: key,
    // An edit in place may have left what is no range.
    equals: (a, b) => isRange(a, bound) && isRange(b, bound) && key(a) === key(b),
    mutable: mutabilityOf(bound),
    source: sourceOf(name),
    dialects: {
      postgres: { sql: name, codec: (base, codecOf) => ({ ...base, ...conversionsOf(bound, codecOf(bound)) }) },
    },
    operators: (self) => ({
      contains: (other) => containment(self, other, bound),
      containedBy: testWith(self, '<@'),
      overlaps: testWith(self, '&&'),
      adjacentTo: testWith(self, '-|-'),
      lower: () => sql`lower(${self})`.typed(element),
      upper: () => sql`upper(${self})`.typed(element),
    }),
  }) as RangeBuilder<T>;
}

const dayAfter = (day: string): string => new Date(Date.parse(day) + 86_400_000).toISOString().slice(0, -14);

/** A range of integers, which reads back as `[)`. @example int4range().serverDefault({ lower: 0, upper: 10 }) */
export function int4range(): RangeBuilder<number> {
  return range('int4range', integer(), (value) => value + 1);
}

/** A range of bigints, which reads back as `[)`. @example int8range().nullable() */
export function int8range(): RangeBuilder<bigint> {
  return range('int8range', bigint(), (value) => value + 1n);
}

/** A range of decimals. @example numrange().serverDefault({ lower: '0.5', upper: null }) */
export function numrange(): RangeBuilder<string> {
  return range('numrange', decimal());
}

/** A range of days, which reads back as `[)`. @example daterange().nullable() */
export function daterange(): RangeBuilder<string> {
  return range('daterange', orInfinity(date()), dayAfter);
}

/** A range of timestamps without a zone, which are taken to be in UTC. @example tsrange().nullable() */
export function tsrange(): RangeBuilder<Date | Infinite> {
  return range('tsrange', orInfinity(timestampWithoutZone()));
}

/** A range of instants. @example tstzrange().nullable() */
export function tstzrange(): RangeBuilder<Date | Infinite> {
  return range('tstzrange', orInfinity(timestamp()));
}
