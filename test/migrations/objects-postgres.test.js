// The kinds of schema object that only PostgreSQL has, and what it takes to change things under them.
import * as a from '@aludel/preset-core';
import { testEachDialect } from '../support/dialects.js';
import { evolving, run, runEach, values } from './objects-support.js';

const { integer, table, view, sql } = a;
const native = (postgres) => a.customType({ base: a.text(), native: { postgres } });
const id = integer().primaryKey().generated(false);
const onPostgres = (title, body) => testEachDialect(title, body, { only: ['postgres'] });
const consent = { allowDataLoss: true };

onPostgres('the values of an enum are added, renamed, moved and removed, and the rows follow', async (t, { open }) => {
  const { to, back, connect } = evolving(t, open);
  const state = (options, usual = 'sad') => ({
    tables: [
      table('days', { id, mood: native('mood').serverDefault(sql.raw(`'${usual}'::mood`)), all: native('mood[]') }),
    ],
    objects: [a.enumType('mood', options)],
  });
  const { db } = await to(state({ values: ['sad', 'glad'] }));
  await run(db, "insert into days values (1, 'glad', '{sad,glad}')");
  await run(db, "create view happy as select id from days where mood = 'glad'");
  await run(db, "create function is_glad(m mood) returns boolean language sql as $$ select m::text <> 'sad' $$");
  const held = () =>
    values(db, `select concat(enum_range(null::mood), mood, "all", is_glad(mood)) from days join happy using (id)`);

  await to(state({ values: ['low', 'sad', 'calm', 'glad'] }));
  t.deepEqual(await held(), ['{low,sad,calm,glad}glad{sad,glad}t']);
  await to(state({ values: ['low', 'sad', 'calm', 'Glad'], renamed: { glad: 'Glad' } }));
  t.deepEqual(await held(), ['{low,sad,calm,Glad}Glad{sad,Glad}t']);
  await to(state({ values: ['low', 'sad', 'calm', 'Glad', 'new'] }, 'new'));
  const fewer = state({ values: ['Glad', 'sad', 'next'] }, 'next');
  await t.throwsAsync((await connect(fewer)).migrations.generate('fewer'), {
    message: /the values low, calm, new of mood/,
  });
  await to(fewer, consent);
  t.deepEqual(await held(), ['{Glad,sad,next}Glad{sad,Glad}t']);
  await runEach(db, 'drop view happy;\ndrop function is_glad');
  await back();
});

onPostgres('a value that a row holds is not removed', async (t, { open }) => {
  const { to, connect } = evolving(t, open);
  const state = (list) => ({
    tables: [table('days', { mood: native('mood') })],
    objects: [a.enumType('mood', { values: list })],
  });
  await run((await to(state(['sad', 'glad']))).db, "insert into days values ('sad')");
  const db = await connect(state(['glad']));
  await db.migrations.generate('fewer', consent);
  await t.throwsAsync(db.migrations.up(), { code: 'MIGRATION_FAILED', message: /"sad"/ });
  t.deepEqual(await values(db, 'select mood from days'), ['sad']);
});

onPostgres('what depends on a retyped column or a changed view keeps all that it had', async (t, { open }) => {
  const { to } = evolving(t, open);
  const state = (type, more = '') => ({
    tables: [table('items', { id, size: type })],
    objects: [view('big', { as: `select id, size${more} from items where size > 1`, attributes: 'security_barrier' })],
  });
  const { db } = await to(state(integer()));
  await runEach(
    db,
    `grant select, update (id) on big to public;
    comment on view big is 'Big';
    create view bigger with (security_barrier = true) as select * from big where size > 2 with local check option;
    alter view bigger alter id set default 4;
    comment on column bigger.size is 'it''s';
    grant insert on bigger to public;
    create materialized view stored as select size from items;
    create unique index stored_size on stored (size);
    create function nothing() returns trigger language plpgsql as 'begin return new; end';
    create trigger instead instead of delete on big for each row execute function nothing();
    create trigger sized after update of size on items for each row execute function nothing();
    alter table items disable trigger sized;
    create policy small on items for select using (size < 9);`,
  );
  const inventory = () =>
    values(
      db,
      `select concat_ws(' ', relname, reloptions, has_table_privilege('public', oid, 'select'), obj_description(oid),
          has_table_privilege('public', oid, 'insert'), col_description(oid, 2), (select attacl from pg_attribute where attrelid = c.oid and attnum = 1),
          (select count(*) from pg_attrdef where adrelid = c.oid))
        from pg_class c where relnamespace = 'public'::regnamespace
      union all select concat(tgname, tgenabled) from pg_trigger union all select concat(polname, polcmd) from pg_policy order by 1`,
    );
  const before = await inventory();
  await to(state(a.bigint()));
  await to(state(a.bigint(), ', 1 as one'));
  t.deepEqual(await inventory(), before);
  t.deepEqual(await values(db, 'select pg_typeof((null::bigger).size)'), ['bigint']);
});

onPostgres('each kind is created, changed and dropped, with no drift and each change noticed', async (t, { open }) => {
  const { to, back } = evolving(t, open);
  const notes = table(
    'notes',
    { id, owner: a.text(), stars: native('stars').nullable(), code: integer().serverDefault(sql`next_code()`) },
    { indexes: [{ name: 'notes_owner', columns: ['owner'] }] },
  );
  const state = (n) => ({
    tables: [notes],
    sequences: [a.sequence('codes')],
    objects: [
      a.policy('own', { table: notes, for: 'select', to: ['public'], using: notes.c.id.gt(n) }),
      ...(n === 2 ? [a.rowSecurity(notes, { force: true })] : []),
      a.schemaObject('sequenceSettings', 'codes', { type: 'integer', cache: n + 1 }),
      a.schemaObject('rule', 'kept', { table: notes, on: 'delete', where: `old.id = ${n}`, do: 'instead nothing' }),
      a.materializedView('totals', {
        as: `select owner, total(id) * ${n} as sum from notes group by owner`,
        indexes: [{ name: 'totals_owner', on: '(owner)', unique: true }],
      }),
      a.schemaObject('aggregate', 'total', {
        parameters: 'int',
        attributes: `sfunc = int4pl, stype = int, initcond = ${n}`,
      }),
      a.storedFunction('next_code', {
        returns: 'int',
        language: 'sql',
        body: `select count(*)::int + ${n} from notes`,
      }),
      a.storedFunction('find', {
        parameters: 'int',
        returns: 'setof notes',
        language: 'sql',
        body: 'select * from notes',
      }),
      a.storedFunction('find', {
        parameters: "word text default 'a, b', at timestamp with time zone = null",
        returns: 'text',
        standardBody: true,
        body: `return word || ${n}`,
      }),
      a.domain('stars', {
        type: 'int',
        default: String(n),
        checks: { few: `value between 0 and ${n + 4}` },
        comment: 'Of five',
      }),
      a.schemaObject('compositeType', 'pair', { attributes: `a stars, b varchar(${n})` }),
      a.extension('citext'),
    ],
  });
  const { db } = await to(state(1));
  await run(db, "insert into notes (id, owner) values (5, 'ann')");
  t.deepEqual(await values(db, "select relrowsecurity from pg_class where relname = 'notes'"), ['true']);
  await db.schema.refresh('totals', { concurrently: true });
  t.deepEqual(await values(db, 'select sum from totals'), ['6']);
  t.deepEqual((await to(state(2))).changes.toSorted(), [
    'alter aggregate total',
    'alter composite type pair',
    'alter domain stars',
    'alter function find',
    'alter function next_code',
    'alter materialized view totals',
    'alter policy own on notes',
    'alter row security notes',
    'alter rule kept on notes',
    'alter sequence settings codes',
  ]);
  await back();
  await db.schema.createAll();
  await db.schema.dropAll();
  const left =
    "select typname from pg_type where typnamespace = 'public'::regnamespace and typname not like '%aludel%'";
  t.deepEqual(await values(db, left), []);
});

onPostgres('partitions are added and moved, with indexes and keys of their own', async (t, { open }) => {
  const { to, back } = evolving(t, open);
  const events = table('events', { id }, { dialects: { postgres: { partitionBy: 'RANGE (id)' } } });
  const notes = table('notes', { eventId: integer().references('events.id') });
  const codes = table('codes', { id });
  const low = (end, more) => a.partition('low', { table: events, values: `from (minvalue) to (${end})`, ...more });
  const own = {
    indexes: [{ name: 'low_odd', on: '((id % 2))' }],
    constraints: { whole: 'check (id > -5)', known: 'foreign key (id) references codes(id)' },
  };
  const rest = [
    a.partition('rest_all', { table: 'rest', values: 'with (modulus 1, remainder 0)' }),
    a.partition('rest', { table: events, values: 'default', partitionBy: 'hash (id)' }),
  ];
  const state = (...objects) => ({ tables: [events, notes, codes], objects });
  const first = await to(state(low('5 + 5')));
  await runEach(first.db, 'insert into codes values (3), (15);\ninsert into events values (3)');
  const { db, changes } = await to(state(low(20, own), ...rest));
  t.deepEqual(changes, [
    'alter partition low on events',
    'create partition rest on events',
    'create partition rest_all on rest',
  ]);
  await run(db, 'insert into events values (15), (25)');
  t.deepEqual(await values(db, 'select tableoid::regclass from events order by id'), ['low', 'low', 'rest_all']);
  await run(db, 'delete from events where id > 9');
  await back();
  await db.schema.createAll();
  await runEach(db, 'insert into events values (30);\ninsert into notes values (30)');
  await db.schema.dropAll();
  t.false('events' in (await db.schema.reflect()));
});
