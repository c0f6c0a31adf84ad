import assert from 'node:assert/strict';
import type { Database } from '@aludel/kernel';
import {
  count,
  date,
  dateAdd,
  dateDiff,
  dateSub,
  dateTrunc,
  extract,
  insert,
  integer,
  now,
  param,
  select,
  table,
  time,
  timestamp,
  update,
  type DateField,
  type DateUnit,
} from '@aludel/plugin-sql';
import type { Case, CaseContext } from '../../case.js';
import { difference, fieldsOf, LENGTHS, midnight, MONTHS, plusMonths, textOf, truncated } from './date-reference.js';
import { rowsOf, valuesOf } from './fixture.js';

const moments = table('moments', {
  id: integer().primaryKey().generated(false),
  at: timestamp({ mode: 'string' }).nullable(),
  other: timestamp({ mode: 'string' }).nullable(),
  day: date().nullable(),
  clock: time().nullable(),
  amount: integer().nullable(),
});
const { id, at, other, day, clock, amount } = moments.c;

const UNITS = [...Object.keys(MONTHS), ...Object.keys(LENGTHS)] as DateUnit[];
const DAY_UNITS = UNITS.slice(0, 5);
const FIELDS = Object.keys(fieldsOf(0n)) as DateField[];
const CLOCK_FIELDS = UNITS.slice(5);
const DAY_FIELDS = FIELDS.filter((field) => !CLOCK_FIELDS.includes(field as DateUnit));

const dayText = (instant: bigint): string => textOf(instant).slice(0, 10);
const each = <K extends string, T>(keys: readonly K[], make: (key: K) => T): Record<K, T> =>
  Object.fromEntries(keys.map((key) => [key, make(key)])) as Record<K, T>;

interface Sample {
  readonly instant: bigint;
  readonly near: bigint;
  readonly n: number;
}

/** Seeded, and crowded round the ends of months, years and days. */
function samples(years: readonly number[]): Sample[] {
  let state = 20_240_229;
  const below = (limit: number): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
  const pick = <T>(...choices: readonly T[]): T => choices[below(choices.length)] as T;
  const within = (year: number): bigint =>
    midnight(year, pick(0, 2, 12, below(12)), pick(-2, -1, 0, 0, 1, 2, 3, 4, below(28))) +
    pick(0n, 1n, LENGTHS.day - 1n, BigInt(below(86_400) * 1_000_000 + below(1_000_000)));
  return Array.from({ length: 240 }, () => {
    const year = pick(...years);
    const instant = within(year);
    const near = pick(within(year + below(40) - 20), plusMonths(instant, below(50) - 25) + BigInt(below(3) - 1));
    return { instant, near, n: pick(0, 1, -1, 12, below(61) - 30) };
  });
}

async function openMoments({ open, capabilities }: CaseContext): Promise<{ db: Database; all: Sample[] }> {
  const ancient = capabilities.calendarGap ? [] : [150, 1000, 1582];
  const all = samples([...ancient, 1700, 1900, 1904, 1969, 1970, 2000, 2020, 2021, 2024, 2026, 2038, 2100, 9900]);
  const db = await open({ tables: [moments] });
  const rows = all.map(({ instant, near, n }, index) => ({
    id: index,
    at: textOf(instant),
    other: textOf(near),
    day: dayText(instant),
    clock: textOf(instant).slice(11, -1),
    amount: n,
  }));
  await db.execute(insert(moments).values(rows));
  return { db, all };
}

function plus(instant: bigint, unit: DateUnit, n: number): bigint {
  if (unit === 'year' || unit === 'quarter' || unit === 'month') return plusMonths(instant, n * MONTHS[unit]);
  return instant + BigInt(n) * LENGTHS[unit];
}

export const dateCases: readonly Case[] = [
  {
    title: 'dates: arithmetic, truncation, fields and differences agree with a reference',
    needs: ['dateArithmetic'],
    async run(context) {
      const { db, all } = await openMoments(context);
      const check = async <K extends string>(
        keys: readonly K[],
        expression: (key: K) => Parameters<typeof count>[0] & object,
        expected: (key: K, sample: Sample) => unknown,
      ): Promise<void> => {
        const rows = await rowsOf(
          db,
          select(each<string, ReturnType<typeof expression>>(keys, expression as never)).orderBy(id),
        );
        assert.equal(rows.length, all.length);
        for (const [index, sample] of all.entries()) {
          const given = { given: [textOf(sample.instant), textOf(sample.near), sample.n] };
          assert.deepEqual({ ...given, ...rows[index] }, { ...given, ...each(keys, (key) => expected(key, sample)) });
        }
      };
      const dayOf = ({ instant }: Sample): bigint => truncated('day', instant);
      await check(
        UNITS,
        (unit) => dateAdd(at, { [`${unit}s`]: amount } as {}),
        (unit, one) => textOf(plus(one.instant, unit, one.n)),
      );
      await check(
        UNITS,
        (unit) => dateSub(at, { [`${unit}s`]: 13 } as {}),
        (unit, one) => textOf(plus(one.instant, unit, -13)),
      );
      await check(
        DAY_UNITS,
        (unit) => dateSub(day, { [`${unit}s`]: amount } as {}),
        (unit, one) => dayText(plus(one.instant, unit, -one.n)),
      );
      await check(
        ['mixed'],
        () => dateAdd(at, { microseconds: 1e15 + 1, seconds: -3e9, days: 1, months: 1, years: 1 }),
        (_, one) => textOf(plusMonths(one.instant, 13) + LENGTHS.day - 2n * 10n ** 15n + 1n),
      );
      await check(
        UNITS,
        (unit) => dateTrunc(unit, at),
        (unit, one) => textOf(truncated(unit, one.instant)),
      );
      await check(
        DAY_UNITS,
        (unit) => dateTrunc(unit, day),
        (unit, one) => dayText(truncated(unit, one.instant)),
      );
      await check(
        FIELDS,
        (field) => extract(field, at),
        (field, one) => fieldsOf(one.instant)[field],
      );
      await check(
        DAY_FIELDS,
        (field) => extract(field, day),
        (field, one) => fieldsOf(dayOf(one))[field],
      );
      await check(
        CLOCK_FIELDS,
        (field) => extract(field, clock),
        (field, one) => fieldsOf(one.instant)[field],
      );
      await check(
        UNITS,
        (unit) => dateDiff(unit, at, other),
        (unit, one) => difference(unit, one.instant, one.near),
      );
      await check(
        DAY_UNITS,
        (unit) => dateDiff(unit, day, other),
        (unit, one) => difference(unit, dayOf(one), one.near),
      );
    },
  },
  {
    title: 'dates: calculated ones are compared, grouped and stored, and null gives null',
    needs: ['dateArithmetic'],
    async run({ open }) {
      const db = await open({ tables: [moments] });
      await db.execute(
        insert(moments).values([
          { id: 1, at: '2024-01-31T10:00:00.5Z', day: '2024-01-31', amount: null },
          { id: 2, at: '2024-01-02T00:00:00Z', day: '2024-01-02', amount: 2 },
          { id: 3, at: null, day: null, amount: 1 },
        ]),
      );
      const later = dateAdd(at, { months: param('months') });
      assert.deepEqual(await valuesOf(db, select(id).where(later.eq('2024-02-29T10:00:00.500Z')), { months: 1 }), [1]);
      assert.deepEqual(await valuesOf(db, select(dateAdd(day, { days: amount })).orderBy(id)), [
        null,
        '2024-01-04',
        null,
      ]);
      const nulls = select([extract('week', at), dateTrunc('day', at), dateDiff('month', at, now())]).where(id.eq(3));
      assert.deepEqual(await rowsOf(db, nulls), [[null, null, null]]);
      const month = dateTrunc('month', day);
      const counts = select({ month, n: count() })
        .where(at.lt(dateSub(now(), { days: 1 }) as never))
        .groupBy(month);
      assert.deepEqual(await rowsOf(db, counts), [{ month: '2024-01-01', n: 2 }]);
      await db.execute(update(moments).set({ other: dateAdd(at, { hours: 14 }), day: dateAdd(day, { years: 1 }) }));
      assert.deepEqual(await rowsOf(db, select([other, day]).where(id.eq(1))), [
        ['2024-02-01T00:00:00.500000Z', '2025-01-31'],
      ]);
    },
  },
];
