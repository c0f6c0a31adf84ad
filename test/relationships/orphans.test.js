// What delete-orphan deletes, for each kind of relationship.
import { and, belongsTo, hasMany, integer, load, manyToMany, model, remove, table, varchar } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

const OWNED = ['all', 'delete-orphan'];
const badgeKey = () => integer().references(() => Badge.c.id);
const awards = table('awards', {
  memberId: integer()
    .primaryKey()
    .references(() => Member.c.id),
  badgeId: badgeKey().primaryKey(),
});
class Badge extends model('badges', { id: integer().primaryKey() }) {}
class Member extends model('members', {
  id: integer().primaryKey(),
  badgeId: badgeKey().nullable(),
  badge: belongsTo(() => Badge, { cascade: OWNED }),
  awards: manyToMany(() => Badge, { through: awards, cascade: OWNED }),
  cards: hasMany(() => Card, { cascade: OWNED }),
  remarks: hasMany(() => Remark, {
    on: () => and(Member.c.id.eq(Remark.c.aboutId), Remark.c.kind.eq('member')),
    foreignKey: () => Remark.c.aboutId,
    cascade: OWNED,
  }),
}) {}
class Card extends model('cards', {
  id: integer().primaryKey(),
  memberId: integer()
    .nullable()
    .references(() => Member.c.id),
}) {}
class Remark extends model('remarks', {
  id: integer().primaryKey(),
  kind: varchar(9),
  aboutId: integer().nullable(),
}) {}

const test = (title, run) =>
  testWithSession(title, [Member], (t, c) =>
    run(t, { ...c, ids: async (Class) => (await c.rows(Class, 'id')).flat() }),
  );

test('a target that is replaced while its owner is detached is deleted', async (t, { save, ids }) => {
  const member = new Member({ badge: new Badge({ id: 1 }) });
  await save(member);
  member.badge = new Badge({ id: 2 });
  await save(member);
  t.deepEqual(await ids(Badge), [2]);
});

test('a pending target that is let go is never inserted', async (t, { session, save, ids }) => {
  await save(new Member({ id: 1 }));
  const pending = new Member({ id: 2 });
  session.add(pending);
  for (const member of [await session.noAutoflush(() => session.get(Member, 1)), pending]) {
    const [badge, remark] = [new Badge({}), new Remark({ kind: 'member' })];
    member.badge = new Badge({});
    member.badge = new Badge({ id: 10 + member.id });
    member.awards.push(badge);
    member.remarks.push(remark);
    remove(member.awards, badge);
    remove(member.remarks, remark);
  }
  await session.commit();
  t.deepEqual([await ids(Badge), await ids(Remark)], [[11, 12], []]);
});

test('a shared target goes only with its last owner', async (t, { db, save, ids }) => {
  const badge = new Badge({ id: 1 });
  await save(
    ...[{ badge }, { badge }, { awards: [badge] }, { awards: [badge] }].map(
      (values, at) => new Member({ id: at + 1, ...values }),
    ),
  );
  const ways = [
    (_, member) => (member.badge = null),
    (session, member) => session.delete(member),
    async (_, member) => (await load(member, 'awards')).pop(),
    (session, member) => session.delete(member),
  ];
  const left = [];
  for (const [at, letGo] of ways.entries()) {
    await db.withSession(async (session) => letGo(session, await session.get(Member, at + 1)));
    left.push((await ids(Badge)).length);
  }
  t.deepEqual(left, [1, 1, 1, 0]);
});

test('an object that had no owner is no orphan, loaded or expired', async (t, { session, save, ids }) => {
  await save(new Card({ id: 1 }), new Card({ id: 2 }), new Member({ cards: [new Card({ id: 3 })] }));
  const cards = await session.query(Card).orderBy(Card.c.id).all();
  for (const card of cards.slice(1)) session.expire(card);
  for (const card of cards) card.memberId = null;
  await session.commit();
  t.deepEqual(await ids(Card), [1, 2]);
});

test('only rows that meet the whole condition are members, loaded or not', async (t, { session, save, rows }) => {
  await save(
    new Member({ id: 1 }),
    ...['member', 'club', 'member'].map((kind, at) => new Remark({ id: at + 1, kind, aboutId: 1 })),
  );
  const member = await session.get(Member, 1);
  const [own, other, byKey] = await session.query(Remark).orderBy(Remark.c.id).all();
  remove(member.remarks, own);
  remove(member.remarks, other);
  byKey.aboutId = null;
  await session.commit();
  t.deepEqual(await rows(Remark, 'id', 'aboutId'), [[2, 1]]);
});

test('a child that was given its parent by key, before that was loaded, goes with it', async (t, c) => {
  await c.save(new Member({ id: 1 }), new Member({ id: 2 }), new Card({ id: 1 }), new Card({ id: 2 }));
  await c.session.noAutoflush(async () => {
    for (const card of await c.session.query(Card).all()) card.memberId = card.id;
    c.session.delete(await c.session.get(Member, 1));
    (await c.session.get(Member, 2)).cards = [];
  });
  await c.session.commit();
  t.deepEqual(await c.ids(Card), []);
});
