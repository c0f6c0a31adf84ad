import { copyFrom, copyTo } from '@aludel/dialect-postgres';
import * as a from '@aludel/preset-core';
import { testEachDialect } from '../support/dialects.js';

const items = a.table('items', {
  id: a.integer().primaryKey(),
  name: a.text().nullable(),
  bytes: a.blob().nullable(),
  at: a.timestamp().nullable(),
  data: a.json().nullable(),
  done: a.boolean().default(true),
});
const config = { presets: [a.core()], tables: [items] };
const test = (title, run, only = ['postgres']) =>
  testEachDialect(title, async (t, { open }) => run(t, await open(config)), { only });
const size = async (db) => (await db.execute(a.select(a.count()).from(items))).rows[0][0];

async function textOf(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all).toString();
}

function* many(length, last) {
  for (let n = 0; n < length; n++) yield { name: 'x'.repeat(200) };
  last?.();
}

test('rows go in as they are, and come out and in again in each format', async (t, db) => {
  const row = {
    name: '\\.\n\\N\t"é",\r',
    bytes: new Uint8Array([0, 92]),
    at: new Date(-1),
    data: { a: '\\\n' },
    done: false,
  };
  t.is(await copyFrom(db, items, [row, {}]), 2);
  const expected = [
    { id: 1, ...row },
    { id: 2, name: null, bytes: null, at: null, data: null, done: true },
  ];
  for (const layout of [
    { format: 'csv', header: true, delimiter: ';', null: "'" },
    { format: 'text' },
    { format: 'binary' },
  ]) {
    await db.transaction(async (tx) => {
      await tx.execute(a.deleteFrom(items));
      t.is(await copyFrom(tx, items, copyTo(db, items, layout), layout), 2);
    });
    t.deepEqual((await db.execute(a.select(items).orderBy(items.c.id))).rows, expected);
  }
});

test('a query is copied with its values', async (t, db) => {
  const name = "it's \\ $2'); --";
  await copyFrom(db, items, [{ name }, { name: 'other' }]);
  const { c } = items;
  const query = a
    .select({ 'id $1': c.id })
    .where(c.name.eq(a.param('name')), c.id.in([1, 2]))
    .limit(5)
    .comment('$1');
  t.is(await textOf(copyTo(db, query, { format: 'csv', params: { name } })), '1\n');
});

test('a failed copy leaves nothing, and the connection goes on', async (t, db) => {
  const cause = Object.assign(new Error('gone'), { code: 'ECONNRESET' });
  const failing = many(2000, () => {
    throw cause;
  });
  t.is((await t.throwsAsync(copyFrom(db, items, failing), { code: 'COPY_SOURCE_FAILED' })).cause, cause);
  await t.throwsAsync(copyFrom(db, items, [{ name: 1 }]), { code: 'INVALID_VALUE' });
  await t.throwsAsync(copyFrom(db, items, [{ id: 1 }]), { message: /List it in "columns"/ });
  await t.throwsAsync(copyFrom(db, items, [{ id: 1 }, { id: 1 }], { columns: ['id'] }), { code: 'UNIQUE_VIOLATION' });
  await t.throwsAsync(copyFrom(db, items, [], { header: true }), { code: 'INVALID_OPTION' });
  const stop = new AbortController();
  async function* stalled() {
    yield '1\n';
    stop.abort();
    await new Promise(() => {});
  }
  await t.throwsAsync(copyFrom(db, items, stalled(), { format: 'csv', signal: stop.signal }), {
    instanceOf: a.CancelledError,
  });
  await t.throwsAsync(textOf(copyTo(db, a.sql`select 1 / 0`, { format: 'csv' })), { instanceOf: a.DatabaseError });
  t.is(await size(db), 0);
});

test('a reader may stop early, or run statements between chunks', async (t, db) => {
  t.is(await copyFrom(db, items, many(10_000)), 10_000);
  const stopEarly = async (runner) => {
    for await (const chunk of copyTo(runner, items, { format: 'csv' })) if (chunk.length > 0) break;
    t.is(await size(runner), 10_000);
  };
  await stopEarly(db);
  await db.transaction(stopEarly);
  await db.transaction(async (tx) => {
    let lines = 0;
    for await (const chunk of copyTo(tx, items, { format: 'text' })) {
      if (lines === 0) await size(tx);
      lines += chunk.filter((byte) => byte === 10).length;
    }
    t.is(lines, 10_000);
  });
});

test(
  'another dialect refuses it',
  async (t, db) => {
    await t.throwsAsync(copyFrom(db, items, []), { code: 'UNSUPPORTED', message: /copyFrom/ });
  },
  ['sqlite'],
);
