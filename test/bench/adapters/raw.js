// The drivers by hand, each in the quickest way that was measured: prepared statements, rows as arrays, set-based writes.
import { attach } from '../data.js';
import {
  COMMENTS,
  FILTER,
  FIRST,
  GET,
  INSERT_POSTS,
  INSERT_USERS,
  POSTS,
  postValues,
  SEEN,
  SELECT,
  SET_SCORE,
  toComment,
  toPost,
  userValues,
} from './raw/statements.js';

const ids = (objects) => objects.map(({ id }) => id);

export async function open(db, url) {
  const { connect } = await import(`./raw/${db}.js`);
  return workloadsOn(connect(url));
}

export function workloadsOn({ pool, transaction, read, run, children, insert, update }) {
  return {
    load: async () => ({ users: await read(pool, SELECT, []) }),
    get: async (id) => (await read(pool, GET, [id]))[0],
    filter: (minAge, afterId) => read(pool, FILTER, [minAge, afterId]),
    async graph(maxId) {
      const users = await read(pool, FIRST, [maxId]);
      const posts = (await children(POSTS, ids(users))).map(toPost);
      const comments = (await children(COMMENTS, ids(posts))).map(toComment);
      return attach(users, 'posts', attach(posts, 'comments', comments, 'post_id'), 'user_id');
    },
    insert: (drafts) =>
      transaction(async (c) => {
        const users = drafts.map((d) => ({ id: 0, ...d.user }));
        await insert(c, INSERT_USERS, users, userValues);
        const posts = drafts.flatMap((d, i) => d.posts.map((p) => ({ id: 0, user_id: users[i].id, ...p })));
        await insert(c, INSERT_POSTS, posts, postValues);
        return { users, posts };
      }),
    update: (maxId, change) =>
      transaction(async (c) => {
        const users = await read(c, FIRST, [maxId]);
        users.forEach(change);
        await update(c, users);
        return users;
      }),
    churn: (loop) =>
      transaction(async (c) =>
        loop(await read(c, SELECT, []), async (u, lo, hi) => {
          await run(c, SET_SCORE, [u.score, u.id]);
          return read(c, SEEN, [lo, hi, u.score]);
        }),
      ),
  };
}
