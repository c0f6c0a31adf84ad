// Views, triggers and routines, which every database has some of, and the kinds that plugins add.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as a from '@aludel/preset-orm';
import { testEachDialect } from '../support/dialects.js';
import { evolving, run, values } from './objects-support.js';

const { integer, varchar, table, view, trigger, select } = a;
const people = (more, name = 'people') =>
  table(name, { id: integer().primaryKey().generated(false), name: varchar(20), age: integer(), ...more });
const log = table('log', { line: varchar(40) });

/** A trigger that logs each new person, in the words of each database. */
function logging(word, on = 'people') {
  const body = `insert into log (line) values ('${word}')`;
  const when = { table: on, timing: 'after', events: ['insert'] };
  return [
    trigger('noted', { ...when, body, dialects: ['sqlite', 'mysql'] }),
    trigger('noted', { ...when, when: 'new.id > 0', execute: 'note()', dialects: ['postgres'] }),
    a.storedFunction('note', { returns: 'trigger', body: `begin ${body}; return new; end`, dialects: ['postgres'] }),
  ];
}
const only = { only: ['sqlite', 'postgres', 'mysql'] };

testEachDialect(
  'createAll makes views and triggers in the order of their needs, and dropAll takes them away',
  async (t, { open }) => {
    const persons = people({
      joinedAt: a.timestamp().named('joined_at').nullable(),
      price: a.decimal(8, 2).nullable(),
    });
    class Adult extends a.model(
      'adults',
      { id: integer().primaryKey(), joinedAt: a.timestamp().nullable(), price: a.decimal(8, 2).nullable() },
      { readOnly: true },
    ) {}
    const objects = [
      // The view "adults" has a column of this one's name.
      view('age', { as: 'select count(*) as total from adults' }),
      view('adults', { as: () => select(persons).where(persons.c.age.gte(18), persons.c.name.ne("O'😀")) }),
      ...logging('new'),
    ];
    const { connect } = evolving(t, open);
    const db = await connect({ presets: [a.orm()], tables: [persons, log], models: [Adult], objects });
    await db.schema.createAll();
    await db.schema.createAll();
    const joinedAt = new Date('2024-05-06T07:08:09.123Z');
    const rows = [
      { id: 1, name: 'Ann', age: 30, joinedAt, price: '1.50' },
      { id: 2, name: 'Bo', age: 3 },
    ];
    await db.execute(a.insert(persons).values(rows));
    const session = db.session();
    const adults = await session.query(Adult).all();
    await session.close();
    t.deepEqual(
      adults.map((one) => ({ ...one })),
      [{ id: 1, joinedAt, price: '1.50' }],
    );
    t.deepEqual(await values(db, 'select total from age'), ['1']);
    t.deepEqual(await values(db, 'select line from log'), ['new', 'new']);
    t.deepEqual((await db.migrations.check()).drift, []);
    await db.schema.dropAll();
    t.deepEqual(await db.schema.reflect(), {});
    await t.throwsAsync(run(db, 'select * from age'));
    await db.schema.createAll({ tables: [log, persons] });
    await db.execute(a.insert(persons).values(rows[0]));
    t.deepEqual(await values(db, 'select line from log'), ['new'], 'chosen tables bring their triggers');
  },
  only,
);

testEachDialect(
  'migrations create, change and keep objects while their tables change, and go back',
  async (t, { open, name }) => {
    const { to, back, project, connect } = evolving(t, open);
    const views = (least, column = 'name', from = 'people') => [
      view('adults', { as: `SELECT id, ${column} AS name, age FROM ${from} WHERE age >= ${least}` }),
      view('everyone', { as: `select * from ${from}` }),
    ];
    const first = await to({ tables: [people(), log], objects: [...views(18), ...logging('new')] });
    await run(first.db, "insert into people values (1, 'Ann', 20)");
    await run(first.db, 'create view by_hand as select name from adults');

    const second = await to({ tables: [people(), log], objects: [...views(21), ...logging('NEW')] });
    t.true(second.changes.includes('alter view adults'));
    t.is(second.changes.length, 2);
    await run(second.db, "insert into people values (2, 'Bo', 40)");
    t.deepEqual(await values(second.db, 'select line from log'), ['new', 'NEW']);

    const wider = { age: a.decimal(12, 0), note: varchar(5).nullable() };
    await to({ tables: [people(wider), log], objects: [...views(21), ...logging('NEW')] });
    const renamed = people({ ...wider, name: varchar(30).named('title') }, 'folk');
    const { db } = await to(
      { tables: [renamed, log], objects: [...views(21, 'title', 'folk'), ...logging('NEW', 'folk')] },
      { renames: { people: 'folk', 'people.name': 'title' } },
    );
    t.deepEqual(await values(db, 'select name from by_hand'), ['Bo']);
    const script = await db.migrations.sql();
    t.regex(script, /CREATE VIEW .adults./);
    t.is(/DELIMITER ;;;\nCREATE TRIGGER.*\n;;;\nDELIMITER ;/.test(script), name === 'mysql');
    t.deepEqual((await (await connect({ tables: [renamed, log] })).migrations.check()).drift, [], 'undeclared');
    t.regex(
      readFileSync(join(project.folder, readdirSync(project.folder)[0]), 'utf8'),
      /m\.dropObject\('view', 'adults'/,
    );
    await run(db, 'drop view by_hand');
    await back();
    await t.throwsAsync(run(db, 'select * from adults'));
  },
  only,
);

testEachDialect(
  'a column is retyped under views that nobody declared, and a model on such a view is no missing table',
  async (t, { open }) => {
    const { to } = evolving(t, open);
    const { db } = await to({ tables: [people()] });
    await run(db, "insert into people values (1, 'Ann', 20)");
    await run(db, 'create view ages as select id, age from people');
    await run(db, 'create view oldest as select max(age) as age from ages');
    const ages = table('ages', { id: integer().primaryKey(), age: a.bigint() });
    const notes = table('notes', { ageId: integer().references('ages.id') });
    const later = await to({ tables: [people({ age: a.bigint(), name: varchar(30) }), ages, notes] });
    await later.db.schema.createAll();
    t.deepEqual(await values(db, 'select age from oldest'), ['20']);
    t.false(later.changes.some((line) => line.endsWith(' ages')));
  },
  only,
);

testEachDialect(
  'a view shows no drift however the catalog spells it, and a small change is noticed',
  async (t, { open }) => {
    const { connect } = evolving(t, open);
    const queries = (changed) => [
      `select p.id, line from people p, log where line = name and age in (1, ${changed ? 3 : 2})`,
      `select id from people union ${changed ? 'all' : ''} select age from people`,
      `select id from people where exists (select 1 from log) and id ${changed ? '' : 'not'} in (select age from people)`,
      `select id from people where id = 1 and name = '${changed ? 'A' : 'a'}'`,
      `select count(*) as ${changed ? 'n' : 'total'} from people`,
    ];
    const state = (changed) => ({
      tables: [people(), log],
      objects: queries(changed).map((as, position) => view(`view_${position}`, { as })),
    });
    const db = await connect(state(false));
    await db.schema.createAll();
    t.deepEqual((await db.migrations.check()).drift, []);
    t.deepEqual(
      (await (await connect(state(true))).migrations.check()).drift,
      queries(true).map((_, position) => `alter view view_${position}`),
    );
  },
  only,
);

testEachDialect(
  'a baseline holds every object, and dropUndeclared drops those of a kind',
  async (t, { open }) => {
    const { connect } = evolving(t, open, { dropUndeclared: ['view'] });
    const state = {
      tables: [people(), log],
      objects: [view('names', { as: 'select name from people' }), ...logging('😀')],
    };
    const db = await connect(state);
    await db.schema.createAll();
    await db.migrations.generate('start', { baseline: true });
    await db.migrations.down();
    await db.migrations.up();
    t.deepEqual((await db.migrations.check()).drift, []);
    await run(db, "insert into people values (1, 'Ann', 20)");
    t.deepEqual(await values(db, 'select line from log'), ['😀']);
    t.deepEqual((await (await connect({ tables: state.tables })).migrations.check()).drift, ['drop view names']);
  },
  only,
);

testEachDialect(
  'functions and procedures are created and changed, however their types are spelt',
  async (t, { open, name }) => {
    const { to, back } = evolving(t, open);
    const routines = (factor, returns, attributes) => [
      view('doubled', { as: 'select scaled(2, 1) as n' }),
      a.storedFunction('scaled', {
        parameters: 'n int, other numeric(5)',
        returns,
        attributes,
        body: `begin return n * ${factor}; end`,
      }),
      a.storedProcedure('wipe', {
        parameters: 'in word varchar(9)',
        body: 'begin delete from log where line = word; end',
      }),
    ];
    const [pure, reading] = name === 'mysql' ? ['deterministic', 'reads sql data'] : ['immutable strict', 'stable'];
    const state = (...given) => ({ tables: [log], objects: routines(...given) });
    await to(state(2, 'integer', pure));
    for (const next of [state(3, 'integer', pure), state(3, 'integer', reading), state(3, 'bigint', reading)]) {
      const { db, changes } = await to(next);
      t.deepEqual(changes, ['alter function scaled']);
      t.deepEqual(await values(db, 'select n from doubled'), ['6']);
    }
    await back();
  },
  { only: ['postgres', 'mysql'] },
);

testEachDialect(
  'a table is partitioned, and partitioned otherwise, with its rows kept',
  async (t, { open }) => {
    const { to, back } = evolving(t, open);
    const state = (options) => ({ tables: [people()], objects: [a.partitioning('people', options)] });
    const range = (bound) => ({
      by: 'range (id)',
      partitions: [
        { name: 'low', values: `less than (${bound})` },
        { name: 'high', values: 'less than maxvalue' },
      ],
    });
    const { db } = await to(state({ by: 'hash (id) partitions 2' }));
    await run(db, "insert into people values (1, 'Ann', 20), (15, 'Bo', 30)");
    await to(state(range('5 + 5')));
    t.deepEqual(await values(db, 'select name from people partition (high)'), ['Bo']);
    t.deepEqual((await to(state(range(20)))).changes, ['alter partitioning people']);
    await back();
  },
  { only: ['mysql'] },
);

testEachDialect(
  'a plugin adds a kind of its own',
  async (t, { open }) => {
    // Rows that the schema cannot do without.
    const seed = {
      name: 'seed',
      options: { table: 'string', line: 'string' },
      stage: 'afterTables',
      async read({ query }) {
        const rows = await query(a.sql`select line from log`).catch(() => []);
        return rows.map(({ line }) => ({
          name: line.split('=')[0],
          options: { table: 'log', line: line.split('=')[1] },
        }));
      },
      create: ({ name, options }, { quote, string }) => [
        `INSERT INTO ${quote(options.table)} VALUES (${string(`${name}=${options.line}`)})`,
      ],
      drop: ({ name, options }, { quote, string }) => [
        `DELETE FROM ${quote(options.table)} WHERE line LIKE ${string(`${name}=%`)}`,
      ],
    };
    const seeds = a.definePlugin({
      name: 'seeds',
      requires: ['schema'],
      apply: (kernel) => kernel.service('schema').objects.define(seed),
    });
    const { to, back } = evolving(t, open, { plugins: [seeds] });
    const state = (line) => ({ tables: [log], objects: [a.schemaObject('seed', 'mode', { table: log, line })] });
    t.deepEqual((await to(state('on'))).changes, ['create table log', 'create seed mode on log']);
    const { db, changes } = await to(state('off'));
    t.deepEqual(changes, ['alter seed mode on log']);
    t.deepEqual(await values(db, 'select line from log'), ['mode=off']);
    t.regex(await db.migrations.sql(), /VALUES \('mode=off'\)/);
    await back();
  },
  only,
);

testEachDialect(
  'a kind or an option that the database lacks is refused by name',
  async (t, { open }) => {
    const { connect } = evolving(t, open);
    const refuses = async (objects, code, message) =>
      t.throwsAsync(async () => (await connect({ objects })).schema.createAll(), { code, message });
    const twice = { table: 'log', timing: 'after', events: ['insert', 'delete'], body: 'select 1' };
    await refuses([a.materializedView('m', { as: 'select 1' })], 'UNSUPPORTED', /has no materialized view/);
    await refuses([a.policy('p', { table: 'log' })], 'UNSUPPORTED', /has no policy/);
    await refuses([trigger('t', twice)], 'UNSUPPORTED', /one event/);
    await refuses([view('v', { as: 'select 1', comment: 'x' })], 'INVALID_OPTION', /no option "comment"/);
    await refuses([view('v', {})], 'INVALID_OPTION', /"as" of the view "v"/);
    await refuses([view('v', { as: 'select 1' }), view('v', { as: 'select 2' })], 'INVALID_TABLE', /differ/);
    await refuses([log], 'INVALID_OPTION', /"objects" must be/);
    await t.throwsAsync((await connect({})).schema.refresh('m'), { code: 'UNSUPPORTED' });
  },
  { only: ['sqlite', 'mysql'] },
);
