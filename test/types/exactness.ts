// Types that are exact without `strictLoading`.
import * as a from '@aludel/preset-orm';
import { expectTypeOf } from 'expect-type';

declare const session: a.Session;

export class Shop extends a.model('shops', {
  id: a.uuid().primaryKey(),
  name: a.text(),
  visits: a.bigint().default(0n),
  width: a.integer().default(1),
  area: a.integer().computed((c) => a.sql`${c.width} * 2`),
  rank: a.computed(a.integer()),
  parentId: a.uuid().nullable(),
  parent: a.belongsTo(() => Shop),
  branches: a.hasMany(() => Shop),
  lines: a.hasMany(() => Line),
  log: a.hasMany(() => Line, { strategy: 'dynamic' }),
}) {}
export class Line extends a.model(
  'lines',
  { id: a.integer(), at: a.integer(), name: a.text() },
  { primaryKey: ['id', 'at'] },
) {
  toJSON() {
    return { ...super.toJSON(), label: this.name };
  }
}
declare const shop: Shop;

// Statements.
type ShopRow = { id: string; name: string; visits: bigint; width: number; area: number; parentId: string | null };
export const all = a.select(Shop);
export const viaTable = a.select(Shop.table);
export const adding = a.insert(Shop.table).values({ id: 'a', name: 'a' }).returning({ name: Shop.table.c.name });
export const removing = a.deleteFrom(Shop).returning(Shop);
expectTypeOf<a.RowOf<typeof all>>().toEqualTypeOf<ShopRow>();
expectTypeOf<a.RowOf<typeof viaTable>>().toExtend<ShopRow>();
expectTypeOf<a.RowOf<typeof adding>>().toEqualTypeOf<{ name: string }>();
expectTypeOf<a.RowOf<typeof removing>>().toEqualTypeOf<ShopRow>();
a.insert(Shop).values([{ id: 'a', name: 'a' }]);
a.update(Shop).set({ width: Shop.c.width.add(1), parentId: null });
a.update(Shop.table).set({ width: Shop.c.width.add(1), parentId: null, name: a.sql`'a'` });
adding.onConflictDoUpdate({ set: (proposed) => ({ width: proposed.width.add(1) }) });
// @ts-expect-error The name is required.
a.insert(Shop).values({ id: 'a' });
// @ts-expect-error Here too.
a.insert(Shop.table).values([{ id: 'a' }]);
// @ts-expect-error A relationship is no column.
a.update(Shop).set({ lines: [] });
// @ts-expect-error There is no such column.
a.insert(Shop.table).values({ id: 'a', name: 'a', nope: 1 });
// @ts-expect-error The value has the wrong type.
a.update(Shop.table).set({ width: 'wide' });
// @ts-expect-error So has the expression.
a.update(Shop.table).set({ width: Shop.c.name });
// @ts-expect-error And that of the upsert.
adding.onConflictDoUpdate({ set: { width: 'wide' } });

// What the database computes.
// @ts-expect-error An attribute.
shop.rank = 1;
// @ts-expect-error A column.
shop.area = 1;
// @ts-expect-error In the constructor.
void new Shop({ id: 'a', name: 'a', area: 1 });
// @ts-expect-error In an INSERT.
a.insert(Shop).values({ id: 'a', name: 'a', area: 1 });
// @ts-expect-error In an UPDATE.
a.update(Shop.table).set({ area: 1 });
// @ts-expect-error In a query's update.
await session.query(Shop).update({ area: 1 });

// Keys.
await Promise.all([session.get(Shop, 'a'), session.get(Shop, { id: 'a' }), session.get(Shop, shop.parentId)]);
await session.get(Line, { id: 1, at: 2 });
// @ts-expect-error The key is a string.
await session.get(Shop, 5);
// @ts-expect-error In a query too.
await session.query(Shop).get(5);
// @ts-expect-error And here.
session.getLocal(Shop, 5);
// @ts-expect-error The key has two parts.
await session.get(Line, 1);
// @ts-expect-error One is missing.
await session.get(Line, { id: 1 });

// JSON.
export const json = shop.toJSON();
expectTypeOf(json.visits).toBeString();
expectTypeOf(json.rank).toEqualTypeOf<number | undefined>();
expectTypeOf(json.lines?.[0]?.label).toEqualTypeOf<string | undefined>();
expectTypeOf(json.parent?.name).toEqualTypeOf<string | undefined>();

// Aggregates of custom types.
const prices = a.table('prices', {
  exact: a.customType({ base: a.decimal(12, 2), encode: (value: number) => String(value), decode: Number }).nullable(),
  cents: a.customType({ base: a.integer(), encode: (value: { n: number }) => value.n, decode: (n) => ({ n }) }),
});
const totals = a.select([a.avg(prices.c.exact), a.avg(prices.c.cents), a.sum(prices.c.cents)]);
expectTypeOf<a.RowOf<typeof totals>>().toEqualTypeOf<[string | null, number | null, { n: number } | null]>();

// Left joins.
expectTypeOf(await session.query([Shop.c.name, Line.c.name]).leftJoin(Shop.c.lines).one()).toEqualTypeOf<
  [string, string | null]
>();
export const other = a.aliased(Shop);
expectTypeOf(
  await session.query([Shop, other, Shop.c.name, other.c.name]).leftJoin(Shop.c.parent, other).one(),
).toEqualTypeOf<[Shop, Shop | null, string, string | null]>();
expectTypeOf(await session.query(other.c.name).leftJoin(Shop.c.parent.ofType(other)).one()).toEqualTypeOf<
  string | null
>();
const [inner, outer] = [a.select({ n: a.count() }).as('inner'), a.select({ n: a.count() }).as('outer')];
expectTypeOf(await session.query([inner.c.n, outer.c.n]).join(inner).leftJoin(outer).one()).toEqualTypeOf<
  [number, number | null]
>();

// Plain objects.
const shops = session.query(Shop).plain();
type PathsIn<Query> = Query extends { one(): Promise<infer Row> } ? Exclude<keyof Row, keyof ShopRow> : never;
const overridden = shops.options(a.selectinLoad(Shop.c.lines), a.lazyLoad(Shop.c.lines));
expectTypeOf<PathsIn<typeof overridden>>().toBeNever();
const wildcard = shops.options(a.selectinLoad('*'), a.noLoad(Shop.c.parent));
expectTypeOf<PathsIn<typeof wildcard>>().toEqualTypeOf<'branches' | 'lines'>();
expectTypeOf((await shops.options(a.defer(Shop.c.name), a.undefer(Shop.c.name)).one()).name).toBeString();
const [branch] = (await shops.options(a.selectinLoad(Shop.c.branches, { depth: 2 })).one()).branches;
expectTypeOf(branch!.branches).toEqualTypeOf<ShopRow[]>();
const endless = await shops.options(a.selectinLoad(Shop.c.branches, { depth: Infinity })).one();
expectTypeOf(endless.branches[0]!.branches?.[0]!.branches?.[0]!.name).toEqualTypeOf<string | undefined>();
const both = await session.query({ shop: Shop, line: Line }).options(a.loadOnly(Line.c.id)).plain().one();
expectTypeOf(both).toEqualTypeOf<{ shop: ShopRow; line: { id: number; at: number } }>();

// @ts-expect-error The other class has no such relationship.
export class Misspelt extends a.model('misspelt', { shop: a.belongsTo(() => Shop, { backPopulates: 'linse' }) }) {}
// @ts-expect-error The option is unknown.
a.belongsTo(() => Shop, { backPopulate: 'lines' });
