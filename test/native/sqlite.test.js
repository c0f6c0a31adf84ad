import { booleanAs, declaredAs, timeAs, timestampAs, uuidAs } from '@aludel/dialect-sqlite';
import {
  decimal,
  insert,
  integer,
  load,
  max,
  model,
  not,
  now,
  orm,
  select,
  sql,
  time,
  timestamp,
  update,
  uuid,
} from '@aludel/preset-orm';
import test from 'ava';
import { testEachDialect } from '../support/dialects.js';
import { adopt, checkReadBack, idsWhere, migrated, seeded } from './support.js';

const onSqlite = (title, run) => testEachDialect(title, run, { only: ['sqlite'] });

const { below, pick } = seeded();
const oneOf =
  (...literals) =>
  () =>
    pick(literals);
const milliseconds = () => 1_700_000_000_000 + below(5) * 86_400_250;
const formatted = (format) => () => `strftime('${format}', ${milliseconds()} / 1000.0, 'unixepoch')`;
const ID = 'ABCDEF00-0000-4000-8000-00000000000';
const uuids = (convert) => (id) => `'${convert(ID + id.toString(16).toUpperCase())}'`;

onSqlite('values in the spellings of other programs are found, copied and declared again', (t, context) =>
  checkReadBack(t, context, {
    stored: (column) => `quote(${column})`,
    longList: 1001,
    columns: [
      ['datetime', "timestampAs('milliseconds')", milliseconds],
      ['datetime', "timestampAs('seconds')", () => Math.floor(milliseconds() / 1000)],
      ['datetime', "timestampAs('seconds')", () => milliseconds() / 1000],
      ['datetime', "timestampAs('microseconds')", () => milliseconds() * 1000 + below(1000)],
      ['datetime', "timestampAs('julian')", () => `julianday(${formatted('%Y-%m-%d %H:%M:%f')()})`],
      ['datetime', "timestampAs('YYYY-MM-DDTHH:MM:SS.sssZ')", formatted('%Y-%m-%dT%H:%M:%fZ')],
      ['datetime', "timestampAs('YYYY-MM-DD HH:MM:SS.sss +00:00')", formatted('%Y-%m-%d %H:%M:%f +00:00')],
      ['timestamp', "timestampAs('YYYY-MM-DD HH:MM:SS.ssssss')", formatted('%Y-%m-%d %H:%M:%f000')],
      ['datetime', "timestampAs('YYYY-MM-DD')", formatted('%Y-%m-%d')],
      ['datetime', 'timestamp()', formatted('%Y-%m-%d %H:%M:%S')],
      ['date', "declaredAs('date', timestampAs('milliseconds'))", milliseconds],
      [
        "datetime default '0000-00-00 00:00:00'",
        'orZeroDate(timestamp())',
        oneOf("'0000-00-00 00:00:00'", "'2001-02-03 04:05:06'"),
      ],
      ['time', "timeAs('HH:MM')", formatted('%H:%M')],
      ['boolean', "booleanAs('t', 'f')", oneOf("'t'", "'f'")],
      ['boolean', "booleanAs('True', 'False')", oneOf("'True'", "'False'")],
      ['boolean', 'booleanAs(-1, 0)', (id) => -(id % 2)],
      ['boolean', "declaredAs('boolean', integer())", (id) => id % 3],
      ['uuid', "declaredAs('uuid', uuidAs('upper'))", uuids(String)],
      ['uuid_text', "uuidAs('lower hex')", uuids((id) => id.toLowerCase().replaceAll('-', ''))],
      ['numeric(8,2)', "declaredAs('numeric(8,2)', decimal(8, 2))", () => below(500) / 100],
    ],
  }),
);

onSqlite('a column of mixed spellings is compared, sorted and counted by its values', async (t, { open }) => {
  const { db, Event, run } = await adopt(t, open, [
    'create table events (id integer primary key, at datetime, done boolean, seen datetime)',
    'create index by_time on events (at)',
    `insert into events (at, done) values (${Date.UTC(2024, 0, 2)}, 't'), ('2024-01-02T01:00:00+01:00', 1),
      ('2024-01-01 10:00:00', 'FALSE'), ('2024-01-03', 0)`,
  ]);
  const { id, at, done, seen } = Event.c;
  const found = (condition, ...order) => idsWhere(db, Event, condition, ...order);
  t.deepEqual(await found(at.eq(new Date('2024-01-02'))), [1, 2]);
  t.deepEqual(await found(at.lt(new Date('2000-01-01'))), []);
  t.deepEqual(await found(at.lt(now()), at), [3, 1, 2, 4]);
  t.deepEqual(
    [await found(done), await found(not(done)), await found(done.eq(false))],
    [
      [1, 2],
      [3, 4],
      [3, 4],
    ],
  );
  t.deepEqual((await db.execute(select([max(at)]))).rows, [[new Date('2024-01-03')]]);
  t.is((await db.execute(select([at]).distinct())).rows.length, 3);
  await db.execute(
    update(Event)
      .set({ seen: at, done: id.gt(5) })
      .where(id.eq(1)),
  );
  t.deepEqual(await run('select seen, done from events where id = 1'), [{ seen: '2024-01-02 00:00:00', done: 'f' }]);
  t.deepEqual(await found(at.eq(seen)), [1]);
  await run("insert into events (at) values ('soon')");
  await t.throwsAsync(found(at.gt(new Date(0))), { message: /no point in time/ });
  await t.throwsAsync(db.execute(select([at])), { code: 'UNREADABLE_VALUE', message: /events.at/ });
});

onSqlite(
  'a key in one spelling keeps its index, and those that refer to it get that spelling',
  async (t, { open, statements }) => {
    const { db, Gadget, Tick, run } = await adopt(t, open, [
      'create table gadgets (id uuid primary key)',
      'create table ticks (at datetime primary key, gadget_id uuid references gadgets)',
      `insert into gadgets values ('${ID}1')`,
      "insert into ticks (at) values ('2024-01-01T10:00:00Z'), ('2024-01-01T10:00:01Z')",
    ]);
    const start = Date.UTC(2024, 0, 1, 10);
    await db.withSession(async (session) => {
      const count = (condition) => session.query(Tick).where(condition).count();
      const between = new Date(start + 500);
      t.deepEqual(
        [await count(Tick.c.at.lt(between)), await count(Tick.c.at.gt(between)), await count(Tick.c.at.eq(between))],
        [1, 1, 0],
      );
      const gadget = await session.get(Gadget, `${ID}1`.toLowerCase());
      (await session.get(Tick, new Date(start))).gadget = gadget;
      session.delete(await session.get(Tick, new Date(start + 1000)));
      t.is((await load(gadget, 'ticks')).length, 1);
    });
    t.false(statements.some((one) => one.sql.includes('aludel_read')));
    t.deepEqual(await run('select * from ticks'), [{ at: '2024-01-01T10:00:00Z', gadget_id: `${ID}1` }]);
    await t.throwsAsync(async () => db.execute(insert(Tick).values({ at: new Date(1) })), { code: 'INVALID_VALUE' });
    await run("insert into ticks (at) values ('2024-01-02 10:00:00')");
    await t.throwsAsync(db.execute(select(Tick.table)), { code: 'UNREADABLE_VALUE', message: /ticks.at/ });
  },
);

onSqlite('the spelling of an empty column is that of its default, and the last rows count', async (t, { open }) => {
  const { source } = await adopt(t, open, [
    "create table notes (id integer primary key, a datetime default (unixepoch()), b boolean default 'N', c datetime default (mine()))",
    'create table logs (id integer primary key, at datetime)',
    `with recursive n (i) as (select 1 union all select i + 1 from n where i < 5000)
      insert into logs select i, iif(i < 5000, '2024-01-01 10:00:00', 1704103200000) from n`,
  ]);
  for (const code of [
    "a: timestampAs('seconds')",
    "b: booleanAs('Y', 'N')",
    'c: timestamp()',
    "at: timestampAs('milliseconds')",
  ]) {
    t.true(source.includes(code), code);
  }
});

onSqlite(
  'one row in the middle of a table counts, and a stray number does not decide the unit',
  async (t, { open }) => {
    const odd = (usual, other) => `iif(i = 2500, ${other}, ${usual})`;
    const { db, Log, source } = await adopt(t, open, [
      'create table logs (id integer primary key, a datetime, b datetime, c boolean, d uuid, e time, f datetime, g datetime)',
      'create index by_time on logs (b)',
      `with recursive n (i) as (select 1 union all select i + 1 from n where i < 5000)
      insert into logs select i, ${odd("'2024-01-01 10:00:00'", "'2024-01-01T10:00:00'")},
        ${odd("'2024-01-01T10:00:00+00:00'", "'2024-01-01T11:00:00+01:00'")}, ${odd(1, "'t'")},
        ${odd(`lower('${ID}1')`, `'${ID}1'`)}, ${odd("'10:00:00.25'", "'10:00:00.250'")},
        iif(i % 2, 1704103200, 253402300799), iif(i = 1, 1704103200000, 1704103200) from n`,
    ]);
    const { a, b, c, d, e } = Log.c;
    const at = new Date('2024-01-01T10:00:00Z');
    for (const condition of [a.eq(at), b.eq(at), c.eq(true), d.eq(`${ID}1`), e.eq('10:00:00.25')]) {
      t.is((await idsWhere(db, Log, condition)).length, 5000);
    }
    for (const code of ["f: timestampAs('seconds')", "g: timestampAs('seconds')"]) t.true(source.includes(code), code);
  },
);

onSqlite(
  'a delete that misses a key in another spelling fails, and one of a row that is gone does not',
  async (t, { open }) => {
    const keys = { ids: [uuid(), `${ID}1`], days: [timestamp(), '2024-01-01T10:00:00Z'], hours: [time(), '10:00'] };
    for (const [name, [type, stored]] of Object.entries(keys)) {
      class Thing extends model(name, { id: type.primaryKey() }) {}
      const db = await open({ presets: [orm()], models: [Thing] });
      await db.execute(sql`insert into ${Thing.table} values (${stored})`);
      const removing = (before) =>
        db.withSession(async (session) => {
          const thing = await session.query(Thing).one();
          if (before) await session.execute(before);
          session.delete(thing);
        });
      await t.throwsAsync(removing(), { code: 'UNREADABLE_VALUE', message: /was not deleted/ });
      await t.notThrowsAsync(removing(sql`delete from ${Thing.table}`));
    }
  },
);

onSqlite(
  'a STRING column, which turns digits into numbers, gives texts and refuses those it would change',
  async (t, { open }) => {
    const { db, Code } = await adopt(t, open, [
      'create table codes (id integer primary key, code string)',
      "insert into codes (code) values ('7'), ('10'), ('a'), ('1.5')",
    ]);
    const { code } = Code.c;
    t.deepEqual((await db.execute(select([code]).orderBy(code))).rows.flat(), ['1.5', '10', '7', 'a']);
    for (const [value, ids] of [
      ['7', [1]],
      ['1.5', [4]],
      ['007', []],
    ]) {
      t.deepEqual(await idsWhere(db, Code, code.eq(value)), ids);
      t.deepEqual(await idsWhere(db, Code, code.in([value])), ids);
    }
    for (const value of ['007', '1e3', '1.50', ' 7']) {
      await t.throwsAsync(async () => db.execute(insert(Code).values({ code: value })), { code: 'INVALID_VALUE' });
    }
  },
);

onSqlite(
  'decimals that drifted, texts in a BLOB and calendar digits are found as they are read',
  async (t, { open }) => {
    const { db, Sale } = await adopt(t, open, [
      'create table sales (id integer primary key, price decimal(10,2), note blob, mixed blob, day date, at datetime)',
      `insert into sales values (1, 0.1 + 0.2, 'a', 'a', 20240102, 20240102100000), (2, 0.3, 'b', x'61', 0, null),
      (3, 10, 'c', null, null, null)`,
    ]);
    const [first] = (await db.execute(select(Sale.table).orderBy(Sale.c.id))).rows;
    t.deepEqual(first, { id: 1, price: '0.30', note: 'a', mixed: 'a', day: 20_240_102, at: 20_240_102_100_000n });
    const { price, note, mixed, day, id } = Sale.c;
    for (const [condition, ids] of [
      [price.eq('0.3'), [1, 2]],
      [price.in(['0.30', '10']), [1, 2, 3]],
      [price.gt('0.30'), [3]],
      [price.lt('0.304'), [1, 2]],
      [price.eq('0.304'), []],
      [price.gt(id), [3]],
      [price.eq(sql`10`), [3]],
      [note.eq('a'), [1]],
      [mixed.eq('a'), [1]],
      [day.eq(first.day), [1]],
    ]) {
      t.deepEqual(await idsWhere(db, Sale, condition), ids);
    }
    t.deepEqual(await idsWhere(db, Sale, id.gt(0), price), [1, 2, 3]);
    t.deepEqual((await db.execute(select([max(price)]))).rows, [['10.00']]);
    t.deepEqual((await db.migrations.check()).drift, []);
  },
);

testEachDialect(
  'spelt types go through a migration, and are their bases on other databases',
  async (t, { open, name }) => {
    const row = { id: 1, at: new Date(2000), done: true, key: `${ID}1`.toLowerCase(), opens: '09:30:00' };
    class Thing extends model('things', {
      id: integer().primaryKey(),
      at: declaredAs('INTEGER', timestampAs('seconds')).serverDefault(row.at),
      done: booleanAs('Y', 'N').serverDefault(row.done),
      key: uuidAs('upper').serverDefault(row.key),
      opens: timeAs('HH:MM').serverDefault(row.opens),
    }) {}
    const db = await migrated(t, open, [Thing]);
    await db.execute(insert(Thing).values({ id: 1 }));
    t.deepEqual((await db.execute(select(Thing.table))).rows, [row]);
    if (name !== 'sqlite') return;
    t.deepEqual((await db.execute(sql`select * from things`)).rows, [
      { id: 1, at: 2, done: 'Y', key: `${ID}1`, opens: '09:30' },
    ]);
  },
);

test('what a spelling cannot use is refused', (t) => {
  for (const wrong of [
    () => timestampAs('DD/MM/YYYY'),
    () => booleanAs('t', 't'),
    () => declaredAs('X', timestamp().nullable()),
  ]) {
    t.throws(wrong, { code: 'INVALID_ARGUMENT' });
  }
  t.throws(() => uuidAs('upper', { unifrom: true }), { code: 'INVALID_OPTION' });
  t.throws(() => declaredAs('NUMERIC', decimal()).default('0.12345678901234567891'), { code: 'INVALID_VALUE' });
});
