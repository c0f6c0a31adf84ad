// The schema objects of Oracle and SQL Server. Their statements are parsed by an independent grammar, and catalog rows
// that are written after the documentation are reflected. Neither shows what a server does.
import * as a from '@aludel/preset-core';
import test from 'ava';
import mssql from './mssql.js';
import oracle from './oracle.js';
import { parse } from './parse.js';
import { openOffline } from './render.js';

const lines = (Name, text) => text.split(/(?<=\n)/).map((Text) => ({ Name, Text }));
const module = (name, definition, more) => ({ name, definition, table_name: null, is_disabled: null, ...more });

// Each `objects(n)` differs in every object between n = 1 and n = 2. The catalog has those of 1. `unparsed`
// matches the documented statements that the grammar lacks.
const CASES = [
  {
    target: oracle,
    objects: (n) => [
      a.view('adults', { as: `select id from people where age > ${n}`, check: 'local', comment: 'Grown' }),
      a.materializedView('totals', {
        as: `select age, count(*) * ${n} as total from people group by age`,
        indexes: [{ name: 'totals_age', on: '(age)', unique: true }],
      }),
      a.storedFunction('twice', {
        parameters: 'n number',
        returns: 'number',
        attributes: 'deterministic',
        body: `begin return n * ${n}; end`,
      }),
      a.storedProcedure('wipe', { body: `begin delete from people where age = ${n}; end;` }),
      a.trigger('aged', {
        table: 'people',
        timing: 'before',
        events: ['insert', 'update of age'],
        when: 'new.age is null',
        body: `:new.age := ${n}`,
      }),
      a.partitioning('people', {
        by: 'range (born)',
        partitions: [{ name: 'young', values: `less than (date '200${n}-01-01')` }],
      }),
      a.policy('mine', { table: 'people', for: 'select', using: `rules.own${n}` }),
    ],
    catalog: [
      [/all_tab_columns.*all_views/s, [{ Name: 'ADULTS', Column: 'ID' }]],
      [
        /FROM all_views v/,
        [{ Name: 'ADULTS', Text: 'select id from people where age > 1\nWITH CHECK OPTION', Comment: 'Grown' }],
      ],
      [/FROM all_indexes/, [{ Name: 'TOTALS_AGE', View: 'TOTALS', Unique: 'UNIQUE', Column: 'AGE' }]],
      [/all_tab_columns/, ['AGE', 'TOTAL'].map((Column) => ({ Name: 'TOTALS', Column }))],
      [
        /FROM all_mviews v/,
        [
          {
            Name: 'TOTALS',
            Text: 'select age, count(*) * 1 as total from people group by age',
            Attributes: 'REFRESH FORCE ON DEMAND',
          },
        ],
      ],
      [
        /all_source.*FUNCTION/s,
        lines('TWICE', 'FUNCTION        "TWICE" (n number) RETURN number deterministic IS\nbegin return n * 1; end;'),
      ],
      [/all_source.*PROCEDURE/s, lines('WIPE', 'procedure wipe as\nbegin delete from people where age = 1; end;')],
      [
        /all_source.*TRIGGER/s,
        lines(
          'AGED',
          'TRIGGER shop.aged BEFORE INSERT OR UPDATE OF age ON people\nFOR EACH ROW WHEN (new.age is null)\nBEGIN :new.age := 1; END;',
        ),
      ],
      [/all_triggers/, [{ Name: 'AGED', Table: 'PEOPLE', Status: 'ENABLED' }]],
      [/all_part_tables/, [{ Name: 'PEOPLE', Method: 'RANGE', Submethod: 'NONE', Interval: null }]],
      [/all_part_key_columns/, [{ Name: 'PEOPLE', Column: 'BORN' }]],
      [
        /all_tab_partitions/,
        [
          {
            Name: 'PEOPLE',
            Partition: 'YOUNG',
            Bound: "TO_DATE(' 2001-01-01 00:00:00', 'SYYYY-MM-DD HH24:MI:SS', 'NLS_CALENDAR=GREGORIAN')",
          },
        ],
      ],
      [
        /all_policies/,
        [{ Name: 'MINE', Table: 'PEOPLE', Package: 'RULES', Function: 'OWN1', Select: 'YES', Check: 'NO' }],
      ],
    ],
    lacks: [a.domain('age', { type: 'number' }), a.enumType('mood', { values: ['sad'] })],
    unparsed: /^DROP MATERIALIZED VIEW|MODIFY PARTITION BY/,
  },
  {
    target: mssql,
    objects: (n) => [
      a.view('adults', {
        as: `select id from dbo.people where age > ${n}`,
        columns: ['Key'],
        attributes: 'SCHEMABINDING',
        indexes: [{ name: 'adults_key', on: '([Key])', unique: true }],
      }),
      a.storedFunction('own', {
        parameters: '@id as int',
        returns: 'table',
        attributes: 'schemabinding',
        body: `return select ${n} as ok`,
      }),
      a.storedProcedure('wipe', {
        parameters: '@age int = 3',
        attributes: 'execute as owner',
        body: `delete from people where age = @age + ${n}`,
      }),
      a.trigger('aged', {
        table: 'people',
        timing: 'after',
        events: ['insert', 'update'],
        body: `update people set age = ${n}`,
      }),
      a.policy('mine', { table: 'people', using: `dbo.own(id${n})`, check: 'dbo.own(id)' }),
      a.domain('code', { type: `nvarchar(${n})`, notNull: true }),
      a.schemaObject('partitionFunction', 'years', { type: 'date', range: 'right', values: [`'200${n}-01-01'`] }),
      a.schemaObject('partitionScheme', 'by_year', { function: 'years', fileGroups: [`G${n}`] }),
    ],
    catalog: [
      [
        /IN \('V'\)/,
        [
          module(
            'adults',
            '-- a view\nCREATE VIEW [dbo].[adults] (Key) WITH SCHEMABINDING AS select id from dbo.people where age > 1;',
          ),
        ],
      ],
      [/sys.indexes/, [{ view_name: 'adults', name: 'adults_key', is_unique: true, parts: '[Key]' }]],
      [
        /'FN'/,
        [module('own', 'create function own(@id as int) returns table with schemabinding return select 1 as ok')],
      ],
      [
        /'P'/,
        [
          module(
            'wipe',
            'CREATE   PROC dbo.wipe (@age int = 3) WITH EXECUTE AS OWNER AS\ndelete from people where age = @age + 1',
          ),
        ],
      ],
      [
        /'TR'/,
        [
          module('aged', 'create trigger aged on dbo.people for insert, update as update people set age = 1', {
            table_name: 'people',
          }),
        ],
      ],
      [
        /security_policies/,
        [
          { name: 'mine', table_name: 'people', kind: 'FILTER', predicate: '([dbo].[own]([id1]))', operation: null },
          { name: 'mine', table_name: 'people', kind: 'BLOCK', predicate: '([dbo].[own]([id]))', operation: null },
        ],
      ],
      [/sys.types/, [{ name: 'code', type_text: 'nvarchar(1)', is_nullable: false }]],
      [/partition_parameters/, [{ name: 'years', type_text: 'date', is_right: true, boundary: '2001-01-01' }]],
      [
        /partition_schemes/,
        ['G1', 'G1'].map((file_group) => ({ name: 'by_year', function_name: 'years', file_group })),
      ],
    ],
    lacks: [
      a.materializedView('m', { as: 'select 1' }),
      a.trigger('t', { table: 'x', timing: 'before', events: ['insert'], body: 'x' }),
    ],
    unparsed: /^(ALTER VIEW|CREATE TYPE|(CREATE|ALTER) PARTITION)/,
  },
];

for (const { target, objects, catalog, lacks, unparsed } of CASES) {
  const open = async (t) => {
    const { db, kernel } = openOffline(target.dialect());
    t.teardown(() => db.close());
    const service = kernel.service('schema');
    const sent = new Set();
    const query = async (statement) => {
      const { sql, params } = db.compile(statement);
      sent.add(sql);
      return catalog.find(([pattern]) => pattern.test(sql + JSON.stringify(params)))?.[1] ?? [];
    };
    const connection = { query, execute: async (statement) => void sent.add(db.compile(statement).sql) };
    const describe = (n) => Promise.all(objects(n).map((one) => service.objects.describe(one)));
    return { service, connection, sent, first: await describe(1), second: await describe(2) };
  };

  test.serial(`${target.name}: reflected objects match their declarations, and no others`, async (t) => {
    const { service, connection, first, second } = await open(t);
    const known = service.objects;
    const found = await known.read(connection, [undefined]);
    t.deepEqual(found.map((one) => known.identityOf(one)).sort(), first.map((one) => known.identityOf(one)).sort());
    for (const [position, declared] of first.entries()) {
      const twin = found.find((one) => known.identityOf(one) === known.identityOf(declared));
      t.true(await known.same(twin, declared, { connection }), JSON.stringify([twin, declared]));
      t.false(await known.same(twin, second[position], { connection }), declared.name);
    }
    for (const object of lacks) await t.throwsAsync(known.describe(object), { code: 'UNSUPPORTED' });
  });

  test.serial(`${target.name}: the statements of objects parse`, async (t) => {
    t.timeout(300_000);
    const { service, connection, sent, first, second } = await open(t);
    await service.objects.read(connection, [undefined]);
    for (const [position, object] of first.entries()) {
      await service.apply({ kind: 'createObject', object }, connection);
      await service.apply({ kind: 'alterObject', from: object, object: second[position] }, connection);
      if (object.kind !== 'partitioning') await service.apply({ kind: 'dropObject', object }, connection);
      if (object.kind === 'materializedView') await service.apply({ kind: 'refreshObject', object }, connection);
    }
    const bridged = (sql) => target.gaps.reduce((text, { find, replace }) => text.replace(find, replace), sql);
    const errors = [...sent].map((sql) => ({ sql, error: parse(target.grammar, bridged(sql)).error }));
    t.true(sent.size > 25);
    t.deepEqual(
      errors.filter(({ sql, error }) => Boolean(error) !== unparsed.test(sql)),
      [],
    );
  });
}
