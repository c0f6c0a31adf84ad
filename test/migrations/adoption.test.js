// A database that other programs made, taken over through introspect and reflect().
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { sqlite } from '@aludel/dialect-sqlite';
import { core, createDatabase, integer, json, load, select, sql, update } from '@aludel/preset-orm';
import test from 'ava';
import { createSite } from '../schema/catalog.js';
import { testEachDialect } from '../support/dialects.js';
import { OBJECTS, SCHEMAS } from './adoption-schemas.js';
import { createProject } from './project.js';

async function adopt(t, context, statements = SCHEMAS[context.name]) {
  const site = await createSite(t, context, statements);
  const source = await site.bare.migrations.introspect();
  const exported = await import(pathToFileURL(site.project.write('models.js', source)));
  const { models, tables, objects } = exported;
  return { ...site, ...exported, source, db: await site.withConfig({ models, tables, objects }) };
}

testEachDialect('introspected models, reflection and a baseline each build the same catalog', async (t, context) => {
  const { db, bare, source, project, catalog, rows, withConfig } = await adopt(t, context);
  // SQLite's types may be respelt within their affinity.
  const whole = async () => [
    ...(await catalog()).map((line) => line.replace('DOUBLE PRECISION', 'REAL')),
    ...(await rows(OBJECTS[context.name])),
  ];
  const original = await whole();
  t.deepEqual((await db.migrations.check()).drift, []);
  const tables = Object.values(await bare.schema.reflect());
  const reflected = await withConfig({ tables, objects: await bare.schema.reflectObjects() });
  for (const builder of [db, reflected]) {
    await builder.schema.dropAll();
    t.deepEqual(await whole(), []);
    await builder.schema.createAll();
    t.deepEqual(await whole(), original);
  }
  await db.migrations.generate('start', { baseline: true });
  await db.migrations.down();
  await db.migrations.up();
  t.deepEqual(await whole(), original);
  project.write('models.ts', source);
  t.is(await project.typeCheck(), '');
});

testEachDialect('introspected models follow the triggers, the ON DELETE rules and the views', async (t, context) => {
  const { db, rows, Album, Area, Artist, BusyArea, Tag, areaNamesView, models } = await adopt(t, context);
  const [north, south] = [new Area({ name: 'North ' }), new Area({ name: 'South' })];
  const tag = new Tag({ code: 'cold' });
  await db.withSession(async (session) => {
    north.tags.push(tag);
    session.addAll([
      new Artist({ id: 1, beginArea: north, endArea: south }),
      new Artist({ id: 2, beginArea: north }),
      new Album({ artist: new Artist({ id: 3, beginArea: south, endArea: north }) }),
    ]);
    await session.flush();
    t.like({ ...north }, { name: 'North', slug: 'north ', hits: 0 });
    t.deepEqual({ ...tag }, { code: 'cold', label: 'none', shout: 'COLD' });
    north.slug = 'UP';
    await session.flush();
    t.like({ ...north }, { slug: 'up', hits: 1 });
  });

  await db.withSession(async (session) => {
    t.deepEqual({ ...(await session.get(BusyArea, north.id)) }, { id: north.id, title: 'North' });
    t.is((await session.execute(select(areaNamesView))).rows.length, 3);
  });
  t.false(models.includes(BusyArea));
  const removing = (model, key, loaded) =>
    db.withSession(async (session) => {
      const object = await session.get(model, key);
      if (loaded) await load(object, loaded);
      session.delete(object);
    });
  await t.throwsAsync(removing(BusyArea, north.id), { code: 'READ_ONLY' });
  await t.throwsAsync(removing(Artist, 3, 'albums'), { code: 'FOREIGN_KEY_VIOLATION' });
  await t.throwsAsync(removing(Tag, 'cold', 'areas'), { code: 'FOREIGN_KEY_VIOLATION' });
  await removing(Area, north.id, 'artistsByBeginArea');
  t.deepEqual(await rows('select id, end_area from artist'), [[3, null]]);
  t.deepEqual(await rows('select * from area_tag'), []);
});

testEachDialect(
  'a time that is finer than its column is rounded and read back, in a model and in a reflected table',
  async (t, context) => {
    const type = context.name === 'mysql' ? 'datetime' : 'timestamp(0)';
    const { db, Visit } = await adopt(t, context, [`create table visit (id integer primary key, at ${type})`]);
    const [fine, whole] = [new Date('2024-01-02T03:04:05.200Z'), new Date('2024-01-02T03:04:05Z')];
    const visit = new Visit({ id: 1, at: fine });
    await db.withSession(async (session) => {
      session.add(visit);
      await session.flush();
      t.deepEqual(visit.at, whole);
      visit.at = new Date(+fine + 1000);
      await session.flush();
      t.deepEqual(visit.at, new Date(+whole + 1000));
    });
    const { visit: reflected } = await db.schema.reflect();
    await db.execute(update(reflected).set({ at: fine }).where(reflected.c.id.eq(1)));
    t.deepEqual((await db.execute(select(reflected))).rows, [{ id: 1, at: whole }]);
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect('reflect() gives views, and takes builders for columns', async (t, context) => {
  const { bare } = await createSite(t, context, [
    'create table notes (id integer primary key, body text not null, n integer)',
    `insert into notes values (1, '{"a":1}', null)`,
    'create view bodies as select id, body from notes',
  ]);
  const keysOf = async (options) => Object.keys(await bare.schema.reflect(options));
  t.deepEqual([await keysOf(), await keysOf({ views: true })], [['notes'], ['notes', 'bodies']]);
  t.deepEqual(await keysOf({ only: ['bodies'] }), ['bodies']);

  const columns = { notes: { body: json(), n: integer().default(7) }, bodies: { id: integer().primaryKey() } };
  const { notes, bodies } = await bare.schema.reflect({ columns });
  t.deepEqual((await bare.execute(select(notes))).rows, [{ id: 1, body: { a: 1 }, n: null }]);
  t.like(notes.c.n, { nullable: true, default: { value: 7 } });
  t.deepEqual(bodies.primaryKey, [bodies.c.id]);
  t.deepEqual((await bare.execute(select(bodies))).rows, [{ id: 1, body: '{"a":1}' }]);
  for (const [given, code] of [
    [{ note: {} }, 'UNKNOWN_TABLE'],
    [{ notes: { bdy: json() } }, 'UNKNOWN_COLUMN'],
    [{ notes: json() }, 'INVALID_OPTION'],
  ]) {
    await t.throwsAsync(bare.schema.reflect({ columns: given }), { code });
  }
});

testEachDialect(
  'what cannot be declared is named',
  async (t, context) => {
    const { db, source } = await adopt(t, context, [
      'create table a (id integer primary key)',
      'create table hollow ()',
      'create operator === (leftarg = int, rightarg = int, function = int4eq)',
    ]);
    t.regex(source, /also has operator ===\(integer,integer\).*\n.*also has table hollow/);
    const { warnings } = await db.migrations.generate('start', { baseline: true });
    t.true(warnings.some((line) => line.startsWith('The baseline lacks table hollow')));
  },
  { only: ['postgres'] },
);

const RARE_DETAILS = {
  sqlite: ['create table ranks (id integer primary key desc, name TEXT)'],
  postgres: [
    'create table drafts (id serial primary key, n integer generated by default as identity, round numeric(5,-2) default 100, tiny numeric(2,4))',
    'alter table drafts rename to posts',
    'create table drafts (id serial primary key)',
  ],
  mysql: [
    `create table posts (id int primary key, body text /*M! compressed */, title varchar(9) /*M! compressed */, flag char(0),
      token char(36) character set ascii collate ascii_bin,
      hits int /*M! without system versioning */) /*M! with system versioning */`,
  ],
};

testEachDialect('rare details of columns come back from models and from a baseline', async (t, context) => {
  const { db, catalog, source } = await adopt(t, context, RARE_DETAILS[context.name]);
  // Only INTEGER could be taken for the rowid, so such a key is built as INT.
  const whole = async () => (await catalog()).map((line) => line.replace('ranks id INTEGER', 'ranks id INT'));
  const original = await whole();
  if (context.name === 'sqlite') t.true(source.includes('.generated(false)'));
  t.deepEqual((await db.migrations.check()).drift, []);
  await db.schema.dropAll();
  await db.schema.createAll();
  t.deepEqual(await whole(), original);
  await db.migrations.generate('start', { baseline: true });
  await db.migrations.down();
  await db.migrations.up();
  t.deepEqual(await whole(), original);
});

test('--split writes a file for each table, which compile and load', async (t) => {
  const { root, write, aludel, typeCheck } = createProject(t);
  const url = join(root, 'app.db');
  const db = createDatabase({ presets: [core()], plugins: [sqlite({ url })] });
  for (const text of [...SCHEMAS.sqlite, 'create table "index" (id integer primary key)'])
    await db.execute(sql.raw(text));
  await db.close();
  const config = (imports, lists) => `import { sqlite } from '@aludel/dialect-sqlite';
    import { defineConfig, orm } from '@aludel/preset-orm'; ${imports}
    export default defineConfig({ presets: [orm()], plugins: [sqlite({ url: 'app.db' })], ${lists} });`;
  write('aludel.config.ts', config('', ''));
  t.is((await aludel(['introspect', '--split'])).code, 2);
  write('models/tag.ts', '// mine');
  t.regex((await aludel(['introspect', '--split', '--out', 'models'])).stderr, /tag.ts exists. Add --force/);
  t.false(existsSync(join(root, 'models/area.ts')));
  t.is((await aludel(['introspect', '--split', '--out', 'models', '--force'])).code, 0);
  t.regex(readFileSync(join(root, 'models/artist.ts'), 'utf8'), /^import \{ Area \} from '.\/area.js';$/m);

  const lists = 'models, tables, objects';
  write('aludel.config.ts', config(`import { ${lists}, Index } from './models/index.js'; Index.c.id;`, lists));
  t.like(await aludel(['migrate', 'check']), { code: 0 });
  t.is(await typeCheck(), '');
});
