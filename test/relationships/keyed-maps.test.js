// A Map whose members' keys cannot be read.
import { hasMany, integer, model, varchar } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

class Menu extends model('menus', {
  id: integer().primaryKey(),
  dishes: hasMany(() => Dish, { collection: { keyedBy: 'name' } }),
}) {}
class Dish extends model('dishes', {
  id: integer().primaryKey(),
  name: varchar(9),
  menuId: integer().references(() => Menu.c.id),
}) {}

testWithSession('a rollback restores a Map whose member is expired', [Menu], async (t, { session }) => {
  const menu = new Menu({ dishes: [new Dish({ name: 'soup' })] });
  session.add(menu);
  await session.commit();
  session.expire(menu.dishes.get('soup'));
  menu.dishes.set('pie', new Dish({ name: 'pie' }));
  await session.rollback();
  t.deepEqual([...menu.dishes.keys()], ['soup']);
});
