import { sqlite } from '@aludel/dialect-sqlite';
import { createDatabase, definePlugin, orm } from '@aludel/preset-orm';

/** A database in memory with `orm()`, the config's plugins and its tables. It is closed after the test. */
export async function start(t, { plugins = [], create = true, ...config }) {
  const db = createDatabase({ presets: [orm()], plugins: [sqlite({ url: ':memory:' }), ...plugins], ...config });
  t.teardown(() => db.close());
  if (create) await db.schema.createAll();
  return db;
}

/** A plugin that is applied after those of `orm()`. */
export const plugin = (name, apply, handles) =>
  definePlugin({ name, requires: ['query'], apply, ...(handles && { handles }) });
