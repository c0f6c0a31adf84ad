// Objects that move between sessions.
import { DeadlockError, load, remove, stateOf, update } from '@aludel/preset-orm';
import { Address, Group, memberships, Order, User } from './models.js';
import { names, testWithSession } from './support.js';

const test = (title, run) => testWithSession(title, [User], run);

test('an object from a closed session goes stale with the commit of its next one', async (t, c) => {
  await c.save(new User({ id: 1, name: 'ed', age: 1 }));
  const first = c.newSession();
  const ed = await first.get(User, 1);
  await load(ed, 'addresses');
  await first.close();
  c.session.add(ed);
  await c.session.commit();
  await c.db.execute(update(User.table).set({ name: 'edward', age: 2 }));
  await c.save(new Address({ email: 'a', userId: 1 }));
  ed.age = 1;
  await c.session.commit();
  t.deepEqual(await c.rows(User, 'age'), [[1]]);
  t.is((await c.session.get(User, 1)).name, 'edward');
  t.deepEqual(names(await load(ed, 'addresses'), 'email'), ['a']);
});

test('an expunged object goes stale with the commit of its next session', async (t, c) => {
  await c.save(new User({ id: 1, name: 'ed' }));
  const first = c.newSession();
  const ed = await first.get(User, 1);
  await load(ed, 'addresses');
  first.expunge(ed);
  c.session.add(ed);
  await c.session.commit();
  await c.db.execute(update(User.table).set({ name: 'edward' }));
  await c.save(new Address({ email: 'a', userId: 1 }));
  t.is((await c.session.get(User, 1)).name, 'edward');
  t.deepEqual(names(await load(ed, 'addresses'), 'email'), ['a']);
});

test('a retry never commits without the changes that a detached object came with', async (t, { db, save, rows }) => {
  const ed = new User({ name: 'ed' });
  await save(ed);
  const deadlockOnce = (take) => {
    let attempts = 0;
    const work = async (session) => {
      await take(session);
      await session.flush();
      if (attempts++ === 0) throw new DeadlockError('DEADLOCK', 'Chosen as the victim.');
    };
    return db.withSession(work, { retry: 2 });
  };
  ed.name = 'edward';
  await deadlockOnce((session) => session.merge(ed));
  t.deepEqual(await rows(User, 'name'), [['edward']]);
  ed.name = 'eddie';
  await t.throwsAsync(
    deadlockOnce((session) => session.add(ed)),
    { instanceOf: DeadlockError },
  );
});

test('a link that was written from the other side is not written again', async (t, { session, save, rows }) => {
  const staff = new Group({ id: 1, name: 'staff' });
  await save(staff);
  const ed = new User({ id: 1, name: 'ed' });
  session.add(ed);
  staff.users.push(ed);
  await session.commit();
  session.add(staff);
  await session.commit();
  t.deepEqual(await rows(memberships, 'userId', 'groupId'), [[1, 1]]);
});

test('a graph that was changed while detached is merged', async (t, { session, save, rows }) => {
  const orders = ['a', 'b'].map((code) => new Order({ code }));
  const ed = new User({ name: 'ed', orders, groups: [new Group({ name: 'x' })] });
  await save(ed);
  remove(ed.orders, orders[0]);
  ed.orders.push(new Order({ code: 'a' }));
  ed.groups.pop();
  const merged = await session.merge(ed);
  await session.commit();
  t.deepEqual(await rows(Order, 'code'), [['b'], ['a']]);
  t.deepEqual(await rows(memberships, 'userId'), []);
  t.deepEqual(names(merged.orders, 'code'), ['b', 'a']);
  t.is(stateOf(ed.orders[1]).status, 'transient');
});

test('a rollback leaves no object for a row that was inserted, expunged and loaded again', async (t, { session }) => {
  session.add(new User({ id: 1, name: 'ed' }));
  await session.flush();
  session.expungeAll();
  await session.get(User, 1);
  await session.rollback();
  t.is(await session.get(User, 1), null);
});

test('a rollback takes back what was flushed, expunged and loaded again', async (t, { session, save }) => {
  await save(new User({ id: 1, name: 'ed' }));
  (await session.get(User, 1)).name = 'undone';
  await session.flush();
  session.expungeAll();
  const again = await session.get(User, 1);
  await session.rollback();
  t.not({ ...again }.name, 'undone');
});

test('a constructor that throws leaves nothing in the collections of others', async (t, { session, save }) => {
  await save(new User({ id: 1, name: 'ed' }));
  const ed = await session.get(User, 1);
  t.throws(() => new Address({ user: ed, email: 5 }), { code: 'INVALID_VALUE' });
  t.throws(() => new Order({ user: ed, lines: [5] }));
  await t.notThrowsAsync(session.commit());
});

test('a new object that was refreshed keeps its values through a rollback', async (t, { session, rows }) => {
  const ed = new User({ name: 'ed', age: 3 });
  session.add(ed);
  await session.flush();
  await session.refresh(ed);
  await session.rollback();
  session.add(ed);
  await session.commit();
  t.deepEqual(await rows(User, 'name', 'age'), [['ed', 3]]);
});

test('a new object that was expired keeps its members through a rollback', async (t, { session, rows }) => {
  const ed = new User({ name: 'ed', addresses: [new Address({ email: 'a' })], groups: [new Group({ name: 'g' })] });
  session.add(ed);
  await session.flush();
  session.expireAll();
  await session.rollback();
  session.add(new User({ name: 'al' }));
  await session.flush();
  session.add(ed);
  await session.commit();
  t.deepEqual(await rows(Address, 'userId'), [[ed.id]]);
  t.deepEqual(await rows(memberships, 'userId'), [[ed.id]]);
});

test('a child whose key a rollback has unloaded still leaves its parent', async (t, { session }) => {
  const address = new Address({ email: 'a' });
  const ed = new User({ name: 'ed', addresses: [address] });
  session.add(ed);
  await session.commit();
  session.expire(address);
  session.add(new User({ name: 'al' }));
  await session.refresh(address);
  await session.rollback();
  address.user = null;
  t.deepEqual([...ed.addresses], []);
});
