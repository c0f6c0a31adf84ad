// DDL as it is sent, and reflection of catalog rows that are written after the documentation of `sys`.
import * as a from '@aludel/preset-core';
import test from 'ava';
import { openPeer } from './support/peer.js';
import { result, types } from './support/tds-tokens.js';

const EXACT = 'Latin1_General_100_BIN2';
const column = (name, type_name, more) => ({
  table_name: 'things',
  name,
  type_name,
  max_length: 4,
  precision: 0,
  scale: 0,
  collation_name: null,
  is_nullable: false,
  is_identity: false,
  default_text: null,
  computed_text: null,
  ...more,
});
const index = (name, column_name, more) => ({
  table_name: 'things',
  name,
  type_desc: 'NONCLUSTERED',
  is_primary_key: false,
  is_unique_constraint: false,
  is_unique: false,
  filter_definition: null,
  note: null,
  column_name,
  is_descending_key: false,
  special: 0,
  ...more,
});
const check = (name, definition) => ({ table_name: 'things', name, definition, special: 0 });

const CATALOG = [
  [/^SELECT SCHEMA_NAME/, [{ name: 'dbo' }]],
  [/^SELECT t.name FROM sys.tables/, [{ name: 'things' }]],
  [/FROM sys.sequences/, [{ name: 'numbers', first_number: '100', step: '5' }]],
  [
    /JOIN sys.columns/,
    [
      column('id', 'int', { is_identity: true }),
      column('number', 'bigint', { default_text: '(NEXT VALUE FOR [dbo].[numbers])' }),
      column('email', 'nvarchar', { max_length: 200, collation_name: EXACT, is_nullable: true }),
      column('size', 'nvarchar', { max_length: 8, collation_name: EXACT, default_text: "(N'xl')" }),
      column('legacy', 'varchar', { max_length: 30, collation_name: 'SQL_Latin1_General_CP1_CI_AS' }),
      column('price', 'money', { precision: 19, scale: 4, default_text: '((-1.5))' }),
      column('made', 'datetime', { default_text: '(sysutcdatetime())' }),
      column('data', 'nvarchar', { max_length: -1, collation_name: 'Latin1_General_BIN2' }),
      column('shape', 'geometry', { max_length: -1 }),
    ],
  ],
  [
    /JOIN sys.indexes/,
    [
      index('PK__things__1', 'id', { is_primary_key: true, is_unique: true, type_desc: 'CLUSTERED' }),
      index('things_email_key', 'email', {
        is_unique: true,
        filter_definition: '([email] IS NOT NULL)',
        note: 'constraint',
      }),
      index('by_price', 'price', { is_descending_key: true, filter_definition: '([price]>(0))' }),
      index('by_price', 'id', { filter_definition: '([price]>(0))' }),
      index('covering', 'price', { special: 1 }),
    ],
  ],
  [
    /JOIN sys.foreign_keys/,
    [
      {
        table_name: 'things',
        name: 'to_self',
        column_name: 'number',
        target_schema: 'dbo',
        target_name: 'things',
        target_column: 'id',
        on_delete: 0,
        on_update: 0,
        special: 0,
      },
    ],
  ],
  [
    /JOIN sys.check_constraints/,
    [check('things_size_enum', "([size]=N'xl' OR [size]=N's')"), check('sane', '([price]<(10) AND abs([price])>(0))')],
  ],
];

function rowsAnswer(rows) {
  const typeOf = (value) => ({ number: types.int, boolean: types.bit })[typeof value] ?? types.nvarchar;
  return result(
    Object.fromEntries(Object.entries(rows[0]).map(([name, value]) => [name, typeOf(value)])),
    rows.map(Object.values),
  );
}

/** A database whose catalog is the above, or only a schema. `ddl()` is what was sent apart from queries. */
async function open(t, { tables, catalog = CATALOG } = {}) {
  const answer = ({ sql }) => {
    const [, rows] = (/^\s*SELECT/.test(sql) && catalog.find(([pattern]) => pattern.test(sql))) || [];
    return rows && rowsAnswer(rows);
  };
  const { db, kernel, sent } = await openPeer(t, answer, { tables });
  const service = kernel.service('schema');
  const ddl = () => sent().filter((sql) => !/^\s*SELECT|TRANSACTION$/.test(sql));
  const apply = (change) =>
    service.connect(({ connection }) => service.apply({ table: { name: 'things' }, ...change }, connection));
  return { db, ddl, apply };
}

const createAll = async (t, ...tables) => {
  const { db, ddl } = await open(t, { tables, catalog: CATALOG.slice(0, 1) });
  await db.schema.createAll();
  return ddl();
};

test('text columns hold emoji and mind case, and a unique key allows many nulls', async (t) => {
  const users = a.table(
    'users',
    {
      id: a.integer().primaryKey(),
      name: a.varchar(20).unique(),
      email: a.varchar(50).caseInsensitive().nullable().unique(),
      bossId: a.integer().nullable().references('users.id', { onDelete: 'restrict' }),
    },
    { dialects: { mssql: { compression: 'page' } } },
  );
  const [table, unique] = await createAll(t, users);
  t.deepEqual(
    table.split('\n').map((line) => line.trim()),
    [
      'CREATE TABLE [users] (',
      '[id] INT IDENTITY(1, 1) NOT NULL,',
      `[name] NVARCHAR(40) COLLATE ${EXACT} NOT NULL,`,
      '[email] NVARCHAR(100) COLLATE Latin1_General_100_CI_AS_KS_WS_SC NULL,',
      '[bossId] INT NULL,',
      'PRIMARY KEY ([id]),',
      'CONSTRAINT [users_name_key] UNIQUE ([name]),',
      'CONSTRAINT [users_bossId_fkey] FOREIGN KEY ([bossId]) REFERENCES [users] ([id])',
      ') WITH (DATA_COMPRESSION = PAGE)',
    ],
  );
  t.true(unique.includes('CREATE UNIQUE INDEX [users_email_key] ON [users] ([email]) WHERE [email] IS NOT NULL;'));
});

test('what the server cannot hold is refused by name', async (t) => {
  const refused = (columns, message) =>
    t.throwsAsync(createAll(t, a.table('x', columns)), { code: 'UNSUPPORTED', message });
  await refused({ id: a.text().primaryKey() }, /the long column "x.id"/);
  await refused({ n: a.decimal(40, 2) }, /up to 38 digits/);
  await refused(
    { id: a.integer().primaryKey(), up: a.integer().references('x.id', { onDelete: 'cascade' }) },
    /to itself/,
  );
});

test('reflection gives portable types, defaults, keys and indexes', async (t) => {
  const { db } = await open(t);
  const { things } = await db.schema.reflect();
  const { id, number, email, size, legacy, price, made, data, shape } = things.c;
  t.true(id.generated && id.primaryKey);
  t.like(number.sequence, { name: 'numbers', start: 100, increment: 5 });
  t.like(email.type, { name: 'varchar', length: 50, collation: undefined });
  t.deepEqual(size.type.values, ['s', 'xl']);
  t.like(legacy.type, { length: 30, collation: { mssql: 'SQL_Latin1_General_CP1_CI_AS' } });
  t.like(price.type, { name: 'decimal', precision: 19, scale: 4 });
  t.deepEqual(
    [size, price].map((one) => one.default.server.cell.value),
    ['xl', '-1.5000'],
  );
  t.is(made.default.server.kind, 'now');
  t.deepEqual([data.type.name, shape.type.native], ['json', { mssql: 'geometry' }]);
  t.deepEqual(things.uniqueKeys, [[email]]);
  t.deepEqual(
    things.indexes.map(({ name, terms }) => [name, terms.map(({ descending }) => descending)]),
    [
      ['by_price', [true, false]],
      ['covering', [false]],
    ],
  );
  t.deepEqual(things.foreignKeys[0].targetColumns, [id]);
});

test('what depends on a column is dropped for a change and put back, and the column keeps its own type', async (t) => {
  const { apply, ddl } = await open(t);
  const from = { name: 'price', type: { name: 'decimal', precision: 19, scale: 4 }, nullable: false };
  await apply({ kind: 'alterColumn', from, to: { ...from, nullable: true } });
  t.deepEqual(ddl(), [
    'DROP INDEX [by_price] ON [things]',
    'ALTER TABLE [things] DROP CONSTRAINT [sane]',
    'ALTER TABLE [things] ALTER COLUMN [price] money NULL',
    'ALTER TABLE [things] ADD CONSTRAINT [sane] CHECK ([price]<10 AND abs([price])>0)',
    'CREATE INDEX [by_price] ON [things] ([price] DESC, [id]) WHERE [price]>0',
  ]);
});

test('conditions follow a renamed column', async (t) => {
  const { apply, ddl } = await open(t);
  await apply({ kind: 'renameColumn', column: 'price', to: 'co]st' });
  t.deepEqual(ddl().slice(2), [
    "EXEC sp_rename N'[things].[price]', N'co]st', N'COLUMN'",
    'ALTER TABLE [things] ADD CONSTRAINT [sane] CHECK ([co]]st]<10 AND abs([co]]st])>0)',
    'CREATE INDEX [by_price] ON [things] ([co]]st] DESC, [id]) WHERE [co]]st]>0',
  ]);
});

test('a dropped column takes its check and its default, and an added one fills existing rows', async (t) => {
  const { apply, ddl } = await open(t);
  await apply({ kind: 'dropColumn', column: 'size' });
  await apply({ kind: 'addColumn', column: { name: 'n', type: { name: 'integer' }, nullable: true, default: '1' } });
  const [dropCheck, drop, add] = ddl();
  t.is(dropCheck, 'ALTER TABLE [things] DROP CONSTRAINT [things_size_enum]');
  t.regex(drop, /sys.default_constraints .* = N'size'\); EXEC \(@drop\); ALTER TABLE \[things\] DROP COLUMN \[size\]$/);
  t.is(add, 'ALTER TABLE [things] ADD [n] INT NULL DEFAULT (1) WITH VALUES');
});

test('a statement of a script compares as exactly as one that is run, and a check stays plain', async (t) => {
  const { kernel } = await openPeer(t);
  const service = kernel.service('schema');
  const words = a.table('words', { word: a.varchar(9) });
  const { word } = words.c;
  t.is(
    service.scriptOf(a.deleteFrom(words).where(word.in(["it's"]))),
    "DELETE FROM [words] WHERE ([words].[word] IN (N'it''s') AND CAST([words].[word] AS NVARCHAR(MAX)) + N'.' IN (N'it''s' + N'.'))",
  );
  t.is(service.sqlOf(word.eq('a')), "[word] = N'a'");
});

test('a foreign key takes the type that its target has in the catalog', async (t) => {
  const { ddl, apply } = await open(t);
  const columns = [{ name: 'code', type: { name: 'varchar', length: 5 }, nullable: false }];
  const foreignKeys = [{ columns: ['code'], target: { name: 'things' }, targetColumns: ['legacy'] }];
  await apply({
    kind: 'createTable',
    table: { name: 'uses', columns, foreignKeys, uniques: [], checks: [], indexes: [] },
  });
  t.regex(ddl()[0], /\[code\] varchar\(30\) COLLATE SQL_Latin1_General_CP1_CI_AS NOT NULL/);

  const constraint = { type: 'foreignKey', columns: ['size'], target: { name: 'things' }, targetColumns: ['email'] };
  await apply({ kind: 'addConstraint', constraint });
  t.regex(ddl().join('\n'), /ALTER COLUMN \[size\] nvarchar\(100\) [^]*ADD DEFAULT[^]*FOREIGN KEY \(\[size\]\)/);
});

test('the filegroup of a table, and the compression of a heap, are reflected', async (t) => {
  const columns = [column('id', 'int', { file_group: 'cold', heap_compression: 'PAGE' })];
  const { db } = await open(t, { catalog: [...CATALOG.slice(0, 2), [/JOIN sys.columns/, columns]] });
  const [created] = await createAll(t, (await db.schema.reflect()).things);
  t.regex(created, /ON \[cold\] WITH \(DATA_COMPRESSION = PAGE\)$/);
});

test('a view is reflected with the types of its columns', async (t) => {
  const columns = [column('total', 'bigint', { table_name: 'totals' })];
  const { db } = await open(t, { catalog: [...CATALOG, [/JOIN sys.views/, columns]] });
  t.is((await db.schema.reflect({ only: ['totals'] })).totals.c.total.type.name, 'bigint');
});
