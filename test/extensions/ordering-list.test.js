import { orderingListPlugin } from '@aludel/plugin-ordering-list';
import {
  belongsTo,
  hasMany,
  inherit,
  insert,
  integer,
  load,
  model,
  remove,
  selectinLoad,
  update,
  validate,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import fc from 'fast-check';
import { takeIn, testsOf } from './support.js';

class Slide extends model('slides', {
  id: integer().primaryKey(),
  bullets: hasMany(() => Bullet, { position: 'place', countFrom: 1, cascade: ['all', 'delete-orphan'] }),
}) {}
class Bullet extends model(
  'bullets',
  {
    id: integer().primaryKey(),
    name: varchar(10),
    place: integer().default(1),
    slideId: integer().references(() => Slide.c.id),
    slide: belongsTo(() => Slide),
  },
  {
    indexes: [{ columns: (c) => [c.slideId, c.place], unique: true }],
    checks: [{ name: 'counted', condition: (c) => c.place.gte(1) }],
  },
) {}
validate(Slide, 'bullets', ({ name }) => {
  if (name === '!') throw new Error('refused');
});

const each = testsOf(orderingListPlugin, [Slide]);
const bullet = (name) => new Bullet({ name });
const slideOf = (id, names) => new Slide({ id, bullets: [...names].map(bullet) });
const shown = (bullets) => bullets.map(({ name, place }) => name + place).join(' ');
const stored = async (rows, id = 1) =>
  (await rows(Bullet, 'slideId', 'place', 'name'))
    .filter(([slideId]) => slideId === id)
    .sort((a, b) => a[1] - b[1])
    .map(([, place, name]) => name + place)
    .join(' ');

test('positions follow each change of the array at once', (t) => {
  const slide = slideOf(1, 'abc');
  const { bullets } = slide;
  const changes = [
    [() => bullets.reverse(), 'c1 b2 a3'],
    [() => bullets.splice(1, 0, bullet('d')), 'c1 d2 b3 a4'],
    [() => bullets.sort((x, y) => x.name.localeCompare(y.name)), 'a1 b2 c3 d4'],
    [() => ([bullets[0], bullets[3]] = [bullets[3], bullets[0]]), 'd1 b2 c3 a4'],
    [() => bullets.shift(), 'b1 c2 a3'],
    [() => new Bullet({ name: 'e', slide }), 'b1 c2 a3 e4'],
    [() => (bullets[1].slide = new Slide()), 'b1 a2 e3'],
    [() => t.throws(() => bullets.unshift(bullet('f'), bullet('!'))), 'b1 a2 e3'],
    [() => (slide.bullets = [bullets[2], bullet('g')]), 'e1 g2'],
  ];
  for (const [change, expected] of changes) {
    change();
    t.is(shown(bullets), expected);
  }
});

test('wrong mappings are refused', (t) => {
  t.throws(() => takeIn([Slide]), { message: /position/ });
  for (const options of [
    { position: 'name' },
    { position: 'id' },
    { countFrom: 1 },
    { position: 'place', collection: 'set' },
    { position: 'place', orderBy: () => [] },
  ]) {
    class List extends model('lists', { id: integer().primaryKey(), items: hasMany(() => Item, options) }) {}
    class Item extends model('items', {
      id: integer().primaryKey(),
      name: varchar(5),
      place: integer(),
      listId: integer().references(() => List.c.id),
    }) {}
    t.throws(() => takeIn([List], orderingListPlugin()), { code: 'INVALID_MAPPING' });
  }
});

each(
  'rows trade places under a unique key, and a rollback puts them back',
  async (t, { session, save, rows, verbs }) => {
    await save(slideOf(1, 'abcd'));
    const slide = await session.query(Slide).options(selectinLoad(Slide.c.bullets)).one();
    const { bullets } = slide;
    verbs();
    bullets.push(bullet('e'));
    await session.flush();
    t.deepEqual(verbs(), ['insert']);
    [bullets[0], bullets[1]] = [bullets[1], bullets[0]];
    await session.commit();
    t.is(await stored(rows), 'b1 a2 c3 d4 e5');
    bullets.reverse();
    await session.flush();
    await session.rollback();
    t.is(shown(bullets), 'b1 a2 c3 d4 e5');
    bullets.reverse();
    session.expire(slide, ['bullets']);
    bullets.push(bullet('f'));
    await session.commit();
    t.is(await stored(rows), 'e1 d2 c3 a4 b5 f6');
    t.is(shown(await load(slide, 'bullets')), 'e1 d2 c3 a4 b5 f6');
  },
);

each('members that were not seen keep their places', async (t, { db, session, newSession, save, rows }) => {
  await save(slideOf(1, 'abcd'), slideOf(2, ''));
  const visible = Slide.c.bullets.where(Bullet.c.name.ne('b'));
  const slide = await session.query(Slide).options(selectinLoad(visible)).get(1);
  slide.bullets.reverse();
  await session.commit();
  t.is(await stored(rows), 'd1 b2 c3 a4');

  await load(slide, 'bullets');
  await session.commit();
  await db.withSession(async (other) => {
    other.add(new Bullet({ name: 'e', slideId: 1 }));
    (await other.query(Bullet).where({ name: 'd' }).one()).slideId = 2;
  });
  slide.bullets.reverse();
  await session.commit();
  t.deepEqual([await stored(rows), await stored(rows, 2)], ['a1 c2 b3 e4', 'd1']);

  await load(slide, 'bullets');
  await session.close();
  slide.bullets.unshift(slide.bullets[3]);
  const merging = newSession();
  await merging.merge(slide);
  await merging.commit();
  t.is(await stored(rows), 'e1 a2 c3 b4');
});

each(
  'a program ends with the same rows whatever is loaded, and wherever a flush falls',
  async (t, { db, save, rows, name }) => {
    const step = fc.record({
      change: fc.constantFrom('push', 'byKey', 'remove', 'delete', 'move', 'moveByKey', 'reverse', 'insert'),
      list: fc.nat(1),
      at: fc.nat(9),
      after: fc.constantFrom('', '', '', 'flush', 'commit', 'expire', 'load', 'undo'),
    });
    let next = 0;
    for (const program of fc.sample(fc.array(step, { minLength: 3, maxLength: 8 }), {
      seed: Number(process.env.ALUDEL_TEST_SEED ?? 7),
      numRuns: Number(process.env.ALUDEL_TEST_RUNS ?? (name === 'sqlite' ? 40 : 8)),
    })) {
      const ids = [++next, ++next];
      const slides = ids.map((id, index) => slideOf(id, index ? 'xy' : 'abc'));
      await save(...slides);
      await db.withSession(async (session) => {
        const owners = await Promise.all(ids.map((id) => session.get(Slide, id)));
        const lists = [];
        for (const { bullets } of slides)
          lists.push(await Promise.all(bullets.map(({ id }) => session.get(Bullet, id))));
        for (const [index, { change, list, at, after }] of program.entries()) {
          const [owner, members, others] = [owners[list], lists[list], lists[1 - list]];
          const place = at % Math.max(members.length, 1);
          const fresh = bullet(`n${index}_`);
          if (change === 'reverse' || change === 'insert') await load(owner, 'bullets');
          if (change === 'reverse') [owner.bullets, members].forEach((array) => array.reverse());
          else if (change === 'insert') [owner.bullets, members].forEach((array) => array.splice(place, 0, fresh));
          else if (change === 'push') [owner.bullets, members].forEach((array) => array.push(fresh));
          else if (change === 'byKey') {
            session.add(Object.assign(fresh, { slideId: owner.id }));
            members.push(fresh);
          } else if (members.length > 0) {
            const [member] = members.splice(place, 1);
            if (change.startsWith('move')) others.push(member);
            if (change === 'remove') remove(owner.bullets, member);
            else if (change === 'move') member.slide = owners[1 - list];
            else if (change === 'moveByKey') member.slideId = ids[1 - list];
            else session.delete(member);
          }
          if (after === 'expire') session.expire(owner, ['bullets']);
          else if (after === 'load') await load(owner, 'bullets');
          else if (after === 'undo') {
            const failing = session.savepoint(async () => {
              (await load(owner, 'bullets')).reverse();
              await session.flush();
              throw new Error('undo');
            });
            await t.throwsAsync(failing, { message: 'undo' });
          } else if (after) await session[after]();
        }
        await session.commit();
        for (const [index, id] of ids.entries())
          t.is(
            await stored(rows, id),
            lists[index].map((member, at) => member.name + (at + 1)).join(' '),
            JSON.stringify(program),
          );
      });
    }
  },
);

class Section extends model(
  'sections',
  {
    id: integer().primaryKey(),
    kind: varchar(10),
    revision: integer(),
    rank: integer().nullable(),
    parentId: integer()
      .nullable()
      .references(() => Section.c.id),
    parent: belongsTo(() => Section, { backref: { name: 'children', position: 'rank' } }),
  },
  {
    discriminator: 'kind',
    identity: 'section',
    version: 'revision',
    indexes: [{ columns: (c) => [c.parentId, c.rank], unique: true }],
  },
) {}
class Figure extends inherit(Section, { width: integer().default(1) }, { identity: 'figure', table: 'figures' }) {}

each(
  'a tree of versioned subclasses is renumbered, from stored positions that have gaps',
  async (t, { db, session, rows }) => {
    const ranks = [
      [1, null, null],
      [2, 1, 30],
      [3, 1, null],
      [4, 1, -10],
    ];
    await db.execute(
      insert(Section.table).values(
        ranks.map(([id, parentId, rank]) => ({ id, parentId, rank, kind: 'section', revision: 1 })),
      ),
    );
    const root = await session.get(Section, 1);
    root.children.push(new Figure({ id: 5 }));
    await session.commit();
    t.deepEqual(await rows(Section, 'rank', 'revision'), [
      [null, 1],
      [1, 2],
      [2, 2],
      [0, 2],
      [3, 1],
    ]);

    const [fourth, second, third, figure] = await load(root, 'children');
    root.children = [figure, new Section({ id: 6, children: [second, fourth] })];
    await session.commit();
    t.is(third.parent, null);
    t.deepEqual((await rows(Section, 'parentId', 'rank')).map(String), [',', '6,0', ',0', '6,1', '1,0', '1,1']);
    await db.execute(update(Section.table).set({ parentId: null }));
  },
  { models: [Section] },
);

each("a loader's own order is not stored", async (t, { newSession, save, rows }) => {
  await save(slideOf(1, 'abc'));
  const backwards = selectinLoad(Slide.c.bullets.orderBy(Bullet.c.place.desc()));
  const change = async (edit) => {
    const session = newSession();
    edit((await session.query(Slide).options(backwards).one()).bullets);
    await session.commit();
    return stored(rows);
  };
  t.is(await change((bullets) => bullets.push(bullet('d'), bullet('e'))), 'a1 b2 c3 d4 e5');
  t.is(await change((bullets) => bullets.splice(1, 1)), 'a1 b2 c3 e4');
  t.is(await change((bullets) => bullets.sort((x, y) => y.name.localeCompare(x.name))), 'e1 c2 b3 a4');
});
