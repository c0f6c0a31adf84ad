// What `assertLoaded` and `create` do at run time.
import { sqlite } from '@aludel/dialect-sqlite';
import * as a from '@aludel/preset-orm';
import test from 'ava';

const id = a.integer().primaryKey();
class User extends a.model(
  'users',
  {
    id,
    bio: a.text().nullable(),
    orders: a.hasMany(() => Order, { collection: 'set' }),
    last: a.hasOne(() => Order, { viewOnly: true }),
    notes: a.hasMany(() => Order, { viewOnly: true }),
  },
  { deferred: ['bio'] },
) {}
class Order extends a.model('orders', {
  id,
  userId: a.integer().references(() => User.c.id),
  items: a.hasMany(() => Item),
}) {}
class Item extends a.model('items', { id, orderId: a.integer().references(() => Order.c.id) }) {}

test.beforeEach('open a database with one user', async (t) => {
  const db = a.createDatabase({ presets: [a.orm()], plugins: [sqlite({ url: ':memory:' })], models: [User] });
  await db.schema.createAll();
  await db.withSession((session) => session.add(new User({ orders: [new Order(), new Order()] })));
  Object.assign(t.context, { db, session: db.session() });
});

test.afterEach.always('close it', async ({ context }) => {
  await context.session.close();
  await context.db.close();
});

test('assertLoaded checks each step of a path, in every member', async (t) => {
  const user = await t.context.session.query(User).one();
  t.throws(() => a.assertLoaded(user, 'orders'), { code: 'NOT_LOADED', message: /^User\.orders/ });
  const [first, second] = await a.load(user, 'orders');
  a.assertLoaded(user, 'orders');
  first.items = [];
  t.throws(() => a.assertLoaded([user], 'orders.items'), { code: 'NOT_LOADED', message: /^Order\.items/ });
  await a.load(second, 'items');
  t.throws(() => a.assertLoaded(user, 'orders.items', 'bio'), { code: 'NOT_LOADED', message: /^User\.bio/ });
  await a.load(user, 'bio');
  t.notThrows(() => a.assertLoaded(user, 'orders.items', 'bio'));
});

test('assertLoaded refuses what is no path', (t) => {
  const user = new User();
  t.throws(() => a.assertLoaded(user), { code: 'INVALID_ARGUMENT' });
  t.throws(() => a.assertLoaded(user, ['orders']), { code: 'INVALID_ARGUMENT' });
  t.throws(() => a.assertLoaded(user, 'ordres'), { message: /ordres/ });
  t.throws(() => a.assertLoaded({}, 'orders'), { code: 'NOT_MAPPED' });
});

test('what create() types as loaded can be read', async (t) => {
  const user = a.create(User, { bio: 'a' });
  t.true(user instanceof User);
  t.deepEqual([user.orders.size, user.last, user.notes.length, user.bio], [0, null, 0, 'a']);
  const untouched = a.create(User);
  t.context.session.add(untouched);
  await t.context.session.commit();
  t.is(untouched.orders.size, 0);
  t.throws(() => a.create({}), { code: 'INVALID_ARGUMENT' });
});

test('a Set that is not loaded does what its type allows', async (t) => {
  const { session } = t.context;
  const user = await session.query(User).one();
  const order = new Order();
  user.orders.add(order);
  t.true(user.orders.delete(order));
  t.false(a.stateOf(user).isLoaded('orders'));
});
