// With passiveDeletes: 'all', the database's ON DELETE rule decides, for loaded children too.
import { hasMany, integer, load, mapperOf, model, stateOf } from '@aludel/preset-orm';
import ava from 'ava';
import { testWithSession } from '../session/support.js';

function modelsFor(onDelete) {
  class Shop extends model('shops', {
    id: integer().primaryKey(),
    tills: hasMany(() => Till, { passiveDeletes: 'all', cascade: ['all'] }),
  }) {}
  class Till extends model('tills', {
    id: integer().primaryKey(),
    shopId: integer()
      .nullable()
      .references(() => Shop.c.id, { onDelete }),
    sales: hasMany(() => Sale, { passiveDeletes: 'all' }),
  }) {}
  class Sale extends model('sales', {
    id: integer().primaryKey(),
    tillId: integer().references(() => Till.c.id, { onDelete: 'cascade' }),
  }) {}
  return { Shop, Till, Sale };
}

function test(onDelete, title, check) {
  const { Shop, Till, Sale } = modelsFor(onDelete);
  testWithSession(`ON DELETE ${onDelete} ${title}`, [Shop], async (t, c) => {
    await c.save(new Shop({ id: 1, tills: [new Till({ id: 1, sales: [new Sale({ id: 1 })] })] }));
    const shop = await c.session.get(Shop, 1);
    const [till] = await load(shop, 'tills');
    const sale = await c.session.get(Sale, 1);
    c.session.delete(shop);
    c.verbs();
    await check(t, { ...c, Till, shop, till, sale });
  });
}

test('cascade', 'takes the objects with the rows', async (t, { session, verbs, rows, Till, shop, till, sale }) => {
  shop.tills.push(new Till({ id: 2 }));
  await session.flush();
  t.deepEqual([verbs(), stateOf(till).status, stateOf(sale).status], [['delete'], 'deleted', 'deleted']);
  await session.rollback();
  t.deepEqual([[...shop.tills], session.has(sale)], [[till], true]);
  session.delete(shop);
  await session.commit();
  t.deepEqual(await rows(Till, 'id'), []);
});

test('set null', 'clears the keys of the objects', async (t, { session, verbs, rows, Till, shop, till }) => {
  shop.tills.push(new Till({ id: 2 }));
  await session.commit();
  t.deepEqual([verbs().sort(), till.shopId], [['delete', 'insert'], null]);
  t.deepEqual(await rows(Till, 'shopId'), [[null], [null]]);
});

test('restrict', 'refuses the delete', async (t, { session, rows, Till }) => {
  await t.throwsAsync(session.commit(), { name: 'ForeignKeyViolationError' });
  t.deepEqual(await rows(Till, 'shopId'), [[1]]);
});

ava('any other value of passiveDeletes is refused', (t) => {
  class Node extends model('nodes', {
    id: integer().primaryKey(),
    upId: integer().references(() => Node.c.id),
    below: hasMany(() => Node, { passiveDeletes: 'yes' }),
  }) {}
  t.throws(() => mapperOf(Node).configure(), { code: 'INVALID_MAPPING', message: /passiveDeletes/ });
});
