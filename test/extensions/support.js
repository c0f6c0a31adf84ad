import { sqlite } from '@aludel/dialect-sqlite';
import { createDatabase, orm } from '@aludel/preset-orm';
import { testWithSession } from '../session/support.js';

/** A `testWithSession` for a database that has the plugin, and by default these models. */
export function testsOf(plugin, models) {
  return (title, run, options) =>
    testWithSession(title, options?.models ?? models, run, { ...options, plugins: [plugin()] });
}

/** Makes a database, which checks the mappings, and opens no connection. */
export const takeIn = (models, ...plugins) =>
  createDatabase({ presets: [orm()], plugins: [sqlite({ url: ':memory:' }), ...plugins], models });
