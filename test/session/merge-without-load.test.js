import {
  belongsTo,
  hasMany,
  integer,
  json,
  load,
  model,
  objectSession,
  orm,
  selectinLoad,
  varchar,
} from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

class Menu extends model(
  'menus',
  {
    id: integer().primaryKey(),
    name: varchar(10),
    style: json(),
    revision: integer(),
    dishes: hasMany(() => Dish, { backPopulates: 'menu', orderBy: () => Dish.c.id }),
  },
  { version: 'revision' },
) {}
class Dish extends model('dishes', {
  id: integer().primaryKey(),
  menuId: integer().references(() => Menu.c.id),
  menu: belongsTo(() => Menu, { backPopulates: 'dishes' }),
}) {}

async function cachedMenu(open, path = Menu.c.dishes) {
  const db = await open({ presets: [orm()], models: [Menu] });
  await db.withSession((session) =>
    session.add(new Menu({ name: 'lunch', style: { size: 1 }, dishes: [new Dish(), new Dish()] })),
  );
  return { db, cached: await db.withSession((session) => session.query(Menu).options(selectinLoad(path)).one()) };
}
const unloaded = { load: false };

testEachDialect(
  'a cached graph is copied with no SQL, and only later changes are written',
  async (t, { open, statements }) => {
    const { db, cached } = await cachedMenu(open);
    statements.length = 0;
    const menu = await db.withSession(async (session) => {
      const copy = await session.merge(cached, unloaded);
      t.deepEqual([{ ...copy }, copy.dishes.length], [{ ...cached }, 2]);
      t.true(copy !== cached && copy.dishes[0] !== cached.dishes[0] && copy.dishes[0].menu === copy);
      t.deepEqual([objectSession(copy.dishes[0]) === session, objectSession(cached)], [true, null]);
      t.is(await session.merge(cached, unloaded), copy);
      await session.commit();
      t.deepEqual(statements, []);
      copy.style.size = 2;
      t.is((await session.merge(cached, unloaded)).style.size, 2);
      return copy;
    });
    t.deepEqual([cached.style.size, menu.revision, objectSession(menu)], [1, 2, null]);

    const outdated = db.withSession(async (session) => void ((await session.merge(cached, unloaded)).name = 'late'));
    await t.throwsAsync(outdated, { code: 'STALE_DATA' });
    await db.withSession(async (session) => {
      const copy = await session.merge(cached, unloaded);
      t.is(await session.query(Menu).one(), copy);
      t.is(copy.style.size, 2);
    });
  },
);

testEachDialect(
  'a filtered collection stays so, and new or changed objects are refused',
  async (t, { open }) => {
    const { db, cached } = await cachedMenu(open, Menu.c.dishes.limit(1));
    await db.withSession(async (session) => {
      const copy = await session.merge(cached, unloaded);
      t.deepEqual([copy.dishes.length, (await load(copy, 'dishes')).length], [1, 2]);
      session.expungeAll();
      await t.throwsAsync(session.merge(new Dish({ id: 1 }), unloaded), { code: 'NOT_PERSISTENT' });
      await t.throwsAsync(session.merge(cached, { load: 0 }), { code: 'INVALID_OPTION' });
      cached.dishes[0].id = 9;
      await t.throwsAsync(session.merge(cached, unloaded), { code: 'INVALID_OPERATION' });
      t.is(session.getLocal(Menu, cached.id), null);
    });
  },
  { only: ['sqlite'] },
);
