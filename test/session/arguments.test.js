// An argument is used or refused, in plain JavaScript too.
import { select } from '@aludel/preset-orm';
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
    () => session.merge(ed, { load: false }),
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

test('a bound method still serves as a callback', async (t, { session, rows }) => {
  [new User({ name: 'ed' })].forEach(session.add, session);
  new Set([new User({ name: 'al' })]).forEach(session.add, session);
  await session.query(User).all().then(session.commit.bind(session));
  await Promise.reject(new Error('no')).catch(session.rollback.bind(session));
  t.deepEqual(await rows(User, 'name'), [['ed'], ['al']]);
});
