import { belongsToAny, genericRelationshipsPlugin, hasManyAs, hasOneAs } from '@aludel/plugin-generic-relationships';
import {
  aliased,
  inherit,
  integer,
  joinedLoad,
  load,
  model,
  remove,
  selectinLoad,
  subqueryLoad,
  validate,
  varchar,
} from '@aludel/preset-orm';
import test from 'ava';
import fc from 'fast-check';
import { takeIn, testsOf } from './support.js';

const id = () => integer().primaryKey();
const key = { type: 'subjectType', id: 'subjectId' };

class Post extends model(
  'posts',
  {
    id: id(),
    kind: varchar(10),
    title: varchar(10).default(''),
    comments: hasManyAs(() => Comment, 'subject', { cascade: ['all', 'delete-orphan'], orderBy: () => Comment.c.id }),
  },
  { discriminator: 'kind', identity: 'post' },
) {}
class Poll extends inherit(Post, {}, { identity: 'poll' }) {}
class Photo extends model('photos', { id: id(), comments: hasManyAs(() => Comment, 'subject') }) {}
class Comment extends model('comments', {
  id: id(),
  subjectType: varchar(10).nullable(),
  subjectId: integer().nullable(),
  subject: belongsToAny({ post: () => Post, photo: () => Photo, comment: () => Comment }, key),
  reply: hasOneAs(() => Comment, 'subject'),
}) {}
validate(Comment, 'subject', (subject) => {
  if (subject?.title === 'locked') throw new Error('locked');
});

const each = testsOf(genericRelationshipsPlugin, [Comment]);
const stored = async (rows) =>
  (await rows(Comment, 'id', 'subjectType', 'subjectId')).map((row) => row.join(' ').trim());
const nameOf = (subject) => subject && `${subject.constructor.name} ${subject.id}`;
const comment = (number) => new Comment({ id: number });
/** Each class has a row with the key 1. */
const site = () => [
  new Post({ id: 1, title: 'first', comments: [comment(1), comment(2)] }),
  new Poll({ id: 2, comments: [comment(3)] }),
  new Photo({ id: 1, comments: [comment(4)] }),
  comment(5),
];

test('all sides agree, and a refused change moves nothing', (t) => {
  const [post, , photo] = site();
  const [moved] = post.comments;
  moved.subject = photo;
  t.deepEqual([moved.subjectType, moved.subjectId, post.comments.length, photo.comments.length], ['photo', 1, 1, 2]);
  const locked = new Post({ title: 'locked' });
  t.throws(() => locked.comments.push(moved), { message: 'locked' });
  t.throws(() => (moved.subject = {}), { code: 'INVALID_VALUE', message: /Post or Photo or Comment/ });
  t.is(moved.subject, photo);
  t.deepEqual(Object.keys(moved.toJSON()).sort(), ['id', 'reply', 'subject', 'subjectId', 'subjectType']);
  remove(photo.comments, moved);
  t.deepEqual([moved.subject, moved.subjectType, moved.subjectId], [null, null, null]);
});

test('wrong mappings are refused', (t) => {
  t.throws(() => takeIn([Comment]), { code: 'MISSING_PLUGIN' });
  t.throws(() => belongsToAny({ post: Post }, key), { code: 'INVALID_MAPPING' });
  t.throws(() => hasManyAs(() => Comment, 'subject', { on: () => {} }), { code: 'INVALID_OPTION' });
  class Named extends model('named', { id: varchar(5).primaryKey() }) {}
  for (const classes of [{ named: () => Named }, { post: () => Post, poll: () => Poll }]) {
    class Note extends model('notes', {
      id: id(),
      subjectType: varchar(9),
      subjectId: integer(),
      subject: belongsToAny(classes, key),
    }) {}
    t.throws(() => takeIn([Note], genericRelationshipsPlugin()), { code: 'INVALID_MAPPING' });
  }
  class Unlisted extends model('unlisted', { id: id(), comments: hasManyAs(() => Comment, 'subject') }) {}
  t.throws(() => new Unlisted(), { message: /lists Unlisted/ });
});

each('generated keys reach the reference, also within one table', async (t, { save, rows }) => {
  const first = new Comment({ subject: new Photo() });
  const second = new Comment({ subject: first });
  await save(second);
  t.deepEqual(await stored(rows), [`${first.id} photo ${first.subject.id}`, `${second.id} comment ${first.id}`]);
});

each(
  'it is loaded with a statement for each class, or by any loader',
  async (t, { session, newSession, save, verbs }) => {
    await save(...site(), new Comment({ id: 6, subjectType: 'post', subjectId: 99 }));
    const expected = ['Post 1', 'Post 1', 'Poll 2', 'Photo 1', null, null];
    const all = (from) => from.query(Comment).orderBy(Comment.c.id);
    const comments = await all(session).all();
    t.throws(() => comments[0].subject, { code: 'NOT_LOADED', message: /Comment\.subject is/ });
    verbs();
    t.deepEqual((await Promise.all(comments.map((one) => load(one, 'subject')))).map(nameOf), expected);
    t.is(verbs().length, 2);
    for (const loader of [selectinLoad, joinedLoad, subqueryLoad]) {
      const query = all(newSession()).options(loader(Comment.c.subject));
      t.deepEqual(
        (await query.all()).map(({ subject }) => nameOf(subject)),
        expected,
      );
      const plain = await query.plain().all();
      t.deepEqual(
        plain.map(({ subject }) => subject && (subject.kind ?? 'photo')),
        ['post', 'post', 'poll', 'photo', null, null],
      );
      t.deepEqual(Object.keys(plain[0]), ['id', 'subjectType', 'subjectId', 'subject']);
      const photo = await newSession().query(Photo).options(loader(Photo.c.comments)).one();
      t.deepEqual(
        photo.comments.map((one) => [one.id, one.subject === photo]),
        [[4, true]],
      );
    }
    const nested = selectinLoad(Comment.c.subject.ofType(Post), selectinLoad(Post.c.comments));
    t.is((await all(newSession()).options(selectinLoad(Comment.c.subject), nested).first()).subject.comments.length, 2);
    await session.query(Comment).where({ id: 5 }).update({ subjectType: 'video', subjectId: 1 });
    await t.throwsAsync(load(comments[4], 'subject'), { message: /does not list/ });
  },
);

each('conditions and joins tell the classes apart', async (t, { session, save }) => {
  const [post, poll, photo, ...rest] = site();
  await save(post, poll, photo, ...rest);
  const query = session.query(Comment.c.id).orderBy(Comment.c.id);
  const { subject } = Comment.c;
  t.deepEqual(await query.where({ subject: photo }).all(), [4]);
  t.deepEqual(await query.where(subject.ne(post)).all(), [3, 4, 5]);
  t.deepEqual(await query.where(subject.eq(null)).all(), [5]);
  t.deepEqual(await query.where(subject.ofType(Post).has(Post.c.title.eq('first'))).all(), [1, 2]);
  t.deepEqual(await query.where(subject.ofType(Post).eq(post)).all(), [1, 2]);
  t.deepEqual(await query.join(subject.ofType(Poll)).all(), [3]);
  t.deepEqual(await query.join(subject.ofType(aliased(Photo))).all(), [4]);
  t.deepEqual(await query.where(Photo.c.comments.withParent(photo)).all(), [4]);
  t.is(
    await session
      .query(Photo)
      .where(Photo.c.comments.any(Comment.c.id.eq(1)))
      .count(),
    0,
  );
  t.throws(() => query.join(subject), { code: 'AMBIGUOUS_JOIN' });
  await session.query(Comment).where({ id: 5 }).update({ subject: photo });
  t.deepEqual(await query.where({ subject: photo }).all(), [4, 5]);
});

each("deletes and key changes touch only the owner's own rows", async (t, { session, save, rows }) => {
  await save(...site());
  (await session.get(Photo, 1)).id = 7;
  await session.commit();
  t.deepEqual(await stored(rows), ['1 post 1', '2 post 1', '3 post 2', '4 photo 7', '5']);
  const [moved, cleared] = [await session.get(Comment, 1), await session.get(Comment, 4)];
  moved.subject = new Photo({ id: 1 });
  session.expire(cleared);
  cleared.subject = null;
  session.delete(await session.get(Post, 1));
  await session.commit();
  t.deepEqual(await stored(rows), ['1 photo 1', '3 post 2', '4', '5']);
});

each('a change is taken back by expiry, and carried by a merge', async (t, { session, newSession, save, rows }) => {
  await save(...site());
  const [post, photo] = [await session.get(Post, 1), await session.get(Photo, 1)];
  const [[first], [fourth]] = [await load(post, 'comments'), await load(photo, 'comments')];
  for (const keys of [undefined, ['subject']]) {
    [first.subject, fourth.subject] = [photo, post];
    for (const one of [first, fourth]) session.expire(one, keys);
    t.deepEqual(
      [post, photo].map(({ comments }) => comments.map((one) => one.id).sort()),
      [[1, 2], [4]],
    );
  }
  await load([first, fourth], 'subject');
  await session.close();
  first.subject = photo;
  const merging = newSession();
  t.is(nameOf((await merging.merge(first)).subject), 'Photo 1');
  await merging.commit();
  t.deepEqual(await stored(rows), ['1 photo 1', '2 post 1', '3 post 2', '4 photo 1', '5']);
});

each(
  'a program ends with the same rows whatever is loaded, and wherever a flush falls',
  async (t, { db, save, rows, name }) => {
    const step = fc.record({
      change: fc.constantFrom('assign', 'push', 'byKey', 'toNew', 'clear'),
      child: fc.nat(2),
      owner: fc.nat(3),
      after: fc.constantFrom('', '', '', 'flush', 'commit', 'expire', 'load', 'undo'),
    });
    let next = 1000;
    for (const program of fc.sample(fc.array(step, { minLength: 3, maxLength: 8 }), {
      seed: Number(process.env.ALUDEL_TEST_SEED ?? 11),
      numRuns: Number(process.env.ALUDEL_TEST_RUNS ?? (name === 'sqlite' ? 40 : 8)),
    })) {
      const base = (next += 100);
      const keys = [Post, Photo].flatMap((Class) => [
        [Class, base],
        [Class, base + 1],
      ]);
      await save(
        ...keys.map(([Class, number], at) => new Class({ id: number, comments: at < 3 ? [comment(base + at)] : [] })),
      );
      await db.withSession(async (session) => {
        const owners = await Promise.all(keys.map((given) => session.get(...given)));
        const children = await Promise.all([0, 1, 2].map((at) => session.get(Comment, base + at)));
        const subjects = owners.slice(0, 3);
        const typeOf = (owner) => (owner instanceof Post ? 'post' : 'photo');
        for (const [index, { change, child: at, owner: chosen, after }] of program.entries()) {
          const child = children[at];
          // A post's comment would be deleted as an orphan.
          if (change === 'clear' && subjects[at] instanceof Post) continue;
          const owner =
            change === 'toNew'
              ? new keys[chosen][0]({ id: base + 10 + index })
              : change === 'clear'
                ? null
                : owners[chosen];
          subjects[at] = owner;
          if (change === 'push') owner.comments.push(child);
          else if (change === 'byKey') Object.assign(child, { subjectId: owner.id, subjectType: typeOf(owner) });
          else child.subject = owner;
          if (after === 'expire') await session.flush().then(() => session.expire(child));
          else if (after === 'load') await load(owners[chosen], 'comments');
          else if (after === 'undo') {
            const failing = session.savepoint(async () => {
              child.subject = owners[3 - chosen];
              await session.flush();
              throw new Error('undo');
            });
            await t.throwsAsync(failing, { message: 'undo' });
          } else if (after) await session[after]();
        }
        const message = JSON.stringify(program);
        await session.flush();
        t.deepEqual((await load(children, 'subject')).map(nameOf), subjects.map(nameOf), message);
        for (const owner of owners) {
          const expected = children.filter((_, at) => subjects[at] === owner).map(nameOf);
          t.deepEqual((await load(owner, 'comments')).map(nameOf).sort(), expected, message);
        }
        await session.commit();
        const expected = subjects.map((owner, at) =>
          owner ? `${base + at} ${typeOf(owner)} ${owner.id}` : `${base + at}`,
        );
        t.deepEqual((await stored(rows)).slice(-3), expected, message);
      });
    }
  },
);
