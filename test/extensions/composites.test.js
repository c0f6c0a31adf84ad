import { composite, compositesPlugin } from '@aludel/plugin-composites';
import {
  aliased,
  assign,
  defer,
  inherit,
  integer,
  listen,
  load,
  model,
  stateOf,
  validate,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { takeIn, testsOf } from './support.js';

class Point {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }
}
const at = (x, y) => new Point(x, y);

class Edge extends model(
  'edges',
  {
    id: integer().primaryKey(),
    kind: varchar(10),
    x1: integer(),
    y1: integer(),
    x2: integer().nullable(),
    y2: integer().nullable(),
    start: composite(Point, { y: 'y1', x: 'x1' }),
    end: composite(Point, { x: 'x2', y: 'y2' }, { nullable: true }),
  },
  { discriminator: 'kind', identity: 'edge' },
) {}
class Curve extends inherit(
  Edge,
  { cx: integer(), cy: integer(), control: composite(Point, { x: 'cx', y: 'cy' }) },
  { identity: 'curve', table: 'curves' },
) {}
validate(Edge, 'x1', (x) => {
  if (x > 99) throw new RangeError('too far');
});

const each = testsOf(compositesPlugin, [Edge]);
const edges = () => [
  new Edge({ id: 1, start: at(1, 2), end: at(3, 4) }),
  new Edge({ id: 2, start: at(5, 6) }),
  new Curve({ id: 3, start: at(7, 7), end: at(7, 7), control: at(8, 9) }),
];

test('a composite and its columns are one fact, and the value is frozen', (t) => {
  const edge = new Edge({ start: at(1, 2) });
  t.deepEqual([edge.x1, edge.y1, edge.end], [1, 2, null]);
  edge.x1 = 5;
  t.deepEqual(edge.start, at(5, 2));
  t.is(edge.start, edge.start);
  t.throws(() => (edge.start.x = 9), { instanceOf: TypeError });
  t.deepEqual(Object.keys(edge.toJSON()).sort(), ['kind', 'x1', 'y1']);
});

test('a refused value changes no column and fires no event', (t) => {
  const edge = new Edge({ start: at(1, 2) });
  const heard = [];
  t.teardown(listen(Edge, 'start', 'set', (_, value, previous) => heard.push([value, previous])));
  t.throws(() => (edge.start = at(100, 50)), { message: 'too far' });
  t.throws(() => assign(edge, { end: at(1, 1), start: at(100, 50) }), { message: 'too far' });
  for (const wrong of [null, undefined, 3, { x: 1 }, at('1', 2)])
    t.throws(() => (edge.start = wrong), { code: 'INVALID_VALUE' });
  t.deepEqual([edge.start, edge.end, heard], [at(1, 2), null, []]);
  edge.start = at(3, 4);
  t.deepEqual(heard, [[at(3, 4), at(1, 2)]]);
});

test('a class with private fields says how it is made, and wrong mappings are refused', (t) => {
  class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
  }
  t.throws(() => composite(Money, { cents: 'cents' }), { message: /create/ });
  const price = composite(Money, { cents: 'cents' }, { create: ({ cents }) => new Money(cents) });
  class Item extends model('items', { id: integer().primaryKey(), cents: integer(), price }) {}
  t.is(new Item({ price: new Money(5) }).price.cents, 5);
  t.throws(() => takeIn([Item]), { code: 'MISSING_PLUGIN' });
  t.throws(() => composite(Point, { x: 'a', y: 'a' }), { code: 'INVALID_MAPPING' });
  t.throws(() => composite(Point, { x: 'a' }, { nulable: true }), { message: /nulable/ });
  class Wrong extends model('wrong', { id: integer().primaryKey(), at: composite(Point, { x: 'x' }) }) {}
  t.throws(() => takeIn([Wrong], compositesPlugin()), { code: 'UNKNOWN_ATTRIBUTE' });
});

each('it is compared, selected, sorted and updated in bulk', async (t, { session, save, rows }) => {
  await save(...edges());
  const ids = (...conditions) =>
    session
      .query(Edge.c.id)
      .where(...conditions)
      .orderBy(Edge.c.id)
      .all();
  t.deepEqual(await ids(Edge.c.start.eq(at(1, 2))), [1]);
  t.deepEqual(await ids({ start: at(5, 6) }), [2]);
  t.deepEqual(await ids(Edge.c.start.ne(at(1, 2))), [2, 3]);
  t.deepEqual(await ids(Edge.c.start.eq(Edge.c.end)), [3]);
  t.deepEqual(await ids(Edge.c.start.in([at(1, 2), at(7, 7), at(5, 2)])), [1, 3]);
  t.deepEqual(await ids(Edge.c.start.in([])), []);
  t.deepEqual(await ids(Edge.c.end.isNull()), [2]);
  t.deepEqual(await ids(Edge.c.end.isNotNull(), Edge.c.start.c.x.gt(1)), [3]);

  t.deepEqual(
    await session
      .query(Edge.c.end)
      .orderBy(...Edge.c.start.desc())
      .all(),
    [at(7, 7), null, at(3, 4)],
  );
  t.deepEqual(await session.query(Edge).select({ from: Edge.c.start, id: Edge.c.id }).where(Edge.c.id.eq(1)).one(), {
    from: at(1, 2),
    id: 1,
  });
  t.deepEqual(await session.query(Curve.c.start).all(), [at(7, 7)]);
  const next = aliased(Edge);
  const pairs = await session
    .query([Edge, next.c.start])
    .leftJoin(next, next.c.id.eq(Edge.c.id.add(2)))
    .orderBy(Edge.c.id)
    .all();
  t.deepEqual(
    pairs.map(([{ id }, start]) => [id, start]),
    [
      [1, at(7, 7)],
      [2, null],
      [3, null],
    ],
  );
  t.throws(() => session.query(Edge).orderBy(Edge.c.start), { message: /several columns/ });

  await session
    .query(Edge)
    .where({ id: 1 })
    .update({ start: at(0, 9), end: null });
  await session.query(Edge).where({ id: 2 }).update({ end: Edge.c.start });
  await t.throwsAsync(session.query(Edge).update({ start: at(0, 0), x1: 1 }), { message: /Two of the values/ });
  t.deepEqual([pairs[0][0].start, pairs[1][0].end], [at(0, 9), at(5, 6)]);
  await session.commit();
  t.deepEqual((await rows(Edge, 'x1', 'y1', 'x2', 'y2')).slice(0, 2), [
    [0, 9, null, null],
    [5, 6, 5, 6],
  ]);
});

each('a statement of rows takes it in place of its columns', async (t, { session }) => {
  const [edge] = await session.upsert(Edge, [{ id: 1, start: at(1, 2) }]);
  t.deepEqual([edge.x1, edge.y1, edge.end], [1, 2, null]);
});

each('a plain result has those whose columns it has', async (t, { session, save }) => {
  await save(...edges());
  const [first] = await session.query(Edge).orderBy(Edge.c.id).options(defer(Edge.c.x2)).plain().all();
  t.deepEqual([first.start, 'end' in first], [at(1, 2), false]);
  const curve = await session.query(Curve).plain().one();
  t.deepEqual([curve.end, curve.control], [at(7, 7), at(8, 9)]);
});

each('it follows rollbacks, expiry, loads and merges', async (t, { session, newSession, save, rows }) => {
  const [detached] = edges();
  await save(detached);
  const edge = await session.get(Edge, 1);
  await t.throwsAsync(
    session.savepoint(async () => {
      edge.start = at(9, 9);
      t.deepEqual(stateOf(edge).history('start'), { added: [at(9, 9)], unchanged: [], deleted: [at(1, 2)] });
      await session.flush();
      throw new Error('undo');
    }),
    { message: 'undo' },
  );
  t.deepEqual(edge.start, at(1, 2));

  edge.start = at(8, 8);
  session.expire(edge, ['start']);
  t.throws(() => edge.start, { code: 'NOT_LOADED', message: /Edge\.start/ });
  t.deepEqual(await load(edge, 'start'), at(1, 2));
  await session.commit();

  const other = newSession();
  detached.end = at(6, 6);
  await other.merge(detached);
  await other.commit();
  t.deepEqual(await load(edge, 'end'), at(6, 6));
  session.expire(edge);
  edge.end = null;
  await session.commit();
  t.deepEqual(await rows(Edge, 'x1', 'x2', 'y2'), [[1, null, null]]);
});

each('a composite stands for its columns in an upsert, in getOrCreate and in a path', async (t, { session }) => {
  await session.bulkInsert(Edge, [{ id: 1, start: at(1, 2), end: at(3, 4) }]);
  const [edge] = await session.upsert(Edge, [{ id: 1, start: at(5, 6), end: at(7, 8) }], { set: ['end'] });
  t.deepEqual([edge.start, edge.end], [at(1, 2), at(7, 8)]);
  t.deepEqual(await session.path(Edge, 1).end.one(), at(7, 8));
  await t.throwsAsync(session.getOrCreate(Edge, { id: 2, x1: 1 }, { start: at(5, 5) }), { code: 'INVALID_ARGUMENT' });
});

class Seat extends model(
  'seats',
  { id: integer().primaryKey(), x: integer(), y: integer(), place: composite(Point, { x: 'x', y: 'y' }) },
  { indexes: [{ columns: (c) => [c.x, c.y], unique: true }] },
) {}

each(
  'a composite can be the target of an upsert',
  async (t, { session }) => {
    const seat = await session.getOrCreate(Seat, { place: at(1, 2) });
    const [same, other] = await session.upsert(Seat, [{ place: at(1, 2) }, { place: at(1, 3) }], { target: 'place' });
    t.is(same, seat);
    t.deepEqual(other.place, at(1, 3));
  },
  { models: [Seat] },
);
