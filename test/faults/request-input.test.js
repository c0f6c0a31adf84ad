// What a request may carry works or is INVALID_VALUE. reliability.md lists which is which.
import { core, count, insert, integer, json, select, sql, table, text } from '@aludel/preset-core';
import { testEachDialect } from '../support/dialects.js';

const jars = table('jars', {
  id: integer().primaryKey(),
  weight: integer().nullable(),
  label: text().nullable(),
  notes: json().nullable(),
});
const { weight, label, notes } = jars.c;
const counted = (condition) => select(count()).from(jars).where(condition);

const INPUTS = {
  'a wide integer, stored': [insert(jars).values({ weight: 2 ** 31 }), ['postgres', 'mysql']],
  'a wide integer in a filter': [counted(weight.eq(2 ** 31)), ['postgres']],
  'a product beyond 64 bits': [
    counted(
      weight
        .mul(2 ** 52)
        .mul(2 ** 52)
        .gt(1),
    ),
    ['postgres', 'mysql'],
  ],
  'NUL, stored': [insert(jars).values({ label: 'a\0' }), ['postgres']],
  'NUL in a filter': [counted(label.eq('a\0')), ['postgres']],
  'NUL in a pattern': [counted(label.contains('\0')), ['sqlite', 'postgres']],
  'a lone surrogate in JSON': [insert(jars).values({ notes: ['\ud83d'] }), ['postgres', 'mysql']],
  'a lone surrogate in a JSON path': [counted(notes.jsonText('\ud83d').eq('a')), ['postgres', 'mysql 8']],
};

testEachDialect(
  'input that a database cannot take is INVALID_VALUE, and other input works',
  async (t, { name, open }) => {
    const db = await open({ presets: [core()], tables: [jars] });
    await db.execute(insert(jars).values({ weight: 5, label: 'plums', notes: { a: 1 } }));
    const version = name === 'mysql' ? (await db.execute(sql`select version() as v`)).rows[0].v : undefined;
    const names = version && !version.includes('MariaDB') ? [name, 'mysql 8'] : [name];
    for (const [input, [statement, refusing]] of Object.entries(INPUTS)) {
      const isRefused = names.some((one) => refusing.includes(one));
      if (isRefused) await t.throwsAsync(db.execute(statement), { code: 'INVALID_VALUE' }, input);
      else await t.notThrowsAsync(db.execute(statement), input);
    }
  },
);
