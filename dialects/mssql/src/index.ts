import type { Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { batch } from './batch.js';
import { capabilities } from './capabilities.js';
import { codecs } from './codecs.js';
import { mssqlDriver } from './driver/driver.js';
import { CLIENT_OPTIONS, type MssqlOptions } from './options.js';
import { renderer } from './render/renderer.js';
import { createDdl } from './schema/ddl.js';
import { introspector } from './schema/introspect.js';

export type { MssqlOptions } from './options.js';

/**
 * The dialect for SQL Server 2017 and later, through `tedious`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [mssql({ url: 'mssql://app:secret@localhost/shop' })], models });
 */
export function mssql(options: MssqlOptions): Plugin {
  return defineDialect({
    name: 'mssql',
    options,
    optionNames: ['host', 'user', 'password', 'authentication', ...CLIENT_OPTIONS],
    addressOptionNames: ['host', 'port', 'instanceName', 'database', 'serverName'],
    driver: mssqlDriver,
    capabilities,
    renderer,
    codecs,
    batch,
    ddl: createDdl(),
    introspector,
    objects: async () => (await import('./objects/kinds.js')).kinds,
  });
}
