// The catalog's rows are written from the reference of Oracle's ALL_ views. No server produced them.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { migrations } from '@aludel/plugin-migrations';
import * as a from '@aludel/preset-core';
import test from 'ava';
import { openStandIn, ora, records } from './stand-in.js';

const column = (Name, Type, rest) => ({
  Table: 'ORDERS',
  Name,
  Type,
  Bytes: 22,
  Characters: 0,
  Digits: null,
  Scale: null,
  Nullable: 'Y',
  Identity: 'NO',
  Virtual: 'NO',
  Collation: null,
  Comment: null,
  DefaultLength: rest?.Default?.length ?? null,
  Default: null,
  ...rest,
});
const key = (Name, Kind, Column, rest) => ({
  Table: 'ORDERS',
  Name,
  Kind,
  Column,
  IndexName: Kind === 'R' ? null : Name,
  OnDelete: null,
  Deferrable: 'NOT DEFERRABLE',
  Deferred: 'IMMEDIATE',
  TargetSchema: null,
  Target: null,
  TargetColumn: null,
  ...rest,
});
const index = (Name, Column, rest) => ({
  Table: 'ORDERS',
  Name,
  Kind: 'NORMAL',
  Uniqueness: 'NONUNIQUE',
  Column,
  Direction: 'ASC',
  Expression: null,
  ...rest,
});

const CATALOG = {
  all_tab_cols: [
    column('ID', 'NUMBER', {
      Digits: 19,
      Scale: 0,
      Nullable: 'N',
      Identity: 'YES',
      Default: '"SHOP"."ISEQ$$_1".nextval',
    }),
    column('parentId', 'NUMBER', { Digits: 6, Scale: 0, Default: 'NULL' }),
    column('SERIAL', 'NUMBER', { Digits: 10, Scale: 0, Default: '"SHOP"."SERIALS"."NEXTVAL"' }),
    column('TOTAL', 'NUMBER', { Digits: 8, Scale: 2, Default: '1.50 ' }),
    column('FREE', 'NUMBER'),
    column('CODE', 'VARCHAR2', { Characters: 5, Collation: 'BINARY_CI' }),
    column('BODY', 'CLOB', { Collation: 'USING_NLS_COMP' }),
    column('DATA', 'CLOB', { Comment: 'JSON' }),
    column('DAY', 'DATE'),
    column('HOUR', 'INTERVAL DAY(0) TO SECOND(6)'),
    column('AT', 'TIMESTAMP(3) WITH TIME ZONE'),
    column('GUID', 'RAW', { Bytes: 16 }),
  ],
  all_cons_columns: [
    key('SYS_C001', 'P', 'ID'),
    key('ORDERS_KEY', 'U', 'CODE'),
    key('ORDERS_KEY', 'U', 'DAY'),
    key('ORDERS_FKEY', 'R', 'parentId', {
      OnDelete: 'SET NULL',
      Deferrable: 'DEFERRABLE',
      Deferred: 'DEFERRED',
      TargetSchema: 'SHOP',
      Target: 'ORDERS',
      TargetColumn: 'ID',
    }),
  ],
  search_condition: [
    { Table: 'ORDERS', Name: 'SYS_C002', Condition: '"ID" IS NOT NULL' },
    { Table: 'ORDERS', Name: 'POSITIVE', Condition: `"TOTAL" > 0 OR "CODE" = '"A"'` },
  ],
  all_indexes: [
    index('ORDERS_KEY', 'CODE', { Uniqueness: 'UNIQUE' }),
    index('BY_TOTAL', 'SYS_NC00013$', { Kind: 'FUNCTION-BASED NORMAL', Direction: 'DESC', Expression: '"TOTAL"' }),
    index('BY_TOTAL', 'SYS_NC00014$', { Kind: 'FUNCTION-BASED NORMAL', Expression: 'LOWER("CODE")' }),
  ],
  all_sequences: [{ Name: 'SERIALS', Increment: 5, Start: 100 }],
  all_tables: [{ Name: 'ORDERS' }],
  all_users: [],
  'FROM DUAL': [{ Name: 'SHOP' }],
};

function openCatalog(t, options, catalog = CATALOG) {
  const opened = openStandIn(t, options);
  opened.server.answer = (sql) => records(Object.entries(catalog).find(([view]) => sql.includes(view))?.[1] ?? []);
  const service = opened.kernel.service('schema');
  const changes = () =>
    opened.server.calls
      .map(({ sql }) => sql.replaceAll('"', '').replace(/\s+/g, ' '))
      .filter((sql) => !/^ ?SELECT/.test(sql));
  const apply = (change) => service.connect(({ connection }) => service.apply(change, connection));
  return { ...opened, service, changes, apply };
}

test.serial('reflection reads types, defaults, keys and indexes, and leaves out Oracle’s own', async (t) => {
  const { db, service } = openCatalog(t);
  const { tables, sequences } = await service.connect(({ connection }) => service.read(connection, [undefined]));
  t.like(sequences, [{ name: 'serials', start: 100, increment: 5 }]);
  t.like(tables[0], {
    name: 'orders',
    columns: [
      { name: 'id', type: { name: 'bigint' }, generated: true, nullable: false, default: undefined },
      { name: 'parentId', type: { name: 'integer', precision: 6 }, default: undefined },
      { sequence: { name: 'serials', schema: undefined } },
      { type: { name: 'decimal', precision: 8, scale: 2 }, default: '1.50' },
      { type: { name: 'decimal', precision: undefined } },
      { type: { name: 'varchar', length: 5, caseInsensitive: true } },
      { type: { name: 'text', collation: undefined } },
      ...['json', 'date', 'time', 'timestamp'].map((name) => ({ type: { name } })),
      { type: { name: 'native', sql: 'RAW(16)' } },
    ],
    primaryKey: { columns: ['id'] },
    uniques: [{ name: 'orders_key', columns: ['code', 'day'] }],
    foreignKeys: [{ columns: ['parentId'], target: { name: 'orders' }, onDelete: 'set null', deferrable: 'deferred' }],
  });
  t.deepEqual(tables[0].checks, [{ name: 'positive', condition: `"total" > 0 OR "code" = '"A"'` }]);
  t.deepEqual(
    tables[0].indexes.map(({ parts }) => parts),
    [
      [
        { column: 'total', descending: true },
        { expression: 'LOWER("code")', descending: false },
      ],
    ],
  );
  const { orders } = await db.schema.reflect();
  t.is(
    db.compile(a.select([orders.c.id, orders.c.parentId])).sql,
    'SELECT "ORDERS"."ID", "ORDERS"."parentId" FROM "ORDERS"',
  );
});

test.serial('a name that folding cannot reach is an error, and not another table', async (t) => {
  const catalog = { ...CATALOG, all_tables: [{ Name: 'orders' }] };
  await t.throwsAsync(openCatalog(t, {}, catalog).db.schema.reflect(), {
    code: 'UNSUPPORTED',
    message: /foldNames: false/,
  });
});

test.serial('createAll writes Oracle’s DDL, and marks JSON', async (t) => {
  const items = a.table('items', {
    id: a
      .integer()
      .primaryKey()
      .sequence(a.sequence('item_ids', { start: 100 }))
      .references('items.id', { onUpdate: 'cascade', onDelete: 'restrict' }),
    code: a.varchar(5).caseInsensitive(),
    data: a.json(),
  });
  const { db, changes } = openCatalog(t, { tables: [items], extended: true });
  await db.schema.createAll();
  t.deepEqual(changes(), [
    'CREATE SEQUENCE ITEM_IDS START WITH 100 INCREMENT BY 1 MINVALUE 100',
    'CREATE TABLE ITEMS ( ID NUMBER(10) DEFAULT ITEM_IDS.NEXTVAL NOT NULL, CODE VARCHAR2(5 CHAR) COLLATE BINARY_CI NOT NULL, ' +
      'DATA CLOB NOT NULL, PRIMARY KEY (ID), CONSTRAINT ITEMS_ID_FKEY FOREIGN KEY (ID) REFERENCES ITEMS (ID) )',
    "COMMENT ON COLUMN ITEMS.DATA IS 'JSON'",
  ]);
});

for (const [message, columns, options] of [
  [/MAX_STRING_SIZE/, { code: a.varchar(5).caseInsensitive() }],
  [/which is a LOB/, { body: a.text().unique() }],
  [/38 digits/, { total: a.decimal(39, 2) }],
  [/in capitals/, { CODE: a.integer() }],
  [
    /ON UPDATE CASCADE/,
    { id: a.integer().primaryKey(), up: a.integer().references('items.id', { onUpdate: 'cascade' }) },
  ],
  [/Create a user/, { id: a.integer() }, { schema: 'sales' }],
]) {
  test.serial(`createAll refuses by name: ${message.source}`, async (t) => {
    const { db, changes } = openCatalog(t, { tables: [a.table('items', columns, options)] });
    await t.throwsAsync(db.schema.createAll(), { code: 'UNSUPPORTED', message });
    t.deepEqual(changes(), []);
  });
}

test.serial('a script inserts many rows as a UNION of literals', (t) => {
  const days = a.table('days', { id: a.integer().primaryKey().sequence(a.sequence('ids')), day: a.date() });
  const rows = a.insert(days).values([{ day: '2024-01-01' }, { day: '2024-01-02' }]);
  t.is(
    openCatalog(t).service.scriptOf(rows).replaceAll('"', ''),
    "INSERT INTO DAYS (DAY, ID) SELECT DAY, IDS.NEXTVAL FROM (SELECT DATE '2024-01-01' AS DAY, NULL AS ID FROM DUAL " +
      "UNION ALL SELECT DATE '2024-01-02' AS DAY, NULL AS ID FROM DUAL)",
  );
});

const retyped = (name, from, to) => ({
  kind: 'alterColumn',
  table: { name: 'orders' },
  from: { name, type: from, nullable: false },
  to: { name, type: to, nullable: false },
});
const toText = retyped('free', { name: 'integer' }, { name: 'text' });

test.serial('a type that MODIFY cannot give is reached through a copy, unless that would drop an index', async (t) => {
  const { apply, changes } = openCatalog(t);
  await apply(retyped('free', { name: 'integer' }, { name: 'bigint' }));
  await apply(retyped('total', { name: 'integer' }, { name: 'text' }));
  await apply(toText);
  t.deepEqual(changes(), [
    'ALTER TABLE ORDERS MODIFY (FREE NUMBER(19))',
    'ALTER TABLE ORDERS MODIFY (TOTAL CLOB)',
    'ALTER TABLE ORDERS ADD (ALUDEL_CONVERTED CLOB)',
    'UPDATE ORDERS SET ALUDEL_CONVERTED = TO_CHAR((FREE))',
    'ALTER TABLE ORDERS MODIFY (ALUDEL_CONVERTED NOT NULL)',
    'ALTER TABLE ORDERS DROP COLUMN FREE',
    'ALTER TABLE ORDERS RENAME COLUMN ALUDEL_CONVERTED TO FREE',
  ]);
});

test.serial('a copy that fails leaves the old column', async (t) => {
  const { apply, changes, server } = openCatalog(t);
  const { answer } = server;
  server.answer = (sql) => (sql.startsWith('UPDATE') ? Promise.reject(ora(12899, 'value too large')) : answer(sql));
  await t.throwsAsync(apply(toText), { code: 'DATABASE_ERROR' });
  t.deepEqual(changes().slice(2), ['ALTER TABLE ORDERS DROP COLUMN ALUDEL_CONVERTED']);
});

test.serial('the lock of migrations tells a holder from a missing grant', async (t) => {
  const { service, server } = openCatalog(t);
  const acquire = () => service.connect(({ connection }) => service.ddl.lock.tryAcquire(connection, 'migrations'));
  t.true(await acquire());
  server.answer = () => Promise.reject(ora(20901, 'taken'));
  t.false(await acquire());
  server.answer = () => Promise.reject(ora(6550, "PLS-00201: identifier 'DBMS_LOCK' must be declared"));
  await t.throwsAsync(acquire, { code: 'UNSUPPORTED', message: /GRANT EXECUTE/ });
});

test.serial('a table that folding cannot reach stops only what asks for it', async (t) => {
  const { db } = openCatalog(t, {}, { ...CATALOG, all_tables: [{ Name: 'ORDERS' }, { Name: 'tool_log' }] });
  t.deepEqual(Object.keys(await db.schema.reflect({ only: ['orders'] })), ['orders']);
  await t.throwsAsync(db.schema.reflect({ only: ['tool_log'] }), { code: 'UNSUPPORTED', message: /"tool_log"/ });
});

test.serial('a disabled constraint, the bounds of an identity and the storage of a table are made again', async (t) => {
  const Counter = 'START WITH: 5, INCREMENT BY: 1, MAX_VALUE: 9223372036854775807, MIN_VALUE: 5, CYCLE_FLAG: Y';
  const disabled = { Status: 'DISABLED', Validated: 'NOT VALIDATED' };
  const catalog = {
    ...CATALOG,
    all_tab_cols: [column('ID', 'NUMBER', { Digits: 19, Scale: 0, Nullable: 'N', Identity: 'YES', Counter })],
    all_cons_columns: [key('SYS_C001', 'P', 'ID')],
    search_condition: [{ Table: 'ORDERS', Name: 'POSITIVE', Condition: '"ID" > 0', ...disabled }],
    all_indexes: [],
    all_tables: [{ Name: 'ORDERS', Tablespace: 'COLD', Compression: 'ENABLED' }],
  };
  const { db, service, apply, changes } = openCatalog(t, {}, catalog);
  const [table] = service.describe(Object.values(await db.schema.reflect())).tables;
  await apply({ kind: 'createTable', table });
  t.regex(changes()[0], /IDENTITY \(START WITH 5 MINVALUE 5 MAXVALUE 9223372036854775807 CYCLE\)/);
  t.regex(changes()[0], /CHECK \(ID > 0\) DISABLE \) TABLESPACE COLD COMPRESS$/);
});

test.serial('a view is reflected with the types of its columns', async (t) => {
  const all_tab_cols = [...CATALOG.all_tab_cols, column('DAY', 'DATE', { Table: 'DAYS' })];
  const { db } = openCatalog(t, {}, { 'v.view_name AS "Name" FROM': [{ Name: 'DAYS' }], ...CATALOG, all_tab_cols });
  t.is((await db.schema.reflect({ only: ['days'] })).days.c.day.type.name, 'date');
});

test.serial('a table that folding cannot reach stops a check of drift, unless it is ignored', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'aludel-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const catalog = { all_tables: [{ Name: 'tool_log' }], 'FROM DUAL': CATALOG['FROM DUAL'] };
  const check = (ignore) =>
    openCatalog(t, { plugins: [migrations({ folder, ignore })] }, catalog).db.migrations.check();
  await t.throwsAsync(check([]), { code: 'UNSUPPORTED', message: /"tool_log"/ });
  t.deepEqual((await check(['tool_log'])).drift, []);
});
