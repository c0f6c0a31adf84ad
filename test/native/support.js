// Tables that were made and filled in a database's own SQL, and then used through their introspected models.
import { pathToFileURL } from 'node:url';
import { migrations } from '@aludel/plugin-migrations';
import { orm, select, sql, tuple } from '@aludel/preset-orm';
import { createProject } from '../migrations/project.js';

/** A seeded source of whole numbers below a limit, and of picks from a list. */
export function seeded(seed = Number(process.env.ALUDEL_TEST_SEED ?? 1)) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (items) => items[below(items.length)];
  return { below, pick, some: (most, make) => Array.from({ length: below(most + 1) }, make) };
}

export async function adopt(t, open, statements, plugins = []) {
  const project = createProject(t);
  const config = { presets: [orm()], plugins: [migrations({ folder: project.folder }), ...plugins] };
  const bare = await open(config, { create: false });
  const run = async (text) => (await bare.execute(sql.raw(text))).rows;
  for (const statement of statements) await run(statement);
  const source = await bare.migrations.introspect();
  const exported = await import(pathToFileURL(project.write('models.js', source)));
  const db = await open({ ...config, models: exported.models, tables: exported.tables }, { create: false });
  return { ...exported, db, run, source, project };
}

/** A database with these models, made by a generated migration. */
export async function migrated(t, open, models, more = {}) {
  const { folder = createProject(t).folder, plugins = [], ...rest } = more;
  const config = { presets: [orm()], plugins: [migrations({ folder }), ...plugins], models, ...rest };
  const db = await open(config, { create: false });
  await db.migrations.generate('step');
  await db.migrations.up();
  t.deepEqual((await db.migrations.check()).drift, []);
  return db;
}

export async function idsWhere(db, { c }, condition, ...order) {
  const query = select([c.id])
    .where(condition)
    .orderBy(...order, c.id);
  return (await db.execute(query)).rows.flat();
}

const ROWS = 14;
// On SQLite, the values decide the types.
const fillCopies = 'insert into copies select * from originals';

/**
 * The law of read-back. Each of `columns` is `[its SQL type, the code that introspect must write, what makes a literal]`.
 * `stored(column)` is SQL that shows all that a column holds, and `same(a, b)` the database's own test of equality.
 */
export async function checkReadBack(t, { open, statements }, options) {
  const { columns, before = [], plugins, stored, same = (a, b) => `${a} = ${b}`, longList = 0 } = options;
  const names = columns.map((_, at) => `v${at}`);
  const definition = columns.map(([type], at) => `${names[at]} ${type}`).join(', ');
  const rows = Array.from({ length: ROWS }, (_, id) => [id, ...columns.map(([, , make]) => (id ? make(id) : 'null'))]);
  const { db, run, source, Original, Copy } = await adopt(
    t,
    open,
    [
      ...before,
      ...['originals', 'copies'].map((name) => `create table ${name} (id int primary key, ${definition})`),
      `insert into originals values ${rows.map((row) => `(${row.join(', ')})`).join(', ')}`,
      fillCopies,
    ],
    plugins,
  );
  await run('delete from copies');
  const written = (name) => new RegExp(`${name}: (.*?)(?:\\.collate\\(.*\\))?\\.nullable\\(\\)`).exec(source)?.[1];
  t.deepEqual(
    names.map(written),
    columns.map(([, code]) => code),
  );
  t.deepEqual((await db.migrations.check()).drift, []);

  const all = (await db.execute(select(Original.table).orderBy(Original.c.id))).rows;
  for (const [at, name] of names.entries()) {
    const [column, label] = [Original.c[name], columns[at][0]];
    const pairs = await run(
      `select a.id as one, b.id as other from originals a, originals b
        where ${same(`a.${name}`, `b.${name}`, label)} order by b.id`,
    );
    const equalTo = (...ids) => [...new Set(pairs.filter(({ one }) => ids.includes(one)).map(({ other }) => other))];
    const found = (condition) => idsWhere(db, Original, condition);
    for (const { id, [name]: value } of all.slice(1)) {
      t.true(equalTo(id).includes(id), label);
      t.deepEqual(await found(column.eq(value)), equalTo(id), `${label} = ${rows[id][at + 1]}`);
    }
    const [first, second] = [all[1][name], all[2][name]];
    t.deepEqual(await found(column.in([first, second])), equalTo(1, 2), `${label} in`);
    t.deepEqual(await found(tuple(Original.c.id, column).in([[2, second]])), [2], `${label} in a tuple`);
    if (!longList) continue;
    const long = Array.from({ length: longList }, (_, place) => (place % 2 ? first : second));
    t.deepEqual(await found(column.in(long)), equalTo(1, 2), `${label} in a long list`);
  }

  const contents = (table, order) =>
    run(
      `select ${names.map((name, at) => `${stored(name, columns[at][0])} as ${name}`)} from ${table} order by id ${order}`,
    );
  const writes = () => statements.splice(0).filter((one) => /^(INSERT|UPDATE)/.test(one.sql)).length;
  writes();
  await db.withSession((session) => session.addAll(all.map((row) => new Copy(row))));
  t.is(writes(), 1);
  t.deepEqual(await contents('copies', 'asc'), await contents('originals', 'asc'));
  await db.withSession(async (session) => {
    const copies = await session.query(Copy).orderBy(Copy.c.id).all();
    t.deepEqual(await session.flushPlan(), []);
    for (const copy of copies) {
      session.expire(copy, names);
      for (const name of names) copy[name] = all[ROWS - 1 - copy.id][name];
    }
  });
  t.is(writes(), 1);
  t.deepEqual(await contents('copies', 'asc'), await contents('originals', 'desc'));

  await run('drop table copies');
  await db.schema.createAll();
  t.deepEqual((await db.migrations.check()).drift, []);
  await run(fillCopies);
  t.is(await db.migrations.introspect(), source);
}
