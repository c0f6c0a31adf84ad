// The tests that need the extension run where the server has it. `.ci/postgres18` starts one, and insists.
import { postgres } from '@aludel/dialect-postgres';
import { hnsw, pgvector, vector } from '@aludel/plugin-pgvector';
import { core, createDatabase, insert, integer, model, orm, select, sql } from '@aludel/preset-orm';
import test from 'ava';
import { createProject } from '../migrations/project.js';
import { checkReadBack, idsWhere, migrated, seeded } from '../native/support.js';

async function hasExtension(url) {
  const db = createDatabase({ presets: [core()], plugins: [postgres({ url })] });
  const { rows } = await db.execute(sql`select 1 from pg_available_extensions where name = 'vector'`).finally(db.close);
  return rows.length > 0;
}

const { ALUDEL_TEST_POSTGRES_URL: url, ALUDEL_TEST_PGVECTOR: isRequired } = process.env;
const canRun = isRequired || (url && (await hasExtension(url)));
// That module declares a hook, after which ava allows no waiting before the tests are declared.
const { testEachDialect } = await import('../support/dialects.js');
const withExtension = (title, run) =>
  canRun
    ? testEachDialect(title, run, { only: ['postgres'] })
    : test.skip(`${title} (left out: no pgvector)`, () => {});

const docsWith = (options) =>
  class Doc extends model(
    'docs',
    { id: integer().primaryKey(), embedding: vector(2).serverDefault([0.1, 1]) },
    { indexes: [hnsw('embedding', { name: 'nearest', ...options })] },
  ) {};

withExtension('vectors that raw SQL wrote are found, copied and declared again', (t, context) => {
  const { below } = seeded();
  const numbers = (length) => `'[${Array.from({ length }, () => `${(below(2e6) - 1e6) / 7}e${below(50) - 30}`)}]'`;
  return checkReadBack(t, context, {
    before: ['create extension vector'],
    plugins: [pgvector()],
    stored: (column) => `${column}::text`,
    columns: [
      ['vector(3)', 'vector(3)', () => numbers(3)],
      ['vector', 'vector()', () => numbers(1 + below(4))],
      ['vector(2)[]', 'array(vector(2))', () => `array[${numbers(2)}, null]::vector[]`],
    ],
  });
});

withExtension(
  'a migration makes the extension and the index, changes the index, and takes all back',
  async (t, { open }) => {
    const { folder } = createProject(t);
    const definition = async (db) =>
      (await db.execute(sql`select pg_get_indexdef('nearest'::regclass) as text`)).rows[0].text;
    const first = await migrated(t, open, [docsWith({ distance: 'l2' })], { folder });
    const db = await migrated(t, open, [docsWith({ distance: 'cosine', m: 8, efConstruction: 32 })], { folder });
    t.regex(await definition(db), /USING hnsw \(embedding vector_cosine_ops\) WITH \(m='8', ef_construction='32'\)/);
    await db.migrations.down();
    t.regex(await definition(db), /\(embedding vector_l2_ops\)$/);
    await first.migrations.down();
    t.deepEqual((await db.execute(sql`select 1 from pg_type where typname in ('docs', 'vector')`)).rows, []);
  },
);

withExtension('distances filter and sort, by the index where there is one', async (t, { open }) => {
  const Doc = docsWith({ distance: 'cosine' });
  const db = await open({ presets: [orm()], plugins: [pgvector()], models: [Doc] });
  await db.execute(insert(Doc).values([{ embedding: [3, 4] }, { embedding: [1, 0] }]));
  const { id, embedding } = Doc.c;
  const { l2Distance, l1Distance, cosineDistance, negativeInnerProduct } = embedding.ops;
  const distances = [l2Distance([0, 0]), l1Distance([0, 0]), cosineDistance(embedding), negativeInnerProduct([1, 1])];
  t.deepEqual((await db.execute(select(distances).where(id.eq(1)))).rows, [[5, 7, 0, -7]]);
  t.deepEqual(await idsWhere(db, Doc, l2Distance([0, 0]).lt(2)), [2]);
  await db.withSession(async (session) => {
    const nearest = session
      .query(Doc)
      .orderBy(cosineDistance([9, 1]))
      .limit(1);
    await session.execute(sql`set enable_seqscan = off`);
    const doc = await nearest.one();
    t.is(doc.id, 2);
    doc.embedding[1] = 1 / 3;
    const { rows } = await session.execute(
      sql`explain ${select([id])
        .orderBy(cosineDistance([9, 1]))
        .limit(1)}`,
    );
    t.regex(JSON.stringify(rows), /Index Scan using nearest/);
  });
  t.deepEqual(await idsWhere(db, Doc, embedding.eq([1, 1 / 3])), [2]);
});

testEachDialect(
  'another database refuses a vector by name',
  async (t, { open }) => {
    const db = await open({ presets: [orm()], models: [docsWith({ distance: 'l2' })] }, { create: false });
    await t.throwsAsync(db.schema.createAll(), { code: 'UNSUPPORTED', message: /vector/ });
  },
  { only: ['sqlite'] },
);

test('what is no vector, and no distance, is refused', (t) => {
  for (const value of [[1], [1, NaN], [1, 1e39], [1, '2'], '[1,2]']) {
    t.throws(() => vector(2).default(value), { code: 'INVALID_VALUE' });
  }
  t.throws(() => vector(0), { code: 'INVALID_ARGUMENT' });
  t.throws(() => hnsw('embedding', { distance: 'far' }), { code: 'INVALID_OPTION' });
});
