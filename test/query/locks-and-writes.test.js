// Whatever locks or writes and returns objects refreshes them, and an upsert raises the version.
import { aliased, deleteFrom, insert, integer, model, select, sql, stateOf, update, varchar } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

class Counter extends model(
  'counters',
  { id: integer().primaryKey(), hits: integer(), label: varchar(9).default(''), revision: integer().default(1) },
  { version: 'revision' },
) {}
class Page extends model(
  'pages',
  { id: integer().primaryKey(), hits: integer(), etag: varchar(9) },
  { version: { key: 'etag', next: (current = '') => `${current}x` } },
) {}

const test = (title, run, only) =>
  testWithSession(
    title,
    [Counter, Page],
    async (t, c) => {
      await c.save(new Counter({ id: 1, hits: 0 }));
      await run(t, { ...c, counter: await c.session.get(Counter, 1) });
    },
    only && { only },
  );
const all = select(Counter.table);

const locking = {
  'a SELECT that locks': [(query) => query.fromStatement(all.forUpdate())],
  'a subquery that locks': [(_, session) => session.query(aliased(Counter, all.forUpdate()))],
  'SQL text that locks': [
    (query) => query.fromStatement(sql`select * from counters for update`),
    ['postgres', 'mysql'],
  ],
  'an UPDATE that returns rows': [
    (query) => query.fromStatement(update(Counter).set({ hits: Counter.c.hits }).returning(Counter.table)),
    ['sqlite', 'postgres'],
  ],
};
for (const [what, [build, only]] of Object.entries(locking)) {
  test(
    `${what} refreshes the objects that it gives`,
    async (t, { db, session, counter, rows }) => {
      await db.execute(update(Counter).set({ hits: 10 }));
      t.is(await build(session.query(Counter), session).one(), counter);
      counter.hits += 1;
      await session.commit();
      t.deepEqual(await rows(Counter, 'hits'), [[11]]);
    },
    only,
  );
}

test(
  'a rollback takes back what a returning UPDATE gave, and a DELETE marks its objects',
  async (t, c) => {
    const { session, counter } = c;
    const returned = (statement) => session.query(Counter).fromStatement(statement.returning(Counter.table)).one();
    t.is((await returned(update(Counter).set({ hits: 7 }))).hits, 7);
    t.is(stateOf(await returned(deleteFrom(Counter))).status, 'deleted');
    t.is(await session.get(Counter, 1), null);
    await session.rollback();
    t.deepEqual([stateOf(counter).status, counter.hits], ['persistent', 0]);
  },
  ['sqlite', 'postgres'],
);

test('an upsert raises the version of the rows that it updates', async (t, { db, session, counter, rows }) => {
  const upsert = (options) =>
    db.execute(
      insert(Counter)
        .values([1, 2].map((id) => ({ id, hits: 5 })))
        .onConflictDoUpdate(options),
    );
  await upsert({ set: (proposed) => ({ hits: Counter.c.hits.add(proposed.hits) }) });
  t.deepEqual(await rows(Counter, 'hits', 'revision'), [
    [5, 2],
    [5, 1],
  ]);
  await upsert({ set: { hits: 6 }, where: Counter.c.revision.eq(1) });
  t.deepEqual(await rows(Counter, 'hits', 'revision'), [
    [5, 2],
    [6, 2],
  ]);
  await upsert({ set: { revision: 9 } });
  await db.execute(insert(Counter).values({ id: 1, hits: 0 }).onConflictDoNothing());
  t.deepEqual(await rows(Counter, 'revision'), [[9], [9]]);
  counter.hits += 1;
  await t.throwsAsync(session.commit(), { code: 'STALE_DATA' });
});

test(
  'an upsert must set a version that a function makes',
  async (t, { db, rows }) => {
    const upsert = (set) => db.execute(insert(Page).values({ id: 1, hits: 0, etag: 'a' }).onConflictDoUpdate({ set }));
    await t.throwsAsync(upsert({ hits: 1 }), { code: 'UNSUPPORTED', message: /give "etag"/ });
    await upsert({ hits: 1, etag: 'b' });
    t.deepEqual(await rows(Page, 'etag'), [['a']]);
  },
  ['sqlite'],
);
