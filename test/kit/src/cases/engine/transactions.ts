import assert from 'node:assert/strict';
import { UniqueViolationError, type Transaction } from '@aludel/preset-core';
import type { Case } from '../../case.js';
import { addNote, bodies, notes, openEngine, range } from './fixture.js';

const tables = [notes];
const failure = new Error('on purpose');

export const transactionCases: readonly Case[] = [
  {
    title: 'a transaction commits when its function returns, and rolls back when it throws',
    async run({ open }) {
      const db = await open({ tables });
      assert.equal(await db.transaction(async (tx) => (await addNote(tx, 'kept')).rowCount), 1);
      const failing = db.transaction(async (tx) => {
        await addNote(tx, 'lost');
        assert.deepEqual(await bodies(tx), ['kept', 'lost']);
        throw failure;
      });
      await assert.rejects(failing, (error) => error === failure);
      assert.deepEqual(await bodies(db), ['kept']);
    },
  },
  {
    title: 'a nested transaction undoes only its own work, at any depth',
    needs: ['savepoints'],
    async run({ open }) {
      const db = await open({ tables });
      await db.transaction(async (tx) => {
        await addNote(tx, 'a');
        await tx.transaction(async () => {
          await addNote(tx, 'b');
          const inner = tx.transaction(async (innermost) => {
            await addNote(innermost, 'c');
            throw failure;
          });
          await assert.rejects(inner, failure);
          await addNote(tx, 'd');
        });
      });
      assert.deepEqual(await bodies(db), ['a', 'b', 'd']);
    },
  },
  {
    title: 'a nested transaction that fails takes nothing of a concurrent task with it',
    needs: ['savepoints'],
    async run({ open }) {
      const db = await open({ tables });
      const addTwo = async (tx: Transaction, name: string): Promise<void> => {
        await addNote(tx, `${name}1`);
        await addNote(tx, `${name}2`);
      };
      await db.transaction((tx) =>
        Promise.allSettled([
          tx.transaction(() => addTwo(tx, 'a')),
          tx.transaction(() => addTwo(tx, 'lost').then(() => Promise.reject(failure))),
          addTwo(tx, 'b'),
          tx.transaction(() => addTwo(tx, 'c')),
        ]),
      );
      assert.deepEqual((await bodies(db)).sort(), ['a1', 'a2', 'b1', 'b2', 'c1', 'c2']);
    },
  },
  {
    title: 'after a caught error nothing runs and the commit rejects',
    async run({ open }) {
      const db = await open({ tables });
      const careless = db.transaction(async (tx) => {
        await addNote(tx, 'a');
        await assert.rejects(addNote(tx, 'a'), UniqueViolationError);
        await assert.rejects(addNote(tx, 'b'), { code: 'TRANSACTION_FAILED' });
      });
      await assert.rejects(careless, (error: Error) => error.cause instanceof UniqueViolationError);
      assert.deepEqual(await bodies(db), []);
    },
  },
  {
    title: 'a savepoint round an error keeps the rest, even if the error is caught inside it',
    needs: ['savepoints'],
    async run({ open }) {
      const db = await open({ tables });
      await db.transaction(async (tx) => {
        await addNote(tx, 'a');
        const duplicate = (): Promise<unknown> => addNote(tx, 'a');
        await assert.rejects(tx.transaction(duplicate), UniqueViolationError);
        const swallowing = tx.transaction(() => addNote(tx, 'lost').then(() => duplicate().catch(() => {})));
        await assert.rejects(swallowing, { code: 'TRANSACTION_FAILED' });
        await addNote(tx, 'b');
      });
      assert.deepEqual(await bodies(db), ['a', 'b']);
    },
  },
  {
    title: 'statements issued together in a transaction run in order',
    async run({ open }) {
      const db = await open({ tables });
      const names = range(20).map(String);
      await db.transaction((tx) => Promise.all(names.map((name) => addNote(tx, name))));
      assert.deepEqual(await bodies(db), names);
    },
  },
  {
    title: 'a transaction that has ended runs nothing',
    async run({ open }) {
      const db = await open({ tables });
      const escaped = await db.transaction((tx) => tx);
      await assert.rejects(addNote(escaped, 'late'), { code: 'TRANSACTION_CLOSED' });
      assert.deepEqual(await bodies(db), []);
    },
  },
  {
    title: 'a transaction can be read committed or serializable',
    async run({ open }) {
      const db = await open({ tables });
      const levels = ['read committed', 'serializable'] as const;
      for (const isolation of levels) await db.transaction((tx) => addNote(tx, isolation), { isolation });
      assert.deepEqual(await bodies(db), levels);
    },
  },
  {
    title: 'a signal rolls a transaction back and frees its connection at once',
    async run(context) {
      const { db, engine } = await openEngine(context, { tables });
      const controller = new AbortController();
      const transaction = await engine.begin({ signal: controller.signal });
      await addNote(transaction, 'a');
      controller.abort(failure);
      await addNote(db, 'a');
      assert.equal(transaction.status, 'aborted');
      await assert.rejects(transaction.commit(), { code: 'CANCELLED', cause: failure });
      assert.equal(engine.pools[0]!.status().used, 0);
    },
  },
  {
    title: 'a reserved connection rolls back what is open when it is released',
    async run(context) {
      const { db, engine } = await openEngine(context, { tables });
      const connection = await engine.reserve();
      await addNote(connection, 'kept');
      await addNote(await connection.begin(), 'lost');
      await assert.rejects(addNote(connection, 'beside'), { code: 'TRANSACTION_OPEN' });
      await connection.release();
      await assert.rejects(addNote(connection, 'late'), { code: 'CONNECTION_RELEASED' });
      assert.deepEqual(await bodies(db), ['kept']);
    },
  },
];
