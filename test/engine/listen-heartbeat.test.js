// A file of its own, since it replaces the process's timers.
import { sql } from '@aludel/preset-core';
import { startProxy } from '../faults/support/proxy.js';
import { eventually } from '../faults/support/waiting.js';
import { testEachDialect } from '../support/dialects.js';
import { connect } from './support.js';

/** The pending timers of one length never fire by themselves. Gives their callbacks. */
function holdTimers(t, [start, stop], length) {
  const real = { [start]: globalThis[start], [stop]: globalThis[stop] };
  const held = new Map();
  globalThis[start] = (callback, delay, ...rest) => {
    if (delay !== length) return real[start](callback, delay, ...rest);
    const timer = real[start](() => {}, delay);
    held.set(timer, callback);
    return timer;
  };
  globalThis[stop] = (timer) => {
    held.delete(timer);
    real[stop](timer);
  };
  t.teardown(() => Object.assign(globalThis, real));
  return () => [...held.values()];
}

testEachDialect(
  'a listener finds out that its connection was dropped unseen, and listens again',
  async (t, { dialect, url }) => {
    const proxy = await startProxy(t, url);
    const [db, sender] = [connect(t, dialect({ url: proxy.url })), connect(t, dialect({ url }))];
    const heartbeats = holdTimers(t, ['setInterval', 'clearInterval'], 10_000);
    const deadlines = holdTimers(t, ['setTimeout', 'clearTimeout'], 5_000);
    const heard = [];
    const jobs = await db.listen('jobs', (payload) => heard.push(payload), {
      onDisconnect: () => heard.push('lost'),
      onReconnect: () => heard.push('back'),
    });
    const beat = async () => {
      t.is(heartbeats().length, 1);
      heartbeats()[0]();
      await new Promise(setImmediate);
    };

    await beat();
    await eventually(() => deadlines().length === 0);
    t.deepEqual(heard, []);

    proxy.forget();
    await beat();
    t.is(deadlines().length, 1);
    deadlines()[0]();
    await eventually(() => heard.length === 2);
    await sender.execute(sql`select pg_notify('jobs', 'again')`);
    await eventually(() => heard.length === 3);
    t.deepEqual(heard, ['lost', 'back', 'again']);
    t.is(heartbeats().length, 1);
    await jobs.close();
    t.deepEqual(heartbeats(), []);
  },
  { only: ['postgres'] },
);
