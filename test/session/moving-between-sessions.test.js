// Objects that leave a session and come back.
import { selectinLoad, stateOf } from '@aludel/preset-orm';
import { Address, Group, User } from './models.js';
import { names, testWithSession } from './support.js';

testWithSession('a rollback shows the members that a detached collection had', [User], async (t, c) => {
  const [kept, other] = [new Group({ name: 'kept' }), new Group({ name: 'other' })];
  await c.save(new User({ name: 'ed', groups: [kept] }), other);
  const [ed, groups] = await c.db.withSession(async (session) => [
    await session.query(User).options(selectinLoad(User.c.groups)).one(),
    await session.query(Group).orderBy(Group.c.name).all(),
  ]);
  ed.groups.push(groups[1]);
  ed.groups.pop();
  ed.groups.push(ed.groups.pop());
  c.session.add(ed);
  await c.session.rollback();
  t.deepEqual(names(ed.groups), ['kept']);
});

testWithSession(
  'a pending object that is expunged and added again is inserted once, in its new place',
  [User],
  async (t, c) => {
    const users = ['a', 'b', 'c', 'd', 'e', 'f'].map((name) => new User({ name }));
    const [a, b, , d, e, f] = users;
    c.session.addAll(users);
    c.session.expunge(a);
    c.session.add(a);
    for (const user of [b, d, e, f]) c.session.expunge(user);
    c.session.addAll([e, e, a]);
    t.deepEqual(names(c.session.new), ['c', 'a', 'e']);
    await c.session.commit();
    t.deepEqual((await c.rows(User, 'name')).flat(), ['c', 'a', 'e']);
  },
);

testWithSession('an object that one session refuses is still flushed by its own', [User], async (t, c) => {
  const [first, second] = [new User({ name: 'first' }), new User({ name: 'second' })];
  const address = new Address({ email: 'a@example.com', user: second });
  c.session.addAll([first, address]);
  const fresh = new User({ name: 'fresh' });
  const codes = [];
  c.session.on('beforeFlush', () => codes.push(t.throws(() => c.newSession().addAll([fresh, second])).code));
  await c.session.commit();
  t.deepEqual([codes, stateOf(fresh).status], [['OTHER_SESSION'], 'transient']);
  t.deepEqual(await c.rows(Address, 'userId'), [[second.id]]);
});
