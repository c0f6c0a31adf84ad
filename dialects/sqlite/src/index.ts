import type { Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { batch } from './batch.js';
import { capabilities } from './capabilities.js';
import { sqliteDdl } from './ddl.js';
import { introspector } from './introspect.js';
import { missingFile } from './introspect-file.js';
import { codecs } from './codecs.js';
import { sqliteDriver } from './driver.js';
import { DRIVER_OPTIONS, type SqliteOptions } from './options.js';
import { renderer } from './render.js';

export type {} from './ddl.js';
export type { SqliteOptions } from './options.js';
export {
  booleanAs,
  declaredAs,
  orZeroDate,
  timeAs,
  timestampAs,
  uuidAs,
  type SpellingOptions,
  type TimestampSpelling,
} from './types/spelt.js';

/**
 * SQLite, through `better-sqlite3`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [sqlite({ url: 'app.db' })] });
 */
export function sqlite(options: SqliteOptions): Plugin {
  return defineDialect({
    name: 'sqlite',
    options,
    optionNames: DRIVER_OPTIONS,
    driver: sqliteDriver,
    capabilities,
    renderer,
    codecs,
    batch,
    objects: async () => (await import('./objects/kinds.js')).kinds,
    ddl: sqliteDdl(() => sqlite({ url: ':memory:' })),
    // Read when a database is created, which is when its path is resolved.
    get introspector() {
      return { ...introspector, missingDatabase: missingFile(options) };
    },
  });
}
