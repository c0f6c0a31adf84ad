// A merge writes what the source says, and removes nothing that the source never knew of.
import { deleteFrom, integer, model } from '@aludel/preset-orm';
import { Address, Group, Line, memberships, Order, Profile, User } from './models.js';
import { testWithSession } from './support.js';

const test = (title, run) =>
  testWithSession(title, [User], async (t, context) => {
    const ed = new User({
      id: 1,
      name: 'ed',
      profile: new Profile({ bio: 'old' }),
      addresses: [new Address({ email: 'a' })],
      orders: [new Order({ code: 'old', lines: [new Line({ item: 'pen' })] })],
      groups: [new Group({ name: 'staff' })],
    });
    const al = new User({ id: 2, name: 'al' });
    await context.save(ed, al);
    const merge = async (object) => {
      await context.session.merge(object);
      await context.session.commit();
    };
    await run(t, { ...context, ed, al, merge });
  });

test('a parent that is given by its key alone keeps its other children', async (t, { merge, rows }) => {
  await merge(new Order({ code: 'new', user: new User({ id: 1 }) }));
  t.deepEqual(await rows(Order, 'code'), [['old'], ['new']]);
});

test('a group that is given by its key alone keeps its other members', async (t, { ed, merge, rows }) => {
  await merge(new User({ id: 2, groups: [new Group({ id: ed.groups[0].id })] }));
  t.deepEqual(await rows(memberships, 'userId'), [[1], [2]]);
});

test('a collection that was only ever read as empty removes nothing', async (t, { al, merge, save, rows }) => {
  t.deepEqual(JSON.parse(JSON.stringify(al)).orders, []);
  await save(new Order({ code: 'since', userId: 2 }));
  al.age = 30;
  await merge(al);
  t.deepEqual(await rows(Order, 'code'), [['old'], ['since']]);
});

test('a collection that was assigned replaces the stored one', async (t, { merge, rows }) => {
  await merge(new User({ id: 1, orders: [], profile: new Profile({ bio: 'new' }) }));
  t.deepEqual(await rows(Order, 'code'), []);
  t.deepEqual(await rows(Profile, 'userId'), [[null], [1]]);
});

test('a child that is given by its key alone moves, and keeps its own children', async (t, { ed, merge, rows }) => {
  await merge(new User({ id: 2, orders: [new Order({ id: ed.orders[0].id })] }));
  t.deepEqual(await rows(Order, 'userId'), [[2]]);
  t.deepEqual(await rows(Line, 'item'), [['pen']]);
});

test('a to-one that is given as null is cleared', async (t, { ed, merge, rows }) => {
  await merge(new Address({ id: ed.addresses[0].id, user: null }));
  t.deepEqual(await rows(Address, 'userId'), [[null]]);
});

test('two merges at once of one new key make one row', async (t, { session, rows }) => {
  const [first, second] = await Promise.all([1, 2].map(() => session.merge(new User({ id: 3, name: 'bo' }))));
  await session.commit();
  t.is(first, second);
  t.deepEqual(await rows(User, 'id'), [[1], [2], [3]]);
});

class Note extends model('notes', { id: integer().primaryKey(), revision: integer() }, { version: 'revision' }) {}
testWithSession('a versioned object whose row was deleted is not brought back', [Note], async (t, c) => {
  const note = new Note({});
  await c.save(note);
  await c.db.execute(deleteFrom(Note.table));
  await t.throwsAsync(c.session.merge(note), { name: 'StaleDataError' });
});

testWithSession(
  'merge keeps a foreign key that was set by id while detached',
  [User],
  async (t, { session, save, rows }) => {
    const address = new Address({ email: 'a' });
    const ed = new User({ id: 1, name: 'ed', addresses: [address] });
    await save(ed, new User({ id: 2, name: 'ann' }));
    address.userId = 2;
    await session.merge(ed);
    await session.commit();
    t.deepEqual(await rows(Address, 'userId'), [[2]]);
  },
);
