import { time, timestamp } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  formatTimestamp,
  withSpecialDates,
  type ColumnBuilder,
  type TypeCarrier,
} from '@aludel/plugin-sql/extend';
import { MODULE, nativeType, wholeBetween } from './support.js';

/** Makes a timestamp type with so many digits after the point of its seconds, 0 if left out. A finer value is refused. */
export interface MomentType {
  (precision?: number, options?: { readonly mode?: 'date' }): ColumnBuilder<Date, never>;
  (precision: number, options: { readonly mode: 'string' }): ColumnBuilder<string, never>;
}

const fractionOf = (text: string): string => /\.(\d*?)0*$/.exec(text)?.[1] ?? '';

function sizedSql(type: string, precision: number, owner: string): string {
  return wholeBetween(precision, 0, 6, `The precision of ${owner}()`) === 0 ? type : `${type}(${precision})`;
}

function momentType(name: string, type: string): MomentType {
  return (precision?: number, options?: { readonly mode?: string }) => {
    checkPlainOptions(options ?? {}, ['mode'], `${name}()`);
    const digits = precision ?? 0;
    return nativeType<Date | string>({
      call: options ? [name, digits, options] : [name, precision],
      sql: sizedSql(type, digits, name),
      base: timestamp(options as { mode: 'string' }),
      fits: (value) => fractionOf(formatTimestamp(value)).length <= digits,
    }) as never;
  };
}

/** DATETIME(precision), which is taken to hold UTC. `timestamp()` is DATETIME(6). @example datetime(3) */
export const datetime: MomentType = momentType('datetime', 'datetime');

/** TIMESTAMP(precision): an instant from 1970 to 2038. @example mysqlTimestamp().serverDefault(now()) */
export const mysqlTimestamp: MomentType = momentType('mysqlTimestamp', 'timestamp');

const DURATION = /^-?(?:[1-7]?\d\d|8[0-2]\d|83[0-8]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?$/;

function durationText(raw: unknown): string {
  const [clock = ''] = String(raw).split('.');
  const fraction = fractionOf(String(raw));
  const text = (/:.*:/.test(clock) ? clock : `${clock}:00`) + (fraction && `.${fraction}`);
  return text === '-00:00:00' ? '00:00:00' : text;
}

/** TIME(precision), which is also a length of time: from `'-838:59:59'` to `'838:59:59'`. @example mysqlTime(3) */
export function mysqlTime(precision?: number): ColumnBuilder<string, never> {
  return nativeType<string>({
    call: ['mysqlTime', precision],
    sql: sizedSql('time', precision ?? 0, 'mysqlTime'),
    base: time(),
    expects: 'a time written HH:MM:SS, from -838:59:59 to 838:59:59',
    check: (value) => typeof value === 'string' && DURATION.test(value),
    fits: (value) => fractionOf(value).length <= (precision ?? 0),
    keyOf: durationText,
    codec: (base) => ({ ...base, encode: durationText, decode: durationText }),
    readDefault: (literal) => (literal && DURATION.test(literal) ? durationText(literal) : undefined),
  });
}

/** A date whose month or day is zero, as the server writes it: `'0000-00-00 00:00:00'`, or `'1999-00-00'`. */
export type ZeroDate = `${string}-00${string}`;

export const isZeroDate = (value: unknown): value is ZeroDate =>
  typeof value === 'string' && /^\d{4}-(?:00-\d\d|\d\d-00)(?: \d\d:\d\d:\d\d(?:\.\d{1,6})?)?$/.test(value);

/**
 * A date or timestamp type that also has the dates with a zero in them, as strings.
 *
 * @example
 * orZeroDate(datetime()).serverDefault('0000-00-00 00:00:00');
 */
export function orZeroDate<T>(type: TypeCarrier<T>): ColumnBuilder<T | ZeroDate, never> {
  return withSpecialDates(type, {
    dialect: 'mysql',
    isSpecial: isZeroDate,
    expects: 'a zero date such as "0000-00-00"',
    source: { module: MODULE, name: 'orZeroDate' },
  });
}
