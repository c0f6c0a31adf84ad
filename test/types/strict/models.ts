// The models that the tests of `strictLoading` share, and the line that turns it on.
import * as a from '@aludel/preset-orm';

declare module '@aludel/preset-orm' {
  interface TypeOptions {
    strictLoading: true;
  }
}

const id = a.integer().primaryKey();

export class User extends a.model(
  'users',
  {
    id,
    name: a.text(),
    bio: a.text(),
    photo: a.blob().nullable(),
    visits: a.bigint().default(0n),
    rank: a.computed(a.integer()),
    orders: a.hasMany(() => Order, { backPopulates: 'user' }),
    tags: a.manyToMany(() => Tag, { through: () => userTags, collection: 'set', backref: 'users' }),
    byTotal: a.hasMany(() => Order, { collection: { keyedBy: 'total' } }),
    bigOrders: a.hasMany(() => Order, { viewOnly: true }),
    log: a.hasMany(() => Item, { strategy: 'dynamic' }),
    profile: a.hasOne(() => Profile),
  },
  { deferred: { long: ['bio', 'photo'] } },
) {
  orderCount(this: a.Loaded<User, 'orders'>): number {
    return this.orders.length;
  }
}
export class Order extends a.model('orders', {
  id,
  total: a.integer(),
  userId: a
    .integer()
    .references(() => User.c.id)
    .index(),
  couponId: a
    .integer()
    .references(() => Tag.c.id)
    .nullable(),
  user: a.belongsTo(() => User, { backPopulates: 'orders' }),
  coupon: a.belongsTo(() => Tag),
  items: a.hasMany(() => Item),
  tags: a.hasMany(() => Tag),
}) {}
export class Item extends a.model('items', {
  id,
  productId: a.integer().references('products.id'),
  product: a.belongsTo(() => Product, { strategy: 'joined' }),
}) {}
export class Product extends a.model('products', {
  id,
  title: a.text(),
  items: a.hasMany(() => Item, { strategy: 'selectin' }),
  tags: a.hasMany(() => Tag, { strategy: 'subquery' }),
}) {}
export class Profile extends a.model('profiles', { id, motto: a.text() }) {}
export class Tag extends a.model('tags', { id, label: a.text() }) {
  declare users: a.Loadable<User[]>;
}
export class Folder extends a.model('folders', {
  id,
  rootId: a.integer().references(() => Folder.c.id),
  parentId: a
    .integer()
    .nullable()
    .references(() => Folder.c.id),
  root: a.belongsTo(() => Folder, { foreignKey: () => Folder.c.rootId }),
  parent: a.belongsTo(() => Folder, { foreignKey: () => Folder.c.parentId }),
  children: a.hasMany(() => Folder, { foreignKey: () => Folder.c.parentId }),
}) {}
export const userTags = a.table('user_tags', {
  userId: a.integer().references(() => User.c.id),
  tagId: a.integer().references(() => Tag.c.id),
});

export declare const session: a.Session;
