// Reading stored timestamps. The usual form is read digit by digit, so `Date` is the reference.
import { sqlTypes, standardCodecs } from '@aludel/plugin-sql/extend';
import { core, integer, select, sql, table, timestamp } from '@aludel/preset-core';
import test from 'ava';
import fc from 'fast-check';
import { testEachDialect } from '../support/dialects.js';

const { decode } = standardCodecs.timestamp(sqlTypes.timestamp);
const [min, max] = [new Date('0001-01-01T00:00:00.000Z'), new Date('9999-12-31T23:59:59.999Z')];

test('a stored timestamp reads as its instant, with any length of fraction and with or without an offset', (t) => {
  const stored = fc.tuple(
    fc.date({ min, max, noInvalidDate: true }),
    fc.stringMatching(/^(\.\d{1,9})?$/),
    fc.constantFrom(' ', 'T'),
    fc.constantFrom('', '+00', 'Z', '+00:00'),
  );
  for (const [date, fraction, separator, offset] of fc.sample(stored, { seed: 3, numRuns: 5000 })) {
    const seconds = date.toISOString().slice(0, 19);
    const text = seconds.replace('T', separator) + fraction + offset;
    t.is(decode(text).toISOString(), `${seconds}.${fraction.slice(1, 4).padEnd(3, '0')}Z`, text);
  }
});

test('the days around the end of February are right in every year', (t) => {
  const years = Array.from({ length: 9999 }, (_, index) => String(index + 1).padStart(4, '0'));
  const days = years.flatMap((year) => [`${year}-02-28`, `${year}-03-01`]);
  t.deepEqual(
    days.filter((day) => decode(`${day} 00:00:00`).getTime() !== Date.parse(day)),
    [],
  );
});

test('an offset or an era after the usual form is not passed over', (t) => {
  t.deepEqual(decode('2024-03-10 12:00:00+02'), new Date('2024-03-10T10:00:00Z'));
  t.deepEqual(decode('2024-03-10 12:00:00.5-00:30'), new Date('2024-03-10T12:30:00.500Z'));
  t.deepEqual(decode('0044-03-15 12:00:00+00 BC'), new Date('-000043-03-15T12:00:00Z'));
});

test('a timestamp with anything else in place of a digit is refused', (t) => {
  const text = '2024-11-10 12:34:56.7891';
  for (const { index } of text.matchAll(/\d/g)) {
    // The characters just before and after the digits.
    for (const stray of '/:')
      t.throws(() => decode(text.slice(0, index) + stray + text.slice(index + 1)), { code: 'UNREADABLE_VALUE' });
  }
});

test('a day or a time that does not exist is refused, and not carried into another', (t) => {
  const days = '0000-00-00 2024-13-01 2024-01-32 2024-04-31 2024-02-30 2023-02-29 1900-02-29'.split(' ');
  const times = ['25:00:00', '24:00:01', '12:60:00', '12:00:61'];
  for (const text of [...days.map((day) => `${day} 00:00:00`), ...times.map((time) => `2024-01-01 ${time}`)]) {
    for (const offset of ['', '+02']) t.throws(() => decode(text + offset), { code: 'UNREADABLE_VALUE' }, text);
  }
});

test('leap days, the end of a day and a leap second are read', (t) => {
  for (const day of ['2000-02-29', '2024-02-29', '2024-04-30', '2024-12-31'])
    t.deepEqual(decode(`${day} 00:00:00`), new Date(day));
  t.deepEqual(decode('2016-12-31 24:00:00'), new Date('2017-01-01'));
  t.deepEqual(decode('2016-12-31 23:59:60'), new Date('2017-01-01'));
});

test('a date that is given must exist too', (t) => {
  for (const day of ['0001-01-01', '2000-02-29', '9999-12-31']) t.true(sqlTypes.date.check(day), day);
  for (const day of ['0000-12-31', '0001-13-13', '1900-02-29', '2024-04-31']) t.false(sqlTypes.date.check(day), day);
});

testEachDialect(
  'a day that another program stored, and that does not exist, is an error to read',
  async (t, { name, open }) => {
    const events = table('events', { id: integer().primaryKey(), at: timestamp() });
    const db = await open({ presets: [core()], tables: [events] });
    await db.transaction(async (tx) => {
      if (name === 'mysql') await tx.execute(sql`SET SESSION sql_mode = 'ALLOW_INVALID_DATES'`);
      await tx.execute(sql`INSERT INTO events VALUES (1, '2024-01-31 10:00:00'), (2, '2024-02-31 10:00:00')`);
    });
    const read = (id) => db.execute(select([events.c.at, events.c.id]).where(events.c.id.eq(id)));
    await t.throwsAsync(read(2), { code: 'UNREADABLE_VALUE' });
    t.deepEqual((await read(1)).rows, [[new Date('2024-01-31T10:00:00Z'), 1]]);
  },
  { only: ['sqlite', 'mysql'] },
);
