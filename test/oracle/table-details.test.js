// The statements and the catalog's rows are written from Oracle's reference. No server ran or produced them.
import * as a from '@aludel/preset-core';
import test from 'ava';
import { openStandIn, records } from './stand-in.js';

function openCatalog(t, options, catalog = {}) {
  const opened = openStandIn(t, options);
  const views = Object.entries({ ...catalog, 'FROM DUAL': [{ Name: 'SHOP' }] });
  opened.server.answer = (sql) => records(views.find(([view]) => sql.includes(view))?.[1] ?? []);
  const changes = () =>
    opened.server.calls
      .map(({ sql }) => sql.replaceAll('"', '').replace(/\s+/g, ' '))
      .filter((sql) => !/^ ?SELECT/.test(sql));
  return { ...opened, changes };
}

const STATEMENTS = [
  'CREATE TABLE BOXES ( ID NUMBER(10) GENERATED ALWAYS AS IDENTITY (START WITH 5) NOT NULL, ' +
    'TWICE NUMBER(10) INVISIBLE GENERATED ALWAYS AS (ID * 2) VIRTUAL, DATA CLOB, ' +
    'CONSTRAINT PK_BOXES PRIMARY KEY (ID) DEFERRABLE INITIALLY DEFERRED, CONSTRAINT SANE CHECK (ID > 0) ENABLE NOVALIDATE )',
  "COMMENT ON TABLE BOXES IS 'Boxes'",
  "COMMENT ON COLUMN BOXES.DATA IS 'JSON: Inside'",
  'CREATE INDEX BY_TWICE ON BOXES (TWICE) PCTFREE 5 INVISIBLE',
];

test.serial('declared details are written in Oracle’s words', async (t) => {
  const boxes = a.table(
    'boxes',
    {
      id: a
        .integer()
        .primaryKey({ name: 'pk_boxes', deferrable: 'deferred' })
        .dialects({ oracle: { always: true, start: 5 } }),
      twice: a
        .integer()
        .nullable()
        .computed(a.sql`ID * 2`)
        .dialects({ oracle: { invisible: true } }),
      data: a.json().nullable().comment('Inside'),
    },
    {
      comment: 'Boxes',
      checks: [{ name: 'sane', condition: a.sql`ID > 0`, dialects: { oracle: { noValidate: true } } }],
      indexes: [
        { name: 'by_twice', columns: ['twice'], with: { pctfree: 5 }, dialects: { oracle: { invisible: true } } },
      ],
    },
  );
  const { db, changes } = openCatalog(t, { tables: [boxes] });
  await db.schema.createAll();
  t.deepEqual(changes(), STATEMENTS);
});

test.serial('reflected details create the same table', async (t) => {
  const blank = { Table: 'BOXES', Type: 'NUMBER', Digits: 10, Scale: 0, Nullable: 'Y', Identity: 'NO', Virtual: 'NO' };
  const empty = {
    Collation: null,
    Comment: null,
    Default: null,
    DefaultLength: null,
    Hidden: 'NO',
    Generation: null,
    Counter: null,
  };
  const column = (Name, rest) => ({ ...blank, ...empty, Name, ...rest });
  const owned = { Table: 'BOXES', Validated: 'VALIDATED' };
  const { db } = openCatalog(
    t,
    {},
    {
      all_tab_cols: [
        column('ID', {
          Nullable: 'N',
          Identity: 'YES',
          Generation: 'ALWAYS',
          Counter: 'START WITH: 5, INCREMENT BY: 1',
        }),
        column('TWICE', { Virtual: 'YES', Hidden: 'YES', Default: '"ID" * 2', DefaultLength: 8 }),
        column('DATA', { Type: 'CLOB', Comment: 'JSON: Inside' }),
      ],
      all_cons_columns: [
        {
          ...owned,
          Name: 'PK_BOXES',
          Kind: 'P',
          Column: 'ID',
          Naming: 'USER NAME',
          Deferrable: 'DEFERRABLE',
          Deferred: 'DEFERRED',
          Target: null,
        },
      ],
      search_condition: [{ ...owned, Name: 'SANE', Condition: '"ID" > 0', Validated: 'NOT VALIDATED' }],
      all_indexes: [
        {
          ...owned,
          Name: 'BY_TWICE',
          Kind: 'NORMAL',
          Column: 'TWICE',
          Expression: null,
          Visibility: 'INVISIBLE',
          PercentFree: 5,
          Transactions: 2,
        },
      ],
      all_tables: [{ Name: 'BOXES', Comment: 'Boxes' }],
    },
  );
  const copy = openCatalog(t, { tables: Object.values(await db.schema.reflect()) });
  await copy.db.schema.createAll();
  t.deepEqual(copy.changes(), STATEMENTS);
});

test.serial('a stored computed column is refused by name', async (t) => {
  const boxes = a.table('boxes', { one: a.integer().computed(a.sql`1`, { stored: true }) });
  await t.throwsAsync(openCatalog(t, { tables: [boxes] }).db.schema.createAll(), {
    code: 'UNSUPPORTED',
    message: /stored computed/,
  });
});
