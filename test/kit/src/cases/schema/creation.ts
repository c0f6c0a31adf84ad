import {
  bigint,
  boolean,
  decimal,
  deleteFrom,
  insert,
  integer,
  json,
  now,
  select,
  sequence,
  sql,
  table,
  text,
  timestamp,
  varchar,
} from '@aludel/preset-core';
import assert from 'node:assert/strict';
import type { Case } from '../../case.js';

export const creationCases: readonly Case[] = [
  {
    title: 'createAll and dropAll order tables, and can be repeated',
    async run({ open }) {
      const lines = table('lines', { id: integer().primaryKey(), orderId: integer().references('orders.id') });
      const orders = table('orders', { id: integer().primaryKey(), userId: integer().references(() => users.c.id) });
      const users = table('users', { id: integer().primaryKey(), name: varchar(20).index() });
      const db = await open({ tables: [lines, orders, users] });
      await db.execute(insert(users).values({ id: 1, name: 'ed' }));
      await db.execute(insert(orders).values({ id: 1, userId: 1 }));
      await db.execute(insert(lines).values({ id: 1, orderId: 1 }));
      await db.schema.createAll();
      assert.equal((await db.execute(select(lines))).rows.length, 1);
      await db.schema.dropAll();
      await db.schema.dropAll();
      assert.deepEqual(await db.schema.reflect(), {});
      await db.schema.createAll({ tables: [users] });
      assert.deepEqual(Object.keys(await db.schema.reflect()), ['users']);
    },
  },
  {
    title: 'tables that refer to each other are created with both keys, and dropped with their rows',
    async run({ open }) {
      const teams = table('teams', {
        id: integer().primaryKey(),
        leadId: integer().nullable().references('people.id'),
      });
      const people = table('people', {
        id: integer().primaryKey(),
        teamId: integer().references('teams.id'),
        bossId: integer().nullable().references('people.id'),
      });
      const db = await open({ tables: [teams, people] });
      await db.execute(insert(teams).values({ id: 1 }));
      await db.execute(insert(people).values({ id: 1, teamId: 1 }));
      await db.execute(insert(teams).values({ id: 2, leadId: 1 }));
      await assert.rejects(db.execute(insert(teams).values({ id: 3, leadId: 9 })), { code: 'FOREIGN_KEY_VIOLATION' });
      await assert.rejects(db.execute(insert(people).values({ id: 2, teamId: 9 })), { code: 'FOREIGN_KEY_VIOLATION' });
      await db.schema.dropAll();
      assert.deepEqual(await db.schema.reflect(), {});
    },
  },
  {
    title: 'dropAll does not empty a table that it was not given',
    needs: ['foreignKeyActions'],
    async run({ open }) {
      const parents = table('parents', { id: integer().primaryKey() });
      const children = table('children', {
        parentId: integer().references(() => parents.c.id, { onDelete: 'cascade' }),
      });
      const db = await open({ tables: [parents, children] });
      await db.execute(insert(parents).values({ id: 1 }));
      await db.execute(insert(children).values({ parentId: 1 }));
      await assert.rejects(db.schema.dropAll({ tables: [parents] }));
      assert.deepEqual((await db.execute(select(children))).rows, [{ parentId: 1 }]);
      assert.deepEqual((await db.execute(select(parents))).rows, [{ id: 1 }]);
    },
  },
  {
    title: 'a createAll that fails leaves no half-made table',
    async run({ open }) {
      const good = table('good', { id: integer().primaryKey() });
      const bad = table('bad', { id: integer() }, { indexes: [{ columns: () => [sql`no_such_function(id)`] }] });
      const db = await open({ tables: [good, bad] }, { create: false });
      await assert.rejects(db.schema.createAll());
      assert.deepEqual(await db.schema.reflect(), {});
    },
  },
  {
    title: 'a generated key is not given out twice, and can be switched off',
    async run({ open }) {
      const counted = table('counted', { id: bigint().primaryKey(), n: integer() });
      const manual = table('manual', { id: integer().primaryKey().generated(false), n: integer() });
      const db = await open({ tables: [counted, manual] });
      await db.execute(insert(counted).values({ n: 1 }));
      await db.execute(deleteFrom(counted).where(counted.c.n.eq(1)));
      await db.execute(insert(counted).values({ n: 2 }));
      assert.deepEqual((await db.execute(select(counted))).rows, [{ id: 2n, n: 2 }]);
      await assert.rejects(db.execute(sql`insert into ${manual} (${sql.identifier('n')}) values (1)`), {
        code: 'NOT_NULL_VIOLATION',
      });
    },
  },
  {
    title: 'server defaults of each kind are applied by the database',
    async run({ open }) {
      const awkward = `it's a \\ "quote" ? $1 é😀`;
      const things = table('things', {
        id: integer().primaryKey(),
        label: varchar(40).serverDefault(awkward),
        body: text().serverDefault('none'),
        price: decimal(8, 2).serverDefault('-1.50'),
        active: boolean().serverDefault(true),
        tags: json<string[]>().serverDefault(['a']),
        sum: integer().serverDefault(sql`1 + 2`),
        since: timestamp().serverDefault(new Date('2020-01-02T03:04:05.678Z')),
        made: timestamp().serverDefault(now()),
      });
      const db = await open({ tables: [things] });
      await db.execute(insert(things).values({ id: 1 }));
      const { made, ...row } = (await db.execute(select(things))).rows[0]!;
      const since = new Date('2020-01-02T03:04:05.678Z');
      assert.deepEqual(row, {
        id: 1,
        label: awkward,
        body: 'none',
        price: '-1.50',
        active: true,
        tags: ['a'],
        sum: 3,
        since,
      });
      assert.ok(Math.abs(made.getTime() - Date.now()) < 600_000);
    },
  },
  {
    title: 'a sequence numbers its column where there are sequences, and an optional one only where it must',
    async run({ open, capabilities }) {
      const numbered = (name: string, optional: boolean) =>
        table(name, {
          id: integer()
            .primaryKey()
            .sequence(sequence(`${name}_ids`, { start: 100, increment: 5, optional })),
          n: integer(),
        });
      const [always, optional] = [numbered('always', false), numbered('optional', true)];
      const db = await open({ tables: [always, optional] });
      const keysOf = async (target: typeof always): Promise<number[]> => {
        for (const n of [1, 2]) await db.execute(insert(target).values({ n }));
        return (await db.execute(select(target).orderBy(target.c.n))).rows.map(({ id }) => id);
      };
      assert.deepEqual(await keysOf(always), capabilities.sequences ? [100, 105] : [1, 2]);
      assert.deepEqual(await keysOf(optional), capabilities.identityColumns ? [1, 2] : [100, 105]);
      await db.schema.dropAll();
      await db.schema.createAll();
      assert.deepEqual(await keysOf(always), capabilities.sequences ? [100, 105] : [1, 2]);
    },
  },
  {
    title: 'a named schema is created, and its tables can refer to others',
    needs: ['namedSchemas'],
    async run({ open, defer }) {
      const schema = 'aludel_kit_' + Math.random().toString(36).slice(2, 10);
      const owners = table('owners', { id: integer().primaryKey() });
      const pets = table(
        'pets',
        {
          id: integer().primaryKey(),
          ownerId: integer()
            .index()
            .references(() => owners.c.id),
        },
        { schema },
      );
      const db = await open({ tables: [owners, pets] });
      defer(async () => {
        await db.schema.dropAll();
        await db.execute(sql`drop schema ${sql.identifier(schema)}`);
      });
      await db.schema.createAll();
      await assert.rejects(db.execute(insert(pets).values({ ownerId: 1 })), { code: 'FOREIGN_KEY_VIOLATION' });
      assert.deepEqual(Object.keys(await db.schema.reflect()), ['owners']);
      const reflected = await db.schema.reflect({ schema });
      assert.equal(reflected.pets!.schema, schema);
      assert.equal(reflected.pets!.foreignKeys[0]!.target.name, 'owners');
    },
  },
  {
    title: 'any name works, and long derived names stay apart',
    async run({ open, capabilities }) {
      const long = 'é'.repeat(29);
      const odd = table(capabilities.quotesInNames ? 'select "a" `b` [c]' : 'select `b` [c]', {
        id: integer().primaryKey().named('order'),
        a: integer().unique().named(`${long}_a`),
        b: integer().unique().named(`${long}_b`),
        c: integer().index().named("it's ?"),
      });
      const db = await open({ tables: [odd] });
      await db.execute(insert(odd).values({ id: 1, a: 1, b: 1, c: 1 }));
      const reflected = (await db.schema.reflect())[odd.name]!;
      assert.deepEqual(
        reflected.columns.map(({ name }) => name),
        odd.columns.map(({ name }) => name),
      );
      assert.equal(reflected.uniqueKeys.length, 2);
    },
  },
];
