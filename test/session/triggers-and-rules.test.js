// Tables and views whose writes the database redirects or adds to.
import { integer, model, orm, sql, stateOf, varchar } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

const columns = () => ({ id: integer().primaryKey(), amount: integer(), revision: integer() });
class Shown extends model('shown', columns(), { version: 'revision' }) {}
class Payment extends model('payments', columns(), { version: 'revision' }) {}

const KEY = { sqlite: 'integer primary key', postgres: 'serial primary key' };
const ACTIONS = {
  insert: 'insert into payments (amount, revision) values (new.amount, new.revision)',
  update: 'update payments set amount = new.amount, revision = new.revision where id = old.id',
  delete: 'delete from payments where id = old.id',
};
const table = (name) => `create table payments (id ${KEY[name]}, amount integer not null, revision integer not null)`;
const GROUPED =
  'create view shown as select id, max(amount) as amount, max(revision) as revision from payments group by id';
const eachAction = (write) => Object.entries(ACTIONS).flatMap(([event, action]) => write(event, action));

const SCHEMAS = [
  {
    title: 'a view with INSTEAD OF triggers',
    name: 'sqlite',
    Class: Shown,
    setUp: [
      GROUPED,
      ...eachAction((event, action) => `create trigger on_${event} instead of ${event} on shown begin ${action}; end`),
    ],
  },
  {
    title: 'a view with INSTEAD OF triggers',
    name: 'postgres',
    Class: Shown,
    setUp: [
      GROUPED,
      ...eachAction((event, action) => [
        `create function on_${event}() returns trigger language plpgsql as $$ begin
          ${action} ${event === 'insert' ? 'returning id into new.id' : ''};
          return ${event === 'delete' ? 'old' : 'new'}; end $$`,
        `create trigger on_${event} instead of ${event} on shown for each row execute function on_${event}()`,
      ]),
    ],
  },
  {
    title: 'a view with rules',
    name: 'postgres',
    Class: Shown,
    setUp: [
      GROUPED,
      ...eachAction((event, action) => `create rule on_${event} as on ${event} to shown do instead ${action}`),
    ],
  },
  {
    title: 'a table whose rules send some rows to another',
    name: 'postgres',
    Class: Payment,
    setUp: [
      'create table large () inherits (payments)',
      `create rule on_insert as on insert to payments where new.amount > 15
        do instead insert into large values (default, new.amount, new.revision)`,
      `create rule on_update as on update to payments where old.amount > 15
        do instead update large set amount = new.amount, revision = new.revision where id = old.id`,
    ],
  },
];

async function openWith(open, Class, statements) {
  const db = await open({ presets: [orm()], models: [Class] }, { create: false });
  for (const statement of statements) await db.execute(sql`${sql.raw(statement)}`);
  return db;
}

for (const { title, name, Class, setUp } of SCHEMAS) {
  testEachDialect(
    `${title} is written, and its versions are checked`,
    async (t, { open }) => {
      const db = await openWith(open, Class, [table(name), ...setUp]);
      const stored = async () => (await db.execute(sql`select id, amount from payments order by amount`)).rows;
      const objects = [10, 20, 30].map((amount) => new Class({ amount }));
      await db.withSession((session) => session.addAll(objects));
      t.deepEqual(
        await stored(),
        objects.map(({ id, amount }) => ({ id, amount })),
      );
      await db.withSession(async (session) => {
        const [first, second, third] = await session.query(Class).orderBy(Class.c.amount).all();
        [first.amount, second.amount] = [11, 21];
        session.delete(third);
      });
      t.deepEqual(await stored(), [
        { id: objects[0].id, amount: 11 },
        { id: objects[1].id, amount: 21 },
      ]);
      objects[1].amount = 22;
      for (const method of ['add', 'delete'])
        await t.throwsAsync(
          db.withSession((session) => session[method](objects[1])),
          { code: 'STALE_DATA' },
        );
    },
    { only: [name] },
  );

  testEachDialect(
    `${title} takes bulk statements, which count its rows and reach the held objects`,
    async (t, { open }) => {
      const db = await openWith(open, Class, [table(name), ...setUp]);
      await db.withSession((session) => session.addAll([10, 20, 30].map((amount) => new Class({ amount }))));
      await db.withSession(async (session) => {
        const all = session.query(Class);
        t.is(await all.where({ amount: 20 }).update({ amount: 21 }), 1);
        const held = await all.orderBy(Class.c.amount).all();
        t.is(await all.update({ amount: Class.c.amount.add(1) }), 3);
        await session.bulkUpdate(Class, [{ id: held[0].id, amount: 5 }]);
        t.deepEqual(
          held.map(({ amount }) => amount),
          [5, 22, 31],
        );
        t.is(await all.where({ amount: 31 }).delete(), 1);
        t.is(stateOf(held[2]).status, 'deleted');
      });
      t.deepEqual((await db.execute(sql`select amount, revision from payments order by amount`)).rows, [
        { amount: 5, revision: 3 },
        { amount: 22, revision: 3 },
      ]);
    },
    { only: [name] },
  );
}

class Page extends model('pages', { id: integer().primaryKey(), slug: varchar(9).nullable().serverDefault() }) {}
const NAMING = "update pages set slug = 'p' || new.id where id = new.id;";
const AFTER_INSERT = {
  sqlite: [`create trigger named after insert on pages begin ${NAMING} end`],
  postgres: [
    `create function named() returns trigger language plpgsql as $$ begin ${NAMING} return null; end $$`,
    'create trigger named after insert on pages for each row execute function named()',
  ],
};

testEachDialect(
  'what an AFTER INSERT trigger fills in is read back',
  async (t, { open, name }) => {
    const db = await openWith(open, Page, [`create table pages (id ${KEY[name]}, slug text)`, ...AFTER_INSERT[name]]);
    const pages = [new Page(), new Page(), new Page({ id: 7 })];
    await db.withSession((session) => session.addAll(pages));
    t.deepEqual(
      pages.map(({ slug }) => slug),
      pages.map(({ id }) => `p${id}`),
    );
  },
  { only: ['sqlite', 'postgres'] },
);

const bulky = { id: integer().primaryKey(), size: integer(), body: varchar(9).serverDefault('x').serverOnUpdate() };
class Report extends model('reports', bulky, { deferred: ['body'] }) {}

testEachDialect('an update does not load a deferred column that the server fills', async (t, { open }) => {
  const db = await open({ presets: [orm()], models: [Report] });
  await db.withSession((session) => session.add(new Report({ id: 1, size: 1 })));
  const report = await db.withSession(async (session) => Object.assign(await session.get(Report, 1), { size: 2 }));
  t.deepEqual({ ...report }, { id: 1, size: 2 });
});
