// A signal or a timeout ends each kind of wait, and streams give their connections back.
import { hasMany, insert, integer, model, orm, select, selectinLoad, sql } from '@aludel/preset-orm';
import {
  addNote,
  bodies,
  config,
  connect,
  engineOf,
  notes,
  poolOf,
  scalar,
  SERVERS,
  sleepOnServer,
} from '../engine/support.js';
import { testEachDialect } from '../support/dialects.js';
import { startProxy } from './support/proxy.js';
import { barrier, eventually } from './support/waiting.js';

class Shelf extends model('shelves', { id: integer().primaryKey(), jars: hasMany(() => Jar) }) {}
class Jar extends model('jars', {
  id: integer().primaryKey(),
  weight: integer().default(0),
  shelfId: integer()
    .nullable()
    .references(() => Shelf.c.id),
}) {}

const pantry = (...plugins) => ({ presets: [config(...plugins), orm()], models: [Shelf, Jar] });
const stock = (db) =>
  db.withSession((session) => session.addAll([1, 2, 3, 4].map((id) => new Shelf({ id, jars: [new Jar({ id })] }))));
const TIMED_OUT = { code: 'STATEMENT_TIMEOUT' };

testEachDialect("a query's timeout ends its wait for a connection, also in its flush", async (t, { open }) => {
  const db = await open(pantry(), { pool: { max: 1, acquireTimeout: Infinity } });
  const held = await engineOf(db).reserve();
  const limit = { timeout: 20 };
  const calls = [
    (session) => session.query(Jar).forUpdate().all(limit),
    (session) => session.query(Jar).update({ weight: 1 }, limit),
    (session) => session.execute(sql`select 1`, limit),
    (session) => (session.add(new Jar({})), session.query(Jar).count(limit)),
    (session) => (session.add(new Jar({})), session.query(Jar).stream(limit)[Symbol.asyncIterator]().next()),
  ];
  await Promise.all(calls.map((call) => t.throwsAsync(db.withSession(call), TIMED_OUT)));

  const session = db.session();
  const ahead = session.query(Jar).count();
  await t.throwsAsync(session.query(Jar).count(limit), TIMED_OUT);
  await held.release();
  t.is(await ahead, 0);
  await session.close();
});

testEachDialect("a query's signal adds to its session's, and ends with the query", async (t, { open }) => {
  const db = await open(pantry());
  const [outer, inner] = [new AbortController(), new AbortController()];
  const session = db.session({ signal: outer.signal });
  session.add(new Jar({ id: 1 }));
  t.is(await session.query(Jar).count({ signal: inner.signal }), 1);
  inner.abort();
  await session.commit();
  outer.abort();
  await t.throwsAsync(session.query(Jar).count({ signal: new AbortController().signal }), { code: 'CANCELLED' });
  await session.close();
  t.is((await db.execute(select(Jar.table))).rowCount, 1);
});

testEachDialect(
  "a query's timeout ends a flush that waits for a lock, and a statement's its place in a transaction",
  async (t, { name, open }) => {
    const db = await open(pantry());
    await stock(db);
    const holder = db.session();
    await holder.query(Jar).update({ weight: 1 });
    const blocked = db.withSession(async (session) => {
      (await session.get(Jar, 1)).weight = 2;
      await session.query(Shelf).all({ timeout: 50 });
    });
    await t.throwsAsync(blocked, TIMED_OUT);
    await holder.close();

    const transaction = await engineOf(db).begin();
    const stop = new AbortController();
    const ahead = t.throwsAsync(transaction.execute(sleepOnServer(name, 600), { signal: stop.signal }));
    await t.throwsAsync(addNote(transaction, 'late', { timeout: 20 }), TIMED_OUT);
    stop.abort();
    await ahead;
    await t.throwsAsync(transaction.commit(), { code: 'TRANSACTION_FAILED' });
  },
  SERVERS,
);

testEachDialect(
  'a signal ends SAVEPOINT, RELEASE and each kind of ROLLBACK on a silent network',
  async (t, { dialect, url }) => {
    const proxy = await startProxy(t, url);
    const db = connect(t, dialect({ url: proxy.url }));
    const stop = new AbortController();
    const arrive = barrier(4);
    const silence = async () => {
      await arrive();
      proxy.silence(true);
      setTimeout(() => stop.abort(), 20);
    };
    const fail = () => silence().then(() => Promise.reject(new Error('own error')));
    const run = (work) => db.transaction(work, { signal: stop.signal }).catch((error) => error.code ?? error.message);
    const outcomes = await Promise.all([
      run((tx) => silence().then(() => tx.transaction(() => {}))),
      run((tx) => tx.transaction(silence)),
      run((tx) => tx.transaction(fail)),
      run(fail),
    ]);
    t.deepEqual(outcomes, ['CANCELLED', 'CANCELLED', 'own error', 'own error']);
    t.like(poolOf(db), { used: 0 });
  },
  { only: ['postgres'] },
);

testEachDialect(
  'a password function that never answers costs one connection',
  async (t, { dialect, url }) => {
    let calls = 0;
    const password = () => (calls++ === 0 ? new Promise(() => {}) : decodeURIComponent(new URL(url).password));
    const db = connect(t, dialect({ url, password, connectTimeout: 200, pool: { max: 1 } }));
    await t.throwsAsync(db.execute(sql`select 1`), { code: 'CONNECTION_FAILED', message: /"password" function/ });
    t.is((await eventually(() => db.execute(sql`select 1`))).rowCount, 1);
  },
  { only: ['mysql'] },
);

testEachDialect('a signal ends a loop of short statements', async (t, { open }) => {
  const db = await open(config());
  const endless = async (tx) => {
    for (let count = 0; count < 1e6; count++) await addNote(tx, String(count));
  };
  await t.throwsAsync(db.transaction(endless, { signal: AbortSignal.timeout(30) }), { code: 'CANCELLED' });
  t.deepEqual(await bodies(db), []);
});

testEachDialect('closing a session, or firing its signal, frees its streams', async (t, { open }) => {
  const db = await open(pantry());
  await stock(db);
  const begin = async (session) => {
    const stream = session.query(Jar).stream({ chunkSize: 1 })[Symbol.asyncIterator]();
    await stream.next();
    t.like(poolOf(db), { used: 1 });
    return stream;
  };
  const drain = async (stream) => {
    while (!(await stream.next()).done);
  };
  const left = await db.withSession(begin);
  t.like(poolOf(db), { used: 0 });
  await t.throwsAsync(drain(left), { code: 'SESSION_CLOSED' });

  const stop = new AbortController();
  const cancelled = await begin(db.session({ signal: stop.signal }));
  stop.abort();
  await eventually(() => poolOf(db).used === 0);
  await t.throwsAsync(drain(cancelled), { code: 'CANCELLED' });
});

testEachDialect('more streams with loaders than the pool has connections all finish', async (t, { open }) => {
  await stock(await open(pantry()));
  for (const max of [1, 2, 3]) {
    const db = await open(pantry(), { create: false, pool: { max } });
    const exportAll = async (session) => {
      const ids = [];
      const query = session.query(Shelf).orderBy(Shelf.c.id).options(selectinLoad(Shelf.c.jars));
      for await (const { jars } of query.stream({ chunkSize: 1 })) ids.push(jars[0].id);
      t.deepEqual(ids, [1, 2, 3, 4]);
    };
    await Promise.all(Array.from({ length: 7 }, () => db.withSession(exportAll)));
  }
});

testEachDialect(
  'a stream makes way when the other connections stay taken',
  async (t, { open }) => {
    await stock(await open(pantry()));
    const db = await open(pantry(), { create: false, pool: { max: 2, acquireTimeout: 1000 } });
    const held = await engineOf(db).reserve();
    const counts = [];
    for await (const _ of db.stream(select(Jar.table), { chunkSize: 1 }))
      counts.push(await scalar(db, sql`select count(*) from jars`));
    await held.release();
    t.deepEqual(counts, [4, 4, 4, 4]);
  },
  { only: ['sqlite'] },
);

testEachDialect(
  'a stream that cannot move its rows to a file says so',
  async (t, { open }) => {
    const db = await open(config(), { pool: { max: 1 } });
    await db.execute(insert(notes).values(Array.from({ length: 20 }, (_, id) => ({ body: String(id) }))));
    const { TMPDIR } = process.env;
    process.env.TMPDIR = '/no/such/folder';
    const first = db.stream(select(notes), { chunkSize: 1 })[Symbol.asyncIterator]().next();
    await t.throwsAsync(first, { code: 'STREAM_SPILL_FAILED', message: /ENOENT.*TMPDIR/ }).finally(() => {
      if (TMPDIR === undefined) delete process.env.TMPDIR;
      else process.env.TMPDIR = TMPDIR;
    });
    t.is((await bodies(db)).length, 20);
  },
  { only: ['sqlite'] },
);
