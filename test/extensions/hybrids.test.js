import { hybrid, hybridsPlugin } from '@aludel/plugin-hybrids';
import {
  aliased,
  belongsTo,
  count,
  entityQuery,
  hasMany,
  inherit,
  integer,
  load,
  model,
  stateOf,
  validate,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import { takeIn, testsOf } from './support.js';

class Span extends model(
  'spans',
  {
    id: integer().primaryKey(),
    kind: varchar(10),
    low: integer(),
    high: integer(),
    digest: varchar(20).nullable(),
    marks: hasMany(() => Mark),
    length: hybrid({
      get: (span) => span.high - span.low,
      set: (length, span) => ({ high: span.low + length }),
      sql: () => Span.c.high.sub(Span.c.low),
      update: (length) => ({ high: Span.c.low.add(length) }),
    }),
    ends: hybrid({
      get: (span) => `${span.low}-${span.high}`,
      set: (text) => ({ low: +text.split('-')[0], high: +text.split('-')[1] }),
    }),
    isLong: hybrid({ get: (span) => span.length > 5, sql: () => Span.c.length.gt(5) }),
    secret: hybrid({ set: (text, span) => ({ digest: `${span.low}:${text.length}` }) }),
    markCount: hybrid({
      get: (span) => span.marks.length,
      sql: () => entityQuery(count()).selectFrom(Mark).where(Mark.c.spanId.eq(Span.c.id)).scalar(),
    }),
  },
  { discriminator: 'kind', identity: 'span' },
) {}
class Term extends inherit(Span, { name: varchar(10) }, { identity: 'term', table: 'terms' }) {}
class Mark extends model('marks', {
  id: integer().primaryKey(),
  spanId: integer().references(() => Span.c.id),
  span: belongsTo(() => Span),
  place: integer().default(0),
  label: hybrid({ set: (text) => ({ place: text.length }) }),
}) {}
const refuseLarge = (value) => {
  if (value > 99) throw new RangeError('too far');
};
validate(Span, 'high', refuseLarge);
validate(Mark, 'place', refuseLarge);

const each = testsOf(hybridsPlugin, [Span]);
const spans = () => [
  new Span({ id: 1, ends: '1-3', marks: [new Mark(), new Mark()] }),
  new Span({ id: 2, length: 10, low: 0 }),
  new Term({ id: 3, ends: '2-9', name: 'spring' }),
];

test("a constructor takes a setter's name, after the columns", (t) => {
  const span = new Span({ length: 4, secret: 'abc', low: 1 });
  t.deepEqual([span.high, span.digest, span.ends, span.isLong], [5, '1:3', '1-5', false]);
  t.deepEqual(Object.keys(span.toJSON()).sort(), ['digest', 'high', 'kind', 'low', 'marks']);
  t.throws(() => span.secret, { code: 'INVALID_OPERATION' });
  t.throws(() => (span.isLong = true), { code: 'READ_ONLY' });
});

test('a setter assigns all or nothing', (t) => {
  const span = new Span({ ends: '1-2' });
  t.throws(() => (span.ends = '50-100'), { message: 'too far' });
  t.is(span.ends, '1-2');
  t.throws(() => new Mark({ span, label: 'x'.repeat(100) }), { message: 'too far' });
  t.is(span.marks.length, 0);
});

test('wrong declarations are refused', (t) => {
  t.throws(() => hybrid({ sql: () => 1 }), { code: 'INVALID_MAPPING' });
  t.throws(() => hybrid({ get: () => 1, expression: () => 1 }), { message: /expression/ });
  class Lazy extends model('lazy', { id: integer().primaryKey(), name: hybrid({ set() {} }) }) {}
  t.throws(() => new Lazy({ name: 'x' }), { message: /must return/ });
  t.throws(() => takeIn([Lazy]), { code: 'MISSING_PLUGIN' });
});

each('its SQL side follows aliases and subclasses', async (t, { session, save }) => {
  await save(...spans());
  const ids = (condition) => session.query(Span.c.id).where(condition).orderBy(Span.c.id).all();
  t.deepEqual(await ids(Span.c.isLong), [2, 3]);
  t.deepEqual(await ids({ length: 2 }), [1]);
  t.deepEqual(await ids(Span.c.length.mul(2).eq(14)), [3]);
  t.deepEqual(await session.query(Span.c.length).orderBy(Span.c.length.desc()).all(), [10, 7, 2]);
  t.deepEqual(await session.query(Term.c.length).all(), [7]);
  t.deepEqual(await session.query(Span.c.markCount).orderBy(Span.c.markCount).all(), [0, 0, 2]);
  t.deepEqual(await session.query({ long: Span.c.isLong }).where({ id: 1 }).one(), { long: false });
  const other = aliased(Span);
  const shorter = session.query([Span.c.id, other.c.markCount]).join(other, other.c.length.lt(Span.c.length));
  t.deepEqual(await shorter.orderBy(Span.c.id, other.c.id).all(), [
    [2, 2],
    [2, 0],
    [3, 2],
  ]);
  t.deepEqual(
    await session
      .query(Mark)
      .where(Mark.c.span.has(Span.c.length.eq(2)))
      .count(),
    2,
  );
  t.false('length' in (await session.query(Span).plain().first()));
  t.throws(() => session.query(Span.c.ends), { message: /has no "sql"/ });
});

each('it is updated in bulk, loaded and rolled back', async (t, { session, save, rows }) => {
  await save(...spans());
  const span = await session.get(Span, 1);
  t.false(stateOf(span).isLoaded('markCount'));
  await session.query(Span).where({ id: 1 }).update({ length: 20 });
  await session.query(Span).where({ id: 2 }).update({ ends: '4-6' });
  await t.throwsAsync(session.query(Span).update({ secret: 'x' }), { message: /needs "update"/ });
  await session.commit();
  t.deepEqual(await rows(Span, 'low', 'high'), [
    [1, 21],
    [4, 6],
    [2, 9],
  ]);
  session.expire(span);
  t.is(await load(span, 'length'), 20);
  span.length = 1;
  await session.flush();
  await session.rollback();
  await session.refresh(span);
  t.is(span.length, 20);
});

each('in a bulk write, a hybrid agrees with the rest of its row', async (t, { session }) => {
  const ends = () => session.query([Span.c.low, Span.c.high]).orderBy(Span.c.id).all();
  await session.bulkInsert(Span, [
    { length: 2, id: 1, low: 10 },
    { id: 2, low: 20, length: 3 },
  ]);
  await session.upsert(Span, [
    { id: 2, low: 30, length: 4 },
    { id: 3, low: 40, length: 5 },
  ]);
  t.deepEqual(await ends(), [
    [10, 12],
    [30, 34],
    [40, 45],
  ]);
  await session.bulkUpdate(Span, [
    { id: 1, low: 100, length: 6 },
    { id: 2, length: 7 },
  ]);
  await session.query(Span).where({ id: 3 }).update({ length: 8, low: 200 });
  t.deepEqual(await ends(), [
    [100, 106],
    [30, 37],
    [200, 208],
  ]);

  const refused = { code: 'INVALID_OPERATION' };
  await t.throwsAsync(session.bulkInsert(Span, [{ length: 1 }]), refused);
  await t.throwsAsync(session.query(Span).update({ low: Span.c.low.add(1), length: 1 }), refused);
  t.is(await session.path(Span, 1).length.one(), 6);
});
