// Types made with defineType(), and the native names of customType().
import { pathToFileURL } from 'node:url';
import { migrations } from '@aludel/plugin-migrations';
import { defineType } from '@aludel/plugin-sql/extend';
import {
  caseWhen,
  coalesce,
  count,
  customType,
  insert,
  integer,
  max,
  model,
  orm,
  select,
  sql,
  table,
  text,
  tuple,
  update,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { createProject } from '../migrations/project.js';
import { testEachDialect } from '../support/dialects.js';
import { numbers } from './numbers-type.js';

const rowsOf = async (db, query) => (await db.execute(query)).rows;

/** Text that is stored backwards: the server turns it round on the way in and on the way out. */
const reversing = (base) => ({
  ...base,
  bind: (placeholder) => `reverse(${base.bind(placeholder, false)})`,
  select: (value) => `reverse(${value})`,
});

/** Text whose case does not count, as another program may have stored it. */
const folding = { codec: (base) => ({ ...base, compared: (value) => `lower(${value})` }) };
const folded = defineType({
  name: 'folded',
  base: varchar(20),
  keyOf: (value) => value.toLowerCase(),
  dialects: { sqlite: folding, postgres: folding, mysql: folding },
});

testEachDialect(
  'a defined type is written in batches, found, edited in place and shows no drift',
  async (t, { open, statements }) => {
    class Bag extends model('bags', { id: integer().primaryKey(), items: numbers().serverDefault([1, 2]) }) {}
    const plugins = [migrations({ folder: createProject(t).folder })];
    const db = await open({ presets: [orm()], plugins, models: [Bag] });
    await db.withSession((session) =>
      session.addAll(Array.from({ length: 30 }, (_, id) => new Bag({ id, items: [id] }))),
    );
    await db.withSession(async (session) => {
      for (const bag of await session.query(Bag).all()) bag.items.push(7);
    });
    t.is(statements.filter(({ sql }) => /^(INSERT|UPDATE)/.test(sql)).length, 2);
    const found = (condition) => rowsOf(db, select([Bag.c.id, Bag.c.items]).where(condition).orderBy(Bag.c.id));
    t.deepEqual(await found(Bag.c.items.eq([3, 7])), [[3, [3, 7]]]);
    const many = Array.from({ length: 12_000 }, (_, at) => [at + 29, 7]);
    t.deepEqual(await found(Bag.c.items.in(many)), [[29, [29, 7]]]);
    t.deepEqual(await found(tuple(Bag.c.id, Bag.c.items).in([[4, [4, 7]]])), [[4, [4, 7]]]);
    t.deepEqual(await found(Bag.c.items.ops.is([5, 7])), [[5, [5, 7]]]);
    t.deepEqual((await db.execute(insert(Bag).values({ id: 99 }))).rowCount, 1);
    t.deepEqual(await found(Bag.c.id.eq(99)), [[99, [1, 2]]]);
    t.throws(() => Bag.c.items.eq(['a']), { code: 'INVALID_VALUE', message: /bags.items.*type numbers/ });
    t.deepEqual((await db.migrations.check()).drift, []);
  },
);

testEachDialect(
  'SQL round a bound value is kept in batches and lists',
  async (t, { open }) => {
    const form = { codec: reversing };
    const backwards = defineType({ name: 'backwards', base: text(), dialects: { postgres: form, mysql: form } });
    class Word extends model('words', { id: integer().primaryKey(), text: backwards }) {}
    const db = await open({ presets: [orm()], models: [Word] });
    await db.withSession((session) =>
      session.addAll(Array.from({ length: 12 }, (_, id) => new Word({ id, text: `a${id}` }))),
    );
    await db.withSession(async (session) => {
      for (const word of await session.query(Word).all()) word.text += 'z';
    });
    t.deepEqual(await rowsOf(db, sql`select text from words where id = 10`), [{ text: 'z01a' }]);
    t.deepEqual(await rowsOf(db, select([Word.c.text]).where(Word.c.text.in(['a10z', 'b']))), [['a10z']]);
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect('a codec says in what form values are compared, sorted and counted', async (t, { open }) => {
  const words = table('words', { id: integer().primaryKey(), text: folded });
  const db = await open({ presets: [orm()], tables: [words] });
  await db.execute(insert(words).values(['b', 'A', 'a', 'C'].map((one, id) => ({ id, text: one }))));
  const { id, text: word } = words.c;
  const ids = async (condition) => (await rowsOf(db, select([id]).where(condition).orderBy(word, id))).flat();
  const other = words.as('other');
  t.deepEqual(await ids(word.eq('a')), [1, 2]);
  t.deepEqual(await ids(word.gt('A')), [0, 3]);
  t.deepEqual(await ids(word.in(['B', 'c'])), [0, 3]);
  t.deepEqual(await ids(word.in([...Array.from({ length: 11_000 }, (_, at) => `x${at}`), 'B'])), [0]);
  t.deepEqual(await ids(word.in(select([other.c.text]).where(other.c.id.eq(1)))), [1, 2]);
  t.deepEqual(await rowsOf(db, select([count(word).distinct(), max(word)])), [[3, 'c']]);
});

testEachDialect(
  'a plugin reflects its type, and introspect imports it',
  async (t, { open }) => {
    const project = createProject(t);
    const reader = {
      name: 'numbers',
      requires: ['schema'],
      apply(kernel) {
        kernel.service('schema').typeReaders.unshift(({ type }) => (type.sql === 'integer[]' ? numbers() : undefined));
      },
    };
    const plugins = [migrations({ folder: project.folder }), reader];
    const db = await open({ presets: [orm()], plugins }, { create: false });
    await db.execute(sql`create table bags (id integer primary key, items integer[] not null default '{ 1, 2 }')`);
    const source = await db.migrations.introspect();
    t.regex(source, /items: numbers\(\)\.serverDefault\(\[1, 2\]\)/);
    const { models } = await import(pathToFileURL(project.write('models.js', source)));
    const modelled = await open({ presets: [orm()], plugins, models }, { create: false });
    t.deepEqual((await modelled.migrations.check()).drift, []);
    const { bags } = await db.schema.reflect();
    await db.execute(insert(bags).values({ id: 1, items: [3] }));
    t.deepEqual(await rowsOf(db, select(bags).where(bags.c.items.ops.is([3]))), [{ id: 1, items: [3] }]);
  },
  { only: ['postgres'] },
);

testEachDialect(
  'a custom type is bound as its native type, and without a base passes arrays',
  async (t, { open }) => {
    const address = customType({ base: text(), native: { postgres: 'inet' } });
    const things = table('things', {
      id: integer().primaryKey(),
      ip: address.nullable(),
      code: customType({ base: text(), native: { postgres: 'char(2)' } }).nullable(),
      tags: customType({ native: { postgres: 'text[]' } }).serverDefault(['a b', 'c']),
      grid: customType({ native: { postgres: 'int[]' } }).serverDefault('{ {1} }'),
    });
    const db = await open({
      presets: [orm()],
      plugins: [migrations({ folder: createProject(t).folder })],
      tables: [things],
    });
    const tags = ['a,b', '"', '\\', '', 'NULL', null, '{}'];
    await db.execute(
      insert(things).values({
        id: 1,
        tags,
        grid: [
          [1, 2],
          [3, null],
        ],
      }),
    );
    const { c } = things;
    const values = [coalesce(c.ip, '127.0.0.1'), coalesce(c.code, 'abc'), c.tags, c.grid];
    t.deepEqual(await rowsOf(db, select(values).where(c.tags.in([tags, ['x']]))), [
      [
        '127.0.0.1',
        'abc',
        tags,
        [
          [1, 2],
          [3, null],
        ],
      ],
    ]);
    t.deepEqual((await db.migrations.check()).drift, []);
  },
  { only: ['postgres'] },
);

testEachDialect('a custom type without a base is encoded in coalesce() and caseWhen()', async (t, { open }) => {
  const native = { sqlite: 'TEXT', postgres: 'text', mysql: 'TEXT' };
  const tagged = customType({ native, encode: (value) => `v1:${value}`, decode: (stored) => stored.slice(3) });
  const notes = table('notes', { id: integer().primaryKey(), text: tagged.nullable() });
  const db = await open({ presets: [orm()], tables: [notes] });
  await db.execute(insert(notes).values({ id: 1, text: null }));
  t.deepEqual(await rowsOf(db, select([caseWhen([[notes.c.id.eq(2), notes.c.text]], 'b')])), [['b']]);
  await db.execute(update(notes).set({ text: coalesce(notes.c.text, 'a') }));
  t.deepEqual(await rowsOf(db, sql`select text from notes`), [{ text: 'v1:a' }]);
});

testEachDialect('a type without a base is refused by name where it has no form', async (t, { open }) => {
  const db = await open({ presets: [orm()] }, { create: false });
  const exotic = defineType({ name: 'exotic', dialects: { acme: { sql: 'exotic' } } });
  await t.throwsAsync(db.execute(select([sql.value('a', exotic)])), { code: 'UNSUPPORTED', message: /type exotic/ });
});

test('defineType() refuses what it cannot use', (t) => {
  t.throws(() => defineType({ name: 'a', dialects: { postgres: { ddl: 'a' } } }), { code: 'INVALID_OPTION' });
  t.throws(() => defineType({ name: 'a' }), { code: 'INVALID_ARGUMENT' });
  t.throws(() => defineType({ name: 'a', base: customType({ base: text() }), dialects: {} }), {
    code: 'INVALID_ARGUMENT',
  });
});
