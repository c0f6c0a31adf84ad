// The kit's optional cases and the hints, rendered for the two servers that cannot run here, and parsed.
import { groupBy } from '@aludel/plugin-schema/extend';
import test from 'ava';
import * as a from '@aludel/preset-core';
import { conformance } from '../support/conformance.js';
import { servers } from '../support/servers.js';
import mssql from './mssql.js';
import oracle from './oracle.js';
import { parse, shapeOf, shortened } from './parse.js';
import { openOffline, Rendering } from './render.js';
import { faultsOf } from './meaning/check.js';

const REFUSED = {
  mssql:
    /regexp(Match|Replace)\(\)|distinct\(\) on aggregateStrings|a write in a CTE|partial or an expression index|indexes on expressions/,
  oracle: /a write in a CTE|partial or an expression index|partial indexes/,
};

/** Valid SQL that the grammars lack, and what stands in for it. */
const GAPS = {
  mssql: [{ why: 'GROUPING SETS (2008).', find: /GROUPING SETS \(/g, replace: 'CUBE (' }],
  oracle: [
    {
      why: 'JSON_ARRAYAGG (12.2).',
      find: / FORMAT JSON ORDER BY ([^()]*?)(?: DESC)? RETURNING CLOB/g,
      replace: ', $1',
    },
  ],
};

async function record() {
  const records = [];
  const runs = [];
  const { dialect, url, drop } = await servers[0].createScratch();
  await conformance({
    areas: ['sql'],
    dialect: (options) => dialect({ url, ...options }),
    test: (title, run) => void (/^sql: (dates|reports|statements): /.test(title) && runs.push(run)),
    onOptionalStatement: (one) => void (one.statement.kind === 'raw' || one.statement.query || records.push(one)),
  });
  for (const run of runs) await run();
  await drop();
  return records;
}

let recording;
const things = a.table('things', { id: a.integer().primaryKey(), name: a.varchar(10) });
const words = a.fn('split_words', [things.c.name]).tableValued({ value: a.text() }).as('words');
const hinted = a
  .select([things.c.id, words.c.value])
  .from(things)
  .crossJoin(words)
  .comment('why')
  .withHint(things, 'WITH (NOLOCK)', { dialect: 'mssql' })
  .withStatementHint('OPTION (RECOMPILE)', { dialect: 'mssql' })
  .withHint(things, 'FULL(%(name)s)', { dialect: 'oracle' })
  .withStatementHint('FIRST_ROWS(1)', { dialect: 'oracle' });
const HINTED = {
  mssql:
    /^SELECT \/\* why \*\/ .* FROM \[things\] WITH \(NOLOCK\) CROSS APPLY split_words\(.*\) \[words\] OPTION \(RECOMPILE\)$/,
  oracle:
    /^SELECT \/\*\+ FULL\("things"\) FIRST_ROWS\(1\) \*\/ \/\* why \*\/ .* CROSS JOIN TABLE\(split_words\(.*\)\) "words"$/i,
};

for (const { name, grammar, dialect, gaps, verify } of [mssql, oracle]) {
  const errorIn = (sql) => {
    const bridged = [...GAPS[name], ...gaps].reduce((text, { find, replace }) => text.replace(find, replace), sql);
    const { error, tree } = parse(grammar, bridged);
    return error ?? verify?.(tree);
  };

  test.serial(`${name}: the optional cases parse, or are refused by name`, async (t) => {
    t.timeout(600_000);
    const rendering = new Rendering();
    await rendering.addKit(await (recording ??= record()), dialect);
    const shapes = new Map(rendering.statements.map(({ sql }) => [shapeOf(shortened(sql)), shortened(sql)]));
    t.true(shapes.size > 40);
    const databases = [...groupBy(rendering.statements, ({ database }) => database).values()];
    t.deepEqual(
      databases.flatMap((own) => faultsOf(name, own)),
      [],
    );
    t.deepEqual(
      [...shapes.values()].flatMap((sql) => (errorIn(sql) ? `${errorIn(sql)}: ${sql.slice(0, 700)}` : [])),
      [],
    );
    t.deepEqual(
      rendering.refusals.map(({ error }) => error.message).filter((message) => !REFUSED[name].test(message)),
      [],
    );
  });

  test.serial(`${name}: hints and a function as a source stand where the server takes them`, async (t) => {
    const { db } = openOffline(dialect());
    const { sql } = db.compile(hinted);
    t.regex(sql, HINTED[name]);
    t.is(errorIn(sql), undefined);
    t.throws(() => db.compile(a.select(things).forNoKeyUpdate()), { message: /support forNoKeyUpdate\(\)/ });
    await db.close();
  });
}
