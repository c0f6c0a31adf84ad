import { AludelError } from '@aludel/kernel';
import { checkPlainOptions, defineType, type ColumnBuilder } from '@aludel/plugin-sql/extend';
import { DAY, formatInterval, HOUR, MINUTE, parseInterval, type Interval } from './interval-text.js';
import { precisionSql, sourceOf, unreadable } from './support.js';
import { isInfinite } from './temporal.js';

type TimeField = 'day' | 'hour' | 'minute' | 'second';

/** The options of {@link interval}. A value that is finer than they allow is refused. */
export interface IntervalOptions {
  /** The fields that it keeps, such as `day to second`. */
  readonly fields?: 'year' | 'month' | 'year to month' | TimeField | `${TimeField} to ${TimeField}` | undefined;
  /** The digits after the point of its seconds, from 0 to 6. */
  readonly precision?: number | undefined;
}

const FIELDS =
  /^(?:year|(?:year to )?month|day|(?:day to )?hour|(?:(?:day|hour) to )?minute|(?:(?:day|hour|minute) to )?second)$/;

function parsed(text: string): Interval {
  const found = parseInterval(text);
  if (found) return found;
  throw unreadable('a value that is no interval');
}

/** The server compares intervals by their length, with 30 days to a month and 24 hours to a day. */
function spanOf(text: string): unknown {
  if (isInfinite(text)) return text;
  const { months, days, microseconds } = parsed(text);
  return (months * 30n + days) * DAY + microseconds;
}

const respelt = (text: string): string => (isInfinite(text) ? text : formatInterval(parsed(text)));
const signed = (text: string): string => (isInfinite(text) ? text : formatInterval(parsed(text), { allSigns: true }));
const isInterval = (value: unknown): value is string =>
  isInfinite(value) || (typeof value === 'string' && parseInterval(value) !== undefined);

function fitsIn(
  { months, days, microseconds }: Interval,
  { fields = 'second', precision = 6 }: IntervalOptions,
): boolean {
  if (fields.endsWith('second')) return microseconds % 10n ** BigInt(6 - precision) === 0n;
  if (fields.endsWith('minute')) return microseconds % MINUTE === 0n;
  if (fields.endsWith('hour')) return microseconds % HOUR === 0n;
  return microseconds === 0n && (fields === 'day' || (days === 0n && (fields !== 'year' || months % 12n === 0n)));
}

/**
 * A length of time, as a string. It takes `'90 minutes'` and `'PT90M'`, and reads back as `'01:30:00'`.
 *
 * @example
 * interval().serverDefault('14 days');
 */
export function interval(options: IntervalOptions = {}): ColumnBuilder<string, never> {
  checkPlainOptions(options, ['fields', 'precision'], 'interval()');
  const { fields, precision } = options;
  if (fields !== undefined && !(FIELDS.test(fields) && (precision === undefined || fields.endsWith('second')))) {
    throw new AludelError(
      'INVALID_OPTION',
      '"fields" of interval() is one field or a span such as "day to second", and ends with second beside a precision.',
    );
  }
  const name = `interval${fields ? ` ${fields}` : ''}${precisionSql(precision, 'interval()')}`;
  return defineType<string>({
    name,
    expects: 'an interval written as "1 day 02:30:00", "90 minutes" or "PT90M"',
    check: isInterval,
    fits: (value) => isInfinite(value) || fitsIn(parsed(value), options),
    equals: (a, b) => a === b || respelt(a) === respelt(b),
    keyOf: spanOf,
    source: sourceOf('interval', options),
    dialects: {
      postgres: {
        sql: name,
        codec: (base) => ({
          ...base,
          encode: signed,
          decode: respelt,
          // A cast to fewer fields would cut a value short, and find rows that differ from it.
          bind: (placeholder) => `${placeholder}::interval`,
          packing: { type: 'interval' },
        }),
        readDefault: (literal) => (isInterval(literal) ? respelt(literal) : undefined),
      },
    },
  });
}
