// SQLite's own date functions stop at milliseconds, and carry 31 January plus a month into March.
import { AludelError } from '@aludel/kernel';
import { formatTimestamp, sqlTypes, standardCodecs, type RenderRules, type SqlWriter } from '@aludel/plugin-sql/extend';

const DAY = 86_400_000;
const MILLISECONDS: Record<string, number> = {
  day: DAY,
  hour: 3_600_000,
  minute: 60_000,
  second: 1000,
  millisecond: 1,
};
const MONTHS: Record<string, number> = { year: 12, quarter: 3, month: 1 };
const MICROSECONDS: Record<string, bigint> = { day: 86_400_000_000n, second: 1_000_000n, microsecond: 1n };

const readText = standardCodecs.timestamp(sqlTypes.timestampText).decode as (stored: string) => string;

interface Moment {
  readonly date: Date;
  /** After the date's milliseconds, from 0 to 999. */
  readonly microseconds: number;
}

/** A time of day is read as one of 1 January 1970. */
function read(stored: unknown, type?: unknown): Moment {
  const text = readText(type === 'time' ? `1970-01-01 ${String(stored)}` : String(stored));
  return { date: new Date(`${text.slice(0, -4)}Z`), microseconds: Number(text.slice(-4, -1)) };
}

function write({ date, microseconds }: Moment, type: unknown): string {
  const year = date.getUTCFullYear();
  if (!(year >= 1 && year <= 9999)) {
    throw new AludelError('INVALID_VALUE', 'A calculated date is not in the years 1 to 9999.');
  }
  const text = formatTimestamp(`${date.toISOString().slice(0, -1)}${String(microseconds).padStart(3, '0')}Z`);
  return type === 'date' ? text.slice(0, 10) : text;
}

const sinceEpoch = ({ date, microseconds }: Moment): bigint => BigInt(date.getTime()) * 1000n + BigInt(microseconds);
const isoDay = (date: Date): number => date.getUTCDay() || 7;

function plus(moment: Moment, unit: string, amount: bigint): Moment {
  if (unit === 'month') {
    const date = new Date(moment.date);
    date.setUTCMonth(date.getUTCMonth() + Number(amount));
    if (date.getUTCDate() !== moment.date.getUTCDate()) date.setUTCDate(0);
    return { ...moment, date };
  }
  const total = sinceEpoch(moment) + amount * (MICROSECONDS[unit] as bigint);
  const microseconds = ((total % 1000n) + 1000n) % 1000n;
  return { date: new Date(Number((total - microseconds) / 1000n)), microseconds: Number(microseconds) };
}

function startOf(unit: string, given: Date): Date {
  const length = MILLISECONDS[unit] ?? DAY;
  const date = new Date(Math.floor(given.getTime() / length) * length);
  const months = MONTHS[unit];
  if (months) date.setUTCMonth(date.getUTCMonth() - (date.getUTCMonth() % months), 1);
  if (unit === 'week') date.setUTCDate(date.getUTCDate() - isoDay(date) + 1);
  return date;
}

const PARTS = {
  year: ({ date }) => date.getUTCFullYear(),
  month: ({ date }) => date.getUTCMonth() + 1,
  day: ({ date }) => date.getUTCDate(),
  isoDow: ({ date }) => isoDay(date),
  doy: ({ date }) => Math.floor((date.getTime() - startOf('year', date).getTime()) / DAY) + 1,
  hour: ({ date }) => date.getUTCHours(),
  minute: ({ date }) => date.getUTCMinutes(),
  second: ({ date }) => date.getUTCSeconds(),
  microsecond: ({ date, microseconds }) => date.getUTCMilliseconds() * 1000 + microseconds,
} satisfies Record<string, (moment: Moment) => number>;

export const DATE_FUNCTIONS: Record<string, (value: unknown, ...rest: unknown[]) => unknown> = {
  aludel_date_add: (value, type, unit, amount) =>
    amount === null ? null : write(plus(read(value), String(unit), BigInt(amount as bigint)), type),
  aludel_date_trunc: (value, type, unit) =>
    write({ date: startOf(String(unit), read(value).date), microseconds: 0 }, type),
  aludel_date_part: (value, type, part) => BigInt(PARTS[part as keyof typeof PARTS](read(value, type))),
  aludel_elapsed: (start, end) => (end === null ? null : sinceEpoch(read(end)) - sinceEpoch(read(start))),
};

/** Other programs could not write to a table whose definition calls these functions. */
export function ownCall(name: string, args: readonly string[], out: SqlWriter): string {
  if (out.isInline) out.unsupported('date functions and regular expressions in DDL', 'Use fn() or the sql tag.');
  return `${name}(${args.join(', ')})`;
}

export const dateRules: RenderRules = {
  dateAdd: ({ operand, unit, amount }, out) =>
    ownCall('aludel_date_add', [out.value(operand), `'${operand.type.name}'`, `'${unit}'`, out.value(amount)], out),
  dateTrunc: ({ operand, unit }, out) =>
    ownCall('aludel_date_trunc', [out.value(operand), `'${operand.type.name}'`, `'${unit}'`], out),
  datePart: ({ operand, part }, out) =>
    ownCall('aludel_date_part', [out.value(operand), `'${operand.type.name}'`, `'${part}'`], out),
  elapsed: ({ start, end }, out) => ownCall('aludel_elapsed', [out.value(start), out.value(end)], out),
};
