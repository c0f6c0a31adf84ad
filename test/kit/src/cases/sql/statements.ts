import assert from 'node:assert/strict';
import {
  allColumns,
  boolean,
  count,
  decimal,
  deleteFrom,
  insert,
  integer,
  leftJoin,
  lower,
  param,
  select,
  table,
  update,
  values,
  varchar,
} from '@aludel/plugin-sql';
import type { Case } from '../../case.js';
import { lines, openShop, orders, people, rowsOf, UNSUPPORTED, valuesOf } from './fixture.js';

const { id, name, age, bossId } = people.c;
const account = () => ({
  id: integer().primaryKey(),
  name: varchar(20),
  retired: boolean().default(false),
  uses: integer(),
});

export const statementCases: readonly Case[] = [
  {
    title: 'statements: isDistinctFrom() takes null for a value, and is never null',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      assert.deepEqual(await valuesOf(db, select(age.isDistinctFrom(25)).orderBy(id)), [true, false, true, false]);
      const underBoss = select(id).where(bossId.isNotDistinctFrom(param('boss')), id.lt(3));
      assert.deepEqual(await valuesOf(db, underBoss, { boss: null }), [1]);
      assert.deepEqual(await valuesOf(db, underBoss, { boss: 1 }), [2]);
      assert.deepEqual(await valuesOf(db, select(id).where(age.isDistinctFrom(age))), []);
      assert.deepEqual(await valuesOf(db, select(orders.c.id).where(orders.c.total.isNotDistinctFrom('9.1'))), [1]);
    },
  },
  {
    title: 'statements: regular expressions mind case, and replace every match',
    needs: ['regularExpressions'],
    async run(context) {
      const db = await openShop(context);
      const ids = select(id).orderBy(id);
      assert.deepEqual(await valuesOf(db, ids.where(name.regexpMatch('^(a|b)'))), [2]);
      assert.deepEqual(await valuesOf(db, ids.where(name.regexpMatch('^(a|é)', { ignoreCase: true }))), [1, 4]);
      assert.deepEqual(await valuesOf(db, ids.where(name.concat('\n!').regexpMatch('\\d{3}%.!'))), [3]);
      const changed = select([
        name.regexpReplace('(b)', '<$1$$\\1&>'),
        name.regexpReplace('B(o)', '$10', { ignoreCase: true }),
      ]);
      assert.deepEqual(await rowsOf(db, changed.where(id.eq(2))), [['<b$\\1&>o<b$\\1&>', 'o0b']]);
    },
  },
  {
    title: 'statements: values() is a source of any number of typed rows',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const columns = { who: varchar(30), bonus: decimal(10, 2).nullable() };
      const given = values(columns, [
        { who: 'bob', bonus: null },
        { who: 'Émile', bonus: '1.5' },
        { who: 'ann', bonus: '2' },
      ]);
      const joined = select([id, given.c.bonus]).from(people).join(given, given.c.who.eq(name)).orderBy(id);
      assert.deepEqual(await rowsOf(db, joined), [
        [2, null],
        [4, '1.50'],
      ]);
      assert.deepEqual(await rowsOf(db, select(values(columns, []).as('nothing'))), []);
      const many = values(
        { n: integer() },
        Array.from({ length: 600 }, (_, n) => ({ n })),
      );
      assert.deepEqual(await valuesOf(db, select(count()).where(many.c.n.gte(100))), [500]);
    },
  },
  {
    title: 'statements: all the columns of a join are selected, with a suffix where keys clash',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const row = { id: 4, name: 'Émile', age: 25, bossId: 2, id_1: null, personId: null, total: null, paid: null };
      assert.deepEqual(await rowsOf(db, select(leftJoin(people, orders)).where(id.eq(4))), [row]);
      const joined = select(allColumns(people, orders)).from(people).join(orders).where(orders.c.id.eq(3)).as();
      assert.deepEqual(await rowsOf(db, select([joined.c.id, joined.c.id_1])), [[2, 3]]);
    },
  },
  {
    title: 'statements: a comment reaches the server and cannot end early, and a hint goes to its dialect only',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const text = "note */ 'a' ? $1 /* :p1 /*/";
      const elsewhere = { dialect: 'another' };
      const query = select(name).where(id.eq(1)).comment(text).prefixWith('ALL').withHint(people, 'no', elsewhere);
      assert.deepEqual(await valuesOf(db, query.withStatementHint('no', elsewhere)), ['Ann']);
      await db.execute(insert(people).values({ id: 5, name: 'new' }).comment(text).prefixWith('no', elsewhere));
      await db.execute(update(people).set({ age: 1 }).where(id.eq(5)).comment(text));
      assert.equal((await db.execute(deleteFrom(people).where(age.eq(1)).comment(text))).rowCount, 1);
      assert.equal(context.statements.filter(({ sql }) => sql.includes('/* note ')).length, 4);
    },
  },
  {
    title: 'statements: one runs for many sets of parameters, all or none',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const rename = update(people)
        .set({ name: param('name'), age: param('age') })
        .where(id.eq(param('id')));
      const paramSets = [
        { id: 1, name: 'a' },
        { id: 9, name: 'z' },
        { id: 2, name: 'b', age: 2 },
      ];
      assert.equal((await db.execute(rename, { params: { age: 1 }, paramSets })).rowCount, 2);
      const clashing = [
        { id: 3, name: 'c' },
        { id: 4, name: 'a' },
      ];
      await assert.rejects(db.execute(rename, { params: { age: 3 }, paramSets: clashing }), {
        code: 'UNIQUE_VIOLATION',
      });
      const { rows } = await db.execute(select([name, age]).where(id.eq(param('id'))), {
        paramSets: [{ id: 3 }, { id: 2 }, { id: 1 }],
      });
      assert.deepEqual(rows, [
        ['Cy_100%', null],
        ['b', 2],
        ['a', 1],
      ]);
      assert.deepEqual(await db.execute(rename, { paramSets: [] }), { rows: [], rowCount: 0 });
    },
  },
  {
    title: 'statements: returningKeys() gives each row its key, in order',
    needs: ['emulatedSql'],
    async run({ open }) {
      const accounts = table('accounts', account());
      const db = await open({ tables: [accounts] });
      const rows = Array.from({ length: 30 }, (_, uses) => ({ name: 'a', uses, ...(uses === 20 && { id: -5 }) }));
      const keys = await rowsOf(
        db,
        insert(accounts)
          .values([...rows, { name: lower(param('name')), uses: 30 }])
          .returningKeys(),
        { name: 'B' },
      );
      assert.deepEqual(keys, await rowsOf(db, select({ id: accounts.c.id }).orderBy(accounts.c.uses)));
      assert.deepEqual([keys.length, keys[20]], [31, { id: -5 }]);
    },
  },
  {
    title: 'statements: an upsert targets a partial index',
    needs: ['upsertIndexes', 'partialIndexes'],
    async run({ open }) {
      const accounts = table('accounts', account(), {
        indexes: [{ columns: ['name'], unique: true, where: (c) => c.retired.eq(false) }],
      });
      const db = await open({ tables: [accounts] });
      const add = (retired: boolean, uses: number) => insert(accounts).values({ name: 'a', retired, uses });
      for (const [uses, retired] of [true, false, false, true].entries()) {
        await db.execute(add(retired, uses).onConflictDoUpdate({ target: 'name', set: (row) => ({ uses: row.uses }) }));
      }
      await db.execute(add(false, 9).onConflictDoNothing({ target: 'name', indexWhere: accounts.c.retired.eq(false) }));
      assert.deepEqual(await valuesOf(db, select(accounts.c.uses).orderBy(accounts.c.id)), [0, 2, 3]);
    },
  },
  {
    title: 'statements: an upsert targets an index on an expression, and no other key',
    needs: ['upsertIndexes', 'expressionIndexes'],
    async run({ open }) {
      const accounts = table('accounts', account(), {
        indexes: [{ name: 'accounts_lower', columns: (c) => [lower(c.name)], unique: true }],
      });
      const db = await open({ tables: [accounts] });
      const upsert = (key: number, given: string) =>
        insert(accounts)
          .values({ id: key, name: given, uses: 1 })
          .onConflictDoUpdate({ target: lower(accounts.c.name), set: { uses: accounts.c.uses.add(1) } });
      await db.execute(upsert(1, 'Ed'));
      await db.execute(upsert(2, 'ED'));
      await assert.rejects(db.execute(upsert(1, 'other')), { code: 'UNIQUE_VIOLATION' });
      assert.deepEqual(await rowsOf(db, select([accounts.c.name, accounts.c.uses])), [['Ed', 2]]);
    },
  },
  {
    title: 'statements: a write in a CTE runs once, or is refused',
    needs: ['emulatedSql'],
    async run(context) {
      const db = await openShop(context);
      const gone = deleteFrom(lines).where(lines.c.orderId.eq(1)).returning({ item: lines.c.item }).cte('gone');
      const query = select(gone)
        .orderBy(gone.c.item)
        .addCte(
          update(people)
            .set({ age: age.add(1) })
            .cte(),
        );
      if (!context.capabilities.writesInCtes) return assert.rejects(db.execute(query), UNSUPPORTED);
      assert.deepEqual(await rowsOf(db, query), [{ item: 'ink' }, { item: 'pen' }]);
      assert.deepEqual(await rowsOf(db, select([age, select(count()).from(lines)]).where(id.eq(1))), [[41, 1]]);
    },
  },
  {
    title: 'statements: the locks on keys let each other in, or are refused',
    needs: ({ emulatedSql, rowLocks, concurrentTransactions }) =>
      Boolean(emulatedSql && rowLocks) && concurrentTransactions !== false,
    async run(context) {
      const db = await openShop(context);
      const ann = select(id).where(id.eq(1));
      if (!context.capabilities.keyLocks) {
        await assert.rejects(db.execute(ann.forNoKeyUpdate()), UNSUPPORTED);
        return assert.rejects(db.execute(ann.forKeyShare()), UNSUPPORTED);
      }
      await db.transaction(async (tx) => {
        await tx.execute(ann.forNoKeyUpdate());
        assert.deepEqual(await valuesOf(db, ann.forKeyShare({ skipLocked: true })), [1]);
        assert.deepEqual(await valuesOf(db, ann.forShare({ skipLocked: true })), []);
      });
    },
  },
];
