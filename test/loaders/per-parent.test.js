import { definePlugin } from '@aludel/kernel';
import { defineEagerLoader, planLoadByKeys } from '@aludel/plugin-relationships/extend';
import {
  aliased,
  and,
  belongsTo,
  containsEager,
  defaultLoad,
  deleteFrom,
  entityQuery,
  hasMany,
  hasOne,
  insert,
  integer,
  joinedLoad,
  lazyLoad,
  load,
  manyToMany,
  model,
  orm,
  param,
  rowNumber,
  selectinLoad,
  subqueryLoad,
  table,
  withCriteria,
} from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';

const mentions = table('mentions', {
  place: integer().primaryKey(),
  postId: integer().references(() => Post.c.id),
  commentId: integer().references(() => Comment.c.id),
});
class Post extends model('posts', {
  id: integer().primaryKey(),
  comments: hasMany(() => Comment, { backPopulates: 'post', cascade: ['all'], orderBy: () => Comment.c.id }),
  mentioned: manyToMany(() => Comment, { through: mentions, viewOnly: true }),
  best: hasMany(() => rankedComment, {
    on: () => and(rankedComment.c.postId.eq(Post.c.id), ranked.c.rank.lte(2)),
    orderBy: () => ranked.c.rank,
  }),
  praised: hasMany(() => aliased(Comment, entityQuery(Comment).where(Comment.c.score.gte(2))), {
    orderBy: () => Comment.c.id,
  }),
  top: hasOne(() => rankedComment, { on: () => and(rankedComment.c.postId.eq(Post.c.id), ranked.c.rank.eq(1)) }),
}) {}
class Comment extends model('comments', {
  id: integer().primaryKey(),
  score: integer(),
  postId: integer().references(() => Post.c.id),
  post: belongsTo(() => Post, { backPopulates: 'comments' }),
}) {}
const rank = rowNumber().over({ partitionBy: Comment.c.postId, orderBy: [Comment.c.score.desc(), Comment.c.id] });
const ranked = entityQuery({ comment: Comment, rank }).as();
const rankedComment = aliased(Comment, ranked);

const plainLoad = defineEagerLoader('plainLoad', 'plain');
const plainLoader = definePlugin({
  name: 'plain-loader',
  requires: ['relationships'],
  apply({ hooks }) {
    hooks.load.tap('plain-loader', (plan) =>
      plan.strategy('plain', (request) => plan.followUp(request.attribute, planLoadByKeys(request))),
    );
  },
});
const loaders = [selectinLoad, joinedLoad, subqueryLoad, lazyLoad];
const ids = (objects) =>
  [objects ?? []]
    .flat()
    .map(({ id }) => id)
    .join('');

async function openBlog(open) {
  const db = await open({ presets: [orm()], plugins: [plainLoader], models: [Post] });
  await db.withSession(async (session) => {
    await session.bulkInsert(Post, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    await session.bulkInsert(
      Comment,
      [1, 3, 0, 2, 2, 5].map((score, at) => ({ id: at + 1, score, postId: at < 5 ? 1 : 2 })),
    );
    await session.execute(
      insert(mentions).values([4, 4, 1, 4, 2].map((commentId, at) => ({ place: at + 1, postId: 3, commentId }))),
    );
  });
  /** What the option loads for each post. Only a lazy option leaves it to load(). */
  const loaded = (loader, path, { params, criteria } = {}) =>
    db.withSession(
      async (session) => {
        const posts = await session.query(Post).orderBy(Post.c.id).options(loader(path)).all({ params });
        const isLazy = loader === lazyLoad || loader === defaultLoad;
        return (isLazy ? await load(posts, path.key) : posts.map((post) => post[path.key])).map(ids).join('|');
      },
      { criteria },
    );
  return { db, loaded };
}

testEachDialect(
  'every loader orders and limits for each parent, after conditions and criteria',
  async (t, { open }) => {
    const { loaded } = await openBlog(open);
    const { comments, mentioned } = Post.c;
    const latest = comments.orderBy(Comment.c.id.desc());
    const criteria = [withCriteria(Comment, Comment.c.id.ne(5))];
    for (const loader of [...loaders, defaultLoad]) {
      t.is(await loaded(loader, latest), '54321|6|');
      for (const count of [3, 1, 0])
        t.is(await loaded(loader, latest.limit(count)), `${'543'.slice(0, count)}|${count ? 6 : ''}|`);
      t.is(await loaded(loader, comments.limit(param('n')), { params: { n: 2 } }), '12|6|');
      t.is(await loaded(loader, comments.orderBy(Comment.c.score.desc()).limit(2)), '24|6|');
      t.is(await loaded(loader, latest.limit(2).where(Comment.c.score.gt(0)), { criteria }), '42|6|');
      t.is(await loaded(loader, mentioned.orderBy(mentions.c.place).limit(2)), '||41');
    }
  },
);

testEachDialect('a limited collection is never taken for the whole', async (t, { open }) => {
  const { db } = await openBlog(open);
  const option = selectinLoad(Post.c.comments.limit(1), joinedLoad(Comment.c.post));
  await db.withSession(async (session) => {
    const post = await session.query(Post).options(option).get(1);
    t.deepEqual([ids(post.comments), ids(await load(post, 'comments'))], ['1', '12345']);
  });
  await db.withSession(async (session) => {
    const streamed = [];
    for await (const post of session.query(Post).orderBy(Post.c.id).options(option).stream({ chunkSize: 2 }))
      streamed.push(ids(post.comments));
    t.deepEqual(streamed, ['1', '6', '']);
    await session.execute(deleteFrom(mentions));
    session.delete(await session.query(Post).options(option).get(1));
    t.is(ids(await session.query(Comment).all()), '6');
  });
});

testEachDialect(
  'what cannot heed a limit refuses it',
  async (t, { open }) => {
    const { db, loaded } = await openBlog(open);
    const few = Post.c.comments.limit(1);
    t.is(await loaded(plainLoad, Post.c.comments), '12345|6|');
    for (const loader of [plainLoad, containsEager])
      await t.throwsAsync(loaded(loader, few), { code: 'UNSUPPORTED', message: /for each parent/ });
    await t.throwsAsync(loaded(selectinLoad, few.orderBy(Post.c.id)), { code: 'INVALID_ARGUMENT' });
    await db.withSession((session) => {
      for (const call of [
        () => session.query(Post).join(few),
        () => few.any(),
        () => few.withParent(new Post()),
        () => Comment.c.post.limit(1),
      ]) {
        t.throws(call, { code: 'INVALID_OPERATION' });
      }
    });
    t.throws(() => Post.c.comments.limit(-1), { code: 'INVALID_VALUE' });
  },
  { only: ['sqlite'] },
);

testEachDialect('a relationship leads to an aliased subquery, in every loader and condition', async (t, { open }) => {
  const { db, loaded } = await openBlog(open);
  for (const loader of loaders) {
    t.is(await loaded(loader, Post.c.best), '24|6|');
    t.is(await loaded(loader, Post.c.praised), '245|6|');
    t.is(await loaded(loader, Post.c.top), '2|6|');
    t.is(await loaded(loader, Post.c.praised.orderBy(Comment.c.id.desc()).limit(2)), '54|6|');
    t.is(await loaded(loader, Post.c.best, { criteria: [withCriteria(Comment, Comment.c.id.ne(2))] }), '45|6|');
  }
  await db.withSession(async (session) => {
    const posts = session.query(Post).orderBy(Post.c.id);
    t.is(ids(await posts.join(Post.c.best).where(Comment.c.score.lte(2)).all()), '1');
    t.is(ids(await posts.where(Post.c.best.any(rankedComment.c.score.eq(1))).all()), '');
    t.is(ids(await posts.where(Post.c.top.has(Comment.c.score.eq(5))).all()), '2');
    const [post] = await posts.options(selectinLoad(Post.c.best)).all();
    t.is(post.best[0], await session.get(Comment, 2));
    t.throws(() => post.best.push(new Comment({ score: 0 })), { code: 'READ_ONLY' });
  });
});
