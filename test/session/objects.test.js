import { inspect } from 'node:util';
import {
  assign,
  belongsTo,
  createDatabase,
  hasMany,
  integer,
  listen,
  model,
  orm,
  stateOf,
  validate,
  varchar,
} from '@aludel/preset-orm';
import { sqlite } from '@aludel/dialect-sqlite';
import test from 'ava';
import { Address, Group, User } from './models.js';

const start = (...models) => createDatabase({ presets: [orm()], plugins: [sqlite({ url: ':memory:' })], models });

test('an object shows its loaded columns and no internals', (t) => {
  const user = new User({ name: 'ed', age: 3, addresses: [new Address({ email: 'a' })] });
  t.deepEqual({ ...user }, { name: 'ed', age: 3 });
  t.deepEqual(Reflect.ownKeys(user), ['name', 'age']);
  t.is(inspect(user), "User { name: 'ed', age: 3 }");
  t.true(user instanceof User);
  t.is(user.id, undefined);
  t.is(user.settings, null);
});

test('toJSON includes loaded relationships and stops at cycles', (t) => {
  const user = new User({ name: 'ed', addresses: [new Address({ email: 'a' })] });
  t.deepEqual(JSON.parse(JSON.stringify(user)), {
    name: 'ed',
    addresses: [{ email: 'a' }],
    orders: [],
    profile: null,
    groups: [],
  });
  const group = new Group({ name: 'g', users: [user] });
  t.deepEqual(JSON.parse(JSON.stringify(group)).users[0].groups, [{ name: 'g' }]);
});

test('toJSON gets through a graph in which everything is linked to everything', (t) => {
  const groups = Array.from({ length: 30 }, () => new Group({ name: 'g' }));
  const users = Array.from({ length: 30 }, () => new User({ name: 'u', groups }));
  t.true(JSON.stringify(users[0]).length < 100_000);
  t.is(users[0].toJSON().groups.length, 30);
});

test('bad values are refused when they are given', (t) => {
  t.throws(() => new User({ nmae: 'ed' }), { code: 'UNKNOWN_ATTRIBUTE', message: /Did you mean "name"/ });
  t.throws(() => new User(JSON.parse('{"__proto__": {"admin": true}}')), { code: 'UNKNOWN_ATTRIBUTE' });
  const user = new User({ name: 'ed' });
  for (const age of [undefined, NaN, '3', 1.5, {}]) t.throws(() => (user.age = age), { code: 'INVALID_VALUE' });
  for (const addresses of [null, [{}], [user]]) t.throws(() => (user.addresses = addresses), { code: 'INVALID_VALUE' });
  t.throws(() => assign(user, { name: 'x', admin: true }), { code: 'UNKNOWN_ATTRIBUTE' });
  t.throws(() => delete user.name, { code: 'INVALID_OPERATION' });
  t.throws(() => stateOf({}), { code: 'NOT_MAPPED' });
  t.deepEqual({ ...user }, { name: 'ed' });
});

test('class fields give defaults, and leave what the constructor was passed', (t) => {
  class Note extends model('notes', { id: integer().primaryKey(), title: varchar(9), tone: varchar(9) }) {
    title;
    tone = 'plain';
    #secret = 7;
    get secret() {
      return this.#secret;
    }
  }
  t.deepEqual({ ...new Note({ title: 'a' }) }, { title: 'a', tone: 'plain' });
  t.deepEqual({ ...new Note({ tone: 'loud' }) }, { tone: 'loud' });
  t.is(new Note().secret, 7);
});

test('validators and attribute events fire from either side', (t) => {
  class Team extends model('teams', {
    id: integer().primaryKey(),
    players: hasMany(() => Player, { backref: 'team' }),
  }) {}
  class Player extends model('players', {
    id: integer().primaryKey(),
    name: varchar(9),
    teamId: integer()
      .nullable()
      .references(() => Team.c.id),
  }) {}
  const heard = [];
  validate(Player, 'name', (name) => name.toLowerCase());
  validate(Team, 'players', (player) => {
    if (player.name === 'banned') throw new Error('banned');
  });
  const stop = listen(Player, 'name', 'set', (_, name, previous) => heard.push([previous, name]));
  listen(Team, 'players', 'add', (_, { name }) => heard.push(`+${name}`));
  listen(Team, 'players', 'remove', (_, { name }) => heard.push(`-${name}`));
  listen(Player, 'team', 'set', (_, value) => heard.push(value ? 'joined' : 'left'));

  const team = new Team();
  const player = new Player({ name: 'ANN', team });
  team.players.pop();
  stop();
  player.name = 'BANNED';
  t.throws(() => (player.team = team), { message: 'banned' });
  t.throws(() => team.players.push(player), { message: 'banned' });
  t.deepEqual(heard, [[undefined, 'ann'], '+ann', 'joined', '-ann', 'left']);
  t.is(player.team, null);
  t.is(team.players.length, 0);
  t.throws(() => listen(Player, 'beforInsert', () => {}), { code: 'INVALID_ARGUMENT', message: /beforeInsert/ });
});

test('an invalid mapping fails at start-up, and spares the others', (t) => {
  const child = (options) => {
    class Parent extends model('parents', { id: integer().primaryKey() }) {}
    return class Child extends model('children', {
      id: integer().primaryKey(),
      parentId: integer().references(() => Parent.c.id),
      parent: belongsTo(() => Parent, options),
    }) {};
  };
  t.throws(() => start(child({ backPopulates: 'kids' })), { code: 'INVALID_MAPPING', message: /Parent.kids/ });
  t.throws(() => start(child({ cascade: ['al'] })), { code: 'INVALID_MAPPING', message: /"all"/ });
  t.throws(() => start(child({ cascdae: [] })), { code: 'UNHANDLED_OPTION' });
  t.throws(() => model('keyless', { name: varchar(5) }), { code: 'INVALID_MAPPING', message: /primary key/ });
  class Shadowed extends model('shadowed', { id: integer().primaryKey(), name: varchar(5) }) {
    name() {}
  }
  t.throws(() => start(Shadowed), { code: 'INVALID_MAPPING', message: /method or accessor "name"/ });
  t.notThrows(() => start(child()));
});

test('databases can share classes, and an option needs its plugin', (t) => {
  t.notThrows(() => [start(User), start(User)]);
  const config = { presets: [orm()], plugins: [sqlite({ url: ':memory:' })], models: [User], disable: ['backrefs'] };
  t.throws(() => createDatabase(config), { code: 'UNHANDLED_OPTION', message: /"backrefs"/ });
});

test('the JSON of a list does not repeat the list for each item', (t) => {
  const addresses = Array.from({ length: 50 }, () => new Address({ email: 'a' }));
  const user = new User({ name: 'ed', addresses });
  const group = new Group({ name: 'g', users: [user, new User({ name: 'al' })] });
  const json = (value) => JSON.parse(JSON.stringify(value));
  for (const list of [user.addresses, addresses.toReversed()]) {
    t.deepEqual(json(list)[7], {
      email: 'a',
      user: { name: 'ed', orders: [], profile: null, groups: [{ name: 'g' }] },
    });
  }
  t.deepEqual(json({ users: group.users }).users[1].groups, [{ name: 'g' }]);
  t.is(json([user])[0].addresses.length, 50);
  t.is(json(addresses[0]).user.addresses.length, 50);
});
