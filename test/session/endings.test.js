// What resolves is committed, and what ends a transaction badly reaches the caller.
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import v8 from 'node:v8';
import vm from 'node:vm';
import { CommitUnknownError } from '@aludel/plugin-engine';
import {
  boolean,
  definePlugin,
  fn,
  insert,
  integer,
  json,
  listen,
  model,
  orm,
  select,
  sql,
  stateOf,
  withCriteria,
} from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { testWithSession } from './support.js';

class Jar extends model('jars', {
  id: integer().primaryKey(),
  weight: integer().default(0),
  notes: json().nullable(),
}) {}

const test = (title, run, options) =>
  testWithSession(
    title,
    [Jar],
    (t, c) => {
      const ids = async () => (await c.rows(Jar, 'id')).flat();
      const saveInScope = (id) => c.db.scope((session) => session.add(new Jar({ id })));
      const once = (event, listener) => {
        const stop = c.db.on(event, (session) => {
          stop();
          return listener(session);
        });
      };
      return run(t, { ...c, ids, saveInScope, once });
    },
    options,
  );
const sqliteOnly = { only: ['sqlite'] };
const refuse = () => {
  throw new Error('refused');
};

test('a scope that begins after its outer one has ended its work commits by itself', async (t, c) => {
  const { db, ids, saveInScope, once } = c;
  once('afterCommit', () => saveInScope(2));
  await saveInScope(1);
  once('afterRollback', () => saveInScope(3));
  await t.throwsAsync(db.scope(refuse), { message: 'refused' });
  let background;
  await db.scope((session) => {
    session.add(new Jar({ id: 4 }));
    background = turn().then(() => saveInScope(5));
  });
  await background;
  t.deepEqual(await ids(), [1, 2, 3, 4, 5]);
});

test('a scope in a beforeCommit listener is still part of the transaction', async (t, c) => {
  c.once('beforeCommit', async () => {
    await c.saveInScope(2);
    refuse();
  });
  await t.throwsAsync(c.saveInScope(1), { message: 'refused' });
  t.deepEqual(await c.ids(), []);
});

test(
  'a late scope keeps the criteria of the outer one',
  async (t, { db, save, once }) => {
    await save(new Jar({ id: 1 }), new Jar({ id: 2 }));
    once('afterCommit', () => db.scope(async (session) => t.is(await session.query(Jar).count(), 1)));
    await db.scope(() => {}, { criteria: [withCriteria(Jar, Jar.c.id.eq(1))] });
  },
  sqliteOnly,
);

test('what an afterCommit listener writes is committed, and a later write is refused', async (t, { db, ids, once }) => {
  let late;
  once('afterCommit', (session) => session.execute(insert(Jar).values({ id: 2 })));
  await db.withSession((session) => {
    session.add(new Jar({ id: 1 }));
    const begun = new Promise((resolve) => session.on('beforeCommit', resolve));
    late = begun.then(() => session.execute(insert(Jar).values({ id: 3 }))).catch(({ code }) => code);
  });
  t.is(await late, 'SESSION_CLOSED');
  t.deepEqual(await ids(), [1, 2]);
});

test(
  'an afterRollback listener hides no error, and does not hear of a commit',
  async (t, { db, save, ids, once }) => {
    const warnings = [];
    const { emitWarning } = process;
    process.emitWarning = (_, { code }) => warnings.push(code);
    t.teardown(() => Object.assign(process, { emitWarning }));
    await save(new Jar({ id: 1 }));
    db.on('afterRollback', () => Promise.reject(new Error('clean-up')));
    await t.throwsAsync(db.withSession(refuse), { message: 'refused' });
    await t.throwsAsync(save(new Jar({ id: 1 })), { code: 'UNIQUE_VIOLATION' });
    once('afterCommit', refuse);
    await t.throwsAsync(save(new Jar({ id: 2 })), { code: 'AFTER_COMMIT_FAILED' });
    t.deepEqual(warnings, ['LISTENER_FAILED', 'LISTENER_FAILED']);
    t.deepEqual(await ids(), [1, 2]);

    const session = db.session();
    await session.execute(insert(Jar).values({ id: 3 }));
    await t.throwsAsync(session.close(), { message: 'clean-up' });
    await t.throwsAsync(session.get(Jar, 1), { code: 'SESSION_CLOSED' });
  },
  sqliteOnly,
);

testEachDialect(
  'a commit whose outcome is unknown says so, and fires no afterRollback',
  async (t, { open }) => {
    let losing = false;
    const lose = (next) => (request) =>
      losing && request.control?.kind === 'commit'
        ? Promise.reject(new CommitUnknownError('COMMIT_UNKNOWN', 'The answer was lost.', {}))
        : next(request);
    const lossy = definePlugin({
      name: 'lossy',
      requires: ['engine'],
      apply: (k) => k.hooks.execute.tap('lossy', lose),
    });
    const db = await open({ presets: [orm()], plugins: [lossy], models: [Jar] });
    const jar = new Jar({ id: 1 });
    await db.withSession((session) => session.add(jar));
    db.on('afterRollback', () => t.fail());
    losing = true;
    const change = (session) => {
      session.add(jar);
      jar.weight = 5;
    };
    await t.throwsAsync(db.withSession(change), { code: 'COMMIT_UNKNOWN' });
    losing = false;
    t.false(stateOf(jar).isLoaded('weight'));
  },
  { only: ['postgres', 'mysql'] },
);

test(
  'an async listener of a synchronous event is refused, and leaves no rejection',
  async (t, { session, save }) => {
    await save(new Jar({ id: 1 }));
    const failing = async () => refuse();
    const stop = listen(Jar, 'load', failing);
    await t.throwsAsync(session.get(Jar, 1), { code: 'INVALID_ARGUMENT', message: /"load" listener of Jar is async/ });
    stop();
    t.teardown(listen(Jar, 'weight', 'set', failing));
    t.throws(() => new Jar({ weight: 2 }), { code: 'INVALID_ARGUMENT' });
    await turn();
  },
  sqliteOnly,
);

test(
  'a garbage collection inside nested savepoints is not taken for another task',
  async (t, c) => {
    v8.setFlagsFromString('--expose-gc');
    const collect = vm.runInNewContext('gc');
    const { session, save, rows } = c;
    await save(...[1, 2].map((id) => new Jar({ id, notes: {} })));
    const edit = async () => {
      for await (const jar of session.query(Jar).stream()) jar.notes.seen = true;
    };
    const inner = async () => {
      await edit();
      for (let round = 0; round < 3; round++) await sleep(2).then(() => collect());
      refuse();
    };
    await t.throwsAsync(
      session.savepoint(() => session.savepoint(inner)),
      { message: 'refused' },
    );
    await session.commit();
    t.deepEqual(await rows(Jar, 'notes'), [[{}], [{}]]);
  },
  sqliteOnly,
);

test(
  'a function that may have effects runs in the transaction',
  async (t, { db, newSession }) => {
    const taken = [
      (session, key) => session.query(fn('pg_try_advisory_xact_lock', [key], boolean())).one(),
      (session, key) => session.query(sql`pg_catalog.pg_try_advisory_xact_lock(${key})`.typed(boolean())).one(),
      async (session, key) => (await session.execute(select([fn('pg_try_advisory_xact_lock', [key])]))).rows[0][0],
    ];
    for (const [key, take] of taken.entries()) {
      t.deepEqual(
        await db.withSession(async (one) => [await take(one, key), await db.withSession((two) => take(two, key))]),
        [true, false],
      );
    }
    const begins = async (run) => {
      const session = newSession();
      await run(session);
      return session.inTransaction;
    };
    t.true(await begins((session) => session.query(fn('md5', ['a'])).one()));
    t.true(await begins((session) => session.execute(select([sql`md5('a')`]))));
    t.false(await begins((session) => session.query([fn('lower', ['A']), sql`md5('nextval(')`]).one()));
  },
  { only: ['postgres'] },
);

test(
  'a function takes no write lock where functions have no effects',
  async (t, { session }) => {
    t.is(await session.query(fn('hex', ['a'])).one(), '61');
    t.false(session.inTransaction);
  },
  sqliteOnly,
);

test('what an afterCommit listener adds or changes is committed without a flush', async (t, { db, rows, once }) => {
  const first = new Jar({ id: 1 });
  once('afterCommit', (session) => {
    first.weight = 5;
    session.add(new Jar({ id: 2 }));
  });
  await db.withSession((session) => session.add(first));
  t.deepEqual(await rows(Jar, 'id', 'weight'), [
    [1, 5],
    [2, 0],
  ]);

  once('afterCommit', (session) => session.add(new Jar({ id: 2 })));
  await t.throwsAsync(
    db.withSession((session) => session.add(new Jar({ id: 3 }))),
    { code: 'AFTER_COMMIT_FAILED' },
  );
  t.deepEqual(await rows(Jar, 'id'), [[1], [2], [3]]);
});

test(
  'an async criterion is refused, and its rejection is handled',
  async (t, { session }) => {
    const query = session.query(Jar).options(withCriteria(Jar, async () => refuse()));
    await t.throwsAsync(query.all(), { code: 'INVALID_ARGUMENT', message: /criterion of Jar is async/ });
  },
  sqliteOnly,
);

test(
  'objects that SQL text selects from a function are refreshed',
  async (t, { db, session, save }) => {
    await save(new Jar({ id: 1 }));
    await db.execute(sql`create function locked() returns setof jars language sql as 'select * from jars for update'`);
    const jar = await session.get(Jar, 1);
    await db.execute(sql`update jars set weight = 7`);
    await session
      .query(Jar)
      .fromStatement(sql`select id, weight from locked()`)
      .one();
    t.is(jar.weight, 7);
    await session.close();
    await db.execute(sql`drop function locked()`);
  },
  { only: ['postgres'] },
);
