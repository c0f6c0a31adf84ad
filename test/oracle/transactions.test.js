import * as a from '@aludel/preset-core';
import test from 'ava';
import { openStandIn, ora, result } from './stand-in.js';

const { select, sql } = a;
const jobs = a.table('jobs', { id: a.integer().primaryKey() });
const add = a.insert(jobs).values({ id: 1 });
const numbers = (length) => () =>
  result(
    [['ID', 'NUMBER']],
    Array.from({ length }, (_, at) => [`${at}`]),
  );
const never = () => new Promise(() => {});

test.serial('a statement commits by itself only outside a transaction', async (t) => {
  const { db, server } = openStandIn(t, { pool: { max: 1 } });
  await db.execute(add);
  await db.transaction(async (tx) => {
    await tx.execute(add);
    await tx.transaction(() => tx.execute(add));
    await t.throwsAsync(tx.transaction(() => Promise.reject(new Error('undo'))));
  });
  await t.throwsAsync(db.transaction((tx) => tx.execute(add).then(() => Promise.reject(new Error('undo')))));
  await db.execute(select(jobs).forUpdate());
  t.deepEqual(server.log, [
    'INSERT and commit',
    'INSERT',
    'SAVEPOINT',
    'INSERT',
    'SAVEPOINT',
    'ROLLBACK',
    'commit',
    'INSERT',
    'rollback',
    'SELECT',
    'commit',
  ]);
  t.is(server.logins.length, 1);
});

test.serial('each isolation level is one of Oracle’s that is no weaker', async (t) => {
  const { db, server } = openStandIn(t);
  for (const isolation of ['read uncommitted', 'read committed', 'repeatable read', 'snapshot', 'serializable'])
    await db.transaction(() => {}, { isolation });
  await db.transaction(() => {}, { readOnly: true });
  t.deepEqual(
    server.calls.map((call) => call.sql.replace(/^SET TRANSACTION (ISOLATION LEVEL )?/, '')),
    ['READ COMMITTED', 'READ COMMITTED', 'SERIALIZABLE', 'SERIALIZABLE', 'SERIALIZABLE', 'READ ONLY'],
  );
  t.false(server.calls.some(({ options }) => options.autoCommit));
});

test.serial('DDL cannot commit an open transaction, nor raw SQL seem to open one', async (t) => {
  const { db, server } = openStandIn(t);
  await t.throwsAsync(
    db.transaction((tx) => tx.execute(sql`/* tidy */ truncate table jobs`)),
    { code: 'UNSUPPORTED' },
  );
  for (const text of [
    'associate statistics with columns jobs.id using s',
    'disassociate statistics from columns jobs.id',
  ])
    await t.throwsAsync(
      db.transaction((tx) => tx.execute(sql.raw(text))),
      { code: 'UNSUPPORTED' },
    );
  await t.throwsAsync(db.execute(sql`set transaction read only`), { code: 'UNSUPPORTED' });
  t.deepEqual(server.calls, []);
});

test.serial('errors have their classes, name their constraint and hold no value', async (t) => {
  const { db, server } = openStandIn(t);
  const details = "\nORA-03301: (ORA-00001 details) row with column values (PIN:'987') already exists";
  const cases = [
    [
      ora(1, `unique constraint (SHOP.JOBS_KEY) violated on table SHOP.JOBS columns (PIN)${details}`),
      { code: 'UNIQUE_VIOLATION', constraint: 'jobs_key' },
    ],
    [
      ora(2291, 'integrity constraint (SHOP.jobs_userId_fkey) violated - parent key not found'),
      { code: 'FOREIGN_KEY_VIOLATION', constraint: 'jobs_userId_fkey' },
    ],
    [ora(2292, 'integrity constraint (SHOP.F) violated - child record found'), { code: 'FOREIGN_KEY_VIOLATION' }],
    [
      ora(1400, 'cannot insert NULL into ("SHOP"."JOBS"."ID")'),
      { code: 'NOT_NULL_VIOLATION', table: 'jobs', column: 'id' },
    ],
    [ora(1407, 'cannot update ("SHOP"."JOBS"."ID") to NULL'), { code: 'NOT_NULL_VIOLATION', column: 'id' }],
    [ora(2290, 'check constraint (SHOP.C) violated'), { code: 'CHECK_VIOLATION', nativeCode: 2290 }],
    [ora(60, 'deadlock detected while waiting for resource'), { code: 'DEADLOCK' }],
    [ora(8177, "can't serialize access for this transaction"), { code: 'SERIALIZATION_FAILURE' }],
    [ora(54, 'resource busy and acquire with NOWAIT specified or timeout expired'), { code: 'LOCK_TIMEOUT' }],
    [ora(30006, 'resource busy; acquire with WAIT timeout expired'), { code: 'LOCK_TIMEOUT' }],
    [
      ora(1722, 'unable to convert string value containing a to a number\nORA-03302: invalid string value: 987'),
      { code: 'DATABASE_ERROR' },
    ],
  ];
  for (const [cause, expected] of cases) {
    server.answer = (text) => text.startsWith('INSERT') && Promise.reject(cause);
    const error = await t.throwsAsync(db.execute(add));
    t.like(error, expected);
    t.is(error.cause, cause);
    t.notRegex(error.message, /987|Help/);
  }
  t.is(server.logins.length, 1);
});

test.serial('a deadlock, which undoes only its statement, is rolled back and can be retried', async (t) => {
  const { db, server } = openStandIn(t);
  server.answer = () => server.log.length === 1 && Promise.reject(ora(60, 'deadlock detected'));
  await db.transaction((tx) => tx.execute(add), { retry: 2 });
  t.deepEqual(server.log, ['INSERT', 'rollback', 'INSERT', 'commit']);
});

test.serial('a deferred key that fails at commit is a foreign key violation', async (t) => {
  const { db, server } = openStandIn(t);
  const failure = ora(
    2091,
    'transaction rolled back\nORA-02291: integrity constraint (SHOP.F) violated - parent key not found',
  );
  server.answer = (text) => text === 'commit' && Promise.reject(failure);
  t.like(await t.throwsAsync(db.transaction((tx) => tx.execute(add))), {
    code: 'FOREIGN_KEY_VIOLATION',
    constraint: 'f',
  });
});

test.serial('a lost connection is replaced, and a lost commit is in doubt', async (t) => {
  const { db, server } = openStandIn(t);
  const failAt = (word) => (text) =>
    text.startsWith(word) ? Promise.reject(ora(28, 'your session has been killed')) : undefined;
  server.answer = failAt('SELECT');
  await t.throwsAsync(
    db.transaction((tx) => tx.execute(select(jobs))),
    { code: 'CONNECTION_LOST' },
  );
  server.answer = failAt('commit');
  await t.throwsAsync(
    db.transaction((tx) => tx.execute(add)),
    { code: 'COMMIT_UNKNOWN' },
  );
  await db.execute(add);
  server.kill();
  await db.execute(add);
  t.is(server.logins.length, 4);
});

test.serial('a timeout breaks the statement, and keeps the connection', async (t) => {
  const { db, server } = openStandIn(t);
  await db.execute(add);
  server.answer = (text) => text.startsWith('INSERT') && never();
  await t.throwsAsync(db.execute(add, { timeout: 20 }), { code: 'STATEMENT_TIMEOUT' });
  server.answer = numbers(1);
  t.is((await db.execute(select(jobs))).rowCount, 1);
  t.is(server.logins.length, 1);
});

test.serial('a lone write that can be cancelled commits apart, so "cancelled" means not written', async (t) => {
  const { db, server } = openStandIn(t);
  await db.execute(add, { timeout: 60_000 });
  const controller = new AbortController();
  server.answer = (text) => text.startsWith('INSERT') && (controller.abort(), never());
  await t.throwsAsync(db.execute(add, { signal: controller.signal }), { code: 'CANCELLED' });
  t.deepEqual(server.log, ['INSERT', 'commit', 'INSERT', 'rollback']);
  server.answer = (text) =>
    text === 'commit' && Promise.reject(ora(1013, 'user requested cancel of current operation'));
  await t.throwsAsync(db.execute(add, { timeout: 60_000 }), { code: 'COMMIT_UNKNOWN' });
});

test.serial('a server that does not answer a break is given up', async (t) => {
  const { db, server } = openStandIn(t);
  await db.execute(add);
  Object.assign(server, { answer: never, ignoresBreak: true });
  await t.throwsAsync(db.execute(add, { timeout: 20 }), { code: 'COMMIT_UNKNOWN' });
});

test.serial('a stream fetches as it is read, beside other statements, and closes when it is left', async (t) => {
  const { db, server } = openStandIn(t);
  server.answer = numbers(100);
  await db.transaction(async (tx) => {
    for await (const { id } of tx.stream(select(jobs), { chunkSize: 10 })) {
      if (id === 5) await tx.execute(add);
      if (id === 15) break;
    }
  });
  t.like(server.calls[0], { fetched: 20, closed: true });
  t.deepEqual(server.log, ['SELECT', 'INSERT', 'commit']);
});

test.serial('with skipLocked, no more rows are fetched, and so locked, than the limit', async (t) => {
  const { db, server } = openStandIn(t);
  server.answer = numbers(100);
  const take = (limit) =>
    db.transaction((tx) =>
      tx.execute(select(jobs).where(jobs.c.id.gt(0)).limit(limit).forUpdate({ skipLocked: true })),
    );
  t.deepEqual([(await take(3)).rowCount, (await take(0)).rowCount, (await take(1)).rowCount], [3, 0, 1]);
  t.deepEqual(
    server.calls.map(({ fetched, options }) => [fetched, options.prefetchRows]),
    [
      [3, 0],
      [1, 0],
    ],
  );
});
