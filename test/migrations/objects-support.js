// Takes a database through a row of declarations, by generated migrations.
import { sql } from '@aludel/preset-core';
import { createProject } from './project.js';

export const run = async (db, text) => (await db.execute(sql`${sql.raw(text)}`)).rows;

export async function runEach(db, script) {
  for (const text of script.split(/;\n/)) await run(db, text);
}

/** The first column of each row, as text. */
export const values = async (db, text) => (await run(db, text)).map((row) => String(Object.values(row)[0]));

export function evolving(t, open, { plugins = [], ...options } = {}) {
  const project = createProject(t);
  const reached = [];
  const connect = ({ tables = [], ...rest }) => {
    const config = project.config(tables, options);
    return open({ ...config, ...rest, plugins: [...config.plugins, ...plugins] }, { create: false, pool: { max: 1 } });
  };
  return {
    project,
    connect,
    /** Generates and applies the migration to a state, which must then show no drift. */
    async to(state, generateOptions = {}) {
      const db = await connect(state);
      const { changes } = (await db.migrations.generate('step', generateOptions)) ?? { changes: [] };
      await db.migrations.up();
      t.deepEqual((await db.migrations.check()).drift, []);
      if (changes.length > 0) reached.push(db);
      return { db, changes };
    },
    /** Reverts each migration, after which the state before it must show no drift. */
    async back() {
      for (let db = reached.pop(); db; db = reached.pop()) {
        await db.migrations.down();
        t.deepEqual((await reached.at(-1)?.migrations.check())?.drift ?? [], []);
      }
    },
  };
}
