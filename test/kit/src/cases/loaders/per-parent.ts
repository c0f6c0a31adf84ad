import assert from 'node:assert/strict';
import { AludelError, type Database } from '@aludel/kernel';
import { joinedLoad, selectinLoad, subqueryLoad } from '@aludel/preset-orm';
import type { Case } from '../../case.js';
import { Author, Book, edges, fillLibrary, keys, library, models, rows, type Row } from './library.js';

type Option = (path: never) => unknown;

const LIMIT = 2;

/** Loads each collection of the library with an order and a limit for each parent. */
async function checkLimits(db: Database, option: Option): Promise<void> {
  for (const { from, key, to, follow } of edges.filter(({ many }) => many)) {
    const [owner, target] = [models[from], models[to]] as unknown as [typeof Author, typeof Book];
    const path = (owner.c[key as 'books'] as typeof Author.c.books).orderBy(target.c.weight.desc()).limit(LIMIT);
    const order = keys[from].map((name) => owner.c[name as 'id']);
    const query = db.withSession((session) =>
      session
        .query(owner)
        .orderBy(...order)
        .options(option(path as never) as never)
        .plain()
        .all(),
    );
    const found = (await query) as unknown as Record<string, Row[]>[];
    const names = (members: readonly Row[] = []): string[] =>
      members.map((row) => String(keys[to].map((name) => row[name])));
    const first = (members: readonly Row[]): Row[] =>
      rows[to]
        .filter((row) => members.includes(row))
        .toSorted((a, b) => b.weight - a.weight)
        .slice(0, LIMIT);
    assert.deepEqual(
      found.map((parent) => names(parent[key])),
      rows[from].map((parent) => names(first(follow(parent)))),
      `${from}.${key}, ordered and limited for each parent`,
    );
  }
}

/** A loader may refuse an order and a limit for each parent, but must not ignore them. */
export async function checkLimitsOrRefusal(db: Database, option: Option): Promise<void> {
  try {
    await checkLimits(db, option);
  } catch (error) {
    if (!(error instanceof AludelError) || error.code !== 'UNSUPPORTED') throw error;
  }
}

export const perParentCases: readonly Case[] = [
  {
    title: 'every loader orders and limits a collection for each parent',
    async run({ open }) {
      const db = await open(library);
      await fillLibrary(db);
      for (const option of [selectinLoad, joinedLoad, subqueryLoad]) await checkLimits(db, option as Option);
    },
  },
  {
    title: 'a full join along a relationship keeps both sides, or is refused',
    async run({ open, capabilities }) {
      const db = await open(library);
      await fillLibrary(db);
      const pairs = db.withSession((session) => session.query([Author, Book]).fullJoin(Author.c.books).all());
      if (!capabilities.fullJoin) return assert.rejects(pairs, { code: 'UNSUPPORTED' });
      const alone = rows.Author.filter(({ id }) => !rows.Book.some(({ authorId }) => authorId === id));
      assert.deepEqual(
        (await pairs).map(([author, book]) => String([author?.id, book?.id])).toSorted(),
        [...rows.Book.map(({ id, authorId }) => String([authorId, id])), ...alone.map(({ id }) => `${id},`)].toSorted(),
      );
    },
  },
];
