// Keys that the database takes for equal, and JavaScript does not.
import {
  belongsTo,
  hasMany,
  integer,
  load,
  manyToMany,
  model,
  orm,
  remove,
  sql,
  table,
  varchar,
} from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

const visits = table('visits', {
  code: varchar(9)
    .primaryKey()
    .references(() => Land.c.code),
  townId: integer()
    .primaryKey()
    .references(() => Town.c.id),
});
class Land extends model('lands', {
  code: varchar(9).primaryKey(),
  size: integer(),
  towns: hasMany(() => Town, { backPopulates: 'land', cascade: ['all'] }),
  visited: manyToMany(() => Town, { through: visits }),
}) {}
class Town extends model('towns', {
  id: integer().primaryKey(),
  name: varchar(9).unique(),
  code: varchar(9)
    .nullable()
    .references(() => Land.c.code),
  land: belongsTo(() => Land, { backPopulates: 'towns' }),
}) {}

const SETUP = [
  sql`create table lands (code text collate nocase primary key, size integer)`,
  sql`create table towns (id integer primary key, name text collate nocase unique, code text collate nocase references lands)`,
  sql`create table visits (code text collate nocase references lands, townId integer references towns, primary key (code, townId))`,
  sql`insert into lands values ('fr', 1)`,
  sql`insert into towns values (1, 'paris', 'FR'), (2, 'nice', null)`,
  sql`insert into visits values ('FR', 1)`,
];

const test = (title, change, query, expected) =>
  testEachDialect(
    title,
    async (t, { open }) => {
      const db = await open({ presets: [orm()], models: [Land] }, { create: false });
      for (const statement of SETUP) await db.execute(statement);
      await db.withSession((session) => change(session, t));
      t.deepEqual((await db.execute(query)).rows.flatMap(Object.values), expected);
    },
    { only: ['sqlite'] },
  );

test(
  'get and load find a row by a key in another case, and write nothing',
  async (session, t) => {
    const land = await load(await session.get(Town, 1), 'land');
    t.is(await session.get(Land, 'FR'), land);
    t.is((await load(land, 'towns')).length, 1);
    t.is((await load(land, 'visited')).length, 1);
  },
  sql`select code from towns where id = 1`,
  ['FR'],
);

test(
  'a delete cascades to children whose key is in another case',
  async (session) => session.delete(await session.get(Land, 'fr')),
  sql`select id from towns`,
  [2],
);

test(
  'a child whose key is in another case is removed only after a load',
  async (session, t) => {
    const [land, town] = [await session.get(Land, 'fr'), await session.get(Town, 1)];
    t.throws(() => remove(land.towns, town), { code: 'NOT_LOADED' });
    t.true(remove(await load(land, 'towns'), town));
  },
  sql`select code from towns where id = 1`,
  [null],
);

test(
  'a row or a link that is stored in another case is refused, not doubled',
  async (session, t) => {
    const refused = (work) => t.throwsAsync(session.savepoint(work), { name: 'UniqueViolationError' });
    await refused(() => session.merge(new Land({ code: 'FR', size: 2 })));
    await refused(async () => (await session.get(Land, 'fr')).visited.push(await session.get(Town, 1)));
  },
  sql`select size, townId from lands, visits`,
  [1, 1],
);

test(
  'a row is replaced by one whose unique value differs in case alone',
  async (session) => {
    session.delete(await session.get(Town, 2));
    session.add(new Town({ id: 3, name: 'Nice' }));
  },
  sql`select name from towns order by id`,
  ['paris', 'Nice'],
);
