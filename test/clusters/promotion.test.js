// A primary with a synchronous streaming replica is killed under load, and the replica is promoted.
import { setTimeout as sleep } from 'node:timers/promises';
import { postgres } from '@aludel/dialect-postgres';
import { CommitUnknownError, ConnectionError, sql } from '@aludel/preset-core';
import { addNote, bodies, connect, scalar } from '../engine/support.js';
import { PROGRAMS, startPostgres, startReplica, testWith } from '../faults/support/own-servers.js';
import { eventually } from '../faults/support/waiting.js';

const test = testWith(PROGRAMS.postgres);
const WRITERS = 20;

async function startPair(t) {
  const primary = await startPostgres();
  const admin = connect(t, postgres({ url: primary.url }));
  await admin.schema.createAll();
  const replica = await startReplica(primary);
  await admin.execute(sql`alter system set synchronous_standby_names = '*'`);
  await admin.execute(sql`select pg_reload_conf()`);
  await eventually(() => scalar(admin, sql`select sync_state = 'sync' from pg_stat_replication`));
  const hosts = `127.0.0.1:${replica.port},127.0.0.1:${primary.port}`;
  const open = (role) =>
    connect(t, postgres({ url: `postgres://aludel@${hosts}/postgres?target_session_attrs=${role}` }));
  return { primary, replica, admin, open };
}

const portOf = (db) => scalar(db, sql`select inet_server_port()`);

test('no acknowledged write is lost when a replica is promoted, and writes resume by themselves', async (t) => {
  const { primary, replica, open } = await startPair(t);
  const roles = {
    'read-write': primary,
    primary,
    'read-only': replica,
    standby: replica,
    'prefer-standby': replica,
    any: replica,
  };
  for (const [role, { port }] of Object.entries(roles)) t.is(await portOf(open(role)), port, role);

  const db = open('read-write');
  const [acknowledged, refused, unknown] = [[], [], []];
  const stop = new AbortController();
  const write = async (writer) => {
    for (let count = 0; !stop.signal.aborted; count++) {
      const body = `${writer}-${count}`;
      try {
        await (writer % 2 ? addNote(db, body) : db.transaction((tx) => addNote(tx, body), { retry: true }));
        acknowledged.push(body);
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        (error instanceof CommitUnknownError ? unknown : refused).push(body);
      }
    }
  };
  const writing = Promise.all(Array.from({ length: WRITERS }, (_, writer) => write(writer)));
  t.teardown(() => stop.abort());
  await eventually(() => acknowledged.length > 1000);
  await primary.crash();
  await sleep(1000);
  const before = acknowledged.length;
  const promotion = performance.now();
  await connect(t, postgres({ url: replica.url })).execute(sql`select pg_promote(wait => false)`);
  await eventually(() => acknowledged.length > before);
  t.log(`Writes resumed ${Math.round(performance.now() - promotion)} ms after the promotion was asked for.`);
  await eventually(() => acknowledged.length > before + 1000);
  stop.abort();
  await writing;

  t.log(
    `${acknowledged.length} writes were acknowledged, ${refused.length} failed and ${unknown.length} were unknown.`,
  );
  const stored = new Set(await bodies(db));
  t.is(await portOf(db), replica.port);
  t.deepEqual(
    acknowledged.filter((body) => !stored.has(body)),
    [],
  );
  t.deepEqual(
    refused.filter((body) => stored.has(body)),
    [],
  );
  // Only what was under way at the crash fails. Callers that came later waited for the new primary.
  t.true(refused.length + unknown.length <= WRITERS);
  t.is(await portOf(open('prefer-standby')), replica.port);
});

test('a primary that is demoted in place loses its connections to the promoted replica', async (t) => {
  const { replica, admin, open } = await startPair(t);
  const db = open('read-write');
  await Promise.all(['a', 'b', 'c'].map((body) => addNote(db, body)));
  await admin.execute(sql`alter system set default_transaction_read_only = on`);
  await admin.execute(sql`select pg_reload_conf()`);
  await eventually(async () => (await scalar(db, sql`show transaction_read_only`)) === 'on');
  await connect(t, postgres({ url: replica.url })).execute(sql`select pg_promote()`);
  await t.throwsAsync(addNote(db, 'd'), { code: 'READ_ONLY_SERVER' });
  await Promise.all(['d', 'e', 'f'].map((body) => addNote(db, body)));
  t.is(await portOf(db), replica.port);
  t.is((await bodies(db)).length, 6);
});

test('a commit that is cancelled before the synchronous replica has it is not acknowledged', async (t) => {
  const { replica, open } = await startPair(t);
  const db = open('read-write');
  await addNote(db, 'a');
  await replica.crash();
  await t.throwsAsync(addNote(db, 'b', { timeout: 1000 }), { instanceOf: CommitUnknownError });
  await t.throwsAsync(
    db.transaction((tx) => addNote(tx, 'c'), { timeout: 1000 }),
    { instanceOf: CommitUnknownError },
  );
});
