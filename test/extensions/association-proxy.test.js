import { inspect } from 'node:util';
import { associationProxy, associationProxyPlugin } from '@aludel/plugin-association-proxy';
import {
  aliased,
  assign,
  belongsTo,
  hasMany,
  hasOne,
  integer,
  listen,
  load,
  model,
  validate,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { takeIn, testsOf } from './support.js';

const id = () => integer().primaryKey();
const owned = { cascade: ['all', 'delete-orphan'] };
const userId = () => integer().references(() => User.c.id);

class User extends model('users', {
  id: id(),
  memberships: hasMany(() => Membership, { ...owned, orderBy: () => Membership.c.id }),
  teams: associationProxy(() => User, 'memberships', 'team'),
  teamNames: associationProxy(() => User, 'memberships', 'teamName'),
  tagRows: hasMany(() => Tag, { ...owned, collection: 'set' }),
  tags: associationProxy(() => User, 'tagRows', 'name', { create: (name) => new Tag({ name }) }),
  settingRows: hasMany(() => Setting, { ...owned, collection: { keyedBy: 'name' } }),
  settings: associationProxy(() => User, 'settingRows', 'value'),
  profile: hasOne(() => Profile, owned),
  bio: associationProxy(() => User, 'profile', 'bio'),
}) {}
class Team extends model('teams', { id: id(), name: varchar(10), memberships: hasMany(() => Membership) }) {}
class Membership extends model('memberships', {
  id: id(),
  userId: userId(),
  teamId: integer().references(() => Team.c.id),
  role: varchar(10).default('member'),
  team: belongsTo(() => Team),
  teamName: associationProxy(() => Membership, 'team', 'name'),
}) {}
class Tag extends model('tags', { id: id(), userId: userId(), name: varchar(10) }) {}
class Setting extends model('settings', { id: id(), userId: userId(), name: varchar(10), value: integer() }) {}
class Profile extends model('profiles', { id: id(), userId: userId(), bio: varchar(20).nullable() }) {}
validate(User, 'memberships', ({ team }) => {
  if (team.name === 'closed') throw new Error('closed');
});

const each = testsOf(associationProxyPlugin, [User]);
const teams = (...names) => names.map((name, index) => new Team({ id: index + 1, name }));

test('an array shows the values as they are now, and its changes reach the members', (t) => {
  const [a, b, c] = teams('a', 'b', 'c');
  const user = new User({ teams: [a, b] });
  const { teamNames, memberships } = user;
  const [first] = memberships;
  t.is(user.teams.push(c), 3);
  user.teams.reverse();
  t.deepEqual([...teamNames], ['c', 'b', 'a']);
  t.deepEqual(user.teams.splice(1, 1), [b]);
  user.teamNames.sort();
  t.is(memberships[0], first);
  user.teams[0] = b;
  t.is(first.team, b);
  t.is(user.teams.pop(), c);
  user.teams.unshift(a);
  t.deepEqual(
    [JSON.stringify(teamNames), inspect(teamNames), teamNames.length, Array.isArray(teamNames)],
    ['["a","b"]', "[ 'a', 'b' ]", 2, true],
  );
  t.throws(() => (user.teams[5] = a), { code: 'INVALID_OPERATION' });
  t.throws(() => (user.teamNames = 'ab'), { code: 'INVALID_VALUE' });
  t.false('teams' in user.toJSON());
});

test('a Set, a Map and a single value work alike', (t) => {
  const user = new User({ tags: ['x', 'y', 'x'], settings: new Map([['size', 1]]) });
  user.tags.add('y').add('z');
  t.deepEqual(
    [user.tags.delete('x'), user.tags.delete('x'), user.tags.size, [...user.tags]],
    [true, false, 2, ['y', 'z']],
  );
  const size = user.settingRows.get('size');
  user.settings.set('size', 2).set('speed', 3);
  user.settings = new Map([
    ['size', 4],
    ['depth', 5],
  ]);
  t.deepEqual([Object.fromEntries(user.settings), size.value], [{ size: 4, depth: 5 }, 4]);
  user.bio = null;
  t.deepEqual([user.bio, user.profile], [null, null]);
  user.bio = 'one';
  const { profile } = user;
  user.bio = 'two';
  t.is(profile.bio, 'two');
});

test('a refused change leaves no member behind, on either side', (t) => {
  const [a, b, closed] = teams('a', 'b', 'closed');
  const user = new User({ teams: [a] });
  t.throws(() => user.teams.push(b, closed), { message: 'closed' });
  t.throws(() => (user.teams = [b, closed]), { message: 'closed' });
  t.throws(() => assign(user, { teams: [b], tags: [5] }), { code: 'INVALID_VALUE' });
  t.throws(() => new User({ teams: [b], bio: 5 }), { code: 'INVALID_VALUE' });
  t.deepEqual([[...user.teamNames], b.memberships.length, closed.memberships.length], [['a'], 0, 0]);
});

test('wrong mappings are refused when the database is made', (t) => {
  t.throws(() => takeIn([User]), { code: 'MISSING_PLUGIN' });
  t.throws(() => listen(User, 'teams', 'add', () => {}), { message: /no events/ });
  class Wrong extends model('wrong', { id: id(), name: associationProxy(() => Wrong, 'id', 'name') }) {}
  t.throws(() => takeIn([Wrong], associationProxyPlugin()), { code: 'INVALID_MAPPING' });
});

each('it loads a level at a time, and keeps the members that stay', async (t, { session, save, rows, verbs }) => {
  const [a, b, c] = teams('a', 'b', 'c');
  await save(new User({ id: 1, teams: [a, b] }), new User({ id: 2, teams: [b] }), c);
  const users = await session.query(User).orderBy(User.c.id).all();
  t.throws(() => users[0].teams.length, { code: 'NOT_LOADED', message: /User\.teams/ });
  t.throws(() => (users[0].teams = [a]), { code: 'NOT_LOADED' });
  verbs();
  const names = await load(users, 'teamNames');
  t.deepEqual(
    [names.map((some) => [...some]), verbs()],
    [
      [['a', 'b'], ['b']],
      ['select', 'select'],
    ],
  );

  users[0].memberships[1].role = 'captain';
  users[0].teams = [users[0].teams[1], await session.get(Team, 3)];
  await session.commit();
  session.expire(users[1]);
  users[1].teams.push(await session.get(Team, 1));
  await session.commit();
  const stored = await rows(Membership, 'userId', 'teamId', 'role');
  t.deepEqual(stored.map(String).sort(), ['1,2,captain', '1,3,member', '2,1,member', '2,2,member']);

  users[0].teams.shift();
  await session.flush();
  await session.rollback();
  t.deepEqual([...(await load(users[0], 'teamNames'))], ['b', 'c']);
});

each('its conditions are EXISTS', async (t, { session, save }) => {
  const [a, b] = teams('alpha', 'beta');
  await save(
    new User({ id: 1, teams: [a, b], tags: ['x'], bio: 'hi' }),
    new User({ id: 2, teams: [b] }),
    new User({ id: 3, profile: new Profile() }),
  );
  const ids = (condition, from = User) => session.query(from.c.id).where(condition).orderBy(from.c.id).all();
  t.deepEqual(await ids(User.c.teams.contains(a)), [1]);
  t.deepEqual(await ids(User.c.teams.any(Team.c.name.eq('beta'))), [1, 2]);
  t.deepEqual(await ids(User.c.teamNames.contains('alpha')), [1]);
  t.deepEqual(await ids(User.c.teamNames.contains('alp')), []);
  t.deepEqual(await ids(User.c.teamNames.like('b%')), [1, 2]);
  t.deepEqual(await ids(User.c.tags.in(['x', 'y'])), [1]);
  t.deepEqual(await ids({ bio: 'hi' }), [1]);
  t.deepEqual(await ids(User.c.bio.eq(null)), [2, 3]);
  t.deepEqual(await ids(User.c.bio.ne(null)), [1]);
  const other = aliased(User);
  t.deepEqual(await ids(other.c.tags.any(), other), [1]);
  await t.throwsAsync(session.query(User).update({ bio: 'x' }), { code: 'INVALID_ARGUMENT' });
});

each('a path cannot end in a proxy', (t, { session }) => {
  t.throws(() => session.path(User, 1).teams, { code: 'INVALID_ARGUMENT', message: /User.teams/ });
});
