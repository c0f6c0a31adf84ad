import type { DateUnit } from '@aludel/plugin-sql';
import type { Expression, RenderRules, SqlWriter } from '@aludel/plugin-sql/extend';

/** A Monday, and the start of a year. DATETRUNC came only with SQL Server 2022. */
const FIRST_DAY = "CAST('00010101' AS DATE)";

const PER_DAY = { second: 86_400, microsecond: 86_400_000_000 };

/** A column may be a DATETIMEOFFSET, whose parts are those of its own zone, or a DATETIME, which has no microseconds. */
function momentOf(operand: Expression, out: SqlWriter): string {
  if (operand.type.name !== 'timestamp' || ['dateAdd', 'dateTrunc'].includes(operand.kind)) return out.operand(operand);
  return `CAST(SWITCHOFFSET(CAST(${out.value(operand)} AS DATETIMEOFFSET(7)), 0) AS DATETIME2(7))`;
}

const plus = (unit: string, count: string, value: string): string =>
  `DATEADD(${unit}, CAST(${count} AS INT), ${value})`;

/** DATEADD takes an amount of 32 bits, so whole days and seconds go apart. */
function later(value: string, unit: keyof typeof PER_DAY, amount: string): string {
  const count = `CAST(${amount} AS BIGINT)`;
  const perDay = `CAST(${PER_DAY[unit]} AS BIGINT)`;
  const days = plus('day', `${count} / ${perDay}`, value);
  if (unit === 'second') return plus('second', `${count} % ${perDay}`, days);
  return plus('microsecond', `${count} % 1000000`, plus('second', `${count} % ${perDay} / 1000000`, days));
}

/** DATEPART(weekday) and DATEDIFF(week) depend on settings, or count from Sunday. */
const daysSinceMonday = (value: string): string => `DATEDIFF(day, ${FIRST_DAY}, ${value}) % 7`;

function startOfDay(unit: DateUnit, value: string): string {
  if (unit === 'week') return `DATEADD(day, -(${daysSinceMonday(value)}), CAST(${value} AS DATE))`;
  if (!['year', 'quarter', 'month'].includes(unit)) return `CAST(${value} AS DATE)`;
  return `DATEADD(${unit}, DATEDIFF(${unit}, ${FIRST_DAY}, ${value}), ${FIRST_DAY})`;
}

export const dateRules: RenderRules = {
  dateAdd({ operand, unit, amount }, out) {
    const [value, count] = [momentOf(operand, out), out.value(amount)];
    return unit === 'month' || unit === 'day' ? plus(unit, count, value) : later(value, unit, count);
  },
  dateTrunc({ operand, unit }, out) {
    const value = momentOf(operand, out);
    if (operand.type.name === 'date') return startOfDay(unit, value);
    const midnight = `CAST(${startOfDay(unit, value)} AS DATETIME2(6))`;
    const isOfClock = ['hour', 'minute', 'second', 'millisecond'].includes(unit);
    return isOfClock ? `DATEADD(${unit}, DATEDIFF(${unit}, ${midnight}, ${value}), ${midnight})` : midnight;
  },
  datePart({ operand, part }, out) {
    const value = momentOf(operand, out);
    return part === 'isoDow'
      ? `${daysSinceMonday(value)} + 1`
      : `DATEPART(${part === 'doy' ? 'dayofyear' : part}, ${value})`;
  },
  elapsed: ({ start, end }, out) => `DATEDIFF_BIG(microsecond, ${momentOf(start, out)}, ${momentOf(end, out)})`,
};
