// The check of meaning itself, and the statements that the kit has few of: each sort of expression in each place where
// a server compares one expression with another. grammar.test.js applies the check to the kit.
import * as a from '@aludel/preset-core';
import test from 'ava';
import { faultsOf, rules } from './meaning/check.js';
import mssql from './mssql.js';
import oracle from './oracle.js';
import { openOffline, Rendering } from './render.js';

const { caseWhen, count, select } = a;

for (const rule of rules) {
  test(`it finds a breach of: ${rule.rule}`, (t) => {
    for (const dialect of Object.keys(rule.errors)) {
      for (const sql of rule.breaches) t.not(faultsOf(dialect, [{ sql }], [rule]).length, 0, sql.slice(0, 200));
    }
  });
}

const teams = a.table('teams', {
  id: a.integer().primaryKey(),
  name: a.varchar(20),
  story: a.text(),
  rank: a.integer().nullable(),
  price: a.decimal(8, 2),
  active: a.boolean(),
  at: a.timestamp(),
  data: a.json(),
});
const players = a.table('players', { id: a.integer().primaryKey(), teamId: a.integer().references(() => teams.c.id) });
const { id, name, story, rank, price, active, at, data } = teams.c;
const numbers = (length) => Array.from({ length }, (_, index) => index);
const flag = (condition) => caseWhen([[condition, 1]], 0);

const EXPRESSIONS = {
  number: rank,
  text: name,
  'long text': story,
  decimal: price,
  boolean: active,
  timestamp: at,
  value: a.param('seven', a.integer()),
  'sum with a value': rank.add(1),
  'joined text': name.concat('!'),
  'joined long text': story.concat('!'),
  coalesce: a.coalesce(name, 'none'),
  cast: a.cast(rank, a.varchar(12)),
  condition: rank.gt(3),
  'text comparison': name.eq('a'),
  'long text comparison': flag(story.eq('a')),
  pattern: flag(name.contains('a')),
  list: flag(rank.in([3, 4])),
  'list as a value': rank.in([3, 4]),
  'list of texts': flag(name.in(['a', 'b'])),
  'list of long texts': flag(story.in(['a', 'b'])),
  'list of tuples': flag(a.tuple(id, name).in([[1, 'a']])),
  'long list': flag(rank.in(numbers(100))),
  'very long list': flag(rank.in(numbers(5001))),
  'member of JSON': data.jsonText('a'),
  subquery: select(count()).from(players).where(players.c.teamId.eq(id)).scalar(),
};

const PLACES = {
  grouped: (value) => select({ value, n: count() }).from(teams).groupBy(value),
  'grouped, tested and ordered': (value) =>
    select({ value }).from(teams).groupBy(value).having(value.isNotNull()).orderBy(value.desc().nullsFirst()),
  'grouped in a subquery': (value) => select(count()).from(select({ value }).from(teams).groupBy(value).as('groups')),
  'beside a grouped key': (value) =>
    select({ value, n: count(players.c.id) })
      .from(teams)
      .leftJoin(players)
      .groupBy(id)
      .orderBy(value),
  distinct: (value) => select({ value }).from(teams).distinct().orderBy(value),
  'distinct and paged': (value) => select({ value, id }).distinct().orderBy(value.asc().nullsLast()).limit(2).offset(1),
  'ordered twice': (value) => select(id).orderBy(value, id, value.desc()),
  counted: (value) => select(count(value)).from(teams),
  'in a window': (value) => select({ id, place: a.rank().over({ orderBy: [value] }) }),
  united: (value) => a.union(select({ value }).from(teams), select({ value }).from(teams)).limit(3),
  locked: (value) => select({ value }).from(teams).distinct().forUpdate(),
};

function keyedTables() {
  const codes = a.table(
    'codes',
    {
      id: a.bigint().primaryKey().unique().index(),
      code: a.varchar(30).caseInsensitive().unique().index(),
      n: a.integer().index(),
    },
    { unique: [{ name: 'again', columns: ['code'] }], indexes: [{ name: 'by_n', columns: ['n'], unique: true }] },
  );
  const uses = a.table('uses', {
    id: a
      .integer()
      .primaryKey()
      .references(() => codes.c.id),
    code: a.varchar(10).references(() => codes.c.code),
    size: a.enumOf(['s', 'm']).references(() => codes.c.code),
    parentId: a
      .smallint()
      .nullable()
      .references(() => uses.c.id),
  });
  const notes = a.table('notes', { useId: a.smallint().references(() => uses.c.id) });
  return [notes, uses, codes];
}

for (const { name: dialectName, dialect, refusedPlaces } of [mssql, oracle]) {
  test(`${dialectName}: each expression keeps the rules in each place, or is refused by name`, async (t) => {
    const rendering = new Rendering();
    const config = { tables: [teams, players] };
    const records = Object.entries(EXPRESSIONS).flatMap(([what, value]) =>
      Object.entries(PLACES).map(([where, place]) => ({ title: `${what}: ${where}`, statement: place(value), config })),
    );
    await rendering.addKit(records, dialect);
    t.deepEqual(faultsOf(dialectName, rendering.statements), []);
    const others = rendering.refusals.filter(
      ({ origin, error }) =>
        !['UNSUPPORTED', 'TOO_MANY_PARAMETERS'].includes(error.code) || !refusedPlaces.test(origin),
    );
    t.deepEqual(
      others.map(({ origin, error }) => `${origin}: ${error.message}`),
      [],
    );
  });

  test(`${dialectName}: repeated keys, and foreign keys unlike their targets, are created as the server needs`, async (t) => {
    const rendering = new Rendering();
    await rendering.addKit([{ title: 'keys', statement: select(id), config: { tables: keyedTables() } }], dialect);
    t.deepEqual(rendering.refusals, []);
    t.deepEqual(faultsOf(dialectName, rendering.statements), []);
    t.regex(rendering.statements.map(({ sql }) => sql).join('\n'), /UNIQUE INDEX .by_n/i);
  });
}

test('a list that is selected and grouped by binds its values once', async (t) => {
  for (const { dialect } of [mssql, oracle]) {
    const { db } = openOffline(dialect());
    t.is(db.compile(PLACES.grouped(EXPRESSIONS.list)).params.length, 4);
    await db.close();
  }
});
