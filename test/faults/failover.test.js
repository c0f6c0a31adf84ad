// Servers that turn read-only, move or drop connections unseen. test/clusters has the real promotion.
import { ConnectionError, ReadOnlyServerError, sql } from '@aludel/preset-core';
import {
  addNote,
  bodies,
  config,
  connect,
  connectionId,
  engineOf,
  poolOf,
  SERVERS,
  sleepOnServer,
} from '../engine/support.js';
import { testEachDialect } from '../support/dialects.js';
import { startProxy } from './support/proxy.js';
import { eventually } from './support/waiting.js';

const onServers = (title, run) => testEachDialect(title, run, SERVERS);

async function eachConnection(db, count, work = () => {}) {
  const held = await Promise.all(Array.from({ length: count }, () => engineOf(db).reserve()));
  await Promise.all(held.map(work));
  await Promise.all(held.map((connection) => connection.release()));
}

onServers(
  'a write that a read-only server refuses drops all the connections, and can be retried',
  async (t, { name, open }) => {
    const db = await open(config());
    const demotion =
      name === 'postgres' ? sql`set default_transaction_read_only = on` : sql`set session transaction read only`;
    const demote = () => eachConnection(db, 3, (connection) => connection.execute(demotion));
    await demote();
    await t.throwsAsync(addNote(db, 'a'), { instanceOf: ReadOnlyServerError, code: 'READ_ONLY_SERVER' });
    t.like(poolOf(db), { used: 0, idle: 0 });
    await demote();
    await db.transaction((tx) => addNote(tx, 'a'), { retry: 1 });
    t.deepEqual(await bodies(db), ['a']);
  },
);

onServers('a write in a read-only transaction says nothing of the server', async (t, { name, open }) => {
  const db = await open(config(), { pool: { max: 1 } });
  const id = await connectionId(name, db);
  await t.throwsAsync(
    db.transaction((tx) => addNote(tx, 'a'), { readOnly: true }),
    { code: 'DATABASE_ERROR' },
  );
  t.is(await connectionId(name, db), id);
});

onServers('idle connections that were dropped unseen cost no write', async (t, { dialect, url, open }) => {
  await open(config());
  const proxy = await startProxy(t, url);
  const db = connect(t, dialect({ url: proxy.url, pool: { checkAfter: Number.MIN_VALUE, acquireTimeout: 1600 } }));
  await eventually(() => eachConnection(db, 3).then(() => true));
  proxy.cutNext('before');
  await addNote(db, 'reset');
  await eachConnection(db, 3);
  proxy.forget();
  await db.transaction((tx) => addNote(tx, 'silent'));
  t.deepEqual(await bodies(db), ['reset', 'silent']);
});

onServers(
  'a connect that fails for a moment is tried again, unless that is switched off',
  async (t, { dialect, url }) => {
    const proxy = await startProxy(t, url);
    proxy.refuse(3);
    t.is((await connect(t, dialect({ url: proxy.url })).execute(sql`select 1`)).rowCount, 1);
    proxy.refuse(1);
    const impatient = connect(t, dialect({ url: proxy.url, pool: { retryConnect: false } }));
    await t.throwsAsync(impatient.execute(sql`select 1`), { code: 'CONNECTION_FAILED' });

    proxy.refuse(Infinity);
    const db = connect(t, dialect({ url: proxy.url, pool: { acquireTimeout: Infinity } }));
    await t.throwsAsync(db.execute(sql`select 1`, { timeout: 300 }), {
      code: 'CONNECTION_FAILED',
      message: /Cannot connect/,
    });
  },
);

onServers('a refused login is not tried again', async (t, { dialect, url }) => {
  const db = connect(
    t,
    dialect({ url, user: 'nobody_here', database: 'nothing_here', pool: { acquireTimeout: Infinity } }),
  );
  await t.throwsAsync(db.execute(sql`select 1`), { code: 'CONNECTION_FAILED' });
});

onServers('a URL with several hosts moves on to the one that answers', async (t, { name, dialect, url, open }) => {
  await open(config());
  const [one, two] = [await startProxy(t, url), await startProxy(t, url)];
  const [first, second] = [one, two].map((proxy) => new URL(proxy.url));
  const db = connect(t, dialect({ url: one.url.replace(first.host, `${first.host},${second.host}`) }));
  await addNote(db, 'a');
  t.is(two.connections, 0);
  one.refuse(Infinity);
  one.cutAll();
  await bodies(db).catch((error) => t.true(error instanceof ConnectionError));
  await addNote(db, 'b');
  t.is(engineOf(db).pools[0].target.port, Number(second.port));
  // In a transaction, since MySQL 8 answers a lone SLEEP that is killed with a row and no error.
  const sleeping = db.transaction((tx) => tx.execute(sleepOnServer(name, 600), { timeout: 20 }));
  await t.throwsAsync(sleeping, { code: 'STATEMENT_TIMEOUT' });
  t.deepEqual(await bodies(db), ['a', 'b']);
});

testEachDialect(
  'target_session_attrs passes over a server in another role, and says so',
  async (t, { dialect, url }) => {
    const as = (role) =>
      connect(
        t,
        dialect({
          url: `${url}${url.includes('?') ? '&' : '?'}target_session_attrs=${role}`,
          pool: { retryConnect: false },
        }),
      ).execute(sql`select 1`);
    for (const role of ['read-write', 'primary', 'prefer-standby']) await t.notThrowsAsync(as(role));
    await t.throwsAsync(as('standby'), { code: 'CONNECTION_FAILED', message: /is not standby/ });
  },
  { only: ['postgres'] },
);

testEachDialect(
  'a server that lacks one of the variables of the set-up still gets the others',
  async (t, { dialect, url }) => {
    const rewrite = (bytes) =>
      Buffer.from(bytes.toString('latin1').replace('net_write_timeout', 'net_wrong_timeout'), 'latin1');
    const db = connect(t, dialect({ url: (await startProxy(t, url, { rewrite })).url }));
    const settings = sql`select @@time_zone as zone, @@max_sort_length as sort, @@sql_mode like '%STRICT_ALL%' as strict, 'a' = 'A' as folds`;
    for (const count of [1, 2]) {
      await eachConnection(db, count, async (connection) =>
        t.deepEqual((await connection.execute(settings)).rows, [{ zone: '+00:00', sort: 8192, strict: 1, folds: 0 }]),
      );
    }
  },
  { only: ['mysql'] },
);
