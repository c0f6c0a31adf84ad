// Types that are defined on `extend` alone, with the names and rules of the built-in ones, must be treated as those are.
import test from 'ava';
import { defineType } from '@aludel/plugin-sql/extend';
import * as core from '@aludel/preset-core';
import { evolving, values } from '../migrations/objects-support.js';
import { testEachDialect } from '../support/dialects.js';

const { deleteFrom, insert, select, table } = core;

/** `names` has the type's name on SQLite, PostgreSQL and MySQL. */
function twin(base, names, { collated, ...form } = {}) {
  const forms = ['sqlite', 'postgres', 'mysql'].map((dialect, at) => [
    dialect,
    { sql: names[at] ?? names[0], ...form },
  ]);
  return defineType({ name: 'twin', base, collated, dialects: Object.fromEntries(forms) });
}

const twins = {
  integer: () => twin(core.integer(), ['INTEGER', 'INTEGER', 'INT']),
  smallint: () => twin(core.smallint(), ['SMALLINT']),
  bigint: () => twin(core.bigint(), ['BIGINT'], { holds: ({ name }) => name === 'integer' || name === 'smallint' }),
  float: () => twin(core.float(), ['REAL', 'DOUBLE PRECISION', 'DOUBLE']),
  decimal: (p, s) =>
    twin(core.decimal(p, s), [`DECIMAL_TEXT(${p}, ${s})`, `NUMERIC(${p}, ${s})`, `DECIMAL(${p}, ${s})`]),
  boolean: () => twin(core.boolean(), ['BOOLEAN'], { matches: ({ name }) => name === 'boolean' }),
  varchar: (most) =>
    twin(core.varchar(most), [`VARCHAR(${most})`], {
      collated: true,
      holds: ({ name, length }) => name === 'varchar' && length <= most,
    }),
  text: () => twin(core.text(), ['TEXT', 'TEXT', 'LONGTEXT'], { collated: true }),
  enumOf: (members) =>
    twin(core.enumOf(members), [`VARCHAR(${Math.max(...members.map(({ length }) => length))})`], {
      collated: true,
      constraint: (column) => column.in(members),
    }),
  uuid: () =>
    twin(core.uuid(), ['UUID_TEXT', 'UUID', 'CHAR(36) CHARACTER SET ascii'], {
      matches: ({ name }) => name === 'uuid',
    }),
  blob: () => twin(core.blob(), ['BLOB', 'BYTEA', 'LONGBLOB']),
  date: () => twin(core.date(), ['DATE']),
  time: () => twin(core.time(), ['TIME', 'TIME', 'TIME(6)']),
  timestamp: () => twin(core.timestamp(), ['TIMESTAMP', 'TIMESTAMPTZ', 'DATETIME(6)']),
  json: () => twin(core.json(), ['JSON_TEXT', 'JSONB', 'JSON'], { matches: ({ name }) => name === 'json' }),
};

/** For each column, its type and two values in ascending order. */
const COLUMNS = {
  whole: [(types) => types.integer(), -1, 7],
  small: [(types) => types.smallint(), 2, 10],
  big: [(types) => types.bigint(), 9n, 2n ** 60n],
  real: [(types) => types.float(), 0.1, 1e300],
  exact: [(types) => types.decimal(20, 2), '9.50', '100000000000000000.01'],
  flag: [(types) => types.boolean(), false, true],
  code: [(types) => types.varchar(9), 'A', 'a'],
  loose: [(types) => types.varchar(9).caseInsensitive().unique(), 'a', 'É'],
  prose: [(types) => types.text(), 'a', 'a '],
  kind: [(types) => types.enumOf(['new', 'used']), 'new', 'used'],
  token: [(types) => types.uuid(), '00000000-0000-4000-8000-00000000000a', 'f0000000-0000-4000-8000-00000000000a'],
  bytes: [(types) => types.blob(), new Uint8Array([0]), new Uint8Array([1, 255])],
  day: [(types) => types.date(), '1999-12-31', '2024-02-29'],
  clock: [(types) => types.time(), '09:00:00', '23:59:59.5'],
  moment: [(types) => types.timestamp(), new Date(0), new Date(1e12 + 5)],
  data: [(types) => types.json(), { a: 1 }, { a: [2] }],
};
const mapColumns = (make) => Object.fromEntries(Object.entries(COLUMNS).map(([key, one]) => [key, make(one)]));
const ROWS = [1, 2].map((at) => mapColumns((one) => one[at]));

const samples = (types) =>
  table('samples', {
    id: types.bigint().primaryKey(),
    ...mapColumns(([type, first]) => type(types).serverDefault(first)),
  });

/** The statements that each step sends, and what it gives. */
async function observe(types, { open, statements }) {
  const one = samples(types);
  const db = await open({ presets: [core.core()], tables: [one] }, { create: false });
  const seen = {};
  const step = async (name, run) => {
    statements.length = 0;
    const result = await run();
    seen[name] = { result, sql: statements.map(({ sql }) => sql) };
  };
  const rowsOf = async (statement) => (await db.execute(statement)).rows;
  await step('create', () => db.schema.createAll());
  await step('defaults', async () => [await rowsOf(insert(one).values({})), await rowsOf(select(one))]);
  await db.execute(deleteFrom(one));
  await step('insert', () => rowsOf(insert(one).values(ROWS)));
  for (const [key, [, first, second]] of Object.entries(COLUMNS)) {
    const column = one.c[key];
    const where = (condition) => rowsOf(select({ column }).where(condition).orderBy(one.c.id));
    await step(`${key} eq`, () => where(column.eq(second)));
    await step(`${key} in`, () => where(column.in(Array(200).fill(first))));
    if (key === 'data') continue;
    await step(`${key} gt`, () => where(column.gt(first)));
    await step(`${key} order`, () => rowsOf(select({ column }).orderBy(column.desc())));
  }
  await step('folded', () => rowsOf(select({ id: one.c.id }).where(one.c.loose.eq('é'))));
  await step('duplicate', () => db.execute(insert(one).values({ loose: 'é' })).catch(({ code }) => code));
  const { samples: reflected } = await db.schema.reflect();
  seen.reflected = reflected.columns.map(({ type, generated }) => [type.name, type.length, type.scale, generated]);
  await db.schema.dropAll();
  return seen;
}

testEachDialect('twins of the built-in types give the same DDL, SQL, results and reflection', async (t, context) => {
  const expected = await observe(core, context);
  const found = await observe(twins, context);
  for (const step of Object.keys(expected)) t.deepEqual(found[step], expected[step], step);
  t.deepEqual(expected.defaults.result[1], [{ id: 1n, ...ROWS[0] }]);
  t.is(expected.folded.result.length, 1);
});

testEachDialect(
  'a table of twins is migrated with no drift, and so is the same of built-in types',
  async (t, { open }) => {
    const history = evolving(t, open);
    await history.to({ tables: [samples(twins)] });
    t.deepEqual((await history.to({ tables: [samples(core)] })).changes, []);
    await history.back();
  },
);

testEachDialect('a type says what it holds, and a change of case is migrated', async (t, { open }) => {
  const history = evolving(t, open);
  const state = (count, code) => ({ tables: [table('items', { id: core.integer().primaryKey(), count, code })] });
  await history.to(state(twins.integer(), twins.varchar(5)));
  t.is((await history.to(state(twins.bigint(), twins.varchar(9)))).changes.length, 2);
  t.is((await history.to(state(twins.bigint(), twins.varchar(9).caseInsensitive()))).changes.length, 1);
  const narrowed = await history.connect(state(twins.bigint(), twins.varchar(3).caseInsensitive()));
  await t.throwsAsync(narrowed.migrations.generate('narrow'), { message: /values of items\.code/ });
  await history.back();
});

testEachDialect("a type's constraint follows it through migrations", async (t, { open }) => {
  const history = evolving(t, open);
  const below = (most) => twin(core.smallint(), ['SMALLINT'], { constraint: (column) => column.lt(most) });
  const state = (share) => ({ tables: [table('items', { share })] });
  const { db } = await history.to(state(below(10)));
  await t.throwsAsync(values(db, 'insert into items values (50)'), { name: 'CheckViolationError' });
  await history.to(state(below(100)));
  await t.notThrowsAsync(values(db, 'insert into items values (50)'));
  await values(db, 'delete from items');
  await history.back();
});

test('"collated" needs a base of text', (t) => {
  t.throws(() => twin(core.integer(), ['INT'], { collated: true }), { code: 'INVALID_ARGUMENT' });
});
