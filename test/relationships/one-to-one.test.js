// A one-to-one whose present target is not loaded.
import { Profile, User } from '../session/models.js';
import { testWithSession } from '../session/support.js';

// What is done to the first user and the two profiles, and whose the profiles are afterwards.
const CASES = {
  "taking another's target": [({ user, second }) => (user.profile = second), [null, 1]],
  'taking over from the other side': [({ user, second }) => (second.user = user), [null, 1]],
  'taking over by the foreign key': [({ second }) => (second.userId = 1), [null, 1]],
  'assigning the target that it has': [({ user, first }) => (user.profile = first), [1, 2]],
  'assigning null': [({ user }) => (user.profile = null), [null, 2]],
};

for (const [title, [change, owners]] of Object.entries(CASES)) {
  testWithSession(`${title} leaves one row for each owner`, [User], async (t, { session, save, rows }) => {
    await save(...[1, 2].map((id) => new User({ id, name: `u${id}`, profile: new Profile({ id, bio: 'bio' }) })));
    const [first, second] = await session.query(Profile).orderBy(Profile.c.id).all();
    change({ user: await session.get(User, 1), first, second });
    await session.commit();
    t.deepEqual((await rows(Profile, 'userId')).flat(), owners);
  });
}

testWithSession('a stale target that is given its owner again displaces the present one', [User], async (t, c) => {
  const profile = new Profile({ bio: 'first' });
  const user = new User({ id: 1, name: 'ed', profile });
  c.session.add(user);
  await c.session.commit();
  await c.db.withSession(async (other) => void ((await other.get(User, 1)).profile = new Profile({ bio: 'second' })));
  profile.user = user;
  await c.session.commit();
  t.deepEqual(await c.rows(Profile, 'userId'), [[1], [null]]);
});
