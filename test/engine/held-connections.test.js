// db.connect(), sessions on a connection or a transaction, and the events of both.
import { integer, model, orm, select, sql, UniqueViolationError, varchar } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { addNote, bodies, config, connectionId, poolOf, scalar, SERVERS } from './support.js';

class Tag extends model('tags', { id: integer().primaryKey(), name: varchar(20).unique() }) {}
const withTags = () => ({ presets: [config(), orm()], models: [Tag] });
const names = async (runner) => (await runner.execute(select([Tag.c.name]).orderBy(Tag.c.name))).rows.flat();
const addTag = (name) => (session) => session.add(new Tag({ name }));
const fail = () => Promise.reject(new Error('on purpose'));

testEachDialect('a held connection keeps its state, and begins and ends transactions by hand', async (t, { open }) => {
  const db = await open(config());
  const connection = await db.connect();
  await connection.execute(sql`create temporary table own (n integer)`);
  await addNote(connection, 'alone');
  await connection.begin();
  t.true(connection.inTransaction);
  await t.throwsAsync(connection.begin(), { code: 'TRANSACTION_OPEN' });
  void addNote(connection, 'kept');
  await t.throwsAsync(
    connection.transaction((tx) => addNote(tx, 'nested').then(fail)),
    { message: 'on purpose' },
  );
  await t.throwsAsync(
    connection.transaction(() => connection.commit()),
    { code: 'INVALID_OPERATION' },
  );
  t.deepEqual(await bodies(db), ['alone']);
  await connection.commit();
  await t.throwsAsync(connection.commit(), { code: 'TRANSACTION_CLOSED' });

  await connection.begin();
  await t.throwsAsync(addNote(connection, 'kept'), { instanceOf: UniqueViolationError });
  await t.throwsAsync(connection.commit(), { code: 'TRANSACTION_FAILED' });
  t.is(await connection.transaction((tx) => scalar(tx, sql`select count(*) from own`), { retry: true }), 0);
  await connection.begin();
  await addNote(connection, 'left open');
  await connection[Symbol.asyncDispose]();
  await t.throwsAsync(bodies(connection), { code: 'CONNECTION_RELEASED' });
  t.deepEqual(await bodies(db), ['alone', 'kept']);
  t.like(poolOf(db), { used: 0 });
});

testEachDialect("a session's commit inside a transaction is a savepoint's", async (t, { open }) => {
  const db = await open(withTags(), { pool: { max: 1 } });
  const work = async (bind) => {
    await addNote(bind, 'outer');
    await db.withSession(addTag('a'), { bind });
    await t.throwsAsync(db.withSession(addTag('a'), { bind }), { instanceOf: UniqueViolationError });
    const session = db.session({ bind });
    session.add(new Tag({ name: 'undone' }));
    await t.throwsAsync(session.savepoint(() => (addTag('inner')(session), session.flush().then(fail))));
    t.is(await scalar(bind, sql`select count(*) from tags`), 2);
    await session.rollback();
    session.add(new Tag({ name: 'b' }));
    await session.commit();
    const streamed = [];
    for await (const { name } of session.query(Tag).orderBy(Tag.c.name).stream({ chunkSize: 1 })) streamed.push(name);
    t.deepEqual(streamed, ['a', 'b']);
    await session.close();
  };
  const connection = await db.connect();
  await connection.begin();
  await work(connection);
  await connection.close();
  t.deepEqual([await names(db), await bodies(db)], [[], []]);
  await db.transaction(work);
  t.deepEqual([await names(db), await bodies(db)], [['a', 'b'], ['outer']]);
});

testEachDialect('a session on a connection with no transaction commits for good', async (t, { open }) => {
  const db = await open(withTags());
  const bind = await db.connect();
  await db.withSession(addTag('a'), { bind, isolation: 'serializable' });
  t.deepEqual(await names(db), ['a']);
  await bind.close();
  await t.throwsAsync(db.withSession(addTag('b'), { bind }), { code: 'CONNECTION_RELEASED' });
});

testEachDialect(
  "a session's savepoint neither commits unasked nor takes other work with it unseen",
  async (t, { open }) => {
    const db = await open(withTags());
    const flushed = async (bind) => {
      const session = db.session({ bind });
      session.add(new Tag({ name: 'flushed' }));
      await session.flush();
      return session;
    };
    await t.throwsAsync(db.transaction(flushed), { code: 'TRANSACTION_OPEN' });
    await t.throwsAsync(
      db.transaction(async (tx) => (await tx.transaction(flushed)).close()),
      { code: 'TRANSACTION_FAILED' },
    );
    const overlapping = db.transaction(async (tx) => {
      const session = await flushed(tx);
      await t.throwsAsync(db.withSession(addTag('second'), { bind: tx }), { code: 'TRANSACTION_OPEN' });
      await t.throwsAsync(
        tx.transaction(() => {}),
        { code: 'TRANSACTION_OPEN' },
      );
      await addNote(tx, 'outer');
      await session.close();
    });
    t.is((await t.throwsAsync(overlapping, { code: 'TRANSACTION_FAILED' })).cause.code, 'CONCURRENT_SAVEPOINT');
    t.deepEqual([await names(db), await bodies(db)], [[], []]);

    const other = await open(withTags(), { create: false });
    await db.transaction(async (tx) => {
      await t.throwsAsync(
        db.withSession(() => {}, { bind: tx, isolation: 'serializable' }),
        { code: 'INVALID_OPTION' },
      );
      for (const bind of [tx, {}, null]) t.throws(() => other.session({ bind }), { code: 'INVALID_OPTION' });
    });
  },
);

testEachDialect('onConnect prepares each connection once, before its first use', async (t, { open }) => {
  await open(config());
  const db = await open(config(), { create: false, pool: { max: 2 } });
  let calls = 0;
  const stop = db.onConnect(() => fail());
  await t.throwsAsync(bodies(db), { code: 'CONNECTION_FAILED', message: /on purpose/ });
  stop();
  await bodies(db);
  db.onConnect((connection) => connection.execute(sql`create temporary table own as select ${++calls} as n`));
  const held = [await db.connect(), await db.connect()];
  t.deepEqual(await Promise.all(held.map((each) => scalar(each, sql`select count(*) from own`))), [1, 1]);
  await Promise.all(held.map((each) => each.close()));
  await bodies(db);
  t.is(calls, 2);
});

testEachDialect('onBegin runs first in each transaction, and can refuse it', async (t, { open }) => {
  const db = await open(withTags());
  const contexts = [];
  const stop = db.onBegin((tx, { context }) => addNote(tx, `begun ${contexts.push(context)}`));
  await db.transaction((tx) => tx.transaction(() => addNote(tx, 'work')));
  const session = await db.withSession((opened) => (addTag('a')(opened), opened));
  t.true(contexts[0] === undefined && contexts[1] === session);
  db.onBegin(fail);
  await t.throwsAsync(
    db.transaction(() => t.fail()),
    { message: 'on purpose' },
  );
  stop();
  t.deepEqual(await bodies(db), ['begun 1', 'work', 'begun 2']);
  t.like(poolOf(db), { used: 0 });
});

testEachDialect(
  'a connection that is discarded is not used again',
  async (t, { name, open }) => {
    const db = await open(config(), { pool: { max: 1 } });
    const connection = await db.connect();
    const id = await connectionId(name, connection);
    await t.throwsAsync(db.connect({ timeout: 10 }), { code: 'STATEMENT_TIMEOUT' });
    await connection.close({ discard: true });
    t.not(await connectionId(name, db), id);
  },
  SERVERS,
);

testEachDialect('a rollback that does not wait for begin() still ends its transaction', async (t, { open }) => {
  const connection = await (await open(config())).connect();
  await Promise.all([connection.begin(), connection.rollback()]);
  t.false(connection.inTransaction);
  await Promise.all([connection.begin(), connection.commit()]);
  await connection.close();
});

testEachDialect('a signal or a timeout ends the wait for a listener of onBegin', async (t, { open }) => {
  const db = await open(withTags());
  const controller = new AbortController();
  db.onBegin(() => {
    controller.abort();
    return new Promise(() => {});
  });
  await t.throwsAsync(db.transaction(fail, { signal: controller.signal }), { code: 'CANCELLED' });
  await t.throwsAsync(db.withSession(addTag('a'), { timeout: 100 }), { code: 'STATEMENT_TIMEOUT' });
  t.like(poolOf(db), { used: 0 });
});
