import { unitOf } from '@aludel/plugin-session/extend';
import {
  belongsTo,
  hasMany,
  inherit,
  integer,
  json,
  listen,
  load,
  model,
  orm,
  sql,
  stateOf,
  validate,
  varchar,
  withCriteria,
} from '@aludel/preset-orm';
import { layouts, staff } from '../inheritance/staff.js';
import { testEachDialect } from '../support/dialects.js';

class Shelf extends model('shelves', {
  id: integer().primaryKey(),
  items: hasMany(() => Item, { backPopulates: 'shelf', orderBy: () => Item.c.code }),
}) {}
class Item extends model(
  'items',
  {
    id: integer().primaryKey(),
    code: varchar(20).named('item_code').unique(),
    serial: integer().nullable().unique(),
    stock: integer().default(0),
    tenant: integer().default(1),
    touched: integer()
      .default(0)
      .onUpdate(() => 1),
    notes: json().nullable(),
    revision: integer(),
    shelfId: integer()
      .nullable()
      .references(() => Shelf.c.id),
    shelf: belongsTo(() => Shelf, { backPopulates: 'items' }),
  },
  { version: 'revision' },
) {}
class Page extends model(
  'pages',
  { name: varchar(20).caseInsensitive().primaryKey(), body: varchar(20), tag: varchar(20) },
  { version: { key: 'tag', next: (tag = '') => `${tag}+` } },
) {}
class Draft extends inherit(
  class Text extends model(
    'texts',
    { id: integer().primaryKey(), kind: varchar(10), body: varchar(10) },
    { discriminator: 'kind', identity: 'text' },
  ) {},
  { revision: integer() },
  { identity: 'draft', table: 'drafts', version: 'revision' },
) {}
const Text = Object.getPrototypeOf(Object.getPrototypeOf(Draft));
validate(Item, 'code', (code) => code.trim());

const config = { presets: [orm()], models: [Shelf, Item, Page, Draft] };
const byCode = { target: 'code' };
const brief = (items) => items.map(({ code, stock, revision, touched }) => String([code, stock, revision, touched]));
const stored = (db) => db.withSession(async (session) => brief(await session.query(Item).orderBy(Item.c.code).all()));

function sessionOf(t, db, options) {
  const session = db.session(options);
  t.teardown(() => session.close());
  return session;
}

testEachDialect('bulk writes fill defaults and versions, and reach what is loaded', async (t, { open, statements }) => {
  const db = await open(config);
  const session = sessionOf(t, db);
  const shelf = new Shelf();
  session.add(shelf);
  await session.flush();
  statements.length = 0;
  t.is(
    await session.bulkInsert(Item, [
      { code: 'a', shelfId: shelf.id },
      { code: 'b', stock: 2, notes: { a: 1 } },
    ]),
    2,
  );
  t.is(statements.filter(({ sql }) => /^insert/i.test(sql)).length, 1);
  const [a] = shelf.items;
  t.deepEqual(brief(shelf.items), ['a,0,1,0']);
  await session.commit();

  const b = await session.query(Item.c.id).where({ code: 'b' }).one();
  const changes = [
    { id: b, shelfId: shelf.id },
    { id: a.id, revision: 1, stock: Item.c.stock.add(7) },
  ];
  t.is(await session.bulkUpdate(Item, changes), 2);
  t.deepEqual(brief(shelf.items), ['a,7,2,1', 'b,2,2,1']);
  await session.rollback();
  t.deepEqual(brief([a]), ['a,0,1,0']);

  await t.throwsAsync(
    session.bulkUpdate(Item, [
      { id: a.id, stock: 1 },
      { id: b, revision: 9, stock: 1 },
    ]),
    { code: 'STALE_DATA' },
  );
  await session.rollback();
  await t.throwsAsync(session.bulkInsert(Item, [{ id: 90, code: 'new' }, { code: 'a' }]), { code: 'UNIQUE_VIOLATION' });
  await t.throwsAsync(session.commit(), { code: 'TRANSACTION_FAILED' });
  await session.rollback();
  t.deepEqual(await stored(db), ['a,0,1,0', 'b,2,1,0']);
});

testEachDialect('a version from a function or in a subclass, and a key that ignores case', async (t, { open }) => {
  const session = sessionOf(t, await open(config));
  await session.bulkInsert(Page, [
    { name: 'Home', body: 'a' },
    { name: 'help', body: 'a' },
  ]);
  await session.bulkUpdate(Page, [
    { name: 'HOME', body: 'b', tag: '+' },
    { name: 'help', body: 'c' },
  ]);
  t.deepEqual(await session.query([Page.c.body, Page.c.tag]).orderBy(Page.c.body).all(), [
    ['b', '++'],
    ['c', '++'],
  ]);
  await t.throwsAsync(session.upsert(Page, [{ name: 'Home', body: 'd' }]), {
    code: 'UNSUPPORTED',
    message: /Page.tag/,
  });
  const [home] = await session.upsert(Page, [{ name: 'hOmE', body: 'd', tag: 'own' }]);
  t.deepEqual({ ...home }, { name: 'Home', body: 'd', tag: 'own' });

  await session.bulkInsert(Draft, [{ id: 1, body: 'a' }]);
  await session.bulkInsert(Text, [{ id: 2, body: 'a' }]);
  await session.bulkUpdate(Text, [
    { id: 1, body: 'b' },
    { id: 2, body: 'b' },
  ]);
  const [draft] = await session.upsert(Draft, [{ id: 1, body: 'c' }]);
  t.deepEqual([draft.body, draft.revision], ['c', 3]);
});

for (const layout of ['single', 'joined', 'single under joined']) {
  testEachDialect(`${layout}: plain rows stay of their class`, async (t, { open }) => {
    const { Person, Engineer, Manager, Boss, seeded } = staff(layouts[layout]);
    const session = sessionOf(t, await seeded(open));
    await session.bulkInsert(Boss, [
      { name: 'bo', club: 'polo' },
      { name: 'by', budget: 3 },
    ]);
    const [bo, by] = await session
      .query(Person)
      .where(Person.c.name.in(['bo', 'by']))
      .orderBy(Person.c.name)
      .all();
    t.true(bo instanceof Boss);
    await session.bulkUpdate(Manager, [{ id: bo.id, name: 'boo', budget: 11 }]);
    await session.upsert(Boss, [{ id: by.id, name: 'bye', club: 'chess' }]);
    t.deepEqual(
      [bo, by].map(({ name, budget, club }) => String([name, budget, club])),
      ['boo,11,polo', 'bye,3,chess'],
    );
    await session.commit();

    const row = { id: bo.id, name: 'x', language: 'c' };
    const refused = [
      [() => session.bulkUpdate(Engineer, [row]), 'STALE_DATA'],
      [() => session.upsert(Engineer, [row]), 'UNIQUE_VIOLATION'],
      [() => session.bulkInsert(Engineer, [{ name: 'x' }]), 'NOT_NULL_VIOLATION'],
      [() => session.bulkInsert(Person, [{ name: 'x', kind: 'boss' }]), 'INVALID_VALUE'],
      [() => session.bulkUpdate(Person, [{ id: bo.id, kind: 'person' }]), 'INVALID_VALUE'],
      [() => session.upsert(Person, [{ id: bo.id, name: 'x' }], { set: ['kind'] }), 'INVALID_VALUE'],
    ];
    for (const [call, code] of refused) {
      await t.throwsAsync(call, { code });
      await session.rollback();
    }
    await session.upsert(Person, [{ id: bo.id, name: 'still', kind: 'person' }]);
    t.deepEqual(await session.query([Person.c.name, Person.c.kind]).where({ id: bo.id }).one(), ['still', 'boss']);
  });
}

testEachDialect('an upsert sets what is given, named or computed, where its condition holds', async (t, { open }) => {
  const db = await open(config);
  const session = sessionOf(t, db);
  const [a] = await session.upsert(Item, [{ code: 'a', stock: 1, serial: 1 }], byCode);
  t.is(stateOf(a).status, 'persistent');
  await session.commit();
  const upsert = async (rows, options) => brief(await session.upsert(Item, rows, { ...byCode, ...options }));
  t.deepEqual(await upsert([{ code: 'c' }, { code: 'a', serial: 2, revision: 1 }]), ['c,0,1,0', 'a,1,2,1']);
  t.deepEqual(await upsert([{ code: 'a', stock: 4, serial: 3 }], { set: ['stock'] }), ['a,4,3,1']);
  t.is(a.serial, 2);
  t.deepEqual(await upsert([{ code: 'a', stock: 9 }], { set: [] }), ['a,4,3,1']);
  const where = ({ stock }) => Item.c.stock.lt(stock);
  t.deepEqual(
    await upsert(
      [
        { code: 'a', stock: 2 },
        { code: 'c', stock: 2 },
      ],
      { where },
    ),
    ['a,4,3,1', 'c,2,2,1'],
  );
  await t.throwsAsync(upsert([{ code: 'd', serial: 2 }]), { code: 'UNIQUE_VIOLATION' });
  await session.rollback();
  t.deepEqual(brief([a]), ['a,1,1,0']);
  t.deepEqual(await stored(db), ['a,1,1,0']);
});

testEachDialect('no plain row reaches a row that criteria hide', async (t, { open }) => {
  const db = await open(config);
  const [{ id }] = await db.withSession((session) => session.upsert(Item, [{ code: 'a', tenant: 2 }], byCode));
  const inTenant = (work) => db.withSession(work, { criteria: [withCriteria(Item, Item.c.tenant.eq(1))] });
  const row = { code: 'a', tenant: 1, stock: 5 };
  await t.throwsAsync(
    inTenant((session) => session.bulkUpdate(Item, [{ id, ...row }])),
    { code: 'STALE_DATA' },
  );
  await t.throwsAsync(
    inTenant((session) => session.upsert(Item, [row], byCode)),
    { code: 'UNIQUE_VIOLATION' },
  );
  await t.throwsAsync(
    inTenant((session) => session.getOrCreate(Item, { code: 'a' })),
    { code: 'UNIQUE_VIOLATION' },
  );
  for (const stock of [1, 2]) await inTenant((session) => session.upsert(Item, [{ ...row, code: 'b', stock }], byCode));
  t.deepEqual(await stored(db), ['a,0,1,0', 'b,2,2,1']);
});

testEachDialect('getOrCreate makes an object as the user would, once', async (t, { open }) => {
  const db = await open(config);
  const session = sessionOf(t, db);
  const inserted = [];
  t.teardown(listen(Item, 'afterInsert', ({ code }) => void inserted.push(code)));
  const shelf = new Shelf();
  session.add(shelf);
  const get = (code) => session.getOrCreate(Item, { code }, { stock: 3, shelf });
  const [a, same, trimmed] = await Promise.all([get('a'), get('a'), get(' a ')]);
  t.true(a === same && a === trimmed);
  t.deepEqual([inserted, shelf.items, await load(shelf, 'items')], [['a'], [a], [a]]);
  a.serial = 1;
  await t.throwsAsync(session.getOrCreate(Item, { code: 'b' }, { serial: 1 }), { code: 'UNIQUE_VIOLATION' });
  await session.commit();

  await session.refresh(a);
  await db.withSession((other) => other.query(Item).update({ stock: 8 }));
  t.is((await get('a')).stock, 8);
});

testEachDialect(
  'a plugin fills in what a row of a bulk update leaves out',
  async (t, { open }) => {
    const stamp = (update) => {
      const tenant = update.entity.mapper.attribute('tenant');
      if (!update.has(tenant)) update.set(tenant, () => sql.value(7));
    };
    const apply = (kernel) => kernel.service('queries').hooks.bulkUpdating.tap('stamping', stamp);
    const session = sessionOf(
      t,
      await open({ ...config, plugins: [{ name: 'stamping', requires: ['query'], apply }] }),
    );
    await session.bulkInsert(Item, [
      { id: 1, code: 'a' },
      { id: 2, code: 'b' },
    ]);
    await session.bulkUpdate(Item, [
      { id: 1, tenant: 5 },
      { id: 2, stock: 1 },
    ]);
    t.deepEqual(await session.query(Item.c.tenant).orderBy(Item.c.id).all(), [5, 7]);
  },
  { only: ['sqlite'] },
);

// Oracle's MERGE can lose a race for a new key. Here the first upsert is made to fail as it then does.
testEachDialect(
  'where an upsert can clash with a rival, it is tried again',
  async (t, { open }) => {
    let clashes = 1;
    const apply = (kernel) => {
      kernel.hooks.execute.tap('clashing', (next) => (request) => {
        const fails = /on conflict/i.test(request.sql) && clashes-- > 0;
        return next(fails ? { ...request, sql: 'insert into items select * from items', params: [] } : request);
      });
    };
    const session = sessionOf(
      t,
      await open({ ...config, plugins: [{ name: 'clashing', requires: ['engine'], apply }] }),
    );
    const { capabilities } = unitOf(session).kernel.service('compiler').dialect;
    capabilities.atomicUpserts = false;
    t.teardown(() => delete capabilities.atomicUpserts);
    session.add(new Item({ code: 'a' }));
    t.deepEqual([brief(await session.upsert(Item, [{ code: 'a', stock: 2 }], byCode)), clashes], [['a,2,2,1'], -1]);
  },
  { only: ['sqlite'] },
);

const servers = { only: ['postgres', 'mysql'] };

testEachDialect(
  'a row that a rival has made since the snapshot is found, or the work is retried',
  async (t, { open, name }) => {
    const db = await open(config);
    const calls = {
      got: (session, code) => session.getOrCreate(Item, { code }, { stock: 1 }),
      kept: async (session, code) => (await session.upsert(Item, [{ code }], byCode))[0],
      set: async (session, code) => (await session.upsert(Item, [{ code, tenant: 3 }], byCode))[0],
    };
    for (const [code, call] of Object.entries(calls)) {
      let runs = 0;
      const work = async (session) => {
        await session.query(Item).count();
        if (++runs === 1) await db.withSession((rival) => rival.add(new Item({ code, stock: 7 })));
        return call(session, code);
      };
      t.is((await db.withSession(work, { isolation: 'repeatable read', retry: true })).stock, 7);
      // PostgreSQL lets no statement of such a transaction see the row.
      t.is(runs, name === 'postgres' ? 2 : 1);
    }
  },
  servers,
);

testEachDialect(
  'rival sessions agree on each row, with no retry',
  async (t, { open, name }) => {
    const db = await open(config);
    const options = name === 'mysql' ? { isolation: 'repeatable read' } : {};
    const race = (work) => {
      const rivals = [0, 1, 2, 3, 4];
      return Promise.all(
        rivals.map((rival) =>
          db.withSession(async (session) => {
            await session.query(Item).count();
            return work(session, rival);
          }, options),
        ),
      );
    };
    for (let round = 0; round < 4; round++) {
      const items = await race((session, stock) => session.getOrCreate(Item, { code: `got ${round}` }, { stock }));
      t.is(new Set(items.map(({ id, stock }) => String([id, stock]))).size, 1);
      const rows = ['a', 'b', 'c'].map((code) => ({ code: `${code} ${round}`, stock: 1 }));
      const set = { stock: Item.c.stock.add(1) };
      const results = await race((session, rival) =>
        session.upsert(Item, rival % 2 ? rows : rows.toReversed(), { ...byCode, set }),
      );
      t.deepEqual(results.map((each) => each.map(({ stock }) => stock).join('')).toSorted(), [
        '111',
        '222',
        '333',
        '444',
        '555',
      ]);
    }
  },
  servers,
);

testEachDialect('what cannot be written is refused before any statement', async (t, { open, statements }) => {
  const session = sessionOf(t, await open(config));
  const row = { code: 'a' };
  const refused = [
    [() => session.bulkInsert(Item, row), 'INVALID_ARGUMENT'],
    [() => session.bulkInsert(Item, [new Item(row)]), 'INVALID_ARGUMENT'],
    [() => session.bulkInsert(Item, [{ cod: 'a' }]), 'UNKNOWN_ATTRIBUTE'],
    [() => session.bulkInsert(Item, [{ code: 5 }]), 'INVALID_VALUE'],
    [() => session.bulkInsert(Item, [{ ...row, shelf: null }]), 'INVALID_ARGUMENT'],
    [() => session.bulkInsert(Item, [row], { returning: true }), 'INVALID_OPTION'],
    [() => session.bulkUpdate(Item, [row]), 'INVALID_KEY'],
    [() => session.bulkUpdate(Item, [{ id: 1 }]), 'INVALID_ARGUMENT'],
    [() => session.upsert(Item, [row]), 'INVALID_KEY'],
    [() => session.upsert(Item, [row, row], byCode), 'INVALID_ARGUMENT'],
    [() => session.upsert(Item, [row], { target: 'stock' }), 'INVALID_OPTION'],
    [() => session.upsert(Item, [row], { ...byCode, set: 'stock' }), 'INVALID_OPTION'],
    [() => session.upsert(Item, [row], { ...byCode, set: { id: 1 } }), 'INVALID_ARGUMENT'],
    [() => session.upsert(Item, [row], { ...byCode, where: undefined }), 'INVALID_OPTION'],
    [() => session.getOrCreate(Item, { stock: 1 }), 'INVALID_KEY'],
    [() => session.getOrCreate(Item, { serial: null }), 'INVALID_KEY'],
    [() => session.getOrCreate(Item, row, row), 'INVALID_ARGUMENT'],
  ];
  for (const [call, code] of refused) await t.throwsAsync(call, { code }, String(call));
  t.deepEqual(
    [await session.bulkInsert(Item, []), await session.bulkUpdate(Item, []), await session.upsert(Item, [])],
    [0, 0, []],
  );
  t.deepEqual(statements, []);
});
