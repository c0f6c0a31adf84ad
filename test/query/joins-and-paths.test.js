import {
  aliased,
  belongsTo,
  entityPath,
  entityQuery,
  hasMany,
  insert,
  integer,
  joinedLoad,
  manyToMany,
  model,
  orm,
  param,
  table,
  varchar,
  withCriteria,
} from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

const labels = table('labels', {
  bookId: integer()
    .primaryKey()
    .references(() => Book.c.id),
  tagId: integer()
    .primaryKey()
    .references(() => Tag.c.id),
});
class Writer extends model(
  'writers',
  { id: integer().primaryKey(), name: varchar(10), books: hasMany(() => Book) },
  { pathKey: ['id', 'name'] },
) {}
class Book extends model(
  'books',
  {
    id: integer().primaryKey(),
    title: varchar(10),
    writerId: integer()
      .nullable()
      .references(() => Writer.c.id),
    writer: belongsTo(() => Writer),
    tags: manyToMany(() => Tag, { through: labels }),
  },
  {
    pathKey: (key) => (typeof key !== 'string' ? undefined : /^\d+$/.test(key) ? { id: Number(key) } : { title: key }),
  },
) {}
class Tag extends model('tags', { id: integer().primaryKey() }) {}

async function openLibrary(t, open) {
  const db = await open({ presets: [orm()], models: [Writer] });
  const session = db.session();
  t.teardown(() => session.close());
  await session.bulkInsert(
    Writer,
    ['ann', 'bo', 'cy'].map((name, at) => ({ id: at + 1, name })),
  );
  await session.bulkInsert(
    Book,
    [1, 1, 2, null].map((writerId, at) => ({ id: at + 1, title: 'abcd'[at], writerId })),
  );
  await session.bulkInsert(Tag, [{ id: 1 }, { id: 2 }]);
  await session.execute(insert(labels).values({ bookId: 1, tagId: 1 }));
  return session;
}
const ids = async (query) =>
  (await query.all())
    .map((row) =>
      [row]
        .flat()
        .map((one) => one?.id ?? '-')
        .join(''),
    )
    .toSorted()
    .join();

testEachDialect('filters that each join one relationship share the join', async (t, { open }) => {
  const writers = (await openLibrary(t, open)).query(Writer);
  const { books } = Writer.c;
  const from = (id) => (query) => query.join(books).where(Book.c.id.gte(id));
  const upTo = (id) => (query) => query.join(books).where(Book.c.id.lte(id));
  t.is(await ids(from(2)(upTo(2)(writers))), '1');
  t.is(await ids(from(2)(upTo(1)(writers))), '');
  t.is(await ids(from(1)(writers).join([books, Book.c.tags]).join([books, Book.c.tags])), '1');
  t.is(await ids(writers.leftJoin(books).join(books)), '1,2');
  t.is(await ids(writers.join(books).leftJoin(books)), '1,2');
  t.is(await ids(writers.leftJoin(books).orderBy(Writer.c.id).leftJoin(books)), '1,2,3');
  const titled = (title) => (query) => query.join(books.where(Book.c.title.eq(title))).where(Writer.c.id.gt(0));
  t.is(await ids(titled('c')(titled('c')(writers))), '2');
  t.throws(() => titled('a')(titled('c')(writers)), { code: 'AMBIGUOUS_JOIN' });
  t.is(await ids(upTo(1)(writers).join(books, aliased(Book))), '1');

  // A filter may be nothing but its join, or have no condition this time.
  const inC = books.where(Book.c.title.eq('c'));
  t.is(await ids(writers.join(inC).join(inC)), '2');
  t.is(await ids(writers.leftJoin(books).leftJoin(books)), '1,2,3');
  t.is(await ids(writers.join([books]).join(books)), '1,2');
  t.is(await ids(writers.join(books).where({}).join(books)), '1,2');
  t.is(await ids(writers.join(books).options(joinedLoad(books)).join(books)), '1,2');
  const [first, second] = [aliased(Book), aliased(Book)];
  const after = (other) => books.where(Book.c.id.gt(other.c.id));
  const paired = writers.join(books, first).join(books, second).join(after(first));
  t.is(await ids(paired.join(after(first))), '1');
  t.throws(() => paired.where(Book.c.id.gt(0)).join(after(second)), { code: 'AMBIGUOUS_JOIN' });
});

testEachDialect(
  'a full join keeps both sides, but no row that criteria hide',
  async (t, { open }) => {
    const session = await openLibrary(t, open);
    const pairs = session.query([Writer, Book]).fullJoin(Writer.c.books);
    t.is(await ids(pairs), '-4,11,12,23,3-');
    t.is(
      await ids(pairs.options(joinedLoad(Book.c.writer, { inner: true }), joinedLoad(Writer.c.books))),
      '-4,11,12,23,3-',
    );
    t.is(await ids(pairs.options(withCriteria(Writer, Writer.c.id.ne(2)))), '-3,-4,11,12,3-');
    t.is(await ids(session.query([Writer, Book]).fullJoin(Book)), '-4,11,12,23,3-');
    t.is(await ids(session.query([Book, Tag]).fullJoin(Book.c.tags)), '-2,11,2-,3-,4-');
    const writers = session.query(Writer).fullJoin(Writer.c.books);
    t.deepEqual(
      [await ids(writers), await writers.count(), await ids(writers.orderBy(Writer.c.id).limit(2))],
      ['1,2,3', 3, '1,2'],
    );
  },
  { only: ['sqlite', 'postgres'] },
);

testEachDialect('a path is kept with no session, and its keys are looked up by their kind', async (t, { open }) => {
  const titles = entityPath(Writer, 'ann').books.title;
  await t.throwsAsync(titles.all(), { code: 'NO_SESSION' });
  const session = await openLibrary(t, open);
  t.deepEqual((await titles.withSession(session).all()).toSorted(), ['a', 'b']);
  t.is(await ids(entityPath(entityQuery(Writer)).withSession(session)(2).books), '3');
  t.is(await ids(entityPath(Book, '3').writer.withSession(session)), '2');
  t.is(await ids(session.path(Writer, 1).books('b')), '2');
  for (const key of [true, null, param('key'), { name: 'ann' }])
    t.throws(() => session.path(Writer, key), { code: 'INVALID_KEY' });
  t.throws(() => session.path(Book, 3), { code: 'INVALID_KEY' });
});
