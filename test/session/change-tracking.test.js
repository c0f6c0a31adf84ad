// Changes that are easily overlooked are written, or the commit says that they were not.
import { deleteFrom, insert, integer, load, mapper, select, table } from '@aludel/preset-orm';
import { Address, Profile, User } from './models.js';
import { testWithSession } from './support.js';

const test = (title, run) =>
  testWithSession(title, [User], async (t, context) => {
    const addresses = [new Address({ email: 'a' })];
    await context.save(new User({ id: 1, name: 'ed', settings: [1], addresses, profile: new Profile({ bio: 'ed' }) }));
    await run(t, { ...context, ed: await context.session.get(User, 1) });
  });

const AFTER_FLUSH = {
  expungeAll: (session) => session.expungeAll(),
  expireAll: (session) => session.expireAll(),
  refresh: (session, ed) => session.refresh(ed),
};
for (const [title, forget] of Object.entries(AFTER_FLUSH)) {
  test(`an edit in place survives flush and ${title}`, async (t, { session, ed, rows }) => {
    ed.settings.push(2);
    await session.flush();
    await forget(session, ed);
    await session.commit();
    t.deepEqual(await rows(User, 'settings'), [[[1, 2]]]);
  });
}

test("a flush listener's edit in place is committed", async (t, { session, ed, rows }) => {
  session.on('beforeFlush', () => void (ed.settings[0] = 9));
  session.add(new Address({ email: 'b' }));
  await session.commit();
  t.deepEqual(await rows(User, 'settings'), [[[9]]]);
});

test('a failed savepoint keeps the edit in place that came before it', async (t, { session, ed, rows }) => {
  ed.settings.push(2);
  const failing = session.savepoint(() => {
    ed.settings.push(3);
    throw new Error('abandon');
  });
  await t.throwsAsync(failing, { message: 'abandon' });
  await session.commit();
  t.deepEqual(await rows(User, 'settings'), [[[1, 2]]]);
});

test('a change to an object whose row is gone fails the commit, also after a get', async (t, { session, db, ed }) => {
  const [address] = await load(ed, 'addresses');
  await session.commit();
  await db.execute(deleteFrom(Address.table));
  address.email = 'changed';
  const saving = session.noAutoflush(() => session.get(Address, address.id)).then(() => session.commit());
  await t.throwsAsync(saving, { name: 'StaleDataError' });
});

test('a refreshed object stays readable after a rollback', async (t, { session, ed }) => {
  session.add(new Address({ email: 'b' }));
  await session.flush();
  await session.refresh(ed);
  await session.rollback();
  t.is(ed.name, 'ed');
});

test('deleting a parent clears the key of a child that was expunged', async (t, { session, ed, rows }) => {
  session.expunge((await load(ed, 'addresses'))[0]);
  session.delete(ed);
  await session.commit();
  t.deepEqual(await rows(Address, 'userId'), [[null]]);
});

const readings = table('readings', { sensor: integer(), value: integer() });
class Reading {
  value = 0;
}
mapper(Reading, readings, {}, { primaryKey: ['sensor'] });

testWithSession('a delete by a key that is not unique deletes nothing', [Reading], async (t, { session, db }) => {
  await db.execute(insert(readings).values([1, 2].map((value) => ({ sensor: 1, value }))));
  session.delete(await session.query(Reading).first());
  await t.throwsAsync(session.commit(), { name: 'StaleDataError', message: /primaryKey that is unique/ });
  t.is((await db.execute(select(readings))).rows.length, 2);
});
