// Neither SQL Server nor Oracle runs here. So each statement of the conformance kit, and each that the dialect writes
// for itself, is rendered and parsed by an independent grammar. That checks syntax. Its meaning is
// checked against the rules in meaning/.
//
// A target (mssql.js, oracle.js) has:
//   invalid   SQL that its grammar must reject.
//   gaps      Valid SQL that the grammar lacks: `{ why, example, find, replace }`. What `find` matches is replaced by
//             something that the grammar knows, so the rest of the statement is still checked.
//   refusals  What the dialect refuses by name: `{ why, message }`.
//   refusedPlaces  The titles in meaning.test.js of the statements that it may refuse.
//   verify    Optional: gives a complaint about a tree that a lenient grammar has accepted.
//   skips     Optional: the titles of cases that the dialect does not run, and that hold raw SQL.
import { groupBy } from '@aludel/plugin-schema/extend';
import test from 'ava';
import { faultsOf } from './meaning/check.js';
import mssql from './mssql.js';
import oracle from './oracle.js';
import { addOwnStatements } from './own-statements.js';
import { parse, shapeOf, shortened } from './parse.js';
import { recordKit } from './record.js';
import { Rendering } from './render.js';

/** The kit provokes these on purpose, on every dialect. */
const BAD_INPUT = /^(INVALID_|MISSING_PARAMETER|AMBIGUOUS_|IDENTIFIER_TOO_LONG|NO_JOIN|UNKNOWN_)/;

let recording;

for (const { name, grammar, dialect, invalid, gaps, refusals, verify, skips } of [mssql, oracle].filter(
  ({ dialect }) => dialect,
)) {
  const errorIn = (sql) => {
    const { error, tree } = parse(grammar, sql);
    return error ?? verify?.(tree);
  };
  const bridged = (sql) => gaps.reduce((text, { find, replace }) => text.replace(find, replace), sql);
  let rendered;
  const render = async () => {
    const { records, titles } = await (recording ??= recordKit());
    const rendering = new Rendering();
    await rendering.addKit(
      records.filter(({ title }) => !skips?.test(title)),
      dialect,
    );
    await addOwnStatements(rendering, dialect);
    return { ...rendering, titles };
  };

  test.serial(`${name}: the grammar rejects invalid SQL`, (t) => {
    for (const sql of invalid) t.truthy(errorIn(bridged(sql)), sql);
  });

  test.serial(`${name}: each listed gap is one of the grammar`, (t) => {
    t.deepEqual(
      gaps.filter(({ example }) => !errorIn(example) || errorIn(bridged(example))).map(({ why }) => why),
      [],
    );
  });

  test.serial(`${name}: every statement parses`, async (t) => {
    // On a busy machine, this outlasts the limit of the other tests.
    t.timeout(600_000);
    const { statements, titles } = await (rendered ??= render());
    const shapes = new Map(
      statements.map(({ origin, sql }) => ({ origin, sql: shortened(sql) })).map((one) => [shapeOf(one.sql), one]),
    );
    const failures = [];
    for (const { origin, sql } of shapes.values()) {
      const error = errorIn(bridged(sql));
      if (error) failures.push(`${origin}\n  ${error}\n  ${bridged(sql).slice(0, 1500)}`);
    }
    t.log(`${shapes.size} shapes, from ${titles.size} cases`);
    t.true(shapes.size > titles.size, 'Too few statements were recorded.');
    t.is(failures.length, 0, failures.join('\n'));
  });

  test.serial(`${name}: every statement keeps the server's rules of meaning`, async (t) => {
    const { statements } = await (rendered ??= render());
    const databases = [...groupBy(statements, ({ database }) => database).values()];
    const faults = databases.flatMap((own) => faultsOf(name, own));
    t.is(faults.length, 0, faults.join('\n'));
  });

  test.serial(`${name}: whatever is not rendered is refused by name, and listed`, async (t) => {
    const { refusals: found } = await (rendered ??= render());
    const isListed = ({ code, message }) =>
      BAD_INPUT.test(code) || (code !== undefined && refusals.some((one) => one.message.test(message)));
    const others = found.filter(({ error }) => !isListed(error));
    const lines = new Set(
      others.map(({ origin, error }) => `${origin}\n  ${error.code ? error.message : error.stack}`),
    );
    t.is(lines.size, 0, [...lines].join('\n'));
  });
}
