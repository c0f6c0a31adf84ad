// Arithmetic on dates and timestamps, and their parts. All of it is in UTC, by the Gregorian calendar.
import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { checkArity } from '../arity.js';
import { isNodeLike } from '../nodes/node.js';
import { sqlTypes } from '../types/built-in.js';
import { isUntyped } from '../types/definition.js';
import { isInteger } from '../types/sql-type.js';
import { calculate } from './arithmetic.js';
import { toOperand } from './coerce.js';
import { defineExpression } from './define.js';
import type { Expression } from './expression.js';
import { wrongType } from './operators.js';
import type { ExpressionLike, NullIn, Operand, SourceOf, Untyped, ValueOf } from './typing.js';

const DAY_UNITS = ['year', 'quarter', 'month', 'week', 'day'] as const;
const CLOCK_UNITS = ['hour', 'minute', 'second', 'millisecond', 'microsecond'] as const;
const UNITS = [...DAY_UNITS, ...CLOCK_UNITS];
const FIELDS = [...UNITS, 'isoYear', 'dow', 'isoDow', 'doy', 'epoch'] as const;

/** A length of time. A week starts on Monday. */
export type DateUnit = (typeof DAY_UNITS | typeof CLOCK_UNITS)[number];

/** What `extract()` can give. */
export type DateField = (typeof FIELDS)[number];

/** So many of each unit: whole numbers, which may be negative, or expressions of them. */
export type Duration = { readonly [Unit in DateUnit as `${Unit}s`]?: Operand<number> };

/** The units that a dialect adds. The others are multiples of these. */
type Step = 'month' | 'day' | 'second' | 'microsecond';

/** The fields that a dialect extracts. The others are worked out from these. */
type Part = 'year' | 'month' | 'day' | 'isoDow' | 'doy' | 'hour' | 'minute' | 'second' | 'microsecond';

export const dateAddNode = defineExpression<{ operand: Expression; unit: Step; amount: Expression }>('dateAdd', {
  operand: 'node',
  unit: 'data',
  amount: 'node',
});
export const dateTruncNode = defineExpression<{ operand: Expression; unit: DateUnit }>('dateTrunc', {
  operand: 'node',
  unit: 'data',
});
export const extractNode = defineExpression<{ operand: Expression; field: DateField }>('extract', {
  operand: 'node',
  field: 'data',
});
export const dateDiffNode = defineExpression<{ unit: DateUnit; start: Expression; end: Expression }>('dateDiff', {
  unit: 'data',
  start: 'node',
  end: 'node',
});
export const datePartNode = defineExpression<{ operand: Expression; part: Part }>('datePart', {
  operand: 'node',
  part: 'data',
});
export const elapsedNode = defineExpression<{ start: Expression; end: Expression }>('elapsed', {
  start: 'node',
  end: 'node',
});

/** Each unit in steps, from the largest down, which is the order in which they are added. */
export const STEPS: Record<DateUnit, readonly [step: Step, count: number]> = {
  year: ['month', 12],
  quarter: ['month', 3],
  month: ['month', 1],
  week: ['day', 7],
  day: ['day', 1],
  hour: ['second', 3600],
  minute: ['second', 60],
  second: ['second', 1],
  millisecond: ['microsecond', 1000],
  microsecond: ['microsecond', 1],
};

const isOfClock = (unit: string): boolean => CLOCK_UNITS.some((one) => one === unit);

/** Raw SQL and parameters without a type are taken for timestamps. */
function toMoment(value: unknown, allowed: readonly string[] = ['date', 'timestamp']): Expression {
  const operand = toOperand(value, isNodeLike(value) ? { type: sqlTypes.timestamp } : undefined);
  if (isUntyped(operand.type) && isNodeLike(value)) {
    throwUnlessRaw(operand);
    return operand.with({ type: sqlTypes.timestamp });
  }
  if (allowed.includes(operand.type.name)) return operand;
  throw wrongType(operand, `is not a ${allowed.join(' or a ')}. Use cast()`);
}

function throwUnlessRaw(operand: Expression): void {
  if (operand.kind !== 'raw' && operand.kind !== 'call') throw wrongType(operand, 'has no type. Use cast()');
}

function checkUnit(unit: string, known: readonly string[], owner: string): void {
  if (!known.includes(unit)) throw invalidArgument(`${owner} takes first one of: ${known.join(', ')}.`);
}

function checkHasClock(operand: Expression, unit: string): void {
  if (operand.type.name !== 'date' || !isOfClock(unit)) return;
  throw wrongType(operand, `is a date, which has no ${unit}s. Cast it to timestamp() first`);
}

function scaled(given: unknown, factor: number, name: string): Expression {
  if (!isNodeLike(given)) {
    const total = typeof given === 'number' && Number.isInteger(given) ? given * factor + 0 : NaN;
    if (Number.isSafeInteger(total)) return toOperand(total, { type: sqlTypes.wideInteger });
    throw invalidArgument(`"${name}" of a duration must be a whole number, or an expression of one.`);
  }
  const amount = toOperand(given, { type: sqlTypes.wideInteger });
  if (!isInteger(amount.type)) throw wrongType(amount, `is no whole number of ${name}. Cast it to integer()`);
  return factor === 1 ? amount : calculate('*', amount, toOperand(factor, { type: sqlTypes.wideInteger }));
}

function shifted(value: unknown, duration: Duration, sign: 1 | -1): Expression {
  const names = UNITS.map((unit) => `${unit}s`);
  checkPlainOptions(duration, names, 'a duration');
  let operand = toMoment(value);
  const amounts = new Map<Step, Expression>();
  for (const unit of UNITS.filter((one) => `${one}s` in duration)) {
    checkHasClock(operand, unit);
    const [step, count] = STEPS[unit];
    const amount = scaled(duration[`${unit}s`], sign * count, `${unit}s`);
    const earlier = amounts.get(step);
    amounts.set(step, earlier ? calculate('+', earlier, amount) : amount);
  }
  for (const [unit, amount] of amounts) operand = dateAddNode({ operand, unit, amount, type: operand.type });
  return operand;
}

type Moment = ExpressionLike | Untyped | Date;
type MomentOf<E> = E extends Untyped ? Date | null : ValueOf<E>;
type Shifted<E, D> = Expression<MomentOf<E> | NullIn<ValueOf<D[keyof D]>>, SourceOf<E | D[keyof D]>>;
type Count<E> = Expression<number | NullIn<MomentOf<E>>, SourceOf<E>>;
type Only<D> = D & { readonly [Key in Exclude<keyof D, keyof Duration>]: never };

/**
 * A date or a timestamp, so much later. Months are added first, and a day that the new month lacks becomes its last.
 *
 * @example
 * dateAdd(loans.c.start, { months: 1, days: loans.c.grace });
 */
export function dateAdd<E extends Moment, D extends Duration>(value: E, duration: Only<D>): Shifted<E, D> {
  checkArity(arguments, 2, 'dateAdd()', 'Put all the units in one object.');
  return shifted(value, duration, 1) as never;
}

/** As `dateAdd()`, but earlier. @example posts.c.at.gt(dateSub(now(), { days: 7 })) */
export function dateSub<E extends Moment, D extends Duration>(value: E, duration: Only<D>): Shifted<E, D> {
  checkArity(arguments, 2, 'dateSub()', 'Put all the units in one object.');
  return shifted(value, duration, -1) as never;
}

/** The start of the unit that a date or a timestamp lies in, in UTC. @example dateTrunc('month', orders.c.placedAt) */
export function dateTrunc<E extends Moment>(unit: DateUnit, value: E): Expression<MomentOf<E>, SourceOf<E>> {
  checkArity(arguments, 2, 'dateTrunc()', 'It works in UTC.');
  checkUnit(unit, UNITS, 'dateTrunc()');
  const operand = toMoment(value);
  checkHasClock(operand, unit);
  return (unit === 'microsecond' ? operand : dateTruncNode({ operand, unit, type: operand.type })) as never;
}

/** A field of a date, a time or a timestamp, as a whole number, in UTC. @example extract('year', orders.c.placedAt) */
export function extract<E extends Moment>(field: DateField, value: E): Count<E> {
  checkArity(arguments, 2, 'extract()', 'It works in UTC.');
  checkUnit(field, FIELDS, 'extract()');
  const operand = toMoment(value, isOfClock(field) ? ['time', 'timestamp'] : undefined);
  return extractNode({ operand, field, type: sqlTypes.wideInteger }) as never;
}

/** How many whole units pass from `start` to `end`; negative if that is earlier. @example dateDiff('year', users.c.born, now()) */
export function dateDiff<A extends Moment, B extends Moment>(unit: DateUnit, start: A, end: B): Count<A | B> {
  checkArity(arguments, 3, 'dateDiff()');
  checkUnit(unit, UNITS, 'dateDiff()');
  return dateDiffNode({ unit, start: toMoment(start), end: toMoment(end), type: sqlTypes.wideInteger }) as never;
}
