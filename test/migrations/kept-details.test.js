// Details of tables that something else made: they are reflected exactly, and no migration loses them.
import { pathToFileURL } from 'node:url';
import { sqlite } from '@aludel/dialect-sqlite';
import { migrations } from '@aludel/plugin-migrations';
import {
  bigint,
  boolean,
  core,
  createDatabase,
  decimal,
  float,
  insert,
  integer,
  now,
  select,
  sql,
  table,
  text,
  timestamp,
  uuid,
  varchar,
} from '@aludel/preset-orm';
import { createSite } from '../schema/catalog.js';
import { testEachDialect } from '../support/dialects.js';

const POSTGRES = { only: ['postgres'] };
const MYSQL = { only: ['mysql'] };
const manual = () => integer().primaryKey().generated(false);

const DETAILED = {
  postgres: [
    `create table a (id integer generated always as identity (start with 5 increment by 2 cache 3), tenant integer not null,
      code text collate "C", twice integer generated always as (tenant * 2) stored, seen timestamptz default now(),
      until timestamptz default 'infinity', constraint pk_a primary key (id) include (code) with (fillfactor = 80),
      constraint one unique nulls not distinct (tenant, code), constraint two unique (twice) deferrable,
      constraint apart exclude using gist (int4range(tenant, twice) with &&) where (code is null))
      with (fillfactor = 70, toast.autovacuum_enabled = false)`,
    'create unlogged table b (id serial primary key, tenant integer, code text)',
    'alter table b add constraint up foreign key (tenant, code) references a (tenant, code) match full on delete set null (code) not valid',
    'alter table b add constraint positive check (tenant > 0) no inherit not valid',
    'alter table b alter code set storage external, alter code set statistics 50, alter tenant set (n_distinct = 9), replica identity full',
    'alter sequence b_id_seq increment 3',
    'create table c (extra integer) inherits (b)',
    'create table d (n integer not null) partition by range (n)',
    'create index tuned on b (code collate "POSIX" text_pattern_ops desc nulls last, (tenant + 1) nulls first) include (id)',
    'create index hashed on b using hash (code) with (fillfactor = 60)',
    'alter table a cluster on pk_a',
    `comment on table a is 'It''s a'`,
    `comment on column a.code is 'Its code'`,
    `comment on index tuned is 'An index'`,
    `comment on constraint up on b is 'A key'`,
  ],
  mysql: [
    `create table a (id integer not null auto_increment primary key, code varchar(600) collate utf8mb4_unicode_ci comment 'Its code',
      twice integer as (char_length(code) * 2) stored, thrice integer as (twice * 3) virtual, hidden integer invisible,
      seen datetime(6) not null default current_timestamp(6) on update current_timestamp(6),
      unique key start (code(10)), key tuned (code(20), twice desc) comment 'An index', unique key two (twice) comment 'A key')
      collate latin1_swedish_ci row_format = compact stats_persistent = 1 comment 'It''s a'`,
    `create table b (name varchar(100) collate latin1_bin not null, a_id integer, primary key (name(8)), foreign key (a_id) references a (id))`,
  ],
  sqlite: [
    `create table a (id integer primary key, code text not null on conflict ignore, n integer,
      twice integer as (n * 2) stored, thrice integer as (n * 3), seen text default current_timestamp,
      unique (code collate nocase, n desc) on conflict replace) strict`,
    'create table b (id integer constraint pk_b primary key autoincrement, code text)',
    'create table c (x text, y integer, primary key (x collate rtrim, y desc)) without rowid',
    'create index tuned on b (code collate nocase desc)',
  ],
};

testEachDialect('reflected tables, introspected models and a baseline each rebuild the catalog', async (t, context) => {
  const site = await createSite(t, context, DETAILED[context.name]);
  const shown = async () =>
    (await site.catalog()).map((line) => line.replace(/\((current_timestamp)\)/i, '$1').toLowerCase());
  const original = await shown();
  const reflected = Object.values(await site.bare.schema.reflect());
  const source = await site.bare.migrations.introspect();
  const { models, tables } = await import(pathToFileURL(site.project.write('models.js', source)));
  const db = await site.withConfig({ models, tables }, { undeclaredDetails: 'drop' });
  t.deepEqual((await db.migrations.check()).drift, []);
  for (const options of [{ tables: reflected }, {}]) {
    await db.schema.dropAll();
    await db.schema.createAll(options);
    t.deepEqual(await shown(), original, source);
  }
  await db.migrations.generate('start', { baseline: true });
  await db.migrations.down();
  await db.migrations.up();
  t.deepEqual(await shown(), original);
  site.project.write('models.ts', source);
  t.is(await site.project.typeCheck(), '');
});

testEachDialect(
  'a table that is reflected with comments and tuning can be created on another database',
  async (t, context) => {
    const site = await createSite(t, context, [
      'create table a (id integer constraint pk primary key, code text, seen timestamptz default current_timestamp(0))',
      'create index tuned on a (code text_pattern_ops nulls first) include (id)',
      `comment on table a is 'A'`,
    ]);
    const { a } = await site.bare.schema.reflect();
    const copy = createDatabase({ presets: [core()], plugins: [sqlite({ url: ':memory:' })] });
    t.teardown(copy.close);
    await copy.schema.createAll({ tables: [a] });
    await copy.execute(insert(a).values({ id: 1 }));
    t.true((await copy.execute(select(a))).rows[0].seen instanceof Date);
  },
  POSTGRES,
);

testEachDialect(
  'a model that declares no details keeps them through a retype and a rename',
  async (t, context) => {
    const site = await createSite(t, context, [
      'create table a (id int generated always as identity, code varchar(5), extra int, size int generated always as (length(code)) stored, constraint pk primary key (id), unique (id, code))',
      'create table b (id int primary key, a int, code varchar(5), foreign key (a, code) references a (id, code) match full on delete set null (code))',
      `create unique index one on a (id desc nulls last) include (extra) nulls not distinct with (fillfactor = 50) where code is not null`,
      'create index by_hand on a using hash (length(code))',
      'create index by_size on a (size)',
      'alter table a add constraint apart exclude (size with =), alter code set storage main',
      `comment on column a.code is 'Kept'`,
    ]);
    const tables = (length, extra) => {
      const [code, number] = [varchar(length).nullable(), integer().nullable()];
      const one = { name: 'one', columns: (c) => [c.id.desc()], unique: true, where: (c) => c.code.isNotNull() };
      return [
        table(
          'a',
          { id: integer().primaryKey(), code, [extra]: number, size: number },
          { unique: [['id', 'code']], indexes: [one, { columns: ['size'] }] },
        ),
        table(
          'b',
          { id: manual(), a: number, code },
          { foreignKeys: [{ columns: ['a', 'code'], references: ['a.id', 'a.code'], onDelete: 'set null' }] },
        ),
      ];
    };
    t.deepEqual(await site.drift(tables(5, 'extra')), []);
    const before = (await site.catalog()).join('\n');
    const { text: after } = await site.migrate(tables(9, 'more'), { renames: { 'a.extra': 'more' } });
    const lines = (all) => all.split('\n').sort();
    t.deepEqual(lines(after), lines(before.replaceAll('varying(5)', 'varying(9)').replaceAll('extra', 'more')));
  },
  POSTGRES,
);

const SEED = Number(process.env.ALUDEL_TEST_SEED ?? 20_262);

testEachDialect(
  `indexes with random details are made again as they were (seed ${SEED})`,
  async (t, context) => {
    let state = SEED;
    const pick = (...choices) => {
      state = (state * 48_271) % 2_147_483_647;
      return choices[state % choices.length];
    };
    const indexes = Array.from({ length: 25 }, (_, number) => ({
      name: `i${number}`,
      unique: pick(true, false),
      down: pick(true, false),
    }));
    const statements = indexes.map(({ name, unique, down }) =>
      [
        `create ${unique ? 'unique' : ''} index ${name} on a (code`,
        pick('', 'collate "C"', 'collate "POSIX"'),
        pick('', 'text_pattern_ops', 'varchar_ops'),
        down ? 'desc' : '',
        pick('', 'nulls first', 'nulls last'),
        ')',
        pick('', 'include (n)', 'include (state, n)'),
        unique ? pick('', 'nulls not distinct') : '',
        pick('', 'with (fillfactor = 40)', 'with (deduplicate_items = off)'),
        'where state is null',
      ].join(' '),
    );
    const site = await createSite(t, context, [
      'create table a (code text, n integer, state varchar(5))',
      ...statements,
    ]);
    const declared = indexes.map(({ name, unique, down }) => ({
      name,
      unique,
      columns: (c) => [down ? c.code.desc() : c.code],
      where: (c) => c.state.isNull(),
      concurrently: true,
    }));
    const before = (await site.catalog()).join('\n');
    const columns = { code: text().nullable(), n: integer().nullable(), state: varchar(9).nullable() };
    const { text: after, changes, source } = await site.migrate([table('a', columns, { indexes: declared })]);
    t.notRegex(source, /transaction: false/);
    t.is(changes.length, 2 * indexes.length + 1);
    t.is(after, before.replaceAll('varying(5)', 'varying(9)'));
  },
  POSTGRES,
);

testEachDialect(
  'an altered column keeps its default in its own words, and all that the model leaves out',
  async (t, context) => {
    const site = await createSite(t, context, [
      `create table a (id int primary key, seen timestamp not null default current_timestamp on update current_timestamp invisible comment 'Kept')`,
    ]);
    const { text: after } = await site.migrate([
      table('a', { id: manual(), seen: timestamp().nullable().serverDefault(now()) }),
    ]);
    t.regex(
      after,
      /`seen` timestamp NULL.* DEFAULT current_timestamp(\(\))? ON UPDATE current_timestamp.* COMMENT 'Kept'/i,
    );
    t.regex(after, /INVISIBLE/);
  },
  MYSQL,
);

testEachDialect('a step that is written by hand changes only what it says', async (t, context) => {
  const collation = { postgres: '"C"', mysql: 'latin1_bin', sqlite: 'rtrim' }[context.name];
  const site = await createSite(t, context, [
    `create table a (code varchar(5) collate ${collation} default 'x')`,
    'create index by_code on a (code)',
  ]);
  const before = (await site.catalog()).join('\n');
  site.project.migration('1_widen', `await m.alterColumn('a', 'code', { from: varchar(5), to: varchar(9) });`);
  await site.bare.migrations.up();
  t.is((await site.catalog()).join('\n'), before.replaceAll('(5)', '(9)'));
});

testEachDialect('the way back from a new type or a drop is the type that the column had', async (t, context) => {
  const [code, number] = {
    postgres: ['char(3)', 'real'],
    mysql: ['char(3) collate latin1_bin', 'tinyint unsigned'],
    sqlite: ['nchar(3)', 'mediumint'],
  }[context.name];
  const site = await createSite(t, context, [`create table a (code ${code}, n ${number})`]);
  const { changes } = await site.migrate([table('a', { code: text().nullable() })], { allowDataLoss: true });
  t.is(changes.length, 2);
});

testEachDialect(
  'a decimal without a precision has limits here, so a change to it can need consent',
  async (t, context) => {
    const site = await createSite(t, context, ['create table a (n decimal(60, 5) not null)']);
    await t.throwsAsync(site.migrate([table('a', { n: decimal() })]), { code: 'DATA_LOSS_REFUSED' });
  },
  MYSQL,
);

testEachDialect(
  'a new foreign key takes the sign and the collation of the key that it refers to',
  async (t, context) => {
    const site = await createSite(t, context, [
      'create table owners (id int unsigned primary key, code varchar(5) collate utf8mb4_unicode_ci not null unique)',
      'create table old (id int primary key)',
    ]);
    const keys = {
      owner: integer().nullable().references('owners.id'),
      code: varchar(5).nullable().references('owners.code'),
    };
    const owners = table('owners', { id: manual(), code: varchar(5).caseInsensitive().unique() });
    const { text: after } = await site.migrate([
      owners,
      table('old', { id: manual(), ...keys }),
      table('pets', { id: manual(), ...keys }),
    ]);
    t.is(after.match(/FOREIGN KEY/g).length, 4);
  },
  MYSQL,
);

testEachDialect(
  'a change of type that would alter a value is refused, and one that would not goes through',
  async (t, context) => {
    const site = await createSite(t, context);
    const upper = 'ABCDEF00-0000-4000-8000-000000000000';
    // Each has the old and the new type, a value that would be altered, and one that becomes the last.
    const cases = [
      ['decimal(6, 3)', 'decimal(6, 1)', '1.205', '1.200', '1.2'],
      ['decimal(6, 3)', 'integer()', '1.5', '2', 2],
      ['float()', 'integer()', 0.5, 3, 3],
      ['float()', 'decimal(6, 2)', 0.125, 0.1, '0.10'],
      ['text()', 'decimal(6, 1)', '1.25', '1.50', '1.5'],
      ['bigint()', 'float()', 2n ** 53n + 1n, 2n ** 53n, 2 ** 53],
      ['integer()', 'boolean()', 2, 1, true],
      ['text()', 'varchar(2)', 'ab  ', 'ab', 'ab'],
      ['text()', 'uuid()', upper.replace('A', 'X'), upper, upper.toLowerCase()],
    ];
    const types = { bigint, boolean, decimal, float, integer, text, uuid, varchar };
    const build = (call) => types[/\w+/.exec(call)[0]](...(call.match(/\d+/g) ?? []).map(Number));
    for (const [number, [from, to, altered, fitting, expected]] of cases.entries()) {
      const [before, after] = [from, to].map((call) => table(`t${number}`, { x: build(call) }));
      await site.bare.schema.createAll({ tables: [before] });
      await site.bare.execute(insert(before).values({ x: altered }));
      const step = `m.alterColumn('t${number}', 'x', { from: a.${from}, to: a.${to} })`;
      site.project.write(`migrations/${number + 1}_retype.js`, `export default { up: (m, a) => ${step} };`);
      await t.throwsAsync(site.bare.migrations.up(), { code: 'MIGRATION_FAILED' }, step);
      await site.rows(`delete from t${number}`);
      await site.bare.execute(insert(before).values({ x: fitting }));
      await site.bare.migrations.up();
      t.deepEqual((await site.bare.execute(select(after).where(after.c.x.eq(expected)))).rows, [{ x: expected }], step);
    }
  },
);

testEachDialect(
  'a setting that a migration makes does not reach the application',
  async (t, context) => {
    const site = await createSite(t, context);
    const [set, show] =
      context.name === 'postgres'
        ? ['set statement_timeout = 12345', 'show statement_timeout']
        : ['set foreign_key_checks = 0', 'select @@foreign_key_checks'];
    site.project.migration('1_set', `await m.execute(sql\`${set}\`);`);
    const before = await site.rows(show);
    await site.bare.migrations.up();
    t.deepEqual(await site.rows(show), before);
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect(
  'the history is found behind another schema of the search path, and new tables join it',
  async (t, context) => {
    const site = await createSite(t, context);
    const first = table('first', { id: manual() });
    await site.migrate([first]);
    const [[home]] = await site.rows('select current_schema()::text');
    await site.rows('create schema ahead');
    const config = {
      presets: [core()],
      plugins: [migrations({ folder: site.project.folder })],
      tables: [first, table('second', { id: manual() })],
    };
    const db = await context.open(config, { create: false, options: `-c search_path=ahead,${home}`, pool: { max: 1 } });
    t.deepEqual((await db.migrations.generate('second')).changes, ['create table second']);
    t.deepEqual((await db.execute(sql`select current_schema()::text as name`)).rows, [{ name: 'ahead' }]);
    t.is((await db.migrations.up()).length, 1);
    t.true((await db.migrations.check()).ok);
    t.deepEqual(await site.rows(`select tablename from pg_tables where schemaname = 'ahead'`), []);
    await site.rows('drop schema ahead');
  },
  POSTGRES,
);
