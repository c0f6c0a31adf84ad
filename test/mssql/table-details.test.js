// The statements and the catalog's rows are written from SQL Server's documentation. No server ran or produced them.
import * as a from '@aludel/preset-core';
import test from 'ava';
import { openPeer } from './support/peer.js';
import { result, types } from './support/tds-tokens.js';

async function open(t, { tables, catalog = [] }) {
  const answer = ({ sql }) => {
    const known = [[/^SELECT SCHEMA_NAME/, [{ name: 'dbo' }]], ...catalog];
    const [, rows] = (/^\s*SELECT/.test(sql) && known.find(([pattern]) => pattern.test(sql))) || [];
    const typeOf = (value) => ({ number: types.int, boolean: types.bit })[typeof value] ?? types.nvarchar;
    return (
      rows &&
      result(
        Object.fromEntries(Object.entries(rows[0]).map(([name, value]) => [name, typeOf(value)])),
        rows.map(Object.values),
      )
    );
  };
  const { db, sent } = await openPeer(t, answer, { tables });
  return { db, ddl: () => sent().filter((sql) => !/^\s*SELECT|TRANSACTION$/.test(sql)) };
}

async function checkStatements(t, tables) {
  const { db, ddl } = await open(t, { tables });
  await db.schema.createAll();
  const [table, check, comment, index] = ddl().map((sql) => sql.replace(/\s+/g, ' '));
  t.is(
    table,
    'CREATE TABLE [boxes] ( [id] INT IDENTITY(5, 1) NOT NULL, [twice] AS CAST([id]*2 AS INT) PERSISTED, ' +
      'CONSTRAINT [pk_boxes] PRIMARY KEY NONCLUSTERED ([id]) )',
  );
  t.is(check, 'ALTER TABLE [boxes] WITH NOCHECK ADD CONSTRAINT [sane] CHECK ([id]>0)');
  t.regex(comment, /sp_addextendedproperty N'MS_Description', N'Doubled', .* N'TABLE', N'boxes', N'COLUMN', N'twice'$/);
  t.is(index, 'CREATE UNIQUE INDEX [once] ON [boxes] ([twice]) INCLUDE ([id]) WITH (FILLFACTOR = 70)');
}

test('declared details are written in SQL Server’s words', (t) =>
  checkStatements(t, [
    a.table(
      'boxes',
      {
        id: a
          .integer()
          .primaryKey({ name: 'pk_boxes', dialects: { mssql: { nonClustered: true } } })
          .dialects({ mssql: { start: 5 } }),
        twice: a
          .integer()
          .nullable()
          .computed((c) => a.sql`${c.id}*2`)
          .comment('Doubled'),
      },
      {
        checks: [{ name: 'sane', condition: (c) => a.sql`${c.id}>0`, dialects: { mssql: { noCheck: true } } }],
        indexes: [
          {
            name: 'once',
            columns: ['twice'],
            unique: true,
            nullsNotDistinct: true,
            include: ['id'],
            with: { fillfactor: 70 },
          },
        ],
      },
    ),
  ]));

test('reflected details create the same table', async (t) => {
  const owned = { table_name: 'boxes' };
  const blank = { ...owned, type_name: 'int', is_nullable: false, is_identity: false, is_persisted: false, seed: null };
  const column = (name, more) => ({ ...blank, name, default_text: null, computed_text: null, comment: null, ...more });
  const plain = {
    ...owned,
    type_desc: 'NONCLUSTERED',
    is_primary_key: false,
    is_unique: true,
    is_system_named: false,
    note: null,
  };
  const index = (name, column_name, more) => ({
    ...plain,
    name,
    column_name,
    is_included_column: false,
    fill_factor: 0,
    ...more,
  });
  const catalog = [
    [/^SELECT t.name FROM sys.tables/, [{ name: 'boxes' }]],
    [
      /JOIN sys.columns/,
      [
        column('id', { is_identity: true, seed: '5' }),
        column('twice', {
          is_nullable: true,
          is_persisted: true,
          computed_text: '(CONVERT([int],[id]*(2)))',
          comment: 'Doubled',
        }),
      ],
    ],
    [
      /JOIN sys.indexes/,
      [
        index('once', 'id', { is_included_column: true, fill_factor: 70 }),
        index('once', 'twice', { fill_factor: 70 }),
        index('pk_boxes', 'id', { is_primary_key: true }),
      ],
    ],
    [/JOIN sys.check_constraints/, [{ ...owned, name: 'sane', definition: '([id]>(0))', is_not_trusted: true }]],
  ];
  const { db } = await open(t, { catalog });
  await checkStatements(t, Object.values(await db.schema.reflect()));
});
