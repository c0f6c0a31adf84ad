import type { DateUnit } from '@aludel/plugin-sql';
import type { Expression, NodeKinds, RenderRules, SqlWriter } from '@aludel/plugin-sql/extend';
import { inUtc } from './codecs.js';

const FORMATS: Partial<Record<DateUnit, string>> = {
  year: 'YYYY',
  quarter: 'Q',
  month: 'MM',
  week: 'IW',
  day: 'DD',
  hour: 'HH24',
  minute: 'MI',
};

const PARTS: Record<Exclude<NodeKinds['datePart']['part'], 'isoDow'>, string> = {
  year: 'YYYY',
  month: 'MM',
  day: 'DD',
  doy: 'DDD',
  hour: 'HH24',
  minute: 'MI',
  second: 'SS',
  microsecond: 'FF6',
};

/** A time of day is an interval here. */
function momentOf(operand: Expression, out: SqlWriter): string {
  const value = out.operand(operand);
  if (operand.type.name === 'time') return `(TIMESTAMP '2000-01-01 00:00:00' + ${value})`;
  return operand.type.name === 'date' ? value : inUtc(value);
}

const asTimestamp = (date: string): string => `CAST(${date} AS TIMESTAMP)`;

/** ADD_MONTHS would take the last day of a short month to the last of a long one. */
function monthsLater(value: string, months: string): string {
  const first = `ADD_MONTHS(TRUNC(${value}, 'MM'), ${months})`;
  return `LEAST(${first} + (EXTRACT(DAY FROM ${value}) - 1), LAST_DAY(${first}))`;
}

export const dateRules: RenderRules = {
  dateAdd({ operand, unit, amount }, out) {
    const [value, count] = [momentOf(operand, out), out.operand(amount)];
    if (operand.type.name === 'date') return unit === 'month' ? monthsLater(value, count) : `${value} + ${count}`;
    if (unit === 'month')
      return `${asTimestamp(monthsLater(value, count))} + (${value} - ${asTimestamp(`TRUNC(${value})`)})`;
    if (unit === 'day') return `${value} + NUMTODSINTERVAL(${count}, 'DAY')`;
    // The function takes no more than 2^31 of a unit, so whole days go apart.
    const seconds = unit === 'second' ? count : `${count} / 1000000`;
    return `${value} + NUMTODSINTERVAL(TRUNC(${seconds} / 86400), 'DAY') + NUMTODSINTERVAL(MOD(${seconds}, 86400), 'SECOND')`;
  },
  dateTrunc({ operand, unit }, out) {
    const value = momentOf(operand, out);
    const format = FORMATS[unit];
    if (format)
      return operand.type.name === 'date'
        ? `TRUNC(${value}, '${format}')`
        : asTimestamp(`TRUNC(${value}, '${format}')`);
    const seconds = `TRUNC(EXTRACT(SECOND FROM ${value}), ${unit === 'second' ? 0 : 3})`;
    return `${asTimestamp(`TRUNC(${value}, 'MI')`)} + NUMTODSINTERVAL(${seconds}, 'SECOND')`;
  },
  datePart({ operand, part }, out) {
    const value = momentOf(operand, out);
    // The format D depends on the session's territory.
    if (part === 'isoDow') return `TRUNC(${value}) - TRUNC(${value}, 'IW') + 1`;
    return `TO_NUMBER(TO_CHAR(${value}, '${PARTS[part]}'))`;
  },
  elapsed({ start, end }, out) {
    const interval = `(${momentOf(end, out)} - ${momentOf(start, out)})`;
    const [days, hours, minutes, seconds] = ['DAY', 'HOUR', 'MINUTE', 'SECOND'].map(
      (field) => `EXTRACT(${field} FROM ${interval})`,
    );
    return `TRUNC((((${days} * 24 + ${hours}) * 60 + ${minutes}) * 60 + ${seconds}) * 1000000)`;
  },
};
