// A session's methods may be callbacks, which are given more than they take.
import { integer, model, stateOf, text } from '@aludel/preset-orm';
import test from 'ava';
import { start } from '../plugins/support.js';

class Tag extends model('tags', { id: integer().primaryKey(), name: text() }) {}

test('merge, getLocal, expireAll and expungeAll work as callbacks', async (t) => {
  const db = await start(t, { models: [Tag] });
  const session = db.session();
  const given = [new Tag({ id: 1, name: 'a' }), new Tag({ id: 2, name: 'b' })];
  const merged = await Promise.all(given.map(session.merge, session));
  await session.flush();
  t.deepEqual([1, 2].map(session.getLocal.bind(session, Tag)), merged);

  session.on('afterCommit', session.expireAll.bind(session));
  await session.commit();
  t.false(stateOf(merged[0]).isLoaded('name'));
  t.throws(() => session.expungeAll(merged[0]), { code: 'INVALID_ARGUMENT' });
  await Promise.resolve(1).then(session.expungeAll.bind(session));
  t.is(stateOf(merged[0]).status, 'detached');
  await session.close();
});
