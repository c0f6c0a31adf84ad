import {
  bigint,
  blob,
  boolean,
  date,
  decimal,
  enumOf,
  float,
  insert,
  integer,
  json,
  now,
  select,
  smallint,
  table,
  text,
  time,
  timestamp,
  uuid,
  varchar,
  type Table,
} from '@aludel/preset-core';
import assert from 'node:assert/strict';
import type { Capabilities, Case } from '../../case.js';

const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => name);

/** What must be the same between a declaration and its reflection. */
function outline(subject: Table): unknown {
  return {
    columns: subject.columns.map(({ name, type, nullable, generated, default: given }) => {
      const { length, precision, scale, values, caseInsensitive } = type;
      return {
        name,
        type: type.name,
        length,
        precision,
        scale,
        values,
        caseInsensitive,
        nullable,
        generated,
        defaulted: !!given,
      };
    }),
    primaryKey: namesOf(subject.primaryKey),
    unique: subject.uniqueKeys.map(namesOf).sort(),
    foreignKeys: subject.foreignKeys.map((key) => [
      namesOf(key.columns),
      key.target.name,
      namesOf(key.targetColumns),
      key.onDelete,
    ]),
    checks: subject.checks.map(({ name }) => name),
    indexes: subject.indexes
      .filter(({ unique }) => !unique)
      .map(({ name, terms }) => [name, terms.map(({ descending }) => descending)]),
  };
}

const everyType = ({ collations }: Capabilities) =>
  table('every_type', {
    id: bigint().primaryKey(),
    int: integer().serverDefault(-7),
    small: smallint().nullable(),
    real: float().serverDefault(1.5),
    money: decimal(20, 4).serverDefault('12.5000'),
    flag: boolean().serverDefault(false),
    word: varchar(30).serverDefault("it's \\"),
    loose: (collations === false ? varchar(30) : varchar(30).caseInsensitive()).nullable(),
    body: text().nullable(),
    token: uuid().nullable(),
    state: enumOf(['on', 'off']).serverDefault('off'),
    bytes: blob().nullable(),
    day: date().serverDefault('2020-02-29'),
    hour: time().nullable(),
    made: timestamp().serverDefault(now()),
    data: json().nullable(),
  });

export const reflectionCases: readonly Case[] = [
  {
    title: 'reflect gives back every type, and its tables read and write as the declared ones do',
    async run({ open, capabilities }) {
      const declared = everyType(capabilities);
      const db = await open({ tables: [declared] });
      const reflected = (await db.schema.reflect()).every_type!;
      assert.deepEqual(outline(reflected), outline(declared as Table));
      const row = {
        token: '123e4567-e89b-12d3-a456-426614174000',
        bytes: new Uint8Array([0, 255]),
        hour: '01:02:03',
        data: { a: [1] },
      };
      await db.execute(insert(reflected).values(row));
      assert.deepEqual((await db.execute(select(reflected))).rows, (await db.execute(select(declared))).rows);
    },
  },
  {
    title: 'reflected tables can be created again, with their defaults',
    async run({ open, capabilities }) {
      const declared = everyType(capabilities);
      const db = await open({ tables: [declared] });
      const defaults = async (): Promise<unknown> => {
        await db.execute(insert(declared).values({ made: new Date(0) }));
        return (await db.execute(select(declared))).rows;
      };
      const before = await defaults();
      const tables = Object.values(await db.schema.reflect());
      await db.schema.dropAll();
      await db.schema.createAll({ tables });
      assert.deepEqual(await defaults(), before);
      assert.deepEqual(outline((await db.schema.reflect()).every_type!), outline(declared as Table));
    },
  },
  {
    title: 'reflect gives back keys, constraints and indexes, and brings the tables that are referred to',
    needs: ['foreignKeyActions'],
    async run({ open }) {
      const orders = table(
        'orders',
        { shop: integer(), number: integer(), note: varchar(9) },
        { primaryKey: ['number', 'shop'], unique: [['note', 'shop']] },
      );
      const lines = table(
        'lines',
        { id: integer().primaryKey().generated(false), shop: integer(), number: integer(), amount: integer() },
        {
          foreignKeys: [
            { columns: ['number', 'shop'], references: ['orders.number', 'orders.shop'], onDelete: 'cascade' },
          ],
          checks: [{ name: 'positive_amount', condition: (c) => c.amount.gt(0) }],
          indexes: [{ name: 'by_amount', columns: (c) => [c.amount.desc(), c.shop] }],
        },
      );
      const db = await open({ tables: [orders, lines, table('other', { id: integer() })] });
      const reflected = await db.schema.reflect({ only: ['lines'] });
      assert.deepEqual(Object.keys(reflected), ['lines', 'orders']);
      assert.deepEqual([reflected.orders!, reflected.lines!].map(outline), ([orders, lines] as Table[]).map(outline));
      await assert.rejects(db.schema.reflect({ only: ['line'] }), { code: 'UNKNOWN_TABLE', message: /"lines"/ });

      await db.schema.dropAll();
      await db.schema.createAll({ tables: Object.values(reflected) });
      await db.execute(insert(orders).values({ shop: 1, number: 1, note: 'a' }));
      await assert.rejects(db.execute(insert(lines).values({ id: 1, shop: 1, number: 1, amount: 0 })), {
        code: 'CHECK_VIOLATION',
      });
    },
  },
];
