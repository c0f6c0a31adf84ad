import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';
import { Folder, Item, Order, Product, Profile, session, Tag, User } from './models.js';

declare const user: User;
declare const order: Order;
const users = session.query(User);

// What may not be loaded cannot be used.
// @ts-expect-error An array.
void user.orders.length;
// @ts-expect-error A Set.
void user.tags.size;
// @ts-expect-error A Map.
user.byTotal.get(1);
// @ts-expect-error One object.
void order.user?.name;
// @ts-expect-error A deferred column.
void user.bio.length;
// @ts-expect-error An attribute that only a query computes.
user.rank.toFixed();
// @ts-expect-error A backref.
void new Tag({ label: 'a' }).users.length;
// @ts-expect-error A method that needs a load.
user.orderCount();

// It can be changed.
user.orders.push(order);
user.orders = [order];
user.tags.add(new Tag({ label: 'a' }));
user.tags = new Set();
user.bio = 'a';
order.user = user;
order.coupon = null;
a.remove(user.orders, order);
a.remove(user.byTotal, order);
a.assign(user, { orders: [order], bio: User.c.name });
// @ts-expect-error The member has the wrong class.
user.orders.push(user);
// @ts-expect-error So have these.
user.orders = [user];
// @ts-expect-error And this value.
order.user = 5;

// Options.
export const bare = await users.one();
expectTypeOf(bare).toEqualTypeOf<User>();
export const withItems = users.options(a.selectinLoad(User.c.orders, a.joinedLoad(Order.c.items)));
export const full = await withItems.one();
expectTypeOf(full.orders.map(({ items }) => items.length)).toEqualTypeOf<number[]>();
full.orderCount();
full.orders.push(order);
export const named: a.Loaded<User, 'orders.items'> = full;
export const lesser: a.Loaded<User, 'orders'> = named;
export const plainUser: User = lesser;
export const query: a.EntityQuery<User> = withItems;
// @ts-expect-error Nothing loaded it.
void full.orders[0]!.tags.length;
// @ts-expect-error It promises more.
export const greater: a.Loaded<User, 'orders.items'> = lesser;
// @ts-expect-error There is no such step.
export type Misspelt = a.Loaded<User, 'orders.itmes'>;
for await (const one of withItems.stream()) void one.orders[0]!.items.length;
void (await withItems.get(1))!.orders.length;
void (await withItems.select(User).where({ bio: 'a' }).first())!.name;

const every = await users.options(a.selectinLoad('*'), a.raiseLoad(User.c.orders)).one();
expectTypeOf(every.byTotal.get(1)?.total).toEqualTypeOf<number | undefined>();
expectTypeOf([...every.tags]).toEqualTypeOf<Tag[]>();
expectTypeOf(every.profile).toEqualTypeOf<Profile | null>();
// @ts-expect-error An option that names it wins.
void every.orders.length;
// @ts-expect-error So does the later of two.
void (await withItems.options(a.lazyLoad(User.c.orders)).one()).orders.length;
void (await users.options(a.lazyLoad(User.c.orders), a.subqueryLoad(User.c.orders)).one()).orders.length;
void (await users.options(a.noLoad(User.c.orders)).one()).orders.length;

const perhaps = Math.random() > 0.5 ? [a.selectinLoad(User.c.orders)] : [];
// @ts-expect-error The list may be empty.
void (await users.options(...perhaps).one()).orders.length;
const either = Math.random() > 0.5 ? a.selectinLoad(User.c.orders) : a.selectinLoad(User.c.tags);
// @ts-expect-error It may be the other.
void (await users.options(either).one()).orders.length;

const pair = await session.query({ user: User, order: Order }).options(a.selectinLoad(User.c.tags)).one();
void pair.user.tags.size;
// @ts-expect-error The option is for the other class.
void pair.order.tags.length;

const tree = await session
  .query(Folder)
  .options(a.selectinLoad(Folder.c.children, { depth: 2 }))
  .one();
void tree.children[0]!.children.length;
// @ts-expect-error That is a third level.
void tree.children[0]!.children[0]!.children.length;

// Columns.
void (await users.options(a.undefer(User.c.bio)).one()).bio.length;
void (await users.options(a.undeferGroup(User, 'long')).one()).photo?.length;
void (await users.options(a.undefer('*')).one()).bio.length;
(await users.options(a.withExpression(User.c.rank, User.c.id)).one()).rank.toFixed();
export const slim = await users.options(a.loadOnly(User.c.bio)).one();
void [slim.id.toFixed(), slim.bio.length];
slim.name = 'ed';
session.add(slim);
expectTypeOf(await a.load(slim, 'name')).toEqualTypeOf<string>();
// @ts-expect-error It was left out.
void (await users.options(a.loadOnly(User.c.bio)).one()).name.length;
// @ts-expect-error So was this.
void (await users.options(a.selectinLoad(User.c.orders, a.defer(Order.c.total))).one()).orders[0]!.total.toFixed();

// The mapping's strategies.
export const item = (await session.get(Item, 1))!;
void item.product.tags.length;
void (await session.query(Item).one()).product.title;
void (await session.path(User, 1).orders.items.one()).product.title;
void (await user.log.one()).product.title;
void full.orders[0]!.items[0]!.product.title;
// @ts-expect-error It stops where it leads back.
void item.product.items.length;
// @ts-expect-error An option overrides it.
void (await session.query(Product).options(a.lazyLoad(Product.c.tags)).one()).tags.length;

// A type that promises more of a related object takes only such objects, and assign() takes any.
// @ts-expect-error Its tags are not loaded.
item.product = new Product({ title: 'a' });
a.assign(item, { product: new Product({ title: 'a' }) });
a.assign(full, { orders: [order] });
// @ts-expect-error The member has the wrong class.
a.assign(full, { orders: [user] });

// load(), and objects that come by other ways.
expectTypeOf(await a.load(user, 'orders')).toEqualTypeOf<Order[]>();
expectTypeOf(await a.load([user], 'bio')).toEqualTypeOf<string[]>();
expectTypeOf(await a.load(new Tag({ label: 'a' }), 'users')).toEqualTypeOf<User[]>();
void (await a.load(order, 'items'))[0]!.product.title;
expectTypeOf(await session.path(User, 1).bio.one()).toEqualTypeOf<string>();
expectTypeOf(await session.merge(full)).toEqualTypeOf<User>();
await session.refresh(full, ['orders']);
a.listen(User, 'orders', 'add', (_, member) => void expectTypeOf(member).toEqualTypeOf<Order>());
a.listen(User, 'bio', 'set', (_, bio) => void expectTypeOf(bio).toEqualTypeOf<string>());
a.validate(User, 'bio', (bio) => bio.trim());

// A required key.
expectTypeOf(await a.load(order, 'user')).toEqualTypeOf<User>();
expectTypeOf(await a.load(order, 'coupon')).toEqualTypeOf<Tag | null>();
expectTypeOf<a.Loaded<Folder, 'root'>['root']>().toEqualTypeOf<Folder>();
expectTypeOf<a.Loaded<Folder, 'parent'>['parent']>().toEqualTypeOf<Folder | null>();
const orders = session.query(Order);
expectTypeOf((await orders.options(a.joinedLoad(Order.c.user)).one()).user).toEqualTypeOf<User>();
expectTypeOf((await orders.options(a.joinedLoad(Order.c.user)).plain().one()).user.name).toBeString();
const narrowed = await orders.options(a.joinedLoad(Order.c.user.where(User.c.id.gt(1)))).one();
expectTypeOf(narrowed.user).toEqualTypeOf<User | null>();
expectTypeOf((await orders.options(a.noLoad(Order.c.user)).one()).user).toEqualTypeOf<User | null>();

// New objects.
export const fresh = a.create(User, { name: 'ed', bio: '' });
void [fresh.orders.length, fresh.tags.size, fresh.profile?.motto, fresh.bio.length, fresh.orderCount()];
expectTypeOf(a.create(Order, { total: 1, user }).user.name).toBeString();
void a.create(Folder).children.length;
// @ts-expect-error A flush unloads a view.
void fresh.bigOrders.length;
// @ts-expect-error Only its key was given.
void a.create(Order, { total: 1, userId: 1 }).user?.name;
// @ts-expect-error There is no such attribute.
a.create(Order, { total: 1, totla: 1 });
// @ts-expect-error The total is required.
a.create(Order, {});

export function asserted(one: User, many: Order[]): number {
  a.assertLoaded(one, 'orders.items', 'bio');
  a.assertLoaded(one, 'orders.user');
  a.assertLoaded(many, 'user');
  // @ts-expect-error There is no such step.
  a.assertLoaded(user, 'orders.itmes');
  return one.orders.map(({ items, user: owner }) => items.length + owner.id).length + one.bio.length + many[0]!.user.id;
}

// JSON.
expectTypeOf(full.toJSON().orders[0]!.total).toBeNumber();
expectTypeOf(user.toJSON().bio).toEqualTypeOf<string | undefined>();
expectTypeOf(user.toJSON().visits).toBeString();

// Generic code.
export async function find<T extends object>(type: a.EntityClass<T>, key: a.KeyOf<T>): Promise<T | null> {
  return session.get(type, key);
}
export async function attach<T extends object>(object: T): Promise<object> {
  return session.merge(object);
}
export async function totals<T extends User>(one: T, loaded: a.Loaded<T, 'orders.items'>): Promise<[T, number[]]> {
  const later = await a.load(one, 'orders');
  // @ts-expect-error Nothing loaded it.
  void loaded.tags.size;
  return [loaded, [later[0]!.total, loaded.orders[0]!.items.length, loaded.orderCount()]];
}
export class Admin extends User {
  first(this: a.Loaded<this, 'orders'>): Order | undefined {
    return this.orders[0];
  }
  async count(): Promise<number> {
    // @ts-expect-error There is no such attribute.
    await a.load(this, 'ordres');
    return (await a.load(this, 'orders')).length;
  }
}
export const ordersOf = (one: a.Loaded<User | null, 'orders'>): number | undefined => one?.orders.length;
