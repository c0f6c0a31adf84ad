import * as types from '@aludel/dialect-mysql/types';
import { decimal, insert, integer, max, model, now, orm, select, smallint, sql, text } from '@aludel/preset-orm';
import test from 'ava';
import { createProject } from '../migrations/project.js';
import { testEachDialect } from '../support/dialects.js';
import { adopt, checkReadBack, idsWhere, migrated, seeded } from './support.js';

const { binary, bit, char, datetime, float4, geometry, mysqlEnum, mysqlSet, tinyint, unsigned, year } = types;
const onMysql = (title, run) => testEachDialect(title, run, { only: ['mysql'] });

const { below, pick } = seeded();
const oneOf =
  (...literals) =>
  () =>
    pick(literals);
const moment = () => `'${1971 + below(60)}-0${1 + below(9)}-1${below(10)} 0${below(10)}:30:00.${below(1_000_000)}'`;
const shape =
  (...texts) =>
  () =>
    `ST_GeomFromText('${pick(texts)}', ${pick([0, 3857])})`;
const SQUARE = '((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 2 2, 1 1))';
const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });

const COLUMNS = [
  ['tinyint', 'tinyint()', oneOf(-128, 127)],
  ['tinyint(1) default 2', 'tinyint(1)', oneOf(0, 1, 2)],
  ['tinyint(1) unsigned', 'unsigned(tinyint())', oneOf(0, 255)],
  ['smallint unsigned', 'unsigned(smallint())', oneOf(0, 65_535)],
  ['mediumint', 'mediumint()', oneOf(-8_388_608, 8_388_607)],
  ['int(11) unsigned', 'integer({ unsigned: true })', oneOf(1, 4_294_967_295)],
  ['decimal(5,2) unsigned', 'unsigned(decimal(5, 2))', oneOf(0, 999.99)],
  ['float', 'float4().rounded()', () => `${(below(2e6) - 1e6) / 7}e${below(40) - 20}`],
  ['float(7,2)', 'float4(7, 2).rounded()', () => below(1e6) / 100],
  ['year', 'year()', oneOf(0, 1901, 2155)],
  ["bit(1) default b'1'", 'bit(1)', oneOf(0, 1)],
  ['bit(64)', 'bit(64)', oneOf(0, 49, '18446744073709551615', '18446744073709551614')],
  ['char(4) collate utf8mb4_bin', 'char(4)', oneOf("''", "' a '", "'é😀'", "'A'")],
  ['text collate utf8mb4_general_ci', 'mysqlText().caseInsensitive()', oneOf("'a'", "'A'", "'\\\\ '")],
  ["enum('2','1','it''s','a\\\\b')", "mysqlEnum(['2', '1', 'it\\'s', 'a\\\\b'])", oneOf(1, 2, 3, 4)],
  ["enum('page','file') character set binary", "mysqlEnum(['page', 'file'])", oneOf(1, 2)],
  [
    "set('b','a','1') collate utf8mb4_bin default 'a'",
    "mysqlSet(['b', 'a', '1'], { collation: 'utf8mb4_bin' })",
    () => below(8),
  ],
  ['binary(3)', 'binary(3)', oneOf("x''", "x'00ff'", "x'202020'")],
  ['varbinary(3)', 'varbinary(3)', oneOf("x''", "x'00'", "x'0000'", "x'ff20'")],
  ['blob', 'mysqlBlob()', oneOf("x''", "x'00ff'")],
  ['datetime', 'datetime().rounded()', moment],
  ['timestamp(3) null', 'mysqlTimestamp(3).rounded()', moment],
  ['time(2)', 'mysqlTime(2).rounded()', oneOf("'-838:59:59'", "'100:00:00.5'", "'-00:00:00.25'", "'09:30'")],
  ['point', "geometry('Point')", shape('POINT(1 2)', 'POINT(0.1 -1e-7)')],
  [
    'geometry',
    'geometry()',
    shape(
      'LINESTRING(0 0, 1 1)',
      `POLYGON${SQUARE}`,
      'MULTIPOINT(1 1, 2 2)',
      'MULTILINESTRING((0 0, 1 1), (2 2, 3 3))',
      `MULTIPOLYGON(${SQUARE})`,
      'GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(0 0, 1 1))',
    ),
  ],
  ['int(4) unsigned zerofill', "declaredAs('int(4) unsigned zerofill', integer())", oneOf(7, 0)],
];

const comparing = {
  stored: (column, type) =>
    type.startsWith('float') ? `${column} * 1e0` : `concat(hex(${column}), '/', hex(concat(${column})))`,
  same: (a, b, type) => (/^(point|geometry)/.test(type) ? `hex(${a}) = hex(${b})` : `${a} = ${b}`),
};

onMysql('native values that raw SQL wrote are found, copied and declared again', (t, context) =>
  checkReadBack(t, context, { ...comparing, columns: COLUMNS, longList: 10_001 }),
);

onMysql('zero dates are read, found and copied where a default has one', async (t, context) => {
  const db = await context.open({ presets: [orm()] }, { create: false });
  const [{ mode }] = (await db.execute(sql`select @@sql_mode as mode`)).rows;
  const create = "create table drafts (id int primary key, at datetime not null default '0000-00-00 00:00:00')";
  if (mode.includes('NO_ZERO')) {
    // Such a server writes none, but may hold them from earlier days.
    await db.transaction(async (transaction) => {
      const statements = [
        "set sql_mode = ''",
        create,
        "insert into drafts values (1, 0), (2, '2001-02-03')",
        `set sql_mode = '${mode}'`,
      ];
      for (const statement of statements) await transaction.execute(sql.raw(statement));
    });
    const { db: adopted, Draft } = await adopt(t, context.open, []);
    const { at } = await adopted.withSession((session) => session.get(Draft, 1));
    t.is(at, '0000-00-00 00:00:00');
    t.deepEqual(await idsWhere(adopted, Draft, Draft.c.at.eq(at)), [1]);
    return;
  }
  const zero = oneOf("'0000-00-00'", "'1999-00-00'", "'2001-02-03'");
  await checkReadBack(t, context, {
    ...comparing,
    longList: 10_001,
    columns: [
      ["datetime default '0000-00-00 00:00:00'", 'orZeroDate(datetime()).rounded()', zero],
      ['datetime(6) default 0', 'orZeroDate(timestamp())', zero],
      ["date default '0000-00-00'", 'orZeroDate(date())', zero],
      ['timestamp null default 0', 'orZeroDate(mysqlTimestamp()).rounded()', oneOf(0, "'2001-02-03'")],
    ],
  });
});

onMysql('a zero date is not null', async (t, { open }) => {
  const { db, Draft } = await adopt(t, open, [
    'create table drafts (id int primary key, at datetime not null)',
    'insert ignore into drafts values (1, 0)',
  ]);
  t.deepEqual(await idsWhere(db, Draft, Draft.c.at.isNull()), []);
});

onMysql('what cannot be read exactly is an error that names the column', async (t, { open }) => {
  const { db, Odd } = await adopt(t, open, [
    "create table odds (id int primary key, flag tinyint(1), kind enum('a'), day date)",
    "insert ignore into odds values (1, 2, 'b', 'never')",
  ]);
  for (const name of ['flag', 'kind', 'day']) {
    await t.throwsAsync(db.execute(select([Odd.c[name]])), {
      code: 'UNREADABLE_VALUE',
      message: RegExp(`odds.${name}`),
    });
  }
});

onMysql('defaults go through a migration, and edits in place are written', async (t, { open }) => {
  const defaults = {
    rights: [mysqlSet(['read', 'write']), ['write']],
    place: [geometry('Point'), point(1, 2)],
    bytes: [binary(2), new Uint8Array([0, 255])],
    at: [datetime(3), new Date(5)],
    kind: [mysqlEnum(['a', 'b']), 'b'],
    lit: [bit(), true],
    mask: [bit(9), 257n],
    ratio: [float4(), 0.1],
    code: [char(3), 'ab'],
    note: [types.mediumtext(), "it's"],
    age: [unsigned(tinyint()), 200],
    wait: [types.mysqlTime(), '-100:00:00'],
  };
  const mapped = (convert) => Object.fromEntries(Object.entries(defaults).map(([key, one]) => [key, convert(...one)]));
  class Thing extends model('things', {
    id: unsigned(integer()).primaryKey(),
    seen: types.mysqlTimestamp().serverDefault(now()),
    ...mapped((type, value) => type.serverDefault(value)),
  }) {}
  const db = await migrated(t, open, [Thing]);
  await db.withSession((session) => session.add(new Thing({})));
  const read = async () => (await db.execute(select(Thing.table))).rows[0];
  t.like(await read(), { id: 1, ...mapped((_, value) => value) });
  const edit = (change) => db.withSession(async (session) => void change(await session.get(Thing, 1)));
  await edit(({ rights, place, bytes, at }) => {
    rights.push('read');
    place.coordinates[0] = bytes[0] = 7;
    at.setTime(9);
  });
  t.like(await read(), {
    rights: ['read', 'write'],
    place: point(7, 2),
    bytes: new Uint8Array([7, 255]),
    at: new Date(9),
  });
  await t.throwsAsync(
    edit(({ rights }) => rights.push('all')),
    { code: 'INVALID_VALUE' },
  );
  t.deepEqual((await db.execute(select([max(Thing.c.mask), max(Thing.c.lit)]))).rows, [[257n, true]]);
});

onMysql('sets, geometries and enums have their operators', async (t, { open }) => {
  class Row extends model('rows', {
    id: integer().primaryKey(),
    rights: mysqlSet(['read', 'write', 'own']),
    area: geometry(),
    size: mysqlEnum(['small', 'medium', 'large']),
  }) {}
  const db = await open({ presets: [orm()], models: [Row] });
  const triangle = { type: 'Polygon', coordinates: [JSON.parse('[[0, 0], [4, 0], [0, 4], [0, 0]]')] };
  await db.execute(
    insert(Row).values([
      { id: 1, rights: ['write', 'read'], area: triangle, size: 'large' },
      { id: 2, rights: ['own'], area: point(9, 9), size: 'small' },
    ]),
  );
  const { rights, area, size } = Row.c;
  for (const [at, [condition, ids]] of [
    [rights.eq(['write', 'read']), [1]],
    [rights.ops.any('own'), [2]],
    [rights.ops.contains(['read', 'own']), []],
    [rights.ops.contains([]), [1, 2]],
    [rights.ops.overlaps(['read', 'own']), [1, 2]],
    [area.ops.contains(point(1, 1)), [1]],
    [area.ops.containedBy(point(9, 9)), [2]],
    [area.ops.intersects(triangle), [1]],
    [area.ops.distance(point(9, 6)).eq(3), [2]],
    [size.gt('medium'), [1]],
  ].entries()) {
    t.deepEqual(await idsWhere(db, Row, condition), ids, `condition ${at}`);
  }
  t.deepEqual(await idsWhere(db, Row, size.gte('small'), size), [2, 1]);
});

onMysql('a key is one object in each of its spellings', async (t, { open }) => {
  const keys = [
    [char(4), 'ab ', 'ab'],
    [mysqlSet(['a', 'b']), ['b', 'a'], ['a', 'b']],
    [binary(2), new Uint8Array([0, 32]), Buffer.from([0, 32])],
    [bit(8).generated(false), 49n, 49n],
    [year(), 2000, 2000],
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
      session.delete(made);
    });
    t.deepEqual((await db.execute(select(Keyed.table))).rows, []);
  }
});

onMysql('a migration adds values to an enum and a set, and asks before it removes one', async (t, { open }) => {
  const { folder } = createProject(t);
  const withValues = (values) => {
    class Note extends model('notes', { id: integer().primaryKey(), one: mysqlEnum(values), some: mysqlSet(values) }) {}
    return migrated(t, open, [Note], { folder });
  };
  await (await withValues(['a', 'b'])).execute(sql`insert into notes values (1, 'b', 'a,b')`);
  const db = await withValues(['a', 'c', 'b']);
  t.deepEqual((await db.execute(sql`select one, notes.some from notes`)).rows, [{ one: 'b', some: 'a,b' }]);
  await t.throwsAsync(withValues(['a', 'c', 'B']), { code: 'DATA_LOSS_REFUSED' });
});

test('a value that a type cannot hold exactly is refused', (t) => {
  for (const [type, value] of [
    [tinyint(), 128],
    [unsigned(tinyint()), -1],
    [unsigned(smallint()), 65_536],
    [unsigned(decimal(5, 2)), '-0.01'],
    [integer({ unsigned: true }), 2 ** 32],
    [year(), 70],
    [year(), 1900],
    [bit(3), 8n],
    [float4(), 1 / 3],
    [float4(7, 2), 0.125],
    [binary(2), new Uint8Array(1)],
    [datetime(), new Date(1)],
    [types.mysqlTime(), '839:00:00'],
    [mysqlSet(['a']), ['b']],
    [geometry('Polygon'), point(1, 2)],
    [geometry(), { type: 'Point', coordinates: [1, 2, 3] }],
  ]) {
    t.throws(() => type.default(value), { code: 'INVALID_VALUE' }, String(value));
  }
  for (const wrong of [
    () => unsigned(text()),
    () => tinyint({ unsigned: true }),
    () => mysqlSet(['a,b']),
    () => bit(65),
  ]) {
    t.throws(wrong, { code: 'INVALID_ARGUMENT' });
  }
});
