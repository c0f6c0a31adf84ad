// Other languages print a double with all of its 17 digits.
import { orm, integer, json, select, sql, table } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

const docs = table('docs', { id: integer().primaryKey(), doc: json() });

testEachDialect('a double with 17 digits in JSON is read', async (t, { open }) => {
  const db = await open({ presets: [orm()], tables: [docs] });
  await db.execute(sql`insert into docs values (1, '[0.10000000000000001, -0.33333333333333331, 1.1000000000000001]')`);
  t.deepEqual((await db.execute(select([docs.c.doc]))).rows, [[[0.1, -1 / 3, 1.1]]]);
});

testEachDialect(
  'a fraction in JSON that no double prints as is refused',
  async (t, { open }) => {
    const db = await open({ presets: [orm()], tables: [docs] });
    await db.execute(sql`insert into docs values (1, '[0.30000000000000002]'), (2, '[0.1000000000000000001]')`);
    for (const id of [1, 2]) {
      await t.throwsAsync(db.execute(select(docs).where(docs.c.id.eq(id))), { code: 'UNREADABLE_VALUE' });
    }
  },
  // MySQL makes doubles of them as it stores them.
  { only: ['sqlite', 'postgres'] },
);
