import type { DateUnit } from '@aludel/plugin-sql';
import type { NodeKinds, RenderRules } from '@aludel/plugin-sql/extend';

const dayOf = (value: string): string => `CAST(${value} AS DATE)`;
const monthOf = (value: string): string => `${dayOf(value)} - INTERVAL (DAYOFMONTH(${value}) - 1) DAY`;
const cutTo = (format: string) => (value: string) => `DATE_FORMAT(${value}, '%Y-%m-%d ${format}')`;

const STARTS: Record<DateUnit, (value: string) => string> = {
  year: (value) => `${dayOf(value)} - INTERVAL (DAYOFYEAR(${value}) - 1) DAY`,
  quarter: (value) => `${monthOf(value)} - INTERVAL ((MONTH(${value}) - 1) % 3) MONTH`,
  month: monthOf,
  week: (value) => `${dayOf(value)} - INTERVAL WEEKDAY(${value}) DAY`,
  day: dayOf,
  hour: cutTo('%H:00:00'),
  minute: cutTo('%H:%i:00'),
  second: cutTo('%H:%i:%s'),
  millisecond: (value) => `${value} - INTERVAL (MICROSECOND(${value}) % 1000) MICROSECOND`,
  microsecond: String,
};

const FUNCTIONS: Partial<Record<NodeKinds['datePart']['part'], string>> = { day: 'DAYOFMONTH', doy: 'DAYOFYEAR' };

const typed = (sql: string, { name }: { name: string }): string =>
  `CAST(${sql} AS ${name === 'date' ? 'DATE' : 'DATETIME(6)'})`;

export const dateRules: RenderRules = {
  dateAdd: ({ operand, unit, amount, type }, out) =>
    typed(`${out.operand(operand)} + INTERVAL (${out.value(amount)}) ${unit.toUpperCase()}`, type),
  dateTrunc: ({ operand, unit, type }, out) => typed(STARTS[unit](out.operand(operand)), type),
  // MySQL's YEAR() is unsigned, so a difference of two could not be negative.
  datePart: ({ operand, part }, out) =>
    part === 'isoDow'
      ? `WEEKDAY(${out.value(operand)}) + 1`
      : `CAST(${FUNCTIONS[part] ?? part.toUpperCase()}(${out.value(operand)}) AS SIGNED)`,
  elapsed: ({ start, end }, out) => `TIMESTAMPDIFF(MICROSECOND, ${out.value(start)}, ${out.value(end)})`,
};
