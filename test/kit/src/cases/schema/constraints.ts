import {
  and,
  decimal,
  deleteFrom,
  enumOf,
  insert,
  integer,
  lower,
  select,
  sql,
  table,
  update,
  varchar,
} from '@aludel/preset-core';
import assert from 'node:assert/strict';
import type { Case } from '../../case.js';

export const constraintCases: readonly Case[] = [
  {
    title: 'composite keys are enforced, and deletes cascade or set null',
    needs: ['foreignKeyActions'],
    async run({ open }) {
      const shelves = table('shelves', { room: integer(), place: integer() }, { primaryKey: ['place', 'room'] });
      const key = { columns: ['place', 'room'], references: ['shelves.place', 'shelves.room'] } as const;
      const columns = { place: integer().nullable(), room: integer().nullable() };
      const books = table('books', columns, { foreignKeys: [{ ...key, onDelete: 'cascade' }] });
      const labels = table('labels', columns, { foreignKeys: [{ ...key, onDelete: 'set null' }] });
      const db = await open({ tables: [books, labels, shelves] });
      for (const target of [shelves, books, labels] as (typeof books)[])
        await db.execute(insert(target).values({ room: 1, place: 2 }));
      await assert.rejects(db.execute(insert(shelves).values({ room: 1, place: 2 })), { code: 'UNIQUE_VIOLATION' });
      await assert.rejects(db.execute(insert(books).values({ room: 2, place: 1 })), { code: 'FOREIGN_KEY_VIOLATION' });
      await db.execute(deleteFrom(shelves).where(shelves.c.room.eq(1)));
      assert.deepEqual((await db.execute(select(books))).rows, []);
      assert.deepEqual((await db.execute(select(labels))).rows, [{ place: null, room: null }]);
    },
  },
  {
    title: 'a changed key cascades',
    needs: ['updateCascades', 'foreignKeyActions'],
    async run({ open }) {
      const codes = table('codes', { code: varchar(5).primaryKey() });
      const uses = table('uses', { code: varchar(5).references('codes.code', { onUpdate: 'cascade' }) });
      const db = await open({ tables: [codes, uses] });
      await db.execute(insert(codes).values({ code: 'a' }));
      await db.execute(insert(uses).values({ code: 'a' }));
      await db.execute(update(codes).set({ code: 'b' }).where(codes.c.code.eq('a')));
      assert.deepEqual((await db.execute(select(uses))).rows, [{ code: 'b' }]);
    },
  },
  {
    title: 'a deferred key is checked at commit',
    needs: ['deferrableConstraints'],
    async run({ open }) {
      const parents = table('parents', { id: integer().primaryKey() });
      const children = table('children', { parentId: integer().references('parents.id', { deferrable: 'deferred' }) });
      const db = await open({ tables: [parents, children] });
      await db.transaction(async (tx) => {
        await tx.execute(insert(children).values({ parentId: 1 }));
        await tx.execute(insert(parents).values({ id: 1 }));
      });
      await assert.rejects(
        db.transaction((tx) => tx.execute(insert(children).values({ parentId: 2 }))),
        { code: 'FOREIGN_KEY_VIOLATION' },
      );
      assert.equal((await db.schema.reflect()).children!.foreignKeys[0]!.deferrable, 'deferred');
    },
  },
  {
    title: 'checks and enums are enforced by the database',
    async run({ open }) {
      const goods = table(
        'goods',
        { price: decimal(8, 2), size: integer(), state: enumOf(['new', "it's old"]) },
        {
          checks: [
            { condition: (c) => c.price.gt('9.50') },
            { name: 'sane_size', condition: (c) => and(c.size.between(1, 9), c.size.notIn([4, 5])) },
          ],
        },
      );
      const db = await open({ tables: [goods] });
      const row = { price: '10.00', size: 1, state: "it's old" } as const;
      await db.execute(insert(goods).values(row));
      for (const wrong of [{ price: '9.50' }, { size: 10 }, { size: 4 }]) {
        await assert.rejects(db.execute(insert(goods).values({ ...row, ...wrong })), { code: 'CHECK_VIOLATION' });
      }
      await assert.rejects(db.execute(sql`update ${goods} set ${sql.identifier('state')} = 'NEW'`), {
        code: 'CHECK_VIOLATION',
      });
    },
  },
  {
    title: 'a unique column minds case and accents, and a caseInsensitive one only accents',
    needs: ({ collations }) => collations !== false,
    async run({ open }) {
      const exact = table('exact', { word: varchar(10).unique() });
      const loose = table('loose', { word: varchar(10).caseInsensitive().unique() });
      const db = await open({ tables: [exact, loose] });
      await db.execute(insert(exact).values([{ word: 'été' }, { word: 'ÉTÉ' }, { word: 'ete' }]));
      await db.execute(insert(loose).values([{ word: 'été' }, { word: 'ete' }]));
      for (const word of ['ÉTÉ', 'ETE'])
        await assert.rejects(db.execute(insert(loose).values({ word })), { code: 'UNIQUE_VIOLATION' });
    },
  },
  {
    title: 'a partial unique index covers only its rows, or is refused by name',
    async run({ open, capabilities }) {
      const seats = table(
        'seats',
        { n: integer(), live: integer() },
        { indexes: [{ columns: ['n'], unique: true, where: (c) => c.live.eq(1) }] },
      );
      const db = await open({ tables: [seats] }, { create: false });
      if (!capabilities.partialIndexes) return assert.rejects(db.schema.createAll(), { code: 'UNSUPPORTED' });
      await db.schema.createAll();
      await db.execute(insert(seats).values([0, 0, 1].map((live) => ({ n: 1, live }))));
      await assert.rejects(db.execute(insert(seats).values({ n: 1, live: 1 })), { code: 'UNIQUE_VIOLATION' });
    },
  },
  {
    title: 'a unique index can be on an expression',
    needs: ['expressionIndexes'],
    async run({ open }) {
      const tags = table(
        'tags',
        { name: varchar(10) },
        { indexes: [{ columns: (c) => [lower(c.name)], unique: true }] },
      );
      const db = await open({ tables: [tags] });
      await db.execute(insert(tags).values({ name: 'a' }));
      await assert.rejects(db.execute(insert(tags).values({ name: 'A' })), { code: 'UNIQUE_VIOLATION' });
    },
  },
];
