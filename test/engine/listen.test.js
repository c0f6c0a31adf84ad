import { sql } from '@aludel/preset-core';
import { startProxy } from '../faults/support/proxy.js';
import { eventually, nextWarning } from '../faults/support/waiting.js';
import { testEachDialect } from '../support/dialects.js';
import { connect } from './support.js';

const onPostgres = (title, run) => testEachDialect(title, run, { only: ['postgres'] });
const notify = (db, channel, payload) => db.execute(sql`select pg_notify(${channel}, ${payload})`);

onPostgres(
  'listeners hear their own channels on one connection, and again after it was lost',
  async (t, { dialect, url }) => {
    const proxy = await startProxy(t, url);
    const [db, sender] = [connect(t, dialect({ url: proxy.url })), connect(t, dialect({ url }))];
    const heard = [];
    const hears = (...expected) =>
      eventually(() => heard.length >= expected.length).then(() => t.deepEqual(heard.splice(0), expected));
    const odd = 'Odd "name"; é';
    const [jobs, other] = await Promise.all([
      db.listen('jobs', (payload) => heard.push(payload), {
        onDisconnect: () => heard.push('lost'),
        onReconnect: () => heard.push('back'),
      }),
      db.listen(odd, (payload) => heard.push(`odd ${payload}`)),
    ]);
    t.is(proxy.connections, 1);
    for (const channel of ['jobs', 'Jobs', odd]) await notify(sender, channel, 'one');
    await hears('one', 'odd one');

    proxy.refuse(2);
    proxy.cutAll();
    await hears('lost', 'back');
    await jobs.close();
    for (const channel of ['jobs', odd]) await notify(sender, channel, 'two');
    await hears('odd two');
    await other.close();
    await eventually(() => proxy.connections === 0);
  },
);

onPostgres(
  'a listener that throws is reported, and closing the database ends the listening',
  async (t, { dialect, url }) => {
    const proxy = await startProxy(t, url);
    const db = connect(t, dialect({ url: proxy.url }));
    await db.listen('jobs', () => Promise.reject(new Error('on purpose')));
    const [warning] = await Promise.all([nextWarning('LISTENER_FAILED'), notify(db, 'jobs', '')]);
    t.regex(warning.message, /on purpose/);
    await db.close();
    await eventually(() => proxy.connections === 0);
    await t.throwsAsync(
      db.listen('jobs', () => {}),
      { code: 'DATABASE_CLOSED' },
    );
  },
);

onPostgres('what cannot listen is refused', async (t, { dialect, url }) => {
  const proxy = await startProxy(t, url);
  const db = connect(t, dialect({ url: proxy.url }));
  await t.throwsAsync(db.listen('jobs'), { code: 'INVALID_ARGUMENT' });
  await t.throwsAsync(
    db.listen('é'.repeat(32), () => {}),
    { code: 'IDENTIFIER_TOO_LONG' },
  );
  await t.throwsAsync(
    db.listen('jobs', () => {}, { onreconnect() {} }),
    { code: 'INVALID_OPTION' },
  );
  proxy.refuse(1);
  await t.throwsAsync(
    db.listen('jobs', () => {}),
    { code: 'CONNECTION_FAILED' },
  );
  const pooled = connect(t, dialect({ url: `${url}${url.includes('?') ? '&' : '?'}pgbouncer=true` }));
  await t.throwsAsync(
    pooled.listen('jobs', () => {}),
    { code: 'UNSUPPORTED' },
  );
});
