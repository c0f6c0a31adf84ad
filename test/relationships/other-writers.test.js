// A flush unlinks or deletes a child only if its row still belongs where the session thought.
import {
  belongsTo,
  definePlugin,
  deleteFrom,
  hasMany,
  integer,
  load,
  model,
  orm,
  remove,
  update,
} from '@aludel/preset-orm';
import { Address, Line, Order, User } from '../session/models.js';
import { testWithSession } from '../session/support.js';
import { testEachDialect } from '../support/dialects.js';

const twoUsers = () => [
  new User({
    id: 1,
    name: 'ed',
    addresses: [new Address({ id: 1, email: 'a' })],
    orders: [new Order({ id: 1, code: 'a', lines: [new Line({ item: 'pen' })] })],
  }),
  new User({ id: 2, name: 'al' }),
];
const moveChildren = (db) =>
  Promise.all([Address, Order].map(({ table }) => db.execute(update(table).set({ userId: 2 }))));

const WAYS = {
  'a removal': (_, ed) => [ed.addresses, ed.orders].forEach((members) => remove(members, members[0])),
  'an assignment': (_, ed) => Object.assign(ed, { addresses: [], orders: [] }),
  'the deletion of its parent': (session, ed) => session.delete(ed),
};

for (const [title, letGo] of Object.entries(WAYS)) {
  testWithSession(`${title} spares a child that has moved`, [User], async (t, { db, session, save, rows }) => {
    await save(...twoUsers());
    const ed = await session.get(User, 1);
    const [[address], [order]] = [await load(ed, 'addresses'), await load(ed, 'orders')];
    await moveChildren(db);
    letGo(session, ed);
    await session.commit();
    t.deepEqual([await rows(Address, 'userId'), await rows(Order, 'userId'), await rows(Line, 'item')].flat(2), [
      2,
      2,
      'pen',
    ]);
    t.deepEqual([address.userId, order.userId], [2, 2]);
  });

  testEachDialect(`${title} fails if the child moves after the flush has read it`, async (t, { open }) => {
    let beforeWrites;
    const late = definePlugin({
      name: 'late',
      apply: ({ hooks }) =>
        hooks.execute.tap('late', (next) => async (request) => {
          const move = request.control?.kind === 'begin' ? beforeWrites : undefined;
          if (move) beforeWrites = undefined;
          await move?.();
          return next(request);
        }),
    });
    const db = await open({ presets: [orm()], plugins: [late], models: [User] });
    const rival = await open({ presets: [orm()] }, { create: false });
    await db.withSession((session) => session.addAll(twoUsers()));
    const work = db.withSession(async (session) => {
      const ed = await session.get(User, 1);
      await Promise.all([load(ed, 'addresses'), load(ed, 'orders')]);
      letGo(session, ed);
      beforeWrites = () => rival.execute(update(Order.table).set({ userId: 2 }));
    });
    await t.throwsAsync(work, { code: 'STALE_DATA' });
    t.is(await db.withSession((session) => session.query(Line).count()), 1);
  });
}

testWithSession('a delete reaches a child that came after the load, and minds none that went', [User], async (t, c) => {
  await c.save(...twoUsers());
  const ed = await c.session.get(User, 1);
  await load(ed, 'orders');
  for (const { table } of [Line, Order]) await c.db.execute(deleteFrom(table));
  await c.save(new Order({ code: 'late', userId: 1 }));
  c.session.delete(ed);
  await c.session.commit();
  t.deepEqual(await c.rows(Order, 'code'), []);
});

testWithSession('a child that has moved is not deleted as an orphan by its own reference', [User], async (t, c) => {
  await c.save(...twoUsers());
  const order = await c.session.get(Order, 1);
  await moveChildren(c.db);
  order.user = null;
  await t.throwsAsync(c.session.commit(), { code: 'STALE_DATA' });
  t.deepEqual(await c.rows(Order, 'userId'), [[2]]);
});

for (const key of ['user', 'userId']) {
  testWithSession(`a null ${key} does not unlink a child that has moved`, [User], async (t, c) => {
    await c.save(...twoUsers());
    const address = await c.session.get(Address, 1);
    await moveChildren(c.db);
    address[key] = null;
    await t.throwsAsync(c.session.commit(), { code: 'STALE_DATA' });
    t.deepEqual(await c.rows(Address, 'userId'), [[2]]);
  });
}

testWithSession('a null is written after a move by the session itself, or over a null', [User], async (t, c) => {
  await c.save(...twoUsers());
  await c.save(new Address({ id: 2, email: 'b', userId: 1 }));
  for (const [id, runner, userId] of [
    [1, c.session, 2],
    [2, c.db, null],
  ]) {
    const address = await c.session.get(Address, id);
    await runner.execute(update(Address.table).set({ userId }).where(Address.table.c.id.eq(id)));
    address.user = null;
    await c.session.commit();
  }
  t.deepEqual(await c.rows(Address, 'userId'), [[null], [null]]);
});

class Depot extends model('depots', {
  id: integer().primaryKey(),
  code: integer().unique(),
  vans: hasMany(() => Van, { cascade: ['all', 'delete-orphan'] }),
}) {}
class Van extends model('vans', { id: integer().primaryKey(), code: integer().references(() => Depot.c.code) }) {}

testWithSession('a moved child is spared where the column that it refers to is expired', [Depot], async (t, c) => {
  await c.save(new Depot({ id: 1, code: 10, vans: [new Van({ id: 1 })] }), new Depot({ id: 2, code: 20 }));
  const depot = await c.session.get(Depot, 1);
  const [van] = await load(depot, 'vans');
  c.session.expireAll();
  await c.db.execute(update(Van.table).set({ code: 20 }));
  remove(depot.vans, van);
  await c.session.commit();
  t.deepEqual(await c.rows(Van, 'code'), [[20]]);
});

testWithSession(
  'a removal does not pass over a member for want of the column that it refers to',
  [Depot],
  async (t, c) => {
    await c.save(new Depot({ id: 1, code: 10, vans: [new Van({ id: 1 })] }));
    const [depot, van] = [await c.session.get(Depot, 1), await c.session.get(Van, 1)];
    c.session.expire(depot, ['code']);
    t.throws(() => remove(depot.vans, van), { code: 'NOT_LOADED', message: /Depot.code/ });
  },
);

class Ring extends model('rings', {
  id: integer().primaryKey(),
  nextId: integer()
    .nullable()
    .references(() => Ring.c.id),
  next: belongsTo(() => Ring),
  earlier: hasMany(() => Ring, { cascade: ['all'] }),
}) {}

testWithSession('rows that refer to each other are deleted by a cascade', [Ring], async (t, c) => {
  const rings = [1, 2, 3].map((id) => new Ring({ id }));
  rings.forEach((ring, index) => (ring.next = rings[(index + 1) % 3]));
  await c.save(...rings);
  c.session.delete(await c.session.get(Ring, 1));
  await c.session.commit();
  t.deepEqual(await c.rows(Ring, 'id'), []);
});

testWithSession('an expired child that is added again does not return to its former parent', [User], async (t, c) => {
  await c.save(...twoUsers());
  const address = await c.session.get(Address, 1);
  const ed = await load(address, 'user');
  await moveChildren(c.db);
  c.session.expire(address);
  await load(ed, 'addresses');
  await c.session.close();
  c.newSession().addAll([ed, address]);
  t.deepEqual([...ed.addresses], []);
});
