// What follows from the four things that a dialect does with dates: dateAdd, dateTrunc, datePart and elapsed.
import { calculate } from '../expressions/arithmetic.js';
import { dateAddNode, datePartNode, dateTruncNode, elapsedNode, STEPS, type DateUnit } from '../expressions/dates.js';
import type { Expression } from '../expressions/expression.js';
import { arithmeticNode, castNode } from '../expressions/kinds.js';
import { sqlTypes } from '../types/built-in.js';
import { verbatim, type NodeKinds, type RenderRules } from './rules.js';
import type { SqlWriter } from './writer.js';

const MICROSECONDS = { day: 86_400_000_000, second: 1_000_000, microsecond: 1 };

const constant = (value: number): Expression => verbatim(String(value), sqlTypes.wideInteger);

const partOf = (operand: Expression, part: NodeKinds['datePart']['part']): Expression =>
  datePartNode({ operand, part, type: sqlTypes.wideInteger });

const startOf = (unit: DateUnit, operand: Expression): Expression =>
  dateTruncNode({ operand, unit, type: operand.type });

/** Drops the fraction, as a division of bigints does. */
function divided(left: Expression, divisor: number): Expression {
  if (divisor === 1) return left;
  return arithmeticNode({ operator: '/', left, right: constant(divisor), type: sqlTypes.bigint });
}

function elapsed(start: Expression, end: Expression): Expression {
  const instant = (operand: Expression): Expression =>
    operand.type.name === 'date' ? castNode({ operand, type: sqlTypes.timestamp }) : operand;
  return elapsedNode({ start: instant(start), end: instant(end), type: sqlTypes.bigint });
}

/** A week belongs to the year of its Thursday. */
function thursdayOf(operand: Expression): Expression {
  return dateAddNode({ operand: startOf('week', operand), unit: 'day', amount: constant(3), type: operand.type });
}

function fieldOf({ operand, field }: NodeKinds['extract'], out: SqlWriter): Expression {
  switch (field) {
    case 'quarter':
      return divided(calculate('+', partOf(operand, 'month'), constant(2)), 3);
    case 'week':
      return divided(calculate('+', partOf(thursdayOf(operand), 'doy'), constant(6)), 7);
    case 'isoYear':
      return partOf(thursdayOf(operand), 'year');
    case 'dow':
      return calculate('%', partOf(operand, 'isoDow'), constant(7));
    case 'millisecond':
      return divided(partOf(operand, 'microsecond'), 1000);
    case 'epoch': {
      const first = verbatim(out.literal('1970-01-01', sqlTypes.date), sqlTypes.date);
      const second = operand.type.name === 'date' ? operand : startOf('second', operand);
      return divided(elapsed(first, second), MICROSECONDS.second);
    }
    default:
      return partOf(operand, field);
  }
}

/** The last month counts once the day of the month and the time of day are reached again. */
function monthsBetween(start: Expression, end: Expression, out: SqlWriter): Expression {
  const numberOf = (one: Expression): string =>
    `(${out.operand(partOf(one, 'year'))} * 12 + ${out.operand(partOf(one, 'month'))})`;
  const intoMonth = (one: Expression): string => out.operand(elapsed(startOf('month', one), one));
  const [months, from, to] = [`(${numberOf(end)} - ${numberOf(start)})`, intoMonth(start), intoMonth(end)];
  const unfinished = `CASE WHEN ${months} > 0 AND ${to} < ${from} THEN 1 WHEN ${months} < 0 AND ${to} > ${from} THEN -1 ELSE 0 END`;
  return verbatim(`(${months} - ${unfinished})`, sqlTypes.bigint);
}

function checkSupported(name: string, out: SqlWriter): void {
  if (!out.capabilities.dateArithmetic) out.unsupported(name, "Call the database's own function with fn().");
}

export const dateRules: RenderRules = {
  dateAdd: (_, out) => out.unsupported('dateAdd() and dateSub()', "Call the database's own function with fn()."),
  dateTrunc: (_, out) => out.unsupported('dateTrunc()', "Call the database's own function with fn()."),
  extract(node, out) {
    checkSupported('extract()', out);
    return out.value(fieldOf(node, out));
  },
  dateDiff({ unit, start, end }, out) {
    checkSupported('dateDiff()', out);
    const [step, count] = STEPS[unit];
    if (step === 'month') return out.value(divided(monthsBetween(start, end, out), count));
    return out.value(divided(elapsed(start, end), MICROSECONDS[step] * count));
  },
};
