// What a loop has fetched ahead does not hide the session's own statements.
import { hasMany, insert, integer, load, model, sql, update } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

class Shelf extends model(
  'shelves',
  { id: integer().primaryKey(), width: integer().default(0), jars: hasMany(() => Jar) },
  { deferred: ['width'] },
) {}
class Jar extends model('jars', { id: integer().primaryKey(), shelfId: integer().references(() => Shelf.c.id) }) {}

const ROUNDS = {
  'an insert': ['jars', (id) => insert(Jar).values({ id, shelfId: id }), (jars) => jars.length],
  'SQL text': ['jars', (id) => sql`insert into jars values (${id}, ${id})`, (jars) => jars.length],
  'an update of a deferred column': ['width', (id) => update(Shelf).set({ width: 1 }).where(Shelf.c.id.eq(id)), Number],
};

for (const [title, [key, write, measure]] of Object.entries(ROUNDS)) {
  testWithSession(`each load of a loop sees ${title} before it`, [Shelf, Jar], async (t, { session, save }) => {
    await save(...[1, 2, 3, 4].map((id) => new Shelf({ id })));
    const seen = [];
    for (const shelf of await session.query(Shelf).orderBy(Shelf.c.id).all()) {
      const [, value] = await Promise.all([session.execute(write(shelf.id)), load(shelf, key)]);
      seen.push(measure(value));
    }
    t.deepEqual(seen, [1, 1, 1, 1]);
  });
}
