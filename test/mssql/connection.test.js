import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mssql } from '@aludel/dialect-mssql';
import * as a from '@aludel/preset-core';
import test from 'ava';
import { DROP, HANG, openPeer } from './support/peer.js';
import { columns, count, error, result, rolledBack, row, types } from './support/tds-tokens.js';

const { insert, select, sql, update } = a;
const notes = a.table('notes', { id: a.integer().primaryKey(), body: a.varchar(50) });
const ids = select({ id: notes.c.id });
const add = insert(notes).values({ body: 'classified' });
const ID = { id: types.int };
const numbers = (length) =>
  result(
    ID,
    Array.from({ length }, (_, id) => [id]),
  );
const when = (pattern, answer) => (request) => (pattern.test(request.sql) ? answer : undefined);
const verbs = (texts) => texts.map((text) => text.replace(/^IF @@TRANCOUNT > 0 /, '').split(' ')[0]);

test('the URL logs in, and the connection is set up once', async (t) => {
  const { db, peer } = await openPeer(t);
  await db.execute(ids);
  await db.execute(ids);
  t.deepEqual(peer.logins, [{ user: 'app', password: 'p@ss/wörd', appName: 'aludel', database: 'shop' }]);
  t.regex(peer.settings.join('\n'), /set language us_english[^]*set xact_abort off\nSET NOCOUNT OFF$/);
});

test('a URL may be written as for JDBC, and a password may be a function', async (t) => {
  const url = (port) => `sqlserver://127.0.0.1:${port};databaseName=a b;user=ed;password={x;}}@y};encrypt=false;`;
  const first = await openPeer(t, undefined, { url });
  first.peer.password = 'x;}@y';
  await first.db.execute(ids);
  t.like(first.peer.logins[0], { user: 'ed', database: 'a b' });
  const second = await openPeer(t, undefined, { password: async () => 'rotated' });
  second.peer.password = 'rotated';
  await t.notThrowsAsync(second.db.execute(ids));
});

test('a refused login is a ConnectionError without the password', async (t) => {
  const { db } = await openPeer(t, undefined, { password: 'hunter2' });
  const { message } = await t.throwsAsync(db.execute(ids), {
    instanceOf: a.ConnectionError,
    code: 'CONNECTION_FAILED',
  });
  t.regex(message, /Login failed for user 'app'/);
  t.notRegex(message, /hunter2/);
});

test('TLS is the default, and no password goes to a server without it', async (t) => {
  const { db, peer } = await openPeer(t, undefined, { url: (port) => `mssql://app:secret@127.0.0.1:${port}/shop` });
  await t.throwsAsync(db.execute(ids), { code: 'CONNECTION_FAILED', message: /offers no TLS/ });
  t.deepEqual(peer.logins, []);
});

test('with TLS the certificate is checked, unless it is trusted', async (t) => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout - -out -';
  const pem = execFileSync('openssl', request.split(' '), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
  const connect = async (query, options) => {
    const url = (port) => `mssql://app:secret@127.0.0.1:${port}/shop?${query}`;
    const { db, peer } = await openPeer(t, () => numbers(1), { url, ...options });
    Object.assign(peer, { password: 'secret', certificate: { key: pem, cert: pem } });
    return (await db.execute(ids)).rowCount;
  };
  const authority = { cryptoCredentialsDetails: { ca: pem } };
  await t.throwsAsync(connect('hostNameInCertificate=localhost'), {
    code: 'CONNECTION_FAILED',
    message: /self-signed/,
  });
  await t.throwsAsync(connect('hostNameInCertificate=other', authority), {
    code: 'CONNECTION_FAILED',
    message: /does not match/,
  });
  t.is(await connect('hostNameInCertificate=localhost', authority), 1);
  t.is(await connect('trustServerCertificate=true'), 1);
});

test('an IP address is not given to TLS as a name, and the certificate is checked against it', async (t) => {
  const connect = async (names, { known = true } = {}) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=db -addext subjectAltName=${names} -keyout - -out -`;
    const pem = execFileSync('openssl', request.split(' '), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
    const url = (port) => `mssql://app:secret@127.0.0.1:${port}/shop`;
    const { db, peer } = await openPeer(t, () => numbers(1), {
      url,
      cryptoCredentialsDetails: known ? { ca: pem } : {},
    });
    Object.assign(peer, { password: 'secret', certificate: { key: pem, cert: pem } });
    return db.execute(ids).catch(({ message }) => (t.deepEqual(peer.logins, []), message));
  };
  const warnings = [];
  process.on('warning', ({ message }) => warnings.push(message));
  t.like(await connect('IP:127.0.0.1'), { rowCount: 1 });
  t.regex(await connect('DNS:localhost'), /does not match/);
  t.regex(await connect('IP:127.0.0.1', { known: false }), /self-signed/);
  t.notRegex(warnings.join(), /ServerName/);
});

test('a raw BIGINT is a number wherever a number holds it', async (t) => {
  const { db } = await openPeer(t, () => result({ n: types.bigint }, [[7], [-(2n ** 53n) + 1n], [2n ** 53n + 1n]]));
  t.deepEqual((await db.execute(sql`SELECT n FROM big`)).rows, [
    { n: 7 },
    { n: -(2 ** 53) + 1 },
    { n: '9007199254740993' },
  ]);
});

test('what cannot be honoured is refused at once', (t) => {
  const open = (options) => () => a.createDatabase({ presets: [a.core()], plugins: [mssql(options)] });
  t.throws(open({ url: 'mssql://localhost?sslmode=require' }), { code: 'INVALID_URL' });
  t.throws(open({ url: 'mssql://localhost?encrypt=maybe' }), { code: 'INVALID_URL' });
  t.throws(open({ url: 'mssql://localhost?encrypt=true', encrypt: false }), { code: 'INVALID_OPTION' });
  t.throws(open({ url: 'mssql://localhost\\EXPRESS:1433' }), { code: 'INVALID_OPTION' });
  t.throws(open({ url: 'mssql://localhost', encript: true }), { code: 'INVALID_OPTION', message: /"encrypt"/ });
});

test('a transaction and its savepoints carry the descriptor that the server gave', async (t) => {
  const { db, peer } = await openPeer(t);
  await db.transaction(async (tx) => {
    await tx.transaction((inner) => inner.execute(ids));
    await t.throwsAsync(tx.transaction(() => Promise.reject(new Error('on purpose'))));
  });
  await db.execute(ids);
  t.deepEqual(
    peer.requests.map(({ sql, transaction }) => [sql.replace(/ \[.*/, ''), transaction]),
    [
      ['BEGIN TRANSACTION', 0],
      ['SAVE TRANSACTION aludel_1', 7],
      ['SELECT', 7],
      ['SAVE TRANSACTION aludel_2', 7],
      ['ROLLBACK TRANSACTION aludel_2', 7],
      ['COMMIT TRANSACTION', 7],
      ['SELECT', 0],
    ],
  );
});

test('an isolation level does not outlive its transaction', async (t) => {
  const { db, sent } = await openPeer(t);
  await db.transaction(() => {}, { isolation: 'snapshot' });
  for await (const _ of db.stream(ids)) t.fail();
  await db.execute(ids);
  t.deepEqual(
    sent().map((text) => text.replace(/ \[.*/, '')),
    [
      'SET TRANSACTION ISOLATION LEVEL SNAPSHOT; BEGIN TRANSACTION',
      'COMMIT TRANSACTION',
      'SET TRANSACTION ISOLATION LEVEL READ COMMITTED',
      'SELECT',
      'SELECT',
    ],
  );
  await t.throwsAsync(
    db.transaction(() => {}, { readOnly: true }),
    { code: 'UNSUPPORTED' },
  );
});

test('a COMMIT that only ends an inner BEGIN does not resolve', async (t) => {
  const { db, sent } = await openPeer(t);
  await t.throwsAsync(
    db.transaction((tx) => tx.execute(sql`BEGIN TRANSACTION`)),
    { code: 'STRAY_TRANSACTION' },
  );
  t.is(verbs(sent()).at(-1), 'ROLLBACK');
});

test('after a COMMIT by hand, nothing runs outside the transaction', async (t) => {
  const { db, sent } = await openPeer(t);
  const work = async (tx) => (await tx.execute(sql`COMMIT TRANSACTION`), tx.execute(add));
  await t.throwsAsync(db.transaction(work), { code: 'TRANSACTION_CLOSED' });
  t.false(verbs(sent()).includes('INSERT'));
});

const ERRORS = [
  [
    2627,
    "Violation of UNIQUE KEY constraint 'k'. Cannot insert duplicate key in object 'dbo.notes'. The duplicate key value is (classified).",
    a.UniqueViolationError,
    { constraint: 'k' },
  ],
  [
    2601,
    "Cannot insert duplicate key row in object 'dbo.notes' with unique index 'i'. The duplicate key value is (classified).",
    a.UniqueViolationError,
    { constraint: 'i' },
  ],
  [
    547,
    'The INSERT statement conflicted with the FOREIGN KEY constraint "CHECK me". The conflict occurred in database "shop".',
    a.ForeignKeyViolationError,
    { constraint: 'CHECK me' },
  ],
  [
    547,
    'The DELETE statement conflicted with the SAME TABLE REFERENCE constraint "f". The conflict occurred in database "shop".',
    a.ForeignKeyViolationError,
    { constraint: 'f' },
  ],
  [
    547,
    'The INSERT statement conflicted with the CHECK constraint "c". The conflict occurred in database "shop".',
    a.CheckViolationError,
    { constraint: 'c' },
  ],
  [
    515,
    "Cannot insert the value NULL into column 'body', table 'shop.dbo.notes'; column does not allow nulls.",
    a.NotNullViolationError,
    { table: 'notes', column: 'body' },
  ],
  [1205, 'Chosen as the deadlock victim.', a.DeadlockError, {}],
  [1222, 'Lock request time out period exceeded.', a.LockTimeoutError, {}],
  [3960, 'Snapshot isolation transaction aborted due to update conflict.', a.SerializationError, {}],
  [245, "Conversion failed when converting the nvarchar value 'classified' to data type int.", a.DatabaseError, {}],
];

test('each error has its class, alone or first of several, and holds no value', async (t) => {
  const { db, peer } = await openPeer(t);
  for (const [number, message, type, details] of ERRORS) {
    for (const more of [[], [error(3621, 'The statement has been terminated.')]]) {
      peer.answer = () => [error(number, message), ...more];
      const thrown = await t.throwsAsync(db.execute(add));
      t.is(thrown.constructor, type);
      t.like(thrown, { nativeCode: number, ...details });
      t.notRegex(thrown.message, /classified/);
    }
  }
  t.is(peer.logins.length, 1);
});

test('skipLocked at a level that cannot skip is an error that names the fix', async (t) => {
  const refusal = 'You can only specify the READPAST lock in the READ COMMITTED or REPEATABLE READ isolation levels.';
  const { db } = await openPeer(t, when(/READPAST/, [error(650, refusal)]));
  const work = (tx) => tx.execute(ids.forUpdate({ skipLocked: true }));
  await t.throwsAsync(db.transaction(work, { isolation: 'snapshot' }), {
    code: 'DATABASE_ERROR',
    message: /Use skipLocked at the isolation level read committed/,
  });
});

test('an error that ends the transaction cannot be hidden by a savepoint', async (t) => {
  const { db, sent } = await openPeer(t, when(/^INSERT/, [error(245, 'Conversion failed.'), rolledBack]));
  const work = async (tx) => {
    await t.throwsAsync(
      tx.transaction((inner) => inner.execute(add)),
      { code: 'DATABASE_ERROR' },
    );
    await tx.execute(ids);
  };
  await t.throwsAsync(db.transaction(work), { code: 'TRANSACTION_FAILED' });
  t.deepEqual(verbs(sent()), ['BEGIN', 'SAVE', 'INSERT', 'ROLLBACK']);
});

test('a deadlock is retried', async (t) => {
  let attempts = 0;
  const { db } = await openPeer(t, ({ sql }) =>
    sql.startsWith('INSERT') ? (++attempts < 2 ? [error(1205, 'Victim.', 13), rolledBack] : count(1)) : undefined,
  );
  t.is((await db.transaction((tx) => tx.execute(add), { retry: 2 })).rowCount, 1);
});

test('a timeout and a signal cancel on the server, and the connection is used again', async (t) => {
  const { db, peer } = await openPeer(t);
  await db.execute(ids);
  peer.answer = () => HANG;
  await t.throwsAsync(db.execute(ids, { timeout: 100 }), { code: 'STATEMENT_TIMEOUT' });
  const controller = new AbortController();
  peer.answer = () => (controller.abort(), HANG);
  await t.throwsAsync(db.execute(ids, { signal: controller.signal }), { code: 'CANCELLED' });
  peer.answer = () => numbers(1);
  t.deepEqual((await db.execute(ids)).rows, [{ id: 0 }]);
  t.true(peer.attentions >= 1);
  t.is(peer.logins.length, 1);
});

test('a write that is cancelled as it finishes is rolled back, or else reported as unknown', async (t) => {
  let controller = new AbortController();
  const { db, sent } = await openPeer(t, ({ sql }) =>
    sql.startsWith('INSERT') ? (controller.abort(), count(1)) : undefined,
  );
  await t.throwsAsync(db.execute(add, { signal: controller.signal }), { code: 'CANCELLED' });
  t.deepEqual(verbs(sent()), ['BEGIN', 'INSERT', 'ROLLBACK']);
  controller = new AbortController();
  await t.throwsAsync(db.execute(sql`INSERT INTO notes DEFAULT VALUES`, { signal: controller.signal }), {
    code: 'COMMIT_UNKNOWN',
  });
});

test('a dropped socket fails the statement, and the next one gets a new connection', async (t) => {
  const { db, peer } = await openPeer(t);
  for (const answer of [DROP, [columns(ID), row(ID, [1]), DROP], [columns(ID), row(ID, [1]).subarray(0, 3), DROP]]) {
    peer.answer = () => answer;
    await t.throwsAsync(db.execute(ids), { instanceOf: a.ConnectionError, code: 'CONNECTION_LOST' });
  }
  peer.answer = () => numbers(1);
  t.is((await db.execute(ids)).rowCount, 1);
  t.is(peer.logins.length, 4);
});

test('a socket dropped at COMMIT leaves the outcome unknown', async (t) => {
  const { db } = await openPeer(t, when(/^COMMIT/, DROP));
  await t.throwsAsync(
    db.transaction((tx) => tx.execute(add)),
    { code: 'COMMIT_UNKNOWN' },
  );
});

test('an idle connection that the server closes is replaced', async (t) => {
  const { db, peer } = await openPeer(t);
  await db.execute(ids);
  const [socket] = peer.sockets;
  await once(socket.end(), 'close');
  await db.execute(ids);
  t.is(peer.logins.length, 2);
});

test('a stream gives every row in order, also with statements in its loop', async (t) => {
  const { db } = await openPeer(t, when(/^SELECT/, numbers(5000)));
  await db.transaction(async (tx) => {
    let next = 0;
    for await (const { id } of tx.stream(ids, { chunkSize: 100 })) {
      if (id !== next++) t.fail();
      if (id === 150) await tx.execute(update(notes).set({ body: 'a' }));
    }
    t.is(next, 5000);
  });
});

test('leaving a stream cancels its query, and keeps the transaction', async (t) => {
  const { db, peer, sent } = await openPeer(t, when(/^SELECT/, numbers(50_000)));
  await db.transaction(async (tx) => {
    for await (const _ of tx.stream(ids, { chunkSize: 10 })) break;
    await tx.execute(add);
  });
  t.is(peer.attentions, 1);
  t.deepEqual(verbs(sent()), ['BEGIN', 'SELECT', 'INSERT', 'COMMIT']);
});

test('a stream that fails half way does not end short', async (t) => {
  const { db, peer } = await openPeer(t);
  const start = [columns(ID), ...Array.from({ length: 50 }, (_, id) => row(ID, [id]))];
  const read = async () => {
    for await (const _ of db.stream(ids, { chunkSize: 10 }));
  };
  peer.answer = () => [...start, error(8134, 'Divide by zero error encountered.')];
  await t.throwsAsync(read, { code: 'DATABASE_ERROR' });
  peer.answer = () => [...start, DROP];
  await t.throwsAsync(read, { code: 'CONNECTION_LOST' });
});
