// An argument is used or refused, in plain JavaScript too.
import * as api from '@aludel/preset-orm';
import { deleteFrom, insert, integer, select, update } from '@aludel/preset-orm';
import { User } from './models.js';
import { testWithSession } from './support.js';

const test = (title, run) => testWithSession(title, [User], run, { only: ['sqlite'] });

test('the methods of a session and of a query refuse what they would ignore', async (t, { db, session }) => {
  const [ed, al] = [new User({ name: 'ed' }), new User({ name: 'al' })];
  session.addAll([ed, al]);
  await session.flush();
  const query = session.query(User);
  const calls = [
    () => session.add(ed, al),
    () => session.addAll([ed], [al]),
    () => session.delete(ed, al),
    () => session.expunge(ed, al),
    () => session.expungeAll([ed]),
    () => session.expire(ed, ['name'], ['age']),
    () => session.expireAll([ed]),
    () => session.refresh(ed, undefined, { lock: true }),
    () => session.refresh(ed, undefined, { forUpdate: { noWait: true } }),
    () => session.merge(ed, { lod: false }),
    () => session.getLocal(User, 1, 2),
    () => session.flush([ed], [al]),
    () => session.commit({ timeout: 5 }),
    () => session.rollback('before'),
    () => session.begin(5),
    () => session.savepoint('name'),
    () => session.savepoint(() => {}, { retry: true }),
    () => session.noAutoflush(),
    () => session.on('afterCommit', () => {}, { once: true }),
    () => db.scope(() => {}, { independent: 'yes' }),
    () => query.distinct(User.c.name),
    () => query.limit(5, 10),
    () => query.offset(5, 10),
    () => query.unordered(User.c.name),
    () => query.populateExisting(false),
    () => query.plain(false),
    () => query.select(User.c.id, User.c.name),
    () => query.withParent(ed, User.c.addresses, User.c.orders),
    () => query.fromStatement(select(User.table), { id: 1 }),
    () => query.executeOptions(5),
    () => query.executeOptions({ timeot: 5 }).all(),
    () => query.executeOptions({ timeout: 5 }).as(),
  ];
  for (const call of calls)
    await t
      .throwsAsync(async () => call(), undefined, String(call))
      .then(({ code }) => t.regex(code, /^INVALID_/, String(call)));
  t.is(await query.count(), 2);
});

test('statements, expressions and options refuse what they would ignore', (t) => {
  const { id, name, addresses } = User.c;
  const ids = select([id]);
  const calls = [
    () => deleteFrom(User, id.eq(1)),
    () => update(User, { name: 'ed' }),
    () => update(User).set({ name: 'ed' }, { id: 1 }),
    () => insert(User).values({ name: 'ed' }, { name: 'al' }),
    () => insert(User).values({ name: 'ed' }).onConflictDoNothing('id', 'name'),
    () => deleteFrom(User).returning([id], [name]),
    () => select(id, name),
    () => ids.distinct(name),
    () => ids.limit(1, 2),
    () => ids.cte('tree', { recursive: true }),
    () => ids.join(api.aliased(User), id.eq(1), { outer: true }),
    () => id.eq(1, 2),
    () => id.in([1], [2]),
    () => id.add(1, 2),
    () => name.like('a!%', '!'),
    () => name.desc('nulls last'),
    () => name.isNull(false),
    () => api.not(id.eq(1), id.eq(2)),
    () => api.count(id, name),
    () => api.max(id, 5),
    () => api.lag(id, 1, 0),
    () => integer().nullable(false),
    () => api.withCriteria(User, id.eq(1), id.eq(2)),
    () => api.undefer(name, id),
    () => api.raiseLoad(addresses, { sqlOnly: true }),
    () => api.validate(User, 'name', () => {}, { includeRemoves: true }),
    () => api.assign(new User(), { name: 'ed' }, { age: 3 }),
    () => addresses.withParent(new User(), new User()),
  ];
  for (const call of calls) t.throws(call, { code: 'INVALID_ARGUMENT', message: / takes / }, String(call));
  t.is([id, name].map(api.max).length, 2);
  t.true(integer(11).nullable(true).spec.nullable);
});

test('a bound method still serves as a callback', async (t, { session, rows }) => {
  [new User({ name: 'ed' })].forEach(session.add, session);
  new Set([new User({ name: 'al' })]).forEach(session.add, session);
  await session.query(User).all().then(session.commit.bind(session));
  await Promise.reject(new Error('no')).catch(session.rollback.bind(session));
  t.deepEqual(await rows(User, 'name'), [['ed'], ['al']]);
});
