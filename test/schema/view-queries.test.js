// A view's query has no placeholders, so each value in it is written as a literal.
import { count, insert, integer, schemaObject, select, table, varchar, view } from '@aludel/preset-core';
import { defineType } from '@aludel/plugin-sql/extend';
import { evolving, values } from '../migrations/objects-support.js';
import { testEachDialect } from '../support/dialects.js';

const words = table('words', { id: integer().primaryKey(), word: varchar(20) });
const { id, word } = words.c;

testEachDialect('a view can have a limit, an offset and awkward texts', async (t, { open }) => {
  const awkward = ["it's", 'a\\b', '?', '$1'];
  const objects = [
    view('paged', { as: select({ word }).orderBy(id).limit(2).offset(1) }),
    view('counted', { as: select({ found: count() }).from(words).where(word.in(awkward)) }),
  ];
  const { db } = await evolving(t, open).to({ tables: [words], objects });
  await db.execute(insert(words).values([...awkward, 'plain'].map((one) => ({ word: one }))));
  t.deepEqual(await values(db, 'select word from paged'), ['a\\b', '?']);
  t.deepEqual(await values(db, 'select found from counted'), ['4']);
});

const shouting = { codec: (base) => ({ ...base, bind: (placeholder) => `upper(${placeholder})` }) };
const loud = () =>
  defineType({ name: 'loud', base: varchar(20), dialects: { sqlite: shouting, postgres: shouting, mysql: shouting } });

testEachDialect('the function round a bound value is round its literal too', async (t, { open }) => {
  const calls = table('calls', { id: integer().primaryKey(), call: loud().serverDefault('hey') });
  const objects = [view('greetings', { as: select(calls).where(calls.c.call.in(['hey', 'ho'])) })];
  const { db } = await evolving(t, open).to({ tables: [calls], objects });
  await db.execute(insert(calls).values([{}, { call: 'ho' }, { call: 'bye' }]));
  t.deepEqual(await values(db, 'select * from greetings order by id'), ['1', '2']);
  t.deepEqual((await db.execute(select(calls).where(calls.c.id.eq(1)))).rows, [{ id: 1, call: 'HEY' }]);
});

testEachDialect(
  'a view can read a virtual table, which is changed only with consent',
  async (t, { open }) => {
    const history = evolving(t, open);
    const state = (using) => ({
      objects: [view('bodies', { as: 'select body from pages' }), schemaObject('virtualTable', 'pages', { using })],
    });
    const { db } = await history.to(state('fts5(body)'));
    await values(db, "insert into pages values ('one')");
    t.deepEqual(await values(db, 'select * from bodies'), ['one']);
    const changed = await history.connect(state('fts5(body, title)'));
    await t.throwsAsync(changed.migrations.generate('title'), { message: /pages/ });
    await history.to(state('fts5(body, title)'), { allowDataLoss: true });
    await history.back();
  },
  { only: ['sqlite'] },
);
