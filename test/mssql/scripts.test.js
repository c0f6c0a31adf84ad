// Scripts follow the manual of sqlcmd. None has been run by it.
import { mssql } from '@aludel/dialect-mssql';
import test from 'ava';
import { scriptOf } from '../support/migration-script.js';

const script = (t, steps) => scriptOf(t, mssql({ url: 'mssql://localhost/unused' }), steps);
const TEAMS = `table('teams', { id: integer().primaryKey(), title: varchar(50) })`;

test('each statement that gives keys switches IDENTITY_INSERT off again', async (t) => {
  const text = await script(
    t,
    `const teams = ${TEAMS};
    const given = insert(teams).values({ id: 1, title: 'a' });
    await m.execute(given);
    await m.execute(given.onConflictDoNothing());
    await m.execute(given.returning(teams.c.title));
    await m.execute(insert(teams).values({ title: 'a' }));`,
  );
  const switches = text
    .split('\nGO')
    .flatMap((batch) => batch.match(/(?<=IDENTITY_INSERT \[teams\] )\w+/g)?.join() ?? []);
  t.deepEqual(switches, ['ON,OFF', 'ON,OFF', 'ON,OFF']);
});

test('a string that looks like a variable of sqlcmd is broken by a continuation', async (t) => {
  const text = await script(t, `await m.execute(insert(${TEAMS}).values({ title: "it's $(HOME)" }));`);
  t.true(text.includes("N'it''s $\\\n(HOME)'"));
});

test('a foreign key takes the type of a target that the script has created', async (t) => {
  const text = await script(
    t,
    `await m.createTable('old', { id: bigint().primaryKey(), code: varchar(30).unique() });
    await m.renameTable('old', 'codes');
    await m.createTable('uses', { codeId: integer().references('codes.id'), code: varchar(5) });
    await m.addForeignKey('uses', { columns: ['code'], references: { table: 'codes', columns: ['code'] } });`,
  );
  t.regex(text, /\[codeId\] BIGINT NOT NULL/);
  t.regex(text, /ALTER COLUMN \[code\] NVARCHAR\(60\) [^]*FOREIGN KEY \(\[code\]\)/);
});

test('a foreign key that its target would round is refused', async (t) => {
  const steps = `await m.createTable('rates', { rate: decimal(6, 2).primaryKey() });
    await m.createTable('uses', { rate: decimal(6, 3).references('rates.rate') });`;
  await t.throwsAsync(script(t, steps), { message: /"uses.rate" needs the scale.*decimal\(6, 2\)/ });
});
