import * as types from '@aludel/dialect-postgres/types';
import {
  customType,
  date,
  insert,
  integer,
  json,
  model,
  orm,
  select,
  sql,
  text,
  timestamp,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { createProject } from '../migrations/project.js';
import { testEachDialect } from '../support/dialects.js';
import { adopt, checkReadBack, idsWhere, migrated, seeded } from './support.js';

const { array, char, cidr, daterange, inet, int4range, interval, jsonb, orInfinity, pgEnum, real, tstzrange } = types;
const onPostgres = (title, run) => testEachDialect(title, run, { only: ['postgres'] });

const { below, pick, some } = seeded();
const quote = (value) => `'${value.replaceAll("'", "''")}'`;
const PIECES = ['a', ' ', ',', '"', '\\', '{', '}', "'", 'NULL', 'null', '\n', 'é😀', '[1:2]=', '()'];
const word = () => quote(some(3, () => pick(PIECES)).join(''));
const oneOf =
  (...texts) =>
  () =>
    quote(pick(texts));
const arrayOf = (type, make) => () => {
  const width = below(4);
  const row = () => `array[${Array.from({ length: width }, () => (below(5) ? make() : 'null'))}]::${type}[]`;
  return width > 0 && type !== 'jsonb' && below(3) === 0 ? `array[${row()}, ${row()}]` : row();
};
const day = () => `${String(1 + below(9000)).padStart(4, '0')}-0${1 + below(9)}-1${below(10)}`;
const moment = () => `${day()} 0${below(10)}:30:00.${below(1_000_000)}`;
const rangeOf = (type, make) => () => {
  if (below(6) === 0) return "'empty'";
  const [a, b] = [make(), make()];
  const end = (which) => (below(4) ? `${which}(${a}, ${b})` : 'null');
  return `${type}(${end('least')}, ${end('greatest')}, '${pick(['[)', '[]', '(]', '()'])}')`;
};
const orInfinite = (make, type) => () => `${quote(below(4) ? make() : pick(['infinity', '-infinity']))}::${type}`;
const signed = (limit) => below(2 * limit) - limit;
const span = () => `make_interval(0, ${signed(30)}, 0, ${signed(3)}, ${signed(200)}, 0, ${signed(1e6) / 1e6})`;

onPostgres('native values that raw SQL wrote are found, copied and declared again', (t, context) =>
  checkReadBack(t, context, {
    before: [
      `create type "Mood" as enum ('so so', 'it''s', 'NULL', '')`,
      'create domain age as integer check (value >= 0)',
      'create domain tags as text[]',
      'create domain feeling as "Mood"',
    ],
    stored: (column) => `${column}::text`,
    same: (a, b, type) => (/^(json|feeling)$/.test(type) ? `to_jsonb(${a}) = to_jsonb(${b})` : `${a} = ${b}`),
    columns: [
      ['text[]', 'array(text())', arrayOf('text', word)],
      ['varchar(30)[]', 'array(varchar(30))', arrayOf('varchar', word)],
      ['int[][]', 'array(array(integer()))', arrayOf('int', () => signed(1e9))],
      ['bigint[]', 'array(bigint())', arrayOf('bigint', oneOf('9223372036854775807', '-1'))],
      ['boolean[]', 'array(boolean())', arrayOf('boolean', oneOf('t', 'f'))],
      ['bytea[]', 'array(blob())', arrayOf('bytea', oneOf('\\x', '\\x005c22ff'))],
      ['numeric(6,2)[]', 'array(decimal(6, 2))', arrayOf('numeric', () => signed(9999) / 100)],
      ['real[]', 'array(real())', arrayOf('real', () => signed(1e6) / 7)],
      ['timestamptz[]', 'array(timestamp())', arrayOf('timestamptz', () => quote(moment()))],
      ['jsonb[]', 'array(json())', arrayOf('jsonb', oneOf('[1, [2]]', '{"a": "\\""}', '"x"', '[]'))],
      ['char(3)[]', 'array(char(3))', arrayOf('char(3)', oneOf('a', '', 'abc'))],
      ['"Mood"[]', 'array(MoodEnum)', arrayOf('"Mood"', oneOf('so so', 'NULL', ''))],
      [
        'int4range[]',
        'array(int4range())',
        arrayOf(
          'int4range',
          rangeOf('int4range', () => below(5)),
        ),
      ],
      ['interval[]', 'array(interval())', arrayOf('interval', span)],
      ['"Mood"', 'MoodEnum', oneOf('so so', "it's", 'NULL', '')],
      ['feeling', 'feelingDomain', oneOf('so so', '')],
      ['age', 'ageDomain', () => below(5)],
      ['tags', 'tagsDomain', arrayOf('text', word)],
      ['int4range', 'int4range()', rangeOf('int4range', () => signed(3))],
      ['int8range', 'int8range()', rangeOf('int8range', () => `${signed(3)} + 9007199254740993`)],
      ['numrange', 'numrange()', rangeOf('numrange', () => signed(30) / 8)],
      ['daterange', 'daterange()', rangeOf('daterange', orInfinite(day, 'date'))],
      ['tsrange', 'tsrange()', rangeOf('tsrange', orInfinite(moment, 'timestamp'))],
      ['tstzrange', 'tstzrange()', rangeOf('tstzrange', orInfinite(moment, 'timestamptz'))],
      ['interval', 'interval()', span],
      ['interval day to second(2)', "interval({ fields: 'day to second', precision: 2 })", span],
      ['inet', 'inet()', oneOf('10.0.0.1', '10.0.0.1/8', '::FFFF:1.2.3.4', '2001:db8::1/64')],
      ['cidr', 'cidr()', oneOf('10/8', '10.1.2.3', '2001:db8::/32')],
      ['tsvector', 'tsvector()', () => `to_tsvector('simple', ${word()} || ' it''s ${below(3)}')`],
      ['timestamp', 'timestampWithoutZone()', () => quote(moment())],
      ['timestamptz(2)', 'timestampWithZone({ precision: 2 }).rounded()', () => quote(moment())],
      ["date default 'infinity'", 'orInfinity(date())', orInfinite(day, 'date')],
      ["timestamp default '-infinity'", 'orInfinity(timestampWithoutZone())', orInfinite(moment, 'timestamp')],
      ['char(4)', 'char(4)', oneOf('', 'a', ' a ', 'é😀', 'abcd')],
      ['real', 'real().rounded()', (id) => (id === 1 ? 2 ** 87 : `${signed(1e6) / 7}e${signed(30)}`)],
      ['json', 'textJson()', oneOf('{"b":1,"a":[2]}', '{"a":[2],"b":1}', '"x"', '1.5')],
      ['varchar', "declaredAs('character varying', text())", word],
      ['macaddr[]', "array(declaredAs('macaddr', text()))", arrayOf('macaddr', oneOf('0800.2b01.0204'))],
    ],
  }),
);

onPostgres('what cannot be read exactly is an error that names the column', async (t, { open }) => {
  const values = {
    shifted: ['int[]', '[0:1]={1,2}'],
    nested: ['jsonb[]', '{{1},{2}}'],
    nulls: ['jsonb[]', '{"null"}'],
    endless: ['timestamptz[]', '{infinity}'],
    ancient: ['daterange', '[0001-01-01 BC,)'],
    plain: ['date', 'infinity'],
  };
  const columns = Object.entries(values);
  const { db, Odd } = await adopt(t, open, [
    `create table odds (id int primary key, ${columns.map(([name, [type]]) => `${name} ${type}`)})`,
    `insert into odds values (1, ${columns.map(([, [, value]]) => quote(value))})`,
  ]);
  for (const [name] of columns) {
    await t.throwsAsync(db.execute(select([Odd.c[name]])), {
      code: 'UNREADABLE_VALUE',
      message: RegExp(`odds.${name}`),
    });
  }
});

onPostgres('defaults go through a migration, and edits in place are written', async (t, { open }) => {
  const mood = pgEnum('mood', ['sad', 'glad']);
  const link = customType({ base: text(), encode: (url) => url.href, decode: (href) => new URL(href) });
  const defaults = {
    grid: [array(array(integer())), [[1, null]]],
    moods: [array(mood), ['sad']],
    docs: [array(json()), [{ a: [1] }]],
    times: [array(timestamp()), [new Date(0)]],
    links: [array(link), [new URL('https://example.com/a')]],
    none: [array(varchar(5)), []],
    stay: [tstzrange(), { lower: new Date(0), upper: 'infinity', bounds: '[)' }],
    wait: [interval(), '1 day -02:00:00'],
    mood: [mood, 'glad'],
    until: [orInfinity(timestamp()), 'infinity'],
    since: [orInfinity(timestamp()), new Date(5)],
    host: [inet(), '::1'],
    ratio: [real(), 0.1],
    code: [char(2), 'ab'],
  };
  const mapped = (convert) => Object.fromEntries(Object.entries(defaults).map(([key, one]) => [key, convert(...one)]));
  const columns = mapped((type, value) => type.serverDefault(value));
  class Thing extends model('things', { id: integer().primaryKey(), ...columns }) {}
  const db = await migrated(t, open, [Thing]);
  await db.execute(insert(Thing).values({ id: 1 }));
  const read = async () => (await db.execute(select(Thing.table))).rows[0];
  t.deepEqual(await read(), { id: 1, ...mapped((_, value) => value) });
  const edit = (change) => db.withSession(async (session) => void change(await session.get(Thing, 1)));
  await edit(({ grid, moods, docs, times, links, stay, since }) => {
    grid[0][1] = 2;
    moods.push('glad');
    docs[0].a.push(2);
    for (const moment of [times[0], stay.lower, since]) moment.setTime(9);
    links[0].pathname = '/b';
  });
  const edited = await read();
  t.like(edited, { grid: [[1, 2]], moods: ['sad', 'glad'], docs: [{ a: [1, 2] }] });
  t.deepEqual([+edited.times[0], +edited.stay.lower, +edited.since, edited.links[0].pathname], [9, 9, 9, '/b']);
  for (const spoil of [
    ({ moods }) => moods.push('mad'),
    ({ grid }) => grid.push([1]),
    ({ stay }) => delete stay.lower,
  ]) {
    await t.throwsAsync(edit(spoil), { code: 'INVALID_VALUE' });
  }
  await db.migrations.down();
});

onPostgres('a key is one object in each of its spellings', async (t, { open }) => {
  const keys = [
    [char(4), 'ab', 'ab  '],
    [inet(), '2001:DB8:0::1/128', '2001:db8::1'],
    [interval(), 'PT36H', '1 day 12 hours'],
    [int4range(), { lower: 0, upper: 5, bounds: '(]' }, { lower: 1, upper: 6 }],
    [daterange(), { lower: '2024-02-29', upper: '2024-03-01', bounds: '()' }, 'empty'],
    [array(char(2)), ['a', null], ['a ', null]],
    [real(), Math.fround(0.1), 0.1],
  ];
  const models = keys.map(
    ([type], at) => class extends model(`keyed${at}`, { key: type.primaryKey(), n: integer() }) {},
  );
  const db = await open({ presets: [orm()], models });
  for (const [at, Keyed] of models.entries()) {
    await db.withSession(async (session) => {
      const made = new Keyed({ key: keys[at][1], n: 1 });
      session.add(made);
      t.is(await session.query(Keyed).one(), made);
      t.is(await session.get(Keyed, keys[at][2]), made);
      made.n = 2;
      await session.flush();
      session.delete(made);
    });
    t.deepEqual((await db.execute(select(Keyed.table))).rows, []);
  }
});

onPostgres('each type has its operators', async (t, { open }) => {
  class Row extends model('rows', {
    id: integer().primaryKey(),
    tags: array(varchar(9)),
    data: jsonb(),
    days: daterange(),
    net: cidr(),
    words: types.tsvector(),
    mood: pgEnum('mood', ['sad', 'glad']),
  }) {}
  const db = await open({ presets: [orm()], models: [Row] });
  const words = (content) => sql`to_tsvector('english', ${content})`;
  const june = { lower: '2025-06-01', upper: '2025-07-01' };
  await db.execute(
    insert(Row).values([
      {
        id: 1,
        tags: ['a', 'b'],
        data: { a: [1, 2] },
        days: june,
        net: '10.0.0.0/8',
        words: words('cats'),
        mood: 'glad',
      },
      { id: 2, tags: [], data: { a: 1, b: 2 }, days: 'empty', net: '::/0', words: words('cat cat dog'), mood: 'sad' },
    ]),
  );
  const {
    tags,
    data,
    days,
    net,
    words: lexemes,
  } = Object.fromEntries(Row.table.columns.map((one) => [one.key, Row.c[one.key].ops]));
  const english = { config: 'english' };
  for (const [at, [condition, ids]] of [
    [tags.contains(['b']), [1]],
    [tags.containedBy(['a']), [2]],
    [tags.overlaps(['b', 'c']), [1]],
    [tags.any('a'), [1]],
    [tags.length().eq(0), [2]],
    [data.contains({ a: [2] }), [1]],
    [data.containedBy({ a: 1, b: 2, c: 3 }), [2]],
    [data.hasKey('b'), [2]],
    [data.hasAnyKey(['a', 'z']), [1, 2]],
    [data.hasAllKeys(['a', 'b']), [2]],
    [days.contains('2025-06-30'), [1]],
    [days.contains(sql.value('2025-07-01', date())), []],
    [days.contains('empty'), [1, 2]],
    [days.contains(Row.c.days), [1, 2]],
    [days.containedBy({ lower: '2025-06-02', upper: null }), [2]],
    [days.overlaps({ lower: null, upper: '2025-06-01', bounds: '(]' }), [1]],
    [days.adjacentTo({ lower: '2025-07-01', upper: 'infinity' }), [1]],
    [days.lower().eq('2025-06-01'), [1]],
    [days.upper().isNull(), [2]],
    [net.contains('10.1.2.3/16'), [1]],
    [net.containedBy('::/0'), [2]],
    [net.overlaps('0.0.0.0/0'), [1]],
    [lexemes.matches('cats -dog', english), [1]],
    [lexemes.matches('dog:*', { ...english, syntax: 'tsquery' }), [2]],
    [Row.c.mood.gt('sad'), [1]],
    [Row.c.mood.startsWith('s'), [2]],
  ].entries()) {
    t.deepEqual(await idsWhere(db, Row, condition), ids, `condition ${at}`);
  }
  t.deepEqual(await idsWhere(db, Row, lexemes.matches('cat', english), lexemes.rank('cat', english).desc()), [2, 1]);
  t.throws(() => tags.any(1), { code: 'INVALID_VALUE' });
});

onPostgres('a migration adds and renames the values of an enum', async (t, { open }) => {
  const { folder } = createProject(t);
  const withMood = async (mood) => {
    class Note extends model('notes', { id: integer().primaryKey(), mood, moods: array(mood) }) {}
    return { Note, db: await migrated(t, open, [Note], { folder }) };
  };
  const first = await withMood(pgEnum('mood', ['sad', 'ok']));
  await first.db.execute(insert(first.Note).values({ id: 1, mood: 'ok', moods: ['ok'] }));
  const { db, Note } = await withMood(pgEnum('mood', ['sad', 'fine', 'glad'], { renamed: { ok: 'fine' } }));
  await db.execute(insert(Note).values({ id: 2, mood: 'glad', moods: [] }));
  t.deepEqual((await db.execute(select([Note.c.mood, Note.c.moods]).where(Note.c.id.eq(1)))).rows, [
    ['fine', ['fine']],
  ]);
  await t.throwsAsync(first.db.execute(select(first.Note.table)), { code: 'UNREADABLE_VALUE', message: /notes.mood/ });
});

onPostgres('an interval means the same under each IntervalStyle', async (t, { open }) => {
  const db = await open({ presets: [orm()] }, { create: false });
  const texts = [
    '0',
    '-1 day',
    '-1 year -2 mons',
    '-3 days -04:05:06.5',
    '1 mon -1 day',
    ...Array.from({ length: 30 }, span),
  ];
  const values = texts.map((one) => (one.startsWith('make') ? one : `${quote(one)}::interval`));
  const wanted = (await db.execute(select(values.map((one) => sql.raw(`${one}::text`).typed(text()))))).rows;
  const bound = select(wanted[0].map((one) => sql.value(one, interval())));
  for (const style of ['postgres', 'postgres_verbose', 'sql_standard', 'iso_8601']) {
    await db.transaction(async (transaction) => {
      await transaction.execute(sql.raw(`set local intervalstyle = ${style}`));
      t.deepEqual((await transaction.execute(bound)).rows, wanted, style);
    });
  }
});

test('a value that a type cannot hold exactly is refused', (t) => {
  for (const [type, value] of [
    [array(integer()), [[1], [2, 3]]],
    [array(integer()), [[]]],
    [array(integer()), [1, [2]]],
    [array(integer()), [undefined]],
    [array(integer()), '{1}'],
    [array(varchar(2)), ['abc']],
    [array(array(json())), [1]],
    [int4range(), { lower: 1 }],
    [int4range(), { lower: 1, upper: 2, bound: '[]' }],
    [interval(), '1.5 months'],
    [interval(), 'soon'],
    [interval({ fields: 'day' }), '1 hour'],
    [interval({ precision: 0 }), '0.5 s'],
    [inet(), '10.0.0.1/33'],
    [real(), 1 / 3],
    [real(), 1e39],
    [char(2), 'abc'],
    [types.timestampWithoutZone({ precision: 0 }), new Date(1)],
  ]) {
    t.throws(() => type.default(value), { code: 'INVALID_VALUE' }, JSON.stringify(value));
  }
  for (const wrong of [
    () => array('text'),
    () => array(text().unique()),
    () => orInfinity(text()),
    () => pgEnum('', ['a']),
  ]) {
    t.throws(wrong, { code: 'INVALID_ARGUMENT' });
  }
});
