// A subquery means the same in a query, a join, any() and every loader, whatever else the statement joins.
import {
  aliased,
  and,
  belongsTo,
  computed,
  count,
  entityQuery,
  exists,
  hasMany,
  hasOne,
  integer,
  joinedLoad,
  lazyLoad,
  load,
  max,
  model,
  select,
  selectinLoad,
  subqueryLoad,
  withCriteria,
} from '@aludel/preset-orm';
import { names, testWithSession } from '../session/support.js';

const isLatest = () => {
  const other = aliased(Part);
  return Part.c.id.eq(entityQuery(max(other.c.id)).where(other.c.crateId.eq(Part.c.crateId)).scalar());
};
const isFlagged = () => exists(select([Flag.c.id]).where(Flag.c.partId.eq(Part.c.id)));

class Crate extends model('crates', {
  id: integer().primaryKey(),
  parts: hasMany(() => Part, { backPopulates: 'crate', orderBy: () => Part.c.id }),
  flags: hasMany(() => Flag),
  latest: hasOne(() => Part, { viewOnly: true, on: () => and(Part.c.crateId.eq(Crate.c.id), isLatest()) }),
  flagged: hasMany(() => Part, { viewOnly: true, on: () => and(Part.c.crateId.eq(Crate.c.id), isFlagged()) }),
  size: computed(integer(), () => select(count(Part.c.id)).where(Part.c.crateId.eq(Crate.c.id)).scalar()),
}) {}
class Part extends model('parts', {
  id: integer().primaryKey(),
  crateId: integer().references(() => Crate.c.id),
  crate: belongsTo(() => Crate, { backPopulates: 'parts' }),
}) {}
class Flag extends model('flags', {
  id: integer().primaryKey(),
  crateId: integer().references(() => Crate.c.id),
  partId: integer(),
}) {}

const test = (title, run) =>
  testWithSession(title, [Crate], async (t, c) => {
    const crate = (id, parts, flagged) =>
      new Crate({ id, parts: parts.map((part) => new Part({ id: part })), flags: [new Flag({ partId: flagged })] });
    // Each flag is on a part of the other crate.
    await c.save(crate(1, [1, 2], 3), crate(2, [3, 4, 5], 1));
    await run(t, c);
  });

async function underEachLoader(t, { db }, path, expected, narrow = (query) => query) {
  for (const loader of [selectinLoad, joinedLoad, subqueryLoad, lazyLoad]) {
    const found = await db.withSession(async (session) => {
      const crates = await narrow(session.query(Crate)).options(loader(path)).orderBy(Crate.c.id).all();
      const values = loader === lazyLoad ? await load(crates, path.key) : crates.map((crate) => crate[path.key]);
      return values.map((value) => names([value].flat(), 'id'));
    });
    t.deepEqual(found, expected, loader.name);
  }
}

test('a subquery keeps its alias of the target', async (t, c) => {
  await underEachLoader(t, c, Crate.c.parts.where(isLatest()), [[2], [5]]);
  await underEachLoader(t, c, Crate.c.latest, [[2], [5]]);
  const { session } = c;
  const joined = session.query(Part.c.id).selectFrom(Crate).join(Crate.c.parts.where(isLatest()));
  t.deepEqual(await joined.orderBy(Part.c.id).all(), [2, 5]);
  const crates = session.query(Crate.c.id);
  t.deepEqual(await crates.where(Crate.c.parts.any(isLatest(), Part.c.id.lt(5))).all(), [1]);
});

test('a subquery that compares the class with the alias of a path keeps the two apart', async (t, c) => {
  const part = aliased(Part);
  const latest = entityQuery(max(Part.c.id)).where(Part.c.crateId.eq(part.c.crateId)).scalar();
  const path = Crate.c.parts.ofType(part);
  await underEachLoader(t, c, path.where(part.c.id.eq(latest)), [[2], [5]]);
  t.throws(() => path.any(Part.c.id.eq(latest)), { code: 'AMBIGUOUS_SUBQUERY' });
});

test("a condition keeps the query's own alias of the target", async (t, { session }) => {
  const own = aliased(Part);
  const withLater = session
    .query(own.c.id)
    .join(own.c.crate)
    .where(Crate.c.parts.any(Part.c.id.gt(own.c.id)));
  t.deepEqual(await withLater.orderBy(own.c.id).all(), [1, 3, 4]);
});

test('a subquery of a loader or a mapping does not take the rows of a table that the query joins', async (t, c) => {
  const joiningFlags = (query) => query.join(Crate.c.flags);
  await underEachLoader(t, c, Crate.c.parts.where(isFlagged()), [[1], [3]], joiningFlags);
  await underEachLoader(t, c, Crate.c.flagged, [[1], [3]], joiningFlags);

  const parts = await c.session.query(Part).options(joinedLoad(Part.c.crate)).orderBy(Part.c.id).all();
  t.deepEqual(
    parts.map(({ crate }) => crate.size),
    [2, 2, 3, 3, 3],
  );
  const sizes = c.session.query(Crate.c.size).selectFrom(Crate).join(Crate.c.parts).where(Part.c.id.eq(3));
  t.deepEqual(await sizes.all(), [3]);

  const filtered = c.newSession({ criteria: [withCriteria(Part, isFlagged())] });
  const ids = filtered.query(Part.c.id).join(Part.c.crate).join(Crate.c.flags).orderBy(Part.c.id);
  t.deepEqual(await ids.all(), [1, 3]);
});

test('select() brings in no class that nothing ties to the rows', async (t, { session }) => {
  const pair = [Crate.c.id, Part.c.id];
  const parts = session.path(Crate, 1).parts.toQuery();
  await t.throwsAsync(parts.select(pair).all(), { code: 'UNJOINED_ENTITY' });
  await t.throwsAsync(session.query(Part).where(Part.c.crate.has()).select(pair).all(), { code: 'UNJOINED_ENTITY' });
  await t.throwsAsync(parts.where(Crate.c.id.eq(2)).all(), { code: 'UNJOINED_ENTITY' });
  t.deepEqual(await parts.select(pair).join(Part.c.crate).orderBy(Part.c.id).all(), [
    [1, 1],
    [1, 2],
  ]);
  t.is(await parts.select(pair).where(Crate.c.id.eq(Part.c.crateId)).count(), 2);
  t.is(await parts.selectFrom(Crate).select(pair).count(), 4);
});
