// A constructor or assign() that is given several attributes sets all of them or none.
import { assign, belongsTo, hasMany, integer, load, model, validate } from '@aludel/preset-orm';
import ava from 'ava';
import { testWithSession } from '../session/support.js';

class Crew extends model('crews', {
  id: integer().primaryKey(),
  size: integer().nullable(),
  leaderId: integer().nullable(),
  sailors: hasMany(() => Sailor, { foreignKey: () => Sailor.c.crewId, collection: 'set' }),
  leader: belongsTo(() => Sailor, { foreignKey: () => Crew.c.leaderId, on: () => Crew.c.leaderId.eq(Sailor.c.id) }),
}) {}
class Sailor extends model('sailors', {
  id: integer().primaryKey(),
  crewId: integer()
    .nullable()
    .references(() => Crew.c.id),
  firstCrewId: integer()
    .nullable()
    .references(() => Crew.c.id),
  crew: belongsTo(() => Crew, { foreignKey: () => Sailor.c.crewId }),
  firstCrew: belongsTo(() => Crew, { foreignKey: () => Sailor.c.firstCrewId }),
}) {}

const refuse = () => {
  throw new Error('refused');
};
const test = (title, run) =>
  testWithSession(title, [Crew], async (t, c) => {
    await c.save(new Crew({ id: 1, sailors: [new Sailor({ id: 1 })] }), new Crew({ id: 2 }));
    const [red, blue] = await c.session.query(Crew).orderBy(Crew.c.id).all();
    await run(t, { ...c, red, blue, sailor: await c.session.get(Sailor, 1) });
  });

test('a constructor that is refused links nothing', async (t, { session, red, blue, sailor }) => {
  await load(red, 'sailors');
  t.teardown(validate(Crew, 'leader', refuse));
  t.teardown(validate(Sailor, 'firstCrew', refuse));
  t.throws(() => new Crew({ sailors: [sailor], leader: sailor }), { message: 'refused' });
  t.throws(() => new Sailor({ crew: red, firstCrew: blue }), { message: 'refused' });
  t.deepEqual([[...red.sailors], await session.flushPlan()], [[sailor], []]);
});

test('assign() links nothing if the session refuses a later target', async (t, c) => {
  const foreign = await c.newSession().get(Crew, 1);
  t.throws(() => assign(c.sailor, { crew: c.blue, firstCrew: foreign }), { code: 'OTHER_SESSION' });
  t.deepEqual([c.sailor.crewId, await c.session.flushPlan()], [1, []]);
});

test('a validator sees the values that come before its own', async (t, { session, rows, red, blue, sailor }) => {
  const seen = [];
  t.teardown(validate(Crew, 'leader', (leader, crew) => void seen.push(crew.sailors.has(leader))));
  t.teardown(validate(Crew, 'size', (_, crew) => void seen.push(crew.leaderId)));
  t.teardown(validate(Sailor, 'firstCrew', (_, { crew, crewId }) => void seen.push(crew.id, crewId)));
  t.teardown(validate(Sailor, 'firstCrewId', (_, { crewId }) => void seen.push(crewId)));
  const recruit = new Sailor({ id: 2 });
  session.add(new Crew({ id: 3, sailors: [recruit], leader: recruit }));
  assign(red, { leaderId: 1, size: 1 });
  assign(sailor, { crewId: 2, firstCrewId: 1 });
  session.add(new Sailor({ id: 3, crew: blue, firstCrew: red }));
  t.deepEqual(seen, [true, 1, 2, 2, 2]);
  await session.commit();
  t.deepEqual(await rows(Sailor, 'crewId', 'firstCrewId'), [
    [2, 1],
    [3, null],
    [2, 1],
  ]);
});

test('a key that a validator has seen is gone after its refusal', async (t, { session, red, sailor }) => {
  t.teardown(validate(Sailor, 'firstCrewId', (_, { crew }) => refuse(crew)));
  t.throws(() => assign(sailor, { crewId: 2, firstCrewId: 1 }), { message: 'refused' });
  t.deepEqual([sailor.crew, sailor.crewId, await session.flushPlan()], [red, 1, []]);
});

class Chest extends model('chests', {
  id: integer().primaryKey(),
  shares: hasMany(() => Share, { collection: { keyedBy: (share) => share.sailor.id } }),
}) {}
class Share extends model('shares', {
  chestId: integer()
    .primaryKey()
    .references(() => Chest.c.id),
  sailorId: integer()
    .primaryKey()
    .references(() => Sailor.c.id),
  chest: belongsTo(() => Chest),
  sailor: belongsTo(() => Sailor),
}) {}

ava('a Map finds its key in an earlier relationship of the constructor', (t) => {
  const [chest, sailor] = [new Chest({ shares: [] }), new Sailor({ id: 4 })];
  const share = new Share({ sailor, chest });
  t.throws(() => new Share({ sailor, chest }), { code: 'DUPLICATE_MAP_KEY' });
  t.deepEqual([...chest.shares], [[4, share]]);
});

testWithSession('a merge fills a Map that is keyed through a relationship', [Chest], async (t, c) => {
  await c.save(new Sailor({ id: 1 }), new Sailor({ id: 2 }));
  const shares = [1, 2].map((id) => new Share({ sailor: new Sailor({ id }) }));
  const chest = await c.session.merge(new Chest({ id: 1, shares }));
  t.deepEqual([...chest.shares.keys()], [1, 2]);
  await c.session.commit();
  t.deepEqual(await c.rows(Share, 'sailorId'), [[1], [2]]);
});

test('a validator in a merge sees the values that come before its own', async (t, { session, blue }) => {
  const seen = [];
  t.teardown(validate(Sailor, 'firstCrewId', (_, { crewId }) => void seen.push(crewId)));
  t.teardown(validate(Sailor, 'firstCrew', (_, { crew }) => void seen.push(crew.id)));
  const copy = new Sailor({ id: 1, crew: new Crew({ id: 2 }), firstCrew: new Crew({ id: 1 }) });
  seen.length = 0;
  t.is((await session.merge(copy)).crew, blue);
  t.deepEqual(seen, [2, 2]);
});
