// The type that reflection gives a column, where no portable one is exact. SQLite's names promise little, so the values decide.
import { builderOf, type ColumnDescription, type TypeReaderContext } from '@aludel/plugin-schema/extend';
import { bigint, blob, customType, date, integer, text, timestamp } from '@aludel/plugin-sql';
import { sqlTypes, type ColumnBuilder, type TypeCarrier } from '@aludel/plugin-sql/extend';
import { columnType } from '../ddl-types.js';
import { isZeroDate, TRUTHS } from '../spellings.js';
import { sampleOf, storageClassesOf } from './sample.js';
import {
  affinityOf,
  booleanAs,
  declaredAs,
  orZeroDate,
  timeAs,
  timestampAs,
  uuidAs,
  type SpellingOptions,
  type TimestampSpelling,
} from './spelt.js';

/** `wanted` is what the type gets if all the values have one spelling. */
type Chooser = (sample: readonly unknown[], wanted: SpellingOptions) => TypeCarrier | undefined;

/** The distinct items, the most frequent first. */
function byFrequency(items: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([item]) => item);
}

const isNumber = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint';
const textsIn = (sample: readonly unknown[]): string[] => sample.filter((value) => typeof value === 'string');

const clockPattern = (clock: string): string => 'HH:MM:SS.sssssssss'.slice(0, clock.length);

const OWN_CLOCK = /^\d\d:\d\d:\d\d(?:\.\d{0,5}[1-9])?$/;
const INSTANT = /^\d{4}-\d\d-\d\d(?:([T ])(\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)( ?(?:Z|[+-]\d\d(?::?\d\d)?))?)?$/;

/** An offset stays as it is, so that a pattern with one other than zero is not taken for uniform. */
function instantPattern(value: string): string | undefined {
  const [whole, separator = '', clock = '', zone = ''] = INSTANT.exec(value) ?? [];
  return whole && `YYYY-MM-DD${separator}${clockPattern(clock)}${zone}`;
}

const unitFor = (count: number): TimestampSpelling =>
  count < 1e11 ? 'seconds' : count < 1e14 ? 'milliseconds' : 'microseconds';

/** The last day of the year 9999 in seconds, which programs store for "never". */
const isNever = (count: number): boolean => count >= 253_402_128_000 && count < 253_402_300_800;

/** The unit in which the greater numbers are times of our age. A few strays do not decide for all the rest. */
function unitOf(counts: readonly number[]): TimestampSpelling {
  if (counts.every((count) => count > 1_721_425 && count < 5_373_485)) return 'julian';
  const sizes = counts
    .map(Math.abs)
    .filter((count) => count > 1 && !isNever(count))
    .sort((a, b) => b - a);
  return unitFor(sizes[Math.floor(sizes.length / 10)] ?? 0);
}

/** A day or a second in its calendar digits, such as 20240102, which is no count since 1970. */
const CALENDAR_DIGITS = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d[0-5]\d)?$/;

const chooseTimestamp: Chooser = (sample, wanted) => {
  const counts = sample.filter(isNumber).map(Number);
  const texts = textsIn(sample).filter((value) => INSTANT.test(value));
  const days = counts.filter((count) => count !== 0);
  if (days.length > 0 && days.every((count) => CALENDAR_DIGITS.test(String(count)))) {
    return days.every((count) => count < 2 ** 31) ? integer() : bigint();
  }
  if (counts.length > 0) {
    const unit = unitOf(counts);
    const isUniform = texts.length === 0 && unit !== 'julian' && counts.every(Number.isInteger);
    return timestampAs(unit, isUniform ? wanted : {});
  }
  if (texts.every((value) => value[10] === ' ' && OWN_CLOCK.test(value.slice(11)))) return undefined;
  const [usual = '', other] = byFrequency(texts.flatMap((value) => instantPattern(value) ?? []));
  const inUtc = usual.replace(/[+-]\d\d(:?)(\d\d)?$/, (_, colon, minutes) => `+00${minutes ? `${colon}00` : ''}`);
  // With more than six digits, two stored values can be one that is read.
  const isUniform = other === undefined && inUtc === usual && !usual.includes('sssssss');
  return timestampAs(inUtc as TimestampSpelling, isUniform ? wanted : {});
};

const CHOOSERS: Partial<Record<string, Chooser>> = {
  timestamp: chooseTimestamp,
  date(sample, wanted) {
    const hasTimes = sample.some((value) => isNumber(value) || INSTANT.exec(String(value))?.[2]);
    return hasTimes ? (chooseTimestamp(sample, wanted) ?? timestamp()) : undefined;
  },
  time(sample) {
    const clocks = textsIn(sample).filter((value) => /^\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?$/.test(value));
    if (clocks.every((value) => OWN_CLOCK.test(value))) return undefined;
    return timeAs(byFrequency(clocks.map(clockPattern))[0] as 'HH:MM');
  },
  boolean(sample) {
    const [word] = byFrequency(textsIn(sample).filter((value) => TRUTHS.flat().includes(value.toLowerCase())));
    const others = new Set(
      sample
        .filter(isNumber)
        .map(Number)
        .filter((number) => number !== 0),
    );
    if (word === undefined) {
      if ([...others].every((number) => number === 1)) return undefined;
      return others.size === 1 && others.has(-1) ? booleanAs(-1, 0) : integer();
    }
    const [yes = '', no = ''] = TRUTHS.find((words) => words.includes(word.toLowerCase())) ?? [];
    const inItsCase = (one: string): string => {
      if (word === word.toLowerCase()) return one;
      return word === word.toUpperCase() ? one.toUpperCase() : one.replace(/^./, (first) => first.toUpperCase());
    };
    return booleanAs(inItsCase(yes), inItsCase(no));
  },
  uuid(sample, wanted) {
    if (sample.length > 0 && sample.every((value) => value instanceof Uint8Array)) return blob();
    const texts = textsIn(sample);
    if (texts.every((value) => sqlTypes.uuid.check(value) && value === value.toLowerCase())) return undefined;
    if (!texts.every((value) => /^\{?[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}\}?$/i.test(value))) return text();
    const [usual = 'lower', other] = byFrequency(
      texts.flatMap((value) => [...(/[A-F]/.test(value) ? ['upper'] : []), ...(/[a-f]/.test(value) ? ['lower'] : [])]),
    );
    const [length, otherLength] = byFrequency(texts.map((value) => String(value.length)));
    const isUniform = !other && !otherLength && (length === '32' || length === '36');
    return uuidAs(`${usual}${length === '32' ? ' hex' : ''}` as 'upper', isUniform ? wanted : {});
  },
};

/** Whether a key or an index has the column, and so would be of no use to a comparison through a function. */
function isIndexed({ name }: ColumnDescription, { table }: TypeReaderContext): boolean {
  const keys = [table.primaryKey, ...table.uniques, ...table.foreignKeys];
  return (
    keys.some((key) => key?.columns.includes(name)) ||
    table.indexes.some(({ parts }) => parts.some(({ column }) => column === name))
  );
}

async function byValues(column: ColumnDescription, context: TypeReaderContext): Promise<TypeCarrier | undefined> {
  const { name } = column.type;
  const choose = CHOOSERS[name];
  if (!choose) return undefined;
  const sample = await sampleOf(column, context);
  const hasZero = (name === 'date' || name === 'timestamp') && sample.some(isZeroDate);
  const wanted = isIndexed(column, context) && !hasZero ? { uniform: true } : {};
  const chosen = choose(hasZero ? sample.filter((value) => !isZeroDate(value)) : sample, wanted);
  return hasZero ? orZeroDate(chosen ?? (name === 'date' ? date() : timestamp())) : chosen;
}

export async function readType(
  column: ColumnDescription,
  context: TypeReaderContext,
): Promise<TypeCarrier | undefined> {
  const { type } = column;
  if (type.name === 'native' || !type.sql) return undefined;
  if (type.name === 'blob') {
    // A BLOB column converts nothing, and bytes never equal a text.
    const classes = await storageClassesOf(column, context);
    if (classes.length === 1 && classes[0] === 'text') return declaredAs(type.sql, text());
    if (classes.some((one) => one !== 'blob')) return customType({ native: { sqlite: type.sql } });
  }
  const chosen = await byValues(column, context);
  const isRetyped = chosen !== undefined && chosen.spec.type.name !== type.name;
  if (!isRetyped && affinityOf(type.sql) === affinityOf(columnType(type))) return chosen;
  return declaredAs(
    type.sql,
    (chosen ?? builderOf({ ...type, caseInsensitive: false, collation: undefined }, 'sqlite')) as ColumnBuilder,
  );
}
