// What plugins, written on the `index` and `extend` entries alone, can do to queries and sessions.
import { partsOf } from '@aludel/plugin-query/extend';
import { tablesOf } from '@aludel/plugin-sql/extend';
import {
  aliased,
  count,
  definePlugin,
  deleteFrom,
  entityQuery,
  fn,
  inherit,
  insert,
  integer,
  mapperOf,
  model,
  select,
  selectinLoad,
  sql,
  table,
  update,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { Address, Order, User } from '../session/models.js';
import { plugin, start } from './support.js';

const addUsers = (db) =>
  db.withSession((session) =>
    session.addAll(['a', 'b', 'c'].map((name) => new User({ name, addresses: [new Address({ email: name })] }))),
  );

const paging = plugin('paging', (kernel) =>
  kernel.service('queries').extend({
    page(number, size) {
      if (partsOf(this).select.ordering.length === 0) throw new Error('A page needs an order.');
      return this.offset((number - 1) * size)
        .limit(size)
        .all();
    },
  }),
);

test("a query method is on every query of its database's sessions, and on no other", async (t) => {
  const db = await start(t, { models: [User], plugins: [paging] });
  await addUsers(db);
  await db.withSession(async (session) => {
    const queries = [
      session.query(User).plain(),
      entityQuery(User).withSession(session),
      session.path(Address).user.toQuery(),
    ];
    for (const query of queries) t.like(await query.orderBy(User.c.name).page(2, 2), [{ name: 'c' }]);
    t.throws(() => session.query(User).page(1, 1), { message: 'A page needs an order.' });
  });
  const other = await start(t, { models: [User] });
  await other.withSession((session) => t.false('page' in session.query(User)));
  const clash = plugin('clash', (kernel) => kernel.service('queries').extend({ page() {} }));
  await t.throwsAsync(start(t, { plugins: [paging, clash] }), { code: 'PLUGIN_CONFLICT' });
});

/** Keeps the results of statements that have the option `cache`, until one of their tables is written. */
const caching = (sent) =>
  plugin(
    'caching',
    (kernel) => {
      const results = new Map();
      kernel.service('queries').extend({
        cached() {
          return this.executeOptions({ cache: true });
        },
      });
      kernel.hooks.execute.tap('caching', (next) => async (request) => {
        if (!request.compiled) return next(request);
        const { reads, writes, complete } = tablesOf(request.compiled.statement);
        for (const [key, kept] of results) {
          if (!complete || [...writes].some((written) => kept.reads.has(written))) results.delete(key);
        }
        const key = request.options?.cache && complete && JSON.stringify([request.sql, request.params]);
        if (results.has(key)) return results.get(key).result;
        sent.push(request.options?.cache);
        const result = await next(request);
        if (key) results.set(key, { reads, result });
        return result;
      });
    },
    { execute: ['cache'] },
  );

test('an option of a query reaches the execute hook with each of its statements', async (t) => {
  const sent = [];
  const db = await start(t, { models: [User], plugins: [caching(sent)] });
  await addUsers(db);
  const sentBy = async (work) => {
    sent.length = 0;
    await db.withSession(work);
    return [...sent];
  };
  const users = (session) => session.query(User).options(selectinLoad(User.c.addresses));
  t.deepEqual(await sentBy((session) => users(session).all({ cache: true })), [true, true]);
  t.deepEqual(await sentBy((session) => users(session).cached().all()), []);
  t.deepEqual(await sentBy((session) => users(session).cached().all({ cache: false })), [false, false]);
  await db.execute(update(Address).set({ email: 'new' }));
  t.deepEqual(await sentBy((session) => users(session).cached().all()), [true]);

  const options = { cache: false };
  const runs = [
    (session) => session.query(User).count(options),
    (session) => session.query(Order).delete(options),
    (session) => session.query(User).executeOptions(options).update({ age: 1 }),
    (session) => session.path(session.query(User).executeOptions(options)).addresses.all(),
    (session) => session.execute(select(User.table), options),
    () => db.execute(select(User.table), options),
    async (session) => {
      for await (const user of session.query(User).stream(options)) t.true(user instanceof User);
    },
  ];
  for (const run of runs) t.deepEqual(await sentBy(run), [false], String(run));
  const other = await start(t, { models: [User] });
  await t.throwsAsync(
    other.withSession((session) => session.query(User).all(options)),
    { code: 'INVALID_OPTION' },
  );
  await t.throwsAsync(other.execute(select(User.table), options), { code: 'INVALID_OPTION' });
});

test('a statement says which tables it reads and writes', (t) => {
  const summary = (statement) => {
    const { reads, writes, complete } = tablesOf(statement);
    return [
      ...[reads, writes].map((tables) =>
        [...tables]
          .map(({ name }) => name)
          .sort()
          .join(),
      ),
      complete,
    ];
  };
  const counted = select(count()).from(Order).scalar();
  const recent = select(Order.table).cte();
  t.deepEqual(summary(select([aliased(User).c.id, recent.c.id])), ['orders,users', '', true]);
  t.deepEqual(summary(entityQuery(User).where(User.c.groups.any())), ['memberships,user_groups,users', '', true]);
  t.deepEqual(summary(update(User).set({ age: counted })), ['orders,users', 'users', true]);
  t.deepEqual(summary(insert(User).select(select({ name: Order.c.code }))), ['orders,users', 'users', true]);
  t.deepEqual(summary(deleteFrom(User).where(sql`lower(name) = 'ed'`)), ['users', 'users', true]);
  t.deepEqual(summary(deleteFrom(User).where(sql`id in (select 1 from orders)`)), ['users', 'users', false]);
  t.deepEqual(summary(select([fn('archive')])), ['', '', false]);
  t.deepEqual(summary(sql`vacuum`), ['', '', false]);
  t.throws(() => tablesOf('select 1'), { code: 'INVALID_ARGUMENT' });
});

test('wrappers of the loader add up, and queries go on working', async (t) => {
  const calls = [];
  const watching = (name) =>
    plugin(name, (kernel) =>
      kernel.service('sessions').wrapLoader((next) => ({
        byKeys(unit, mapper, keys, options) {
          calls.push(`${name} ${mapper.name} ${keys}`);
          return next.byKeys(unit, mapper, keys, options);
        },
      })),
    );
  const db = await start(t, { models: [User], plugins: [watching('inner'), watching('outer')] });
  await addUsers(db);
  await db.withSession(async (session) => session.refresh(await session.query(User).get(2), ['name']));
  t.deepEqual(calls, ['outer User 2', 'inner User 2']);
});

test('any columns can guard a write, with no version', async (t) => {
  class Seat extends model('seats', {
    id: integer().primaryKey(),
    holder: varchar(9),
    price: integer(),
    note: varchar(9),
  }) {}
  const guards = ['holder', 'price'].map((key) => mapperOf(Seat).attribute(key));
  const comparing = plugin('comparing', (kernel) => {
    for (const attribute of guards) attribute.guardsChanges = true;
    kernel.hooks.flush.tap('comparing', (flush) =>
      flush.on('plan', () => {
        for (const { state, kind } of flush.writes) {
          if (kind !== 'insert') for (const attribute of guards) flush.guard(state, attribute);
        }
      }),
    );
  });
  const db = await start(t, { models: [Seat], plugins: [comparing], disable: ['versioning'] });
  await db.execute(insert(Seat).values({ id: 1, holder: 'ed', price: 1, note: '' }));
  const session = db.session({ autoflush: false });
  const seat = await session.get(Seat, 1);
  seat.note = 'aisle';
  await session.commit();

  await db.execute(update(Seat).set({ price: 2 }));
  seat.note = 'window';
  await session.query(Seat).all();
  t.is(seat.price, 1);
  await t.throwsAsync(session.commit(), { code: 'STALE_DATA' });
  await session.close();
});

const lacking = (capabilities) =>
  definePlugin({
    name: 'lacking',
    after: ['dialect-sqlite'],
    before: ['engine'],
    apply: (kernel) => void Object.assign(kernel.service('dialect').capabilities, capabilities),
  });

test('without savepoints, a nested block is refused and its transaction goes on', async (t) => {
  const db = await start(t, { models: [User], plugins: [lacking({ savepoints: false })] });
  const refused = (promise) => t.throwsAsync(promise, { code: 'UNSUPPORTED', message: /savepoint/ });
  await db.scope(async (session) => {
    session.add(new User({ name: 'ed' }));
    await session.flush();
    await refused(session.savepoint(() => t.fail()));
    await refused(db.scope(() => t.fail()));
  });
  await db.transaction(async (transaction) => {
    await transaction.execute(insert(User).values({ name: 'al' }));
    await refused(transaction.transaction(() => t.fail()));
  });
  t.is(await db.withSession((session) => session.query(User).count()), 2);
});

test('without foreign-key actions, a key that has one is refused, and cascades do the work', async (t) => {
  const plugins = [lacking({ foreignKeyActions: false })];
  const refusal = { code: 'UNSUPPORTED', message: /foreign-key actions/ };
  const userId = integer()
    .primaryKey()
    .references(() => User.c.id, { onDelete: 'cascade' });
  await t.throwsAsync(start(t, { models: [User], tables: [table('notes', { userId })], plugins }), refusal);
  await t.throwsAsync(start(t, { models: [model('notes', { userId })], plugins, create: false }), refusal);

  const options = { discriminator: 'kind', identity: 'book' };
  class Book extends model('books', { id: integer().primaryKey(), kind: varchar(9) }, options) {}
  const key = integer()
    .primaryKey()
    .references(() => Book.c.id);
  class Ebook extends inherit(Book, { id: key }, { identity: 'ebook', table: 'ebooks' }) {}
  const db = await start(t, { models: [User, Book, Ebook], plugins });
  const objects = [new User({ name: 'ed', orders: [new Order({ code: 'o' })] }), new Ebook()];
  await db.withSession((session) => session.addAll(objects));
  await db.withSession((session) => objects.forEach(session.delete, session));
  t.deepEqual(
    await db.withSession((session) => Promise.all([Order, Book].map((of) => session.query(of).count()))),
    [0, 0],
  );
});
