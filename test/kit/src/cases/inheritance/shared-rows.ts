import assert from 'node:assert/strict';
import {
  belongsTo,
  hasMany,
  inherit,
  integer,
  joinedLoad,
  model,
  orm,
  select,
  selectinLoad,
  subclassLoad,
  subqueryLoad,
  varchar,
  withPolymorphic,
} from '@aludel/preset-orm';
import type { Case, CaseContext } from '../../case.js';

class Shelf extends model('kit_shelves', {
  id: integer().primaryKey(),
  items: hasMany(() => Item, { orderBy: () => Item.c.title }),
}) {}
class Item extends model(
  'kit_items',
  {
    id: integer().primaryKey(),
    kind: varchar(10),
    title: varchar(10),
    shelfId: integer().references(() => Shelf.c.id),
  },
  { discriminator: 'kind', identity: 'item' },
) {}
class Book extends inherit(Item, { pages: integer() }, { identity: 'book', table: 'kit_books' }) {}
class Atlas extends inherit(Book, { maps: integer() }, { identity: 'atlas' }) {}
class Film extends inherit(
  Item,
  {
    bookId: integer().references(() => Book.c.id),
    book: belongsTo(() => Book),
  },
  { identity: 'film', table: 'kit_films' },
) {}

function describe(item: Item): string {
  if (item instanceof Atlas) return `atlas of ${item.maps} maps on ${item.pages} pages`;
  return item instanceof Book ? `book of ${item.pages} pages` : item.kind;
}

const EVERYTHING = ['atlas of 3 maps on 10 pages', 'book of 20 pages', 'film', 'item'];

async function seeded(open: CaseContext['open']): ReturnType<typeof open> {
  const db = await open({ presets: [orm()], models: [Shelf, Item, Book, Atlas, Film] });
  const book = new Book({ title: 'b', pages: 20 });
  const items = [
    new Film({ title: 'c', book }),
    book,
    new Atlas({ title: 'a', pages: 10, maps: 3 }),
    new Item({ title: 'd' }),
  ];
  await db.withSession((session) => session.add(new Shelf({ items })));
  return db;
}

export const sharedRowCases: readonly Case[] = [
  {
    title: 'subclasses load by outer join, or by a statement each, under every loader',
    needs: ['foreignKeyActions'],
    async run({ open }) {
      const db = await seeded(open);
      for (const entity of [withPolymorphic(Item, '*'), withPolymorphic(Item, [])]) {
        for (const by of [selectinLoad, joinedLoad, subqueryLoad]) {
          const items = await db.withSession((session) =>
            session
              .query(entity)
              .options(subclassLoad(Film, by(Film.c.book)))
              .orderBy(Item.c.title)
              .limit(4)
              .all(),
          );
          assert.deepEqual(items.map(describe), EVERYTHING);
          assert.equal((items[2] as Film).book, items[1]);
          const shelf = await db.withSession((session) =>
            session
              .query(Shelf)
              .options(by(Shelf.c.items.ofType(Book)))
              .one(),
          );
          assert.deepEqual(shelf.items.map(describe), EVERYTHING.slice(0, 2));
        }
      }
    },
  },
  {
    title: 'updates and deletes reach each table of a subclass, in order',
    needs: ['foreignKeyActions'],
    async run({ open }) {
      const db = await seeded(open);
      await db.withSession(async (session) => {
        const [, book, film] = await session.query(Item).orderBy(Item.c.title).all();
        session.delete(book!);
        session.delete(film!);
        assert.equal(await session.query(Book).update({ title: 'z', pages: Book.c.pages.add(1) }), 1);
      });
      const left = await db.withSession((session) => session.query(Item).orderBy(Item.c.title).all());
      assert.deepEqual(left.map(describe), ['item', 'atlas of 3 maps on 11 pages']);
      assert.equal((await db.execute(select(Book.table))).rows.length, 1);
    },
  },
];
