import assert from 'node:assert/strict';
import {
  aggregateStrings,
  bigint,
  boolean,
  coalesce,
  count,
  cube,
  date,
  decimal,
  float,
  grouping,
  groupingSets,
  insert,
  integer,
  json,
  jsonAgg,
  param,
  rollup,
  select,
  sum,
  table,
  text,
  time,
  timestamp,
  uuid,
} from '@aludel/plugin-sql';
import type { Case } from '../../case.js';
import { lines, openShop, orders, people, rowsOf, valuesOf } from './fixture.js';

const { id, name, age, bossId } = people.c;
const { personId, total, paid } = orders.c;

const samples = table('samples', {
  id: integer().primaryKey().generated(false),
  words: text().nullable(),
  big: bigint().nullable(),
  ratio: float().nullable(),
  price: decimal(30, 4).nullable(),
  done: boolean().nullable(),
  token: uuid().nullable(),
  day: date().nullable(),
  clock: time().nullable(),
  at: timestamp({ mode: 'string' }).nullable(),
  data: json().nullable(),
});

export const reportCases: readonly Case[] = [
  {
    title: 'reports: distinctOn() keeps the first row of each group, in any order and at any depth',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const dearest = select({ id: orders.c.id, total }).distinctOn(personId);
      const expected = [
        { id: 2, total: '100.20' },
        { id: 3, total: '20.00' },
      ];
      assert.deepEqual(await rowsOf(db, dearest.orderBy(personId, total.desc())), expected);
      assert.deepEqual(await rowsOf(db, dearest.orderBy(total.desc())), expected);
      assert.deepEqual(await rowsOf(db, dearest.orderBy(total).limit(1).offset(1)), [{ id: 1, total: '9.10' }]);
      const cheapest = select(orders.c.id).orderBy(personId, total).distinctOn(personId);
      assert.deepEqual(await valuesOf(db, select(total).where(orders.c.id.in(cheapest)).orderBy(total)), [
        '-0.05',
        '9.10',
      ]);
      assert.deepEqual(await valuesOf(db, select(id).distinctOn(bossId).orderBy(id.desc())), [4, 3, 1]);
    },
  },
  {
    title: 'reports: rollup(), cube() and groupingSets() add the rows of each grouping',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const order = [grouping(personId), personId, grouping(paid), paid];
      const sums = select([personId, paid, sum(total), count(personId)]).orderBy(...order);
      const [details, subtotals] = [
        [
          [1, false, '100.20', 1],
          [1, true, '9.10', 1],
          [2, false, '-0.05', 1],
          [2, true, '20.00', 1],
        ],
        [
          [1, null, '109.30', 2],
          [2, null, '19.95', 2],
        ],
      ];
      const all = [null, null, '129.25', 4];
      const rolled = [...details.slice(0, 2), subtotals[0], ...details.slice(2), subtotals[1]];
      const byPaid = [
        [null, false, '100.15', 2],
        [null, true, '29.10', 2],
      ];
      assert.deepEqual(await rowsOf(db, sums.groupBy(rollup(personId, paid))), [...rolled, all]);
      assert.deepEqual(await rowsOf(db, sums.groupBy(personId, rollup(paid))), rolled);
      assert.deepEqual(await rowsOf(db, sums.groupBy(cube(personId, paid))), [...rolled, ...byPaid, all]);
      assert.deepEqual(await rowsOf(db, sums.groupBy(groupingSets([personId], [paid])).limit(3)), [
        ...subtotals,
        byPaid[0],
      ]);

      // A null of the data is told from that of a total, which is there also for no rows.
      const ages = select([coalesce(age, -1), grouping(age)]).groupBy(rollup(age));
      assert.deepEqual(await rowsOf(db, ages.having(age.isNull()).orderBy(grouping(age))), [
        [-1, 0],
        [-1, 1],
      ]);
      assert.deepEqual(await rowsOf(db, ages.where(id.lt(0))), [[-1, 1]]);
    },
  },
  {
    title: 'reports: aggregateStrings() joins texts in order, past nulls and at any length',
    needs: ['orderedAggregates'],
    async run(context) {
      const db = await openShop(context);
      const names = aggregateStrings(name, "'\\, ").orderBy(age.desc().nullsLast(), id.desc());
      assert.deepEqual(await valuesOf(db, select(names)), [['Ann', 'Émile', 'bob', 'Cy_100%'].join("'\\, ")]);
      const some = aggregateStrings(name, param('between')).filter(age.eq(25)).orderBy(id);
      assert.deepEqual(await valuesOf(db, select(some), { between: '+' }), ['bob+Émile']);
      assert.deepEqual(await valuesOf(db, select(names).where(id.lt(0))), [null]);
      const long = aggregateStrings(name, '-'.repeat(1000)).orderBy(id);
      assert.deepEqual(await valuesOf(db, select(long)), [['Ann', 'bob', 'Cy_100%', 'Émile'].join('-'.repeat(1000))]);
      if (!context.capabilities.distinctStrings) return;
      const { item } = lines.c;
      assert.deepEqual(await valuesOf(db, select(aggregateStrings(item, ';').distinct().orderBy(item))), ['ink;pen']);
    },
  },
  {
    title: 'reports: jsonAgg() gives the values that the columns give, in order',
    needs: ['orderedAggregates'],
    async run({ open }) {
      const db = await open({ tables: [samples] });
      const full = {
        id: 1,
        words: '"a"\\\n\u0001 é😀',
        big: 2n ** 63n - 1n,
        ratio: 0.1 + 0.2,
        price: '-12345678901234567890.1200',
        done: false,
        token: '00000000-0000-4000-8000-00000000000a',
        day: '1969-12-31',
        clock: '10:00:00.5',
        at: '1969-12-31T23:59:59.999999Z',
        data: { a: [1, null, 'x'] },
      };
      await db.execute(
        insert(samples).values([full, { id: 2 }, { id: 3, words: 'null', ratio: 1e-300, data: 'text' }]),
      );
      const rows = await rowsOf(db, select(samples).orderBy(samples.c.id.desc()));
      assert.deepEqual(await valuesOf(db, select(jsonAgg({ ...samples.c }).orderBy(samples.c.id.desc()))), [rows]);
      const words = jsonAgg(samples.c.words).orderBy(samples.c.id);
      assert.deepEqual(await valuesOf(db, select(words.filter(samples.c.id.gt(1)))), [[null, 'null']]);
      assert.deepEqual(await valuesOf(db, select(words).where(samples.c.id.lt(0))), [null]);
    },
  },
];
