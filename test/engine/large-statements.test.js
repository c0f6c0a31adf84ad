import { sql } from '@aludel/preset-core';
import { testEachDialect } from '../support/dialects.js';
import { addNote, bodies, config, connectionId, scalar } from './support.js';

const TOO_LARGE = { code: 'STATEMENT_TOO_LARGE' };

testEachDialect(
  'a statement beyond max_allowed_packet is refused unsent, and one just within it runs',
  async (t, { name, open }) => {
    const db = await open(config(), { pool: { max: 1 } });
    const [id, limit] = [await connectionId(name, db), await scalar(db, sql`select @@max_allowed_packet`)];
    const lengthOf = (value) => sql`select length(${value})`;
    const tooLong = lengthOf('é'.repeat(limit / 2));
    await t.throwsAsync(db.execute(tooLong), { ...TOO_LARGE, message: /max_allowed_packet/ });
    await t.throwsAsync(db.stream(tooLong)[Symbol.asyncIterator]().next(), TOO_LARGE);
    await t.throwsAsync(
      db.transaction((tx) => addNote(tx, 'a').then(() => tx.execute(lengthOf(new Uint8Array(limit))))),
      TOO_LARGE,
    );
    t.is(await scalar(db, lengthOf(new Uint8Array(limit - 64))), limit - 64);
    t.is(await connectionId(name, db), id);
    t.deepEqual(await bodies(db), []);
  },
  { only: ['mysql'] },
);

testEachDialect(
  'a value beyond what the database holds is refused as too large',
  async (t, { open }) => {
    const db = await open(config());
    // Memory that is never written to costs nothing.
    await t.throwsAsync(db.execute(sql`select length(${new Uint8Array(2 ** 30)})`), TOO_LARGE);
  },
  { only: ['sqlite', 'postgres'] },
);
