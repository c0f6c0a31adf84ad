// What the kit cannot ask of every dialect: entity queries, and each database's own functions, hints and indexes.
import * as a from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

class Author extends a.model('authors', {
  id: a.integer().primaryKey(),
  name: a.varchar(20),
  posts: a.hasMany(() => Post),
}) {}
class Post extends a.model('posts', {
  id: a.integer().primaryKey(),
  authorId: a.integer().references('authors.id'),
  at: a.timestamp(),
  body: a.varchar(50).default('text'),
}) {}

const test = (title, run, only) =>
  testWithSession(
    title,
    [Author, Post],
    async (t, context) => {
      const { session } = context;
      const { rows } = await session.execute(
        a
          .insert(Author.table)
          .values([{ name: 'ed' }, { name: 'al' }])
          .returningKeys(),
      );
      const paramSets = [
        [0, 1],
        [0, 31],
        [1, 3],
        [1, 2],
      ].map(([at, day]) => ({ by: rows[at].id, at: new Date(Date.UTC(2024, 0, day, 23)) }));
      await session.execute(a.insert(Post.table).values({ authorId: a.param('by'), at: a.param('at') }), { paramSets });
      await session.commit();
      context.statements.length = 0;
      await run(t, context);
    },
    only && { only },
  );
const ids = async (query) => (await query.all()).map(({ id }) => id);

test('distinctOn() picks the objects that are listed, counted, paged, loaded and written', async (t, {
  session,
  newSession,
  rows,
}) => {
  const latest = session.query(Post).distinctOn(Post.c.authorId).orderBy(Post.c.at.desc());
  t.deepEqual(await ids(latest), [2, 3]);
  t.deepEqual(await ids(latest.offset(1)), [3]);
  t.is(await latest.count(), 2);
  t.is(await latest.get(1), null);
  t.is((await latest.get(2)).id, 2);
  t.deepEqual(await ids(session.query(a.aliased(Post, latest.as())).where({ authorId: 2 })), [3]);
  for (const load of [a.joinedLoad, a.subqueryLoad, a.selectinLoad]) {
    const authors = newSession().query(Author).join(Author.c.posts).distinctOn(Post.c.body).orderBy(Post.c.at.desc());
    for (const query of [authors, authors.limit(1)]) {
      t.deepEqual(
        (await query.options(load(Author.c.posts)).all()).map(({ name, posts }) => [name, posts.length]),
        [['ed', 2]],
      );
    }
  }
  t.is(await latest.delete(), 2);
  await session.commit();
  t.deepEqual(await rows(Post, 'id'), [[1], [4]]);
});

test('an entity query takes grouping sets, comments and hints', async (t, { session, statements }) => {
  const { authorId } = Post.c;
  const counts = session
    .query([authorId, a.count()])
    .groupBy(a.rollup(authorId))
    .orderBy(a.grouping(authorId), authorId);
  t.deepEqual(await counts.all(), [
    [1, 2],
    [2, 2],
    [null, 4],
  ]);
  const noted = session.query(Author).comment('why');
  const hinted = noted
    .withHint(Author, 'NOT INDEXED', { dialect: 'sqlite' })
    .withHint(Author, 'USE INDEX (PRIMARY)', { dialect: 'mysql' })
    .prefixWith('ALL');
  t.deepEqual(await ids(hinted.options(a.joinedLoad(Author.c.posts)).limit(1)), [1]);
  t.regex(statements.at(-1).sql, /SELECT ALL \/\* why \*\//);
  await noted.update({ name: 'x' });
  t.true(statements.some(({ sql }) => sql.startsWith('UPDATE /* why */')));
  await t.throwsAsync(noted.withHint(Post, 'x').all(), { message: /withHint\(\)/ });
});

test(
  'an emulated subquery stays correlated',
  async (t, { db }) => {
    const [authors, posts] = [Author.table, Post.table];
    const last = a
      .select(posts.c.id)
      .where(posts.c.authorId.eq(authors.c.id))
      .distinctOn(posts.c.body)
      .orderBy(posts.c.at.desc());
    t.deepEqual((await db.execute(a.select([last]).from(authors).orderBy(authors.c.id))).rows, [[2], [3]]);
  },
  ['sqlite', 'postgres'],
);

test(
  "the session's time zone changes no date",
  async (t, { db, name }) => {
    const { at, id } = Post.table.c;
    const query = a
      .select([a.extract('day', at), a.dateTrunc('day', at), a.dateAdd(at, { months: 2 })])
      .where(id.eq(2));
    const connection = await db.connect();
    await connection.execute(
      name === 'postgres' ? a.sql`set time zone 'Europe/Berlin'` : a.sql`set time_zone = '+09:00'`,
    );
    const expected = [[31, new Date('2024-01-31T00:00Z'), new Date('2024-03-31T23:00Z')]];
    t.deepEqual((await connection.execute(query).finally(() => connection.close())).rows, expected);
  },
  ['postgres', 'mysql'],
);

test('a function is a source that reads the sources before it', async (t, { db, name }) => {
  const authors = Author.table;
  const each =
    name === 'sqlite'
      ? a.fn('json_each', [a.fn('json_array', [1, authors.c.id])]).tableValued({ value: a.integer() })
      : a.fn('generate_series', [1, authors.c.id]).tableValued({ value: a.integer() }, { byPosition: true });
  const run = db.execute(a.select(each.c.value).from(authors).where(authors.c.id.eq(2)));
  if (name === 'mysql') await t.throwsAsync(run, { message: /support a function as a source/ });
  else t.deepEqual((await run).rows, [[1], [2]]);
});

test(
  'a write in a CTE of an entity query belongs to the transaction, and runs once',
  async (t, { session, rows }) => {
    const changed = a
      .update(Author.table)
      .set({ name: Author.table.c.name.concat('!') })
      .returning(Author.table)
      .cte();
    const Changed = a.aliased(Author, changed);
    await session.query(Changed).options(a.subqueryLoad(Changed.c.posts)).all();
    t.deepEqual((await session.execute(a.select(Author.table.c.name).where(Author.table.c.id.eq(1)))).rows, [['ed!']]);
    await session.rollback();
    t.deepEqual(await rows(Author, 'name'), [['ed'], ['al']]);
  },
  ['postgres'],
);

test('full text has a rank, and a language where the database takes one', async (t, { db, name }) => {
  const notes = a.table('notes', { body: a.text() });
  const create = {
    sqlite: 'create virtual table notes using fts5(body)',
    postgres: 'create table notes (body text)',
    mysql: 'create table notes (body text, fulltext (body))',
  };
  await db.execute(a.sql.raw(create[name]));
  const bodies = ['horses and other things', 'horses horses horses', 'cats', 'dogs', 'birds'];
  await db.execute(a.insert(notes).values(bodies.map((body) => ({ body }))));
  const { body } = notes.c;
  const best = a.select(body).where(body.match('horses')).orderBy(body.matchRank('horses').desc());
  t.deepEqual((await db.execute(best)).rows.flat(), [bodies[1], bodies[0]]);
  const stemmed = db.execute(a.select(body).where(body.match('cat', { language: 'english' })));
  if (name === 'postgres') t.deepEqual((await stemmed).rows, [['cats']]);
  else await t.throwsAsync(stemmed, { message: /support a language/ });
  await db.execute(a.sql`drop table notes`);
});

test(
  'bad arguments are refused',
  async (t, { db }) => {
    const { at, id, body } = Post.table.c;
    t.throws(() => a.dateAdd(at, { day: 1 }), { code: 'INVALID_OPTION' });
    t.throws(() => a.dateAdd(at, { days: 0.5 }), { code: 'INVALID_ARGUMENT' });
    t.throws(() => a.dateAdd(a.cast(at, a.date()), { hours: 1 }), { code: 'INVALID_OPERAND' });
    t.throws(() => a.extract('year)', at), { code: 'INVALID_ARGUMENT' });
    t.throws(() => a.extract('year', id), { code: 'INVALID_OPERAND' });
    t.throws(() => a.values({ n: a.integer() }, [{ n: 1, m: 2 }]), { code: 'INVALID_VALUE' });
    await t.throwsAsync(db.execute(a.select(id), { paramSets: [1] }), { code: 'INVALID_OPTION' });
    await t.throwsAsync(db.execute(a.select(body.regexpMatch('('))), { code: 'INVALID_VALUE' });
    await t.throwsAsync(db.execute(a.select(a.fn('hex', [body])).groupBy(a.rollup(body))), { code: 'UNSUPPORTED' });
  },
  ['sqlite'],
);

test(
  'a write in a CTE is refused where it would pass criteria by',
  async (t, { newSession }) => {
    const session = newSession({ criteria: [a.withCriteria(Post, Post.c.authorId.eq(1))] });
    const removed = a.deleteFrom(Post.table).returning({ id: Post.table.c.id }).cte();
    const query = session.query(a.count()).selectFrom(removed);
    await t.throwsAsync(query.one(), { code: 'UNFILTERED_STATEMENT' });
    t.is(await query.unfiltered().one(), 4);
    await t.throwsAsync(query.one(), { code: 'UNFILTERED_STATEMENT' });
  },
  ['postgres'],
);
