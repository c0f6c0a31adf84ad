// What a flush shows its plugins stays true, whatever happens to the objects meanwhile.
import { computed, definePlugin, integer, model, orm, text, varchar } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { User } from './models.js';

const watching = (watch) => definePlugin({ name: 'watch', apply: ({ hooks }) => hooks.flush.tap('watch', watch) });
const named = (...names) => names.map((name) => new User({ name }));

testEachDialect('the lists of a flush can be taken before it fills them', async (t, { open }) => {
  const seen = [];
  const watch = watching((flush) => {
    const { saved, writes } = flush;
    flush.on('plan', () =>
      seen.push([saved.size, [...writes].map(({ state, kind }) => `${kind} ${state.object.name}`)]),
    );
  });
  const db = await open({ presets: [orm()], plugins: [watch], models: [User] });
  await db.withSession((session) => session.addAll(named('a', 'b')));
  t.deepEqual(seen, [[2, ['insert a', 'insert b']]]);
});

testEachDialect('a flush still knows its objects after a later one', async (t, { open }) => {
  const flushes = [];
  const db = await open({ presets: [orm()], plugins: [watching((flush) => void flushes.push(flush))], models: [User] });
  const users = named('a', 'b', 'c');
  await db.withSession(async (session) => {
    session.addAll(users);
    await session.flush();
    users[2].age = 3;
  });
  const states = [...flushes[0].saved];
  t.deepEqual(
    flushes.map(({ saved, writes }) => states.map((state) => [saved.has(state), writes.get(state)?.kind].join(' '))),
    [
      ['true insert', 'true insert', 'true insert'],
      ['false ', 'false ', 'true update'],
    ],
  );
});

class Guest extends model('guests', {
  id: integer().primaryKey(),
  name: varchar(20),
  greeting: computed(text(), () => Guest.c.name.concat('!')),
}) {}

testEachDialect('an object can leave and come back while its row is being written', async (t, { open }) => {
  let interrupt;
  const meddler = definePlugin({
    name: 'meddler',
    apply: ({ hooks }) =>
      hooks.execute.tap('meddler', (next) => (request) => {
        if (/^update/i.test(request.sql)) interrupt();
        return next(request);
      }),
  });
  const db = await open({ presets: [orm()], plugins: [meddler], models: [Guest] });
  let moved = false;
  const guests = ['a', 'b'].map((name) => new Guest({ name }));
  await db.withSession(async (session) => {
    session.addAll(guests);
    await session.flush();
    for (const guest of guests) guest.name += guest.name;
    for (const guest of guests) session.expire(guest, ['greeting']);
    interrupt = () => {
      session.expunge(guests[1]);
      session.add(guests[1]);
      moved = true;
    };
  });
  t.true(moved);
  t.deepEqual(await db.withSession((session) => session.query(Guest.c.greeting).orderBy(Guest.c.id).all()), [
    'aa!',
    'bb!',
  ]);
});
