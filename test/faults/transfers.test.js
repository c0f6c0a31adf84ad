// 50 tasks make 5,000 transfers between 500 accounts. Each balance, and so the total, must come out exact.
import { integer, model, orm, StaleDataError } from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { balancesAfter, seededTransfers, TASKS, TRANSFERS } from './support/transfers.js';

const columns = { id: integer().primaryKey(), balance: integer() };
class Account extends model('accounts', columns) {}
class Versioned extends model('accounts', { ...columns, revision: integer().default(1) }, { version: 'revision' }) {}

const retry = { times: 100, maxDelay: 200 };
const strategies = {
  'row locks': { entity: Account, lock: true, options: { retry } },
  'version columns': {
    entity: Versioned,
    options: { retry: { ...retry, when: (error) => error instanceof StaleDataError } },
  },
  SERIALIZABLE: { entity: Account, options: { retry, isolation: 'serializable' } },
};

// What is tested is isolation, not the disk.
const TUNING = {
  sqlite: { pragmas: { synchronous: 'off' }, lockTimeout: 120_000 },
  postgres: { options: '-c synchronous_commit=off -c deadlock_timeout=20ms' },
};

for (const [title, { entity, lock, options }] of Object.entries(strategies)) {
  testEachDialect(
    `concurrent transfers keep every balance exact under ${title}`,
    async (t, { name, open, statements }) => {
      const db = await open(
        { presets: [orm()], models: [entity] },
        { ...TUNING[name], pool: { acquireTimeout: 120_000 } },
      );
      await db.withSession((session) =>
        session.addAll(balancesAfter([]).map((balance, id) => new entity({ id, balance }))),
      );
      const queue = seededTransfers();
      const expected = balancesAfter(queue);

      let runs = 0;
      const move = async (session, { from, to, amount }) => {
        runs++;
        const query = session
          .query(entity)
          .where(entity.c.id.in([from, to]))
          .orderBy(entity.c.id);
        for (const account of await (lock ? query.forUpdate() : query).all())
          account.balance += account.id === to ? amount : -amount;
      };
      const work = async () => {
        for (let transfer; (transfer = queue.pop()); statements.length = 0)
          await db.withSession((session) => move(session, transfer), options);
      };
      await Promise.all(Array.from({ length: TASKS }, work));
      // Otherwise there was no contention, and nothing is shown.
      if (!lock && name !== 'sqlite') t.true(runs > TRANSFERS);
      t.deepEqual(
        await db.withSession((session) => session.query(entity.c.balance).orderBy(entity.c.id).all()),
        expected,
      );
    },
  );
}
