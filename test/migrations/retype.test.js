// What a change of type does to the values of a column.
import * as mysql from '@aludel/dialect-mysql/types';
import * as postgres from '@aludel/dialect-postgres/types';
import {
  blob,
  boolean,
  date,
  decimal,
  float,
  insert,
  integer,
  select,
  table,
  text,
  time,
  timestamp,
} from '@aludel/preset-core';
import { testEachDialect } from '../support/dialects.js';
import { createProject } from './project.js';

let count = 0;

/** Writes the migration that retypes a new table's column, and gives the ways to apply it and to read the column. */
async function retype(t, open, from, to, values) {
  const name = `things_${++count}`;
  const [before, after] = [from, to].map((type) => table(name, { id: integer().primaryKey(), x: type.nullable() }));
  const project = createProject(t);
  const options = { ignore: 'undeclared', table: `history_${count}` };
  const old = await open(project.config([before], options), { create: false });
  await old.schema.createAll();
  await old.execute(insert(before).values(values.map((x) => ({ x }))));
  const db = await open(project.config([after], options), { create: false });
  await db.migrations.generate('retype', { allowDataLoss: true });
  const read = async (query) => (await db.execute(query)).rows.flat();
  return {
    up: () => db.migrations.up(),
    before: () => read(select(before.c.x).orderBy(before.c.id)),
    after: () => read(select(after.c.x).orderBy(after.c.id)),
    find: (value) => read(select(after.c.id).where(after.c.x.eq(value))),
  };
}

testEachDialect('text that is no date stops the migration, and is kept', async (t, { open, name }) => {
  const cases = [
    [text(), date(), 'soon'],
    [text(), date(), '31/31/2024'],
    [text(), date(), '2024-02-30'],
    [text(), timestamp(), '2024-02-30 10:00:00'],
    // MySQL has durations in TIME, and reads a number as a date.
    ...(name === 'mysql'
      ? []
      : [
          [text(), time(), '25:00'],
          [integer(), date(), 20_240_131],
        ]),
  ];
  for (const [from, to, value] of cases) {
    const column = await retype(t, open, from, to, [value]);
    await t.throwsAsync(column.up(), { code: 'MIGRATION_FAILED' }, String(value));
    t.deepEqual(await column.before(), [value]);
  }
});

testEachDialect('values that fit their new type are converted, and can be found', async (t, { open }) => {
  const instant = new Date('2024-02-29T09:30:00.500Z');
  const bytes = new TextEncoder().encode('é\\\\x');
  for (const [from, to, value, expected] of [
    [text(), date(), '2024-02-29', '2024-02-29'],
    [text(), time(), '09:30', '09:30:00'],
    [text(), timestamp(), '2024-02-29T09:30:00.500', instant],
    [timestamp(), date(), instant, '2024-02-29'],
    [timestamp(), time(), instant, '09:30:00.5'],
    [date(), timestamp(), '2024-02-29', new Date('2024-02-29')],
    [text(), blob(), 'é\\\\x', bytes],
    [blob(), text(), bytes, 'é\\\\x'],
  ]) {
    const column = await retype(t, open, from, to, [value, null]);
    await column.up();
    t.deepEqual(await column.after(), [expected, null]);
    t.deepEqual(await column.find(expected), [1]);
  }
});

const [FINE, WHOLE] = [new Date('2024-02-29T09:30:00.500Z'), new Date('2024-02-29T09:30:00Z')];
/** The old type, the new one, a value that would be altered, and one that would not. */
const NARROWED = {
  postgres: [
    [timestamp(), postgres.timestampWithoutZone({ precision: 0 }), FINE, WHOLE],
    [float(), postgres.real(), 1 / 3, 0.1],
    [postgres.array(decimal(5, 2)), postgres.array(decimal(5, 1)), ['1.25'], []],
  ],
  mysql: [
    [timestamp(), mysql.datetime(), FINE, WHOLE],
    [time(), mysql.mysqlTime(1), '10:00:00.25', '10:00:00.5'],
    [float(), mysql.float4(), 1 / 3, 0.1],
    [integer(), mysql.year(), 5, 2005],
    [text(), mysql.char(3), 'a ', 'a'],
    [blob(), mysql.binary(2), Uint8Array.of(1), Uint8Array.of(1, 0)],
    [text(), boolean(), '2'],
  ],
};

testEachDialect(
  'a value that a native type would round or pad stops the migration',
  async (t, { open, name }) => {
    for (const [from, to, altered, kept] of NARROWED[name]) {
      const refused = await retype(t, open, from, to, [altered]);
      await t.throwsAsync(refused.up(), { message: /does not fit its new type/ }, String(altered));
      if (kept === undefined) continue;
      const column = await retype(t, open, from, to, [kept, null]);
      await column.up();
      t.deepEqual(await column.after(), [kept, null]);
    }
  },
  { only: ['postgres', 'mysql'] },
);
