// Several tasks on one session.
import { setImmediate as tick } from 'node:timers/promises';
import { load } from '@aludel/preset-orm';
import { Address, User } from './models.js';
import { names, testWithSession } from './support.js';

const test = (title, run) =>
  testWithSession(title, [User], async (t, context) => {
    t.timeout(20_000);
    const users = [1, 2, 3].map((id) => new User({ name: `u${id}`, addresses: [new Address({ email: `a${id}` })] }));
    await context.save(...users);
    await run(t, { ...context, users: await context.session.query(User).orderBy(User.c.id).all() });
  });

test('loads inside and outside a savepoint do not wait for each other', async (t, { session, users }) => {
  let enter;
  const entered = new Promise((resolve) => (enter = resolve));
  const outside = entered.then(() => load(users[0], 'addresses'));
  const inside = session.savepoint(async () => {
    enter();
    await entered;
    const first = await load(users[0], 'addresses');
    return [...first, ...(await load(users[1], 'addresses'))];
  });
  t.deepEqual(
    (await Promise.all([outside, inside])).map((found) => names(found, 'email')),
    [['a1'], ['a1', 'a2']],
  );
});

test('a load that starts before a savepoint can be awaited inside it', async (t, { session, users }) => {
  const loading = load(users[0], 'addresses');
  t.deepEqual(names(await session.savepoint(() => loading), 'email'), ['a1']);
});

test('each row of a stream can have its savepoint', async (t, { session, rows }) => {
  for await (const user of session.query(User).orderBy(User.c.id).stream()) {
    const saving = session.savepoint(() => void (user.name = user.id === 2 ? 'u3' : `${user.name}!`));
    await (user.id === 2 ? t.throwsAsync(saving, { name: 'UniqueViolationError' }) : saving);
  }
  await session.commit();
  t.deepEqual(await rows(User, 'name'), [['u1!'], ['u2'], ['u3!']]);
});

test('changes at any moment of a commit are written by the next', async (t, { session, users, rows }) => {
  const expected = [];
  for (let delay = 0; delay < 60; delay += 3) {
    const user = new User({ name: `n${delay}`, settings: [] });
    const address = new Address({ email: 'before', user });
    session.add(address);
    const committing = session.commit();
    for (let hop = 0; hop < delay; hop++) await (hop % 20 === 19 ? tick() : undefined);
    address.email = 'after';
    user.settings.push(1);
    if (delay % 2) address.user = users[0];
    else user.addresses.push(new Address({ email: 'extra' }));
    await committing;
    await session.commit();
    expected.push(['after', delay % 2 ? 1 : user.id], ...(delay % 2 ? [] : [['extra', user.id]]));
  }
  t.deepEqual((await rows(Address, 'email', 'userId')).slice(3), expected);
  t.deepEqual((await rows(User, 'settings')).slice(3), Array(20).fill([[1]]));
});

test('a link to a parent whose INSERT is under way is written', async (t, { session, rows }) => {
  const expected = [];
  for (let delay = 0; delay < 60; delay += 2) {
    const user = new User({ name: `n${delay}` });
    const address = new Address({ email: 'x' });
    session.addAll([user, address]);
    const flushing = session.flush();
    for (let hop = 0; hop < delay; hop++) await undefined;
    address.user = user;
    await flushing;
    await session.commit();
    expected.push([user.id]);
  }
  t.deepEqual((await rows(Address, 'userId')).slice(3), expected);
});

test('an unlink at any moment of a flush is written', async (t, { session, rows }) => {
  for (let delay = 0; delay < 60; delay += 2) {
    const address = new Address({ email: 'x', user: new User({ name: `n${delay}` }) });
    session.add(address);
    const flushing = session.flush();
    for (let hop = 0; hop < delay; hop++) await undefined;
    address.user = null;
    await flushing;
    await session.commit();
  }
  t.deepEqual((await rows(Address, 'userId')).slice(3), Array(30).fill([null]));
});

test('an assignment during a locking query or a refresh is kept', async (t, { session, users, rows }) => {
  await session.begin();
  const reading = session.query(User).forUpdate().all();
  for (let hop = 0; hop < 3; hop++) await undefined;
  users[0].age = 5;
  await reading;
  await session.commit();
  t.deepEqual((await rows(User, 'age'))[0], [5]);
});
