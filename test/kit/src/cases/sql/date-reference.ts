// What the date functions must give, worked out on whole numbers. An instant is its microseconds since 1970.
import type { DateField, DateUnit } from '@aludel/plugin-sql';

const DAY = 86_400_000_000n;
export const LENGTHS = {
  week: 7n * DAY,
  day: DAY,
  hour: 3_600_000_000n,
  minute: 60_000_000n,
  second: 1_000_000n,
  millisecond: 1000n,
  microsecond: 1n,
};
export const MONTHS = { year: 12, quarter: 3, month: 1 };

const rest = (value: bigint, length: bigint): bigint => ((value % length) + length) % length;
const dateOf = (instant: bigint): Date => new Date(Number((instant - rest(instant, 1000n)) / 1000n));

/** The month counts from 0, and may lie outside the year. */
export function midnight(year: number, month: number, day: number): bigint {
  return BigInt(new Date(0).setUTCFullYear(year, month, day)) * 1000n;
}

export function textOf(instant: bigint): string {
  return `${dateOf(instant).toISOString().slice(0, -1)}${String(rest(instant, 1000n)).padStart(3, '0')}Z`;
}

export function plusMonths(instant: bigint, months: number): bigint {
  const date = dateOf(instant);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
  const [wanted, last] = [midnight(year, month, date.getUTCDate()), midnight(year, month + 1, 0)];
  return (wanted < last ? wanted : last) + rest(instant, DAY);
}

export function truncated(unit: DateUnit, instant: bigint): bigint {
  const date = dateOf(instant);
  if (unit === 'year' || unit === 'quarter' || unit === 'month') {
    return midnight(date.getUTCFullYear(), Math.floor(date.getUTCMonth() / MONTHS[unit]) * MONTHS[unit], 1);
  }
  // 5 January 1970 was a Monday.
  return instant - rest(instant - 4n * DAY, LENGTHS[unit]);
}

export function fieldsOf(instant: bigint): Record<DateField, number> {
  const date = dateOf(instant);
  const year = date.getUTCFullYear();
  // The first week of a year is the one that has 4 January.
  const firstMonday = (of: number): bigint => truncated('week', midnight(of, 0, 4));
  const isoYear = [year + 1, year].find((one) => firstMonday(one) <= instant) ?? year - 1;
  return {
    year,
    isoYear,
    quarter: Math.floor(date.getUTCMonth() / 3) + 1,
    month: date.getUTCMonth() + 1,
    week: Number((instant - firstMonday(isoYear)) / LENGTHS.week) + 1,
    day: date.getUTCDate(),
    dow: date.getUTCDay(),
    isoDow: date.getUTCDay() || 7,
    doy: Number((instant - midnight(year, 0, 1)) / DAY) + 1,
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    millisecond: date.getUTCMilliseconds(),
    microsecond: Number(rest(instant, LENGTHS.second)),
    epoch: Math.floor(date.getTime() / 1000),
  };
}

export function difference(unit: DateUnit, start: bigint, end: bigint): number {
  if (unit !== 'year' && unit !== 'quarter' && unit !== 'month') return Number((end - start) / LENGTHS[unit]);
  if (end < start) return 0 - difference(unit, end, start);
  const [from, to] = [fieldsOf(start), fieldsOf(end)];
  const isShort = textOf(end).slice(8) < textOf(start).slice(8);
  return Math.floor(((to.year - from.year) * 12 + to.month - from.month - Number(isShort)) / MONTHS[unit]);
}
