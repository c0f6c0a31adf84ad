import assert from 'node:assert/strict';
import { inherit, integer, model, orm, StaleDataError, varchar } from '@aludel/preset-orm';
import type { Case } from '../../case.js';

class Part extends model(
  'kit_parts',
  {
    id: integer().primaryKey(),
    kind: varchar(10),
    code: varchar(10).unique(),
    stock: integer().default(0),
    shelf: varchar(10).serverDefault('front'),
    revision: integer(),
  },
  { discriminator: 'kind', identity: 'part', version: 'revision' },
) {}

class Bolt extends inherit(Part, { width: integer() }, { identity: 'bolt', table: 'kit_bolts' }) {}

const config = { presets: [orm()], models: [Part, Bolt] };

export const plainRowCases: readonly Case[] = [
  {
    title: 'plain rows of a subclass are inserted in both tables, and updated by key with their versions',
    async run({ open }) {
      const db = await open(config);
      const rows = Array.from({ length: 60 }, (_, width) => ({ code: `b${width}`, width }));
      await db.withSession((session) => session.bulkInsert(Bolt, rows));
      const read = (): Promise<Bolt[]> => db.withSession((session) => session.query(Bolt).orderBy(Bolt.c.width).all());
      const bolts = await read();
      assert.deepEqual(
        bolts.map(({ code, width, shelf, revision }) => [code, width, shelf, revision]),
        rows.map(({ code, width }) => [code, width, 'front', 1]),
      );

      const changes = bolts.map(({ id, width, revision }) => ({ id, revision, width: width + 100 }));
      await db.withSession((session) => session.bulkUpdate(Bolt, changes));
      assert.deepEqual(
        (await read()).map(({ code, width, revision }) => [code, width, revision]),
        rows.map(({ code, width }) => [code, width + 100, 2]),
      );
      await assert.rejects(
        db.withSession((session) => session.bulkUpdate(Bolt, changes)),
        StaleDataError,
      );
    },
  },
  {
    title: 'an upsert gives the objects of new and changed rows, in order',
    async run({ open }) {
      const db = await open(config);
      await db.withSession(async (session) => {
        const [held] = await session.upsert(Bolt, [{ code: 'm', stock: 1, width: 1 }], { target: 'code' });
        const rows = ['z', 'm', 'a'].map((code) => ({ code, stock: 5, width: 8 }));
        const bolts = await session.upsert(Bolt, rows, {
          target: 'code',
          set: (proposed) => ({ stock: Bolt.c.stock.add(proposed.stock), width: proposed.width }),
        });
        assert.equal(bolts[1], held);
        assert.deepEqual(
          bolts.map(({ code, stock, width, revision }) => String([code, stock, width, revision])),
          ['z,5,8,1', 'm,6,8,2', 'a,5,8,1'],
        );
      });
    },
  },
  {
    title: 'rivals that get or create one key, or upsert it, end with one row',
    needs: ({ savepoints, concurrentTransactions }) => savepoints !== false && concurrentTransactions !== false,
    async run({ open }) {
      const db = await open(config);
      const thrice = <T>(work: Parameters<typeof db.withSession<T>>[0]): Promise<T[]> =>
        Promise.all([1, 2, 3].map(() => db.withSession(work, { retry: true })));
      const parts = await thrice((session) => session.getOrCreate(Part, { code: 'got' }));
      assert.equal(new Set(parts.map(({ id }) => id)).size, 1);
      const counted = await thrice((session) =>
        session.upsert(Part, [{ code: 'counted', stock: 1 }], { target: 'code', set: { stock: Part.c.stock.add(1) } }),
      );
      assert.deepEqual(new Set(counted.map(([part]) => part?.stock)), new Set([1, 2, 3]));
    },
  },
];
