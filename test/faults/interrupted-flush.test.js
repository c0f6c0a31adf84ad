// A flush of several tables that is cut off at each point. The database holds all of it or none, and memory knows.
import { CommitUnknownError, ConnectionError, createDatabase, stateOf } from '@aludel/preset-orm';
import { engineOf, poolOf, SERVERS, tap } from '../engine/support.js';
import { testEachDialect } from '../support/dialects.js';
import { runProgram } from './support/child.js';
import { PROGRAMS, startMariadb, startPostgres, testWith } from './support/own-servers.js';
import { startProxy } from './support/proxy.js';
import { contents, ORDERED, placeOrder, restock, shop, UNTOUCHED } from './support/shop.js';
import { eventually } from './support/waiting.js';

function assertReverted(t, { order, hat, old }) {
  t.deepEqual(
    [order, hat, old].map((object) => stateOf(object).status),
    ['transient', 'persistent', 'persistent'],
  );
  t.is(order.id, undefined);
  t.is(hat.stock, 10);
}

/** A database by way of a proxy, which cuts the statement of a transaction that `cue` picks. */
async function cutShop(t, { dialect, url }) {
  const proxy = await startProxy(t, url);
  const control = { cue: () => undefined };
  const cutter = tap((next) => (request) => {
    if (request.transaction) proxy.cutNext(control.cue(request));
    return next(request);
  });
  const db = createDatabase(shop(dialect({ url: proxy.url, pool: { max: 1 } }), cutter));
  t.teardown(() => db.close());
  return { db, control, proxy };
}

testEachDialect(
  'a cut before or after each statement leaves all or nothing',
  async (t, context) => {
    const direct = await context.open(shop());
    const { db, control, proxy } = await cutShop(t, context);
    const verbs = [];
    for (let index = 0; verbs.at(-1) !== 'COMMIT'; index++) {
      for (const when of ['before', 'after']) {
        await restock(direct);
        let count = 0;
        control.cue = ({ sql }) => {
          if (count++ !== index) return undefined;
          verbs[index] = sql.split(' ')[0];
          return when;
        };
        const session = db.session();
        const objects = await placeOrder(session);
        const error = await t.throwsAsync(session.commit(), { instanceOf: ConnectionError });
        const committed = verbs[index] === 'COMMIT' && when === 'after';
        t.is(error instanceof CommitUnknownError, verbs[index] === 'COMMIT');
        t.deepEqual(await contents(db), committed ? ORDERED : UNTOUCHED);
        await t.throwsAsync(session.commit(), { code: 'TRANSACTION_FAILED' });
        if (error instanceof CommitUnknownError) {
          t.throws(() => objects.hat.stock, { code: 'NOT_LOADED' });
          await session.rollback();
          await session.refresh(objects.hat);
          t.is(objects.hat.stock, committed ? 9 : 10);
        } else assertReverted(t, objects);
        await session.close();
        t.like(poolOf(db), { used: 0 });
      }
    }
    const forKeys = engineOf(db).capabilities.insertReturning ? [] : ['SELECT'];
    t.deepEqual(verbs.toSorted(), ['BEGIN', 'COMMIT', 'DELETE', 'INSERT', 'INSERT', ...forKeys, 'UPDATE']);
    await db.close();
    await eventually(() => proxy.connections === 0);
  },
  SERVERS,
);

testEachDialect(
  'a lost COMMIT is never retried',
  async (t, context) => {
    await restock(await context.open(shop()));
    const { db, control } = await cutShop(t, context);
    control.cue = ({ sql }) => (sql === 'COMMIT' ? 'after' : undefined);
    let runs = 0;
    const ordering = db.withSession((session) => (runs++, placeOrder(session)), { retry: { when: () => true } });
    await t.throwsAsync(ordering, { instanceOf: CommitUnknownError });
    t.is(runs, 1);
    t.deepEqual(await contents(db), ORDERED);
  },
  SERVERS,
);

testEachDialect(
  'a process that is killed in a flush leaves nothing, and after its COMMIT everything',
  async (t, { name, url, open }) => {
    const db = await open(shop());
    for (const [last, expected] of [
      ['^INSERT INTO .order_lines', UNTOUCHED],
      ['^COMMIT', ORDERED],
    ]) {
      await restock(db);
      t.like(await runProgram('die-in-flush', [name, url, last]), { signal: 'SIGKILL' });
      t.deepEqual(await contents(db), expected);
    }
  },
);

for (const [name, start] of [
  ['postgres', startPostgres],
  ['mysql', startMariadb],
]) {
  testWith(PROGRAMS[name])(
    `${name}: a crash of the server loses only what was not committed, and the pool recovers`,
    async (t) => {
      const server = await start();
      const db = createDatabase(shop(server.dialect({ url: server.url, pool: { max: 3, retryConnect: false } })));
      t.teardown(() => db.close());
      await db.schema.createAll();
      await restock(db);
      const session = db.session();
      const objects = await placeOrder(session);
      await session.flush();
      await Promise.all([contents(db), contents(db)]);

      await server.crash();
      for (let attempt = 0; attempt < 5; attempt++) await t.throwsAsync(contents(db), { instanceOf: ConnectionError });
      await t.throwsAsync(session.commit(), { code: 'CONNECTION_LOST' });
      assertReverted(t, objects);
      await server.start();
      t.deepEqual(await contents(db), UNTOUCHED);

      await session.rollback();
      await placeOrder(session);
      await session.commit();
      await session.close();
      await server.crash();
      await server.start();
      t.deepEqual(await contents(db), ORDERED);
      t.like(poolOf(db), { used: 0, waiting: 0 });
    },
  );
}

testEachDialect(
  'close() drains sessions and names one left open, and then the process exits',
  async (t, { name, url, open }) => {
    const db = await open(shop());
    await restock(db);
    const { stderr, ...outcome } = await runProgram('close-and-exit', [name, url]);
    t.deepEqual(outcome, { code: 0, signal: null, stdout: '[]' }, stderr);
    t.regex(stderr, /CONNECTION_LEAK.*\n\s+at forgetfulHandler /);
    t.deepEqual(await contents(db), ORDERED);
  },
);
