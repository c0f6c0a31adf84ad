import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';
import { Order, session, User } from './models.js';

const row = { name: 'ed', bio: '' };
await session.bulkInsert(User, [row, { ...row, visits: 1n }]);
// @ts-expect-error A required column.
await session.bulkInsert(User, [{ name: 'ed' }]);
// @ts-expect-error A relationship.
await session.bulkInsert(User, [{ ...row, orders: [] }]);
await session.bulkUpdate(User, [{ id: 1, visits: User.c.visits.add(1n) }]);
// @ts-expect-error The key.
await session.bulkUpdate(User, [{ name: 'ed' }]);
// @ts-expect-error The type of a value.
await session.bulkUpdate(User, [{ id: 1, name: 5 }]);

const [upserted] = await session.upsert(User, [row], {
  target: 'name',
  set: ({ visits }) => ({ visits: User.c.visits.add(visits) }),
});
expectTypeOf(upserted!.name).toEqualTypeOf<string>();
// @ts-expect-error Not loaded.
void upserted!.orders.length;
// @ts-expect-error No such attribute.
await session.upsert(User, [row], { target: 'nam' });

const got = await session.getOrCreate(User, { name: 'ed' }, { bio: '', orders: [] });
// @ts-expect-error One that existed has not loaded it.
void got.orders.length;
await session.getOrCreate(User, row);
// @ts-expect-error A new object needs more.
await session.getOrCreate(User, { name: 'ed' });
// @ts-expect-error No such attribute.
await session.getOrCreate(User, { ...row, nam: 'ed' });

expectTypeOf(a.objectSession(got)).toEqualTypeOf<a.Session | null>();
expectTypeOf((await session.merge(got, { load: false })).name).toEqualTypeOf<string>();

const latest = User.c.orders.orderBy(Order.c.id.desc()).limit(3);
const withLatest = await session
  .query(User)
  .options(a.selectinLoad(latest, a.joinedLoad(Order.c.user)))
  .one();
expectTypeOf(withLatest.orders[0]!.user.name).toEqualTypeOf<string>();
// @ts-expect-error One object has no limit.
Order.c.user.limit(1);

const pair = await session.query({ name: User.c.name, user: User, total: Order.c.total }).fullJoin(User.c.orders).one();
expectTypeOf([pair.name, pair.total] as const).toEqualTypeOf<readonly [string | null, number | null]>();
// @ts-expect-error The first class may be missing too.
void pair.user.name;

expectTypeOf(await a.entityPath(User, 1).orders.total.withSession(session).all()).toEqualTypeOf<number[]>();

class Blog extends a.model(
  'blogs',
  {
    id: a.integer().primaryKey(),
    slug: a.text(),
    recent: a.hasMany(() => recentEntry, { on: () => recentEntry.c.blogId.eq(Blog.c.id) }),
  },
  { pathKey: (key) => (typeof key === 'number' ? { id: key } : { slug: key }) },
) {}
class Entry extends a.model(
  'entries',
  {
    id: a.integer().primaryKey(),
    blogId: a.integer().references(() => Blog.c.id),
    blog: a.belongsTo(() => Blog),
    kind: a.computed(a.text(), () => a.caseWhen([[Entry.c.id.gt(9), 'late']], 'early')),
  },
  { discriminator: 'kind', identity: 'early', pathKey: ['id', 'kind'] },
) {}
const recentEntry = a.aliased(Entry, a.entityQuery(Entry).limit(10));
const blog = await session.query(Blog).options(a.selectinLoad(Blog.c.recent)).one();
expectTypeOf(blog.recent[0]!.blogId).toEqualTypeOf<number>();
session.add(new Entry({ blog }));
