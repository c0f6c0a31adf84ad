// A change happens on every side or on none, whatever throws.
import { assign, listen, load, mapperOf, selectinLoad, stateOf, validate } from '@aludel/preset-orm';
import { Address, Group, Profile, User } from '../session/models.js';
import { names, testWithSession } from '../session/support.js';

const refuse = () => {
  throw new Error('refused');
};
const test = (title, run) =>
  testWithSession(title, [User], async (t, c) => {
    const addresses = [new Address({ id: 1, email: 'a' })];
    await c.save(
      new User({ id: 1, name: 'ed', addresses, profile: new Profile({ id: 1, bio: 'old' }) }),
      new User({ id: 2, name: 'al' }),
    );
    const [ed, al] = await c.session.query(User).orderBy(User.c.id).options(selectinLoad(User.c.addresses)).all();
    await run(t, { ...c, ed, al, address: ed.addresses[0] });
  });

test('listeners see a whole change, and one that throws stops no other', async (t, {
  session,
  rows,
  ed,
  al,
  address,
}) => {
  const seen = [];
  const look = () => {
    seen.push([ed.addresses.length, al.addresses.length, address.user.id, address.userId]);
    refuse();
  };
  t.teardown(listen(Address, 'userId', 'set', look));
  t.teardown(listen(User, 'addresses', 'remove', look));
  t.teardown(listen(User, 'addresses', 'add', look));
  t.throws(() => (address.user = al), { message: 'refused' });
  t.deepEqual(seen, Array(3).fill([0, 1, 2, 2]));
  await session.commit();
  t.deepEqual(await rows(Address, 'userId'), [[2]]);
});

test('if the session refuses one new member, it takes none', async (t, { session, newSession, ed }) => {
  const [fresh, foreign] = [new Address({ email: 'b' }), new Address({ email: 'c' })];
  newSession().add(foreign);
  t.throws(() => ed.addresses.push(fresh, foreign), { code: 'OTHER_SESSION' });
  t.deepEqual([session.has(fresh), ed.addresses.length], [false, 1]);
});

for (const [Class, key] of [
  [Address, 'email'],
  [Address, 'userId'],
  [User, 'groups'],
]) {
  test(`a merge that a validator of ${key} refuses changes nothing`, async (t, { session, ed, al }) => {
    const addresses = [new Address({ id: 1, email: 'b' })];
    const copy = new User({ id: 2, name: 'alan', addresses, groups: [new Group({ name: 'g' })] });
    t.teardown(validate(Class, key, refuse));
    await t.throwsAsync(session.merge(copy), { message: 'refused' });
    t.deepEqual([al.name, names(ed.addresses, 'email'), await session.flushPlan()], ['al', ['a'], []]);
  });
}

test('a merged object may be linked to objects of the session', async (t, { session, rows, ed, al, address }) => {
  await session.merge(new Address({ id: 1, user: al }));
  t.deepEqual([[...ed.addresses], [...al.addresses]], [[], [address]]);
  await session.merge(new Profile({ id: 1, bio: 'new', user: ed }));
  await session.merge(new User({ id: 3, name: 'bo', addresses: [address] }));
  const group = await session.merge(new Group({ name: 'g', users: [ed] }));
  await session.commit();
  t.deepEqual([await rows(Address, 'userId'), await rows(Profile, 'userId', 'bio')], [[[3]], [[1, 'new']]]);
  t.deepEqual([...(await load(ed, 'groups'))], [group]);
});

test('a savepoint that fails puts the members back in their order', async (t, { session, ed }) => {
  ed.addresses.push(...Array.from({ length: 80 }, (_, at) => new Address({ id: 10 + at, email: `e${at}` })));
  const before = [...ed.addresses];
  for (const removed of [2, 40]) {
    const work = async () => {
      ed.addresses.splice(3, removed, new Address({ id: 2, email: 'x' }), new Address({ id: 3, email: 'y' }));
      await session.savepoint(() => void ed.addresses.unshift(new Address({ id: 4, email: 'z' })));
      ed.addresses[9] = new Address({ id: 5, email: 'w' });
      refuse();
    };
    await t.throwsAsync(session.savepoint(work), { message: 'refused' });
    t.deepEqual(names(ed.addresses, 'email'), names(before, 'email'));
  }
});

test('views of a relationship wrap each other, and it is still loaded', async (t, { ed }) => {
  const relationship = mapperOf(User).attribute('profile');
  t.teardown(() => delete relationship.read);
  relationship.addView((_, next) => next().bio);
  relationship.addView((_, next) => `${next()}!`);
  await load(ed, 'profile');
  t.is(ed.profile, 'old!');
});

test('assign() changes nothing if a validator refuses, and all if a listener throws', async (t, {
  session,
  al,
  address,
}) => {
  const stop = validate(User, 'addresses', refuse);
  t.throws(() => assign(address, { email: 'b', user: al }), { message: 'refused' });
  t.deepEqual([address.email, await session.flushPlan()], ['a', []]);
  stop();
  t.teardown(listen(Address, 'email', 'set', refuse));
  t.throws(() => assign(address, { email: 'b', user: al }), { message: 'refused' });
  t.deepEqual([address.email, address.userId], ['b', 2]);
});

test('a rollback unloads a collection that an undone change kept a member out of', async (t, { newSession }) => {
  const session = newSession({ autoflush: false });
  (await session.get(Address, 1)).userId = 2;
  const ed = await session.get(User, 1);
  t.is((await load(ed, 'addresses')).length, 0);
  await session.rollback();
  t.false(stateOf(ed).isLoaded('addresses'));
});
