// Values that JavaScript, a driver or a server would bend: each is exact, or an error that says where.
import { runInNewContext } from 'node:vm';
import { migrations } from '@aludel/plugin-migrations';
import * as a from '@aludel/preset-orm';
import { createProject } from '../migrations/project.js';
import { testEachDialect } from '../support/dialects.js';

const { insert, integer, model, select, sql } = a;
const config = (...models) => ({ presets: [a.orm()], models });
const id = integer().primaryKey();
const flat = async (db, query) => (await db.execute(query)).rows.flat();

testEachDialect('a Date keeps the microseconds of its row until it is set', async (t, { open }) => {
  class Reading extends model('readings', { id, at: a.timestamp() }) {}
  const db = await open(config(Reading));
  await db.execute(sql`insert into readings (id, at) values (1, '2024-01-01 00:00:00.123456')`);
  const [at] = await flat(db, select([Reading.c.at]));
  t.deepEqual(at, new Date('2024-01-01T00:00:00.123Z'));
  await db.execute(insert(Reading).values({ id: 2, at }));
  await db.execute(insert(Reading).values({ id: 3, at: new Date(at) }));
  const ids = () => flat(db, select([Reading.c.id]).where(Reading.c.at.eq(at)).orderBy(Reading.c.id));
  t.deepEqual(await ids(), [1, 2]);
  await db.withSession(async (session) => (await session.get(Reading, 2)).at.setUTCMilliseconds(0));
  at.setUTCMilliseconds(0);
  t.deepEqual(await ids(), [2]);
});

testEachDialect('now() is stored in milliseconds, so a cursor survives JSON', async (t, { open }) => {
  class Post extends model('posts', {
    id,
    made: a.timestamp().serverDefault(a.now()),
    seen: a.timestamp().default(a.now()),
  }) {}
  const db = await open(config(Post));
  for (const key of [1, 2, 3]) await db.execute(insert(Post).values({ id: key }));
  for (const row of JSON.parse(JSON.stringify((await db.execute(select(Post))).rows))) {
    const same = a.and(Post.c.id.eq(row.id), Post.c.made.eq(new Date(row.made)), Post.c.seen.eq(new Date(row.seen)));
    t.deepEqual(await flat(db, select([Post.c.id]).where(same)), [row.id]);
  }
});

testEachDialect(
  'a default of now() in microseconds shows no drift',
  async (t, { name, open }) => {
    const declare = (value) => class extends model('posts', { id, made: a.timestamp().serverDefault(value) }) {};
    const plugins = [migrations({ folder: createProject(t).folder })];
    await open(config(declare(sql.raw(name === 'mysql' ? 'UTC_TIMESTAMP(6)' : 'CURRENT_TIMESTAMP'))));
    const db = await open({ ...config(declare(a.now())), plugins }, { create: false });
    t.deepEqual((await db.migrations.check()).drift, []);
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect('a long number in JSON is an error, a bigint or rounded, as declared', async (t, { open }) => {
  const declare = (options) => class extends model('docs', { id, doc: a.json(options) }) {};
  const [Plain, Big, Round] = [{}, { longNumbers: 'bigint' }, { longNumbers: 'round' }].map(declare);
  const db = await open(config(Big));
  await db.execute(sql`insert into docs values (1, '{"ref": 9007199254740993, "text": "9007199254740993"}')`);
  const other = Plain.c.id.source.as('other');
  for (const query of [select([Plain.c.doc]), select([other.c.doc])]) {
    await t.throwsAsync(db.execute(query), { code: 'UNREADABLE_VALUE', message: /^Column "docs.doc"/ });
  }
  t.is((await flat(db, select([Round.c.doc])))[0].ref, 2 ** 53);
  t.deepEqual(
    await flat(db, select([Plain.c.id]).where(Plain.c.doc.eq({ ref: 2 ** 53, text: '9007199254740993' }))),
    [],
  );
  await db.withSession(async (session) => ((await session.get(Big, 1)).doc.text = 'a'));
  t.deepEqual(await flat(db, select([Big.c.doc, Big.c.doc.json('ref')])), [
    { ref: 2n ** 53n + 1n, text: 'a' },
    2n ** 53n + 1n,
  ]);
  const ordinary = [0.1 + 0.2, 1e21, 2 ** 60, 1e-300, '1e999 12345678901234567890'];
  await db.execute(insert(Plain).values({ id: 2, doc: ordinary }));
  t.deepEqual(await flat(db, select([Plain.c.doc]).where(Plain.c.id.eq(2))), [ordinary]);
});

testEachDialect(
  'what is not of its type is an error that names the column',
  async (t, { open }) => {
    const db = await open(config(), { create: false });
    const stored = [
      [a.boolean(), ['f', 2]],
      [integer(), ['', 1.5]],
      [a.float(), ['', 'a']],
      [a.decimal(5, 2), ['', 'a']],
      [a.date(), ['0000-00-00', 5]],
      [a.time(), ['25:00:00']],
      [a.timestamp(), ['soon']],
      [a.json(), ['{', '[0.12345678901234567891]', '[1e400]']],
    ];
    for (const [index, [type, values]] of stored.entries()) {
      class Row extends model(`t${index}`, { id, v: type }) {}
      const table = Row.c.id.source;
      await db.execute(sql`create table ${table} (id integer primary key, v)`);
      for (const value of values) {
        await db.execute(sql`replace into ${table} values (1, ${value})`);
        await t.throwsAsync(
          db.withSession((session) => session.get(Row, 1)),
          { code: 'UNREADABLE_VALUE', message: /"t\d.v"/ },
        );
      }
    }
  },
  { only: ['sqlite'] },
);

testEachDialect('an edit that spoils a JSON value is refused by name', async (t, { open }) => {
  class Jar extends model('jars', { id, notes: a.json() }) {}
  const db = await open(config(Jar));
  await db.execute(insert(Jar).values({ id: 1, notes: {} }));
  for (const spoil of [(notes) => (notes.total = 1n), (notes) => (notes.self = notes)]) {
    const edit = db.withSession(async (session) => spoil((await session.get(Jar, 1)).notes));
    await t.throwsAsync(edit, { code: 'INVALID_VALUE', message: /jars.notes/ });
  }
});

testEachDialect(
  'a value whose encoding differs each time is written only when it changes',
  async (t, { open, statements }) => {
    let salt = 0;
    const sealed = (parse) =>
      a.customType({
        base: a.text(),
        encode: (value) => `${salt++} ${JSON.stringify(value)}`,
        decode: (text) => parse(JSON.parse(text.slice(text.indexOf(' ')))),
      });
    const same = (value) => value;
    class Vault extends model('vaults', {
      id,
      pins: sealed(same),
      word: sealed(same),
      link: sealed((href) => new URL(href)),
    }) {}
    const db = await open(config(Vault));
    await db.execute(
      insert(Vault).values({ id: 1, pins: { door: [1] }, word: 'a', link: new URL('https://example.com') }),
    );
    const setBy = async (edit) => {
      statements.length = 0;
      await db.withSession(async (session) => edit(await session.get(Vault, 1)));
      return statements.flatMap(
        ({ sql: text }) => /^UPDATE .* SET (.*) WHERE/.exec(text)?.[1].match(/pins|word|link/g) ?? [],
      );
    };
    t.deepEqual(await setBy(() => {}), []);
    t.deepEqual(await setBy((vault) => Object.assign(vault, { pins: { door: [1] }, word: 'a' })), []);
    t.deepEqual(await setBy((vault) => vault.pins.door.push(2)), ['pins']);
    t.deepEqual(await setBy((vault) => (vault.link.hash = 'a')), ['link']);
    t.deepEqual(await setBy((vault) => (vault.word = 'b')), ['word']);
  },
);

testEachDialect('arithmetic, aggregates and casts keep the unit of a custom type', async (t, { open }) => {
  const money = a.customType({
    base: integer(),
    encode: (units) => Math.round(units * 100),
    decode: (cents) => cents / 100,
  });
  class Item extends model('items', { id, price: money, count: integer() }) {}
  const db = await open(config(Item));
  await db.execute(
    insert(Item).values([
      { price: 1.5, count: 3 },
      { price: 2, count: 1 },
    ]),
  );
  const { price, count } = Item.c;
  const values = [
    price.add(1),
    price.mul(2),
    price.div(4),
    price.mod(1),
    count.mul(price),
    price.div(price),
    a.cast(2.5, money),
  ];
  t.deepEqual(await flat(db, select(values).where(price.mul(count).gt(4))), [2.5, 3, 0.375, 0.5, 4.5, 1, 2.5]);
  // A mean need not be a value of the type, so it stays in the stored unit.
  t.deepEqual(await flat(db, select([a.sum(price), a.avg(price), a.max(price)])), [3.5, 175, 2]);
});

testEachDialect(
  'generated keys that do not ascend go to their own rows',
  async (t, { name, open }) => {
    class Note extends model('notes', { id, text: a.text() }) {}
    const db = await open(config(Note), { create: false });
    const key = name === 'postgres' ? 'floor(random() * 2e9)' : 'floor(rand() * 2e9)';
    await db.execute(sql`create table notes (id int primary key default (${sql.raw(key)}), text text not null)`);
    const notes = Array.from({ length: 40 }, (_, n) => new Note({ text: `note ${n % 30}` }));
    const saved = await db.withSession((session) => session.addAll(notes)).catch((error) => error);
    // MySQL has no RETURNING, and so cannot tell such a key at all.
    if (saved?.code === 'INSERT_UNMATCHED' && name === 'mysql') return t.deepEqual(await flat(db, select(Note)), []);
    const { rows } = await db.execute(select([Note.c.id, Note.c.text]));
    t.deepEqual(Object.fromEntries(rows), Object.fromEntries(notes.map((note) => [note.id, note.text])));
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect('input from a request works exactly or is INVALID_VALUE', async (t, { open }) => {
  class Jar extends model('jars', {
    id,
    n: integer().nullable(),
    amount: a.decimal().nullable(),
    text: a.text().nullable(),
    doc: a.json().nullable(),
  }) {}
  const db = await open(config(Jar));
  await db.execute(insert(Jar).values({ id: 1, text: 'plums', amount: '1' }));
  const orRefused = (work, right) => work.catch((error) => (error.code === 'INVALID_VALUE' ? right : error.code));
  const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));
  const inputs = {
    n: [2 ** 31, -(2 ** 53) + 1],
    amount: [`1.${'0'.repeat(30)}1`, '9'.repeat(36), '9'.repeat(200_000)],
    text: ['a\0b'],
    doc: [['a\0'], { '\0': 1 }, ['\ud83d'], ['\\ud83d'], nested(31), nested(32), nested(101)],
  };
  for (const [key, values] of Object.entries(inputs)) {
    for (const value of values) {
      const column = Jar.c[key];
      t.deepEqual(await orRefused(flat(db, select([Jar.c.id]).where(column.eq(value))), []), []);
      const written = db.execute(insert(Jar).values({ id: 2, [key]: value }));
      t.deepEqual(
        await orRefused(
          written.then(() => flat(db, select([column]).where(Jar.c.id.eq(2)))),
          [value],
        ),
        [value],
      );
      await db.execute(a.deleteFrom(Jar).where(Jar.c.id.eq(2)));
    }
  }
  for (const text of ['\0', 'plums\0x', 'é'.repeat(30_000)]) {
    for (const test of ['like', 'ilike', 'contains', 'startsWith', 'endsWith']) {
      t.deepEqual(await orRefused(flat(db, select([Jar.c.id]).where(Jar.c.text[test](text))), []), []);
    }
  }
});

testEachDialect('values of another realm are taken', async (t, { open }) => {
  class Thing extends model('things', { at: a.timestamp().primaryKey(), bytes: a.blob(), doc: a.json() }) {}
  const db = await open(config(Thing));
  const source = '({ at: new Date(1e12), bytes: Uint8Array.of(1, 2), doc: { list: [{}] } })';
  const foreign = runInNewContext(source);
  await db.withSession((session) => session.add(new Thing(foreign)));
  const found = a.and(Thing.c.at.in(runInNewContext('new Set([new Date(1e12)])')), Thing.c.bytes.eq(foreign.bytes));
  t.deepEqual((await db.execute(select(Thing).where(found))).rows, [
    { at: new Date(1e12), bytes: Uint8Array.of(1, 2), doc: { list: [{}] } },
  ]);
  t.truthy(await db.withSession((session) => session.get(Thing, foreign.at)));
  t.deepEqual(a.identityKey(Thing, foreign.at).key, foreign.at);
  t.deepEqual(await flat(db, select([sql.value(foreign.at), sql.value(foreign.bytes)])), [
    new Date(1e12),
    Uint8Array.of(1, 2),
  ]);
});

testEachDialect(
  'any number of trailing zeros is found through an index, and an offset is not taken for them',
  async (t, { open }) => {
    class Event extends model('events', { id, at: a.timestamp().index() }) {}
    const db = await open(config(Event));
    for (const end of ['', '.000', '.000000', '+02:00', '.000001']) {
      await db.execute(sql`insert into events (at) values (${`2024-01-01 10:00:00${end}`})`);
    }
    const query = select([Event.c.id]).where(Event.c.at.eq(new Date('2024-01-01T10:00:00Z')));
    t.deepEqual(await flat(db, query), [1, 2, 3]);
    const { rows } = await db.execute(sql`explain query plan select * from ${query}`);
    t.regex(rows[0].detail, /^SEARCH events USING .*INDEX/);
  },
  { only: ['sqlite'] },
);

testEachDialect('keys that differ by a microsecond keep their own children', async (t, { open }) => {
  class Run extends model('runs', { at: a.timestamp().primaryKey(), n: integer(), steps: a.hasMany(() => Step) }) {}
  class Step extends model('steps', {
    id,
    at: a.timestamp().references(() => Run.c.at),
    run: a.belongsTo(() => Run),
  }) {}
  const db = await open(config(Run, Step));
  for (const n of [1, 2]) {
    const at = sql.raw(`'2024-01-01 00:00:00.12300${n}'`);
    await db.execute(sql`insert into runs values (${at}, ${n})`);
    await db.execute(sql`insert into steps values (${n}, ${at})`);
  }
  const detached = await db.withSession(async (session) => {
    const runs = await session.query(Run).orderBy(Run.c.n).all();
    for (const run of runs) (await a.load(run, 'steps')).push(new Step({ id: run.n + 10 }));
    return runs;
  });
  await db.withSession(async (session) => {
    for (const step of await session.query(Step).all()) t.is((await a.load(step, 'run')).n, step.id % 10);
    t.is((await session.merge(detached[1])).n, 2);
    t.is((await session.get(Run, detached[0].at)).n, 1);
  });
  t.deepEqual(await flat(db, select([a.count()]).from(Run)), [2]);
});
