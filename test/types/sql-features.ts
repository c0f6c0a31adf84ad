import { expectTypeOf } from 'expect-type';
import * as a from '@aludel/preset-core';

const users = a.table('users', { id: a.integer().primaryKey(), name: a.text(), born: a.date().nullable() });
const posts = a.table('posts', { id: a.integer().primaryKey(), at: a.timestamp() });

const dates = a.select([
  a.dateAdd(posts.c.at, { days: 1 }),
  a.dateTrunc('week', users.c.born),
  a.extract('year', posts.c.at),
]);
expectTypeOf<a.RowOf<typeof dates>>().toEqualTypeOf<[Date, string | null, number]>();
// @ts-expect-error The unit is days.
a.dateAdd(posts.c.at, { days: 1, day: 1 });

const totals = a.select({ name: users.c.name, n: a.count() }).groupBy(a.rollup(users.c.name));
expectTypeOf<a.RowOf<typeof totals>>().toEqualTypeOf<{ name: string | null; n: number }>();

const both = a.select(a.allColumns(users, posts)).from(users).leftJoin(posts);
const joined = a.select(a.leftJoin(users, posts));
type Both = { id: number; name: string; born: string | null; id_1: number | null; at: Date | null };
expectTypeOf<a.RowOf<typeof both>>().toEqualTypeOf<Both>();
expectTypeOf<a.RowOf<typeof joined>>().toEqualTypeOf<Both>();

const keys = a.insert(users).values({ name: 'ed' }).returningKeys();
expectTypeOf<a.RowOf<typeof keys>>().toEqualTypeOf<{ id: number }>();
const lists = a.select(a.jsonAgg({ at: posts.c.at }));
expectTypeOf<a.RowOf<typeof lists>>().toEqualTypeOf<[{ at: Date }[] | null]>();
const gone = a.select(a.deleteFrom(posts).returning(posts).cte());
expectTypeOf<a.RowOf<typeof gone>>().toEqualTypeOf<{ id: number; at: Date }>();
