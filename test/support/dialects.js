// Writes a test once and runs it on each database that is configured.
import { createDatabase } from '@aludel/kernel';
import { echo } from '@aludel/plugin-echo';
import test from 'ava';
import { servers } from './servers.js';

/** The names of the dialects that this run can reach. */
export const dialects = servers.filter(({ enabled }) => enabled).map(({ name }) => name);

// One scratch database per test file and dialect. A failed test's is dropped, so that it cannot fail the next.
const scratches = new Map();

async function dropScratch(name) {
  const scratch = scratches.get(name);
  scratches.delete(name);
  await scratch?.drop();
}

test.after.always('drop the scratch databases', async () => {
  await Promise.all([...scratches.keys()].map(dropScratch));
});

/**
 * `run` gets ava's `t` and `{ name, url, dialect, open, statements }`. `open(config, { create, ...dialectOptions })`
 * gives a database with the config's tables created; they are dropped after the test. `statements` collects what ran.
 */
export function testEachDialect(title, run, { only = servers.map(({ name }) => name) } = {}) {
  const chosen = servers.filter(({ name, enabled }) => enabled && only.includes(name));
  // ava fails a file that declares no test.
  if (chosen.length === 0) test.skip(`${title} (left out: needs ${only.join(' or ')})`, () => {});
  for (const server of chosen) {
    const { name } = server;
    test.serial(`${name}: ${title}`, async (t) => {
      if (!scratches.has(name)) scratches.set(name, await server.createScratch());
      const { dialect, url } = scratches.get(name);
      const statements = [];
      const opened = [];
      const open = async (config, { create = true, ...options } = {}) => {
        const log = (statement) => statements.push(statement);
        const plugins = [dialect({ url, ...options }), echo({ log })];
        const db = createDatabase({ presets: [config], plugins });
        opened.push({ db, config, create });
        if (create) await db.schema.createAll();
        statements.length = 0;
        return db;
      };
      t.teardown(async () => {
        for (const { db } of opened) await db.close();
        // Tables made by other means are unknown here, so such a database is not reused.
        if (!t.passed || !opened.some(({ create }) => create)) return dropScratch(name);
        for (const { config } of opened.filter(({ create }) => create).toReversed()) {
          const cleaner = createDatabase({ presets: [config], plugins: [dialect({ url })] });
          await cleaner.schema.dropAll().finally(() => cleaner.close());
        }
      });
      await run(t, { name, url, dialect, open, statements });
    });
  }
}
