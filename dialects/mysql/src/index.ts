import type { Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { batch, joinRowSetsFirst } from './batch.js';
import { capabilitiesOf } from './capabilities.js';
import { ddl } from './ddl.js';
import { introspector } from './introspect.js';
import { codecsFor, type ServerHabits } from './codecs.js';
import { mysqlDriver } from './driver.js';
import { DRIVER_OPTIONS, type MysqlOptions } from './options.js';
import { letSubqueriesReadTarget } from './render-self-reads.js';
import { renderer } from './render.js';

export type {} from './ddl.js';
export type { MysqlOptions, MysqlTlsOptions } from './options.js';

/**
 * MySQL 8 and MariaDB, through `mysql2`. The first connection tells which of the two the server is.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [mysql({ url: 'mysql://ed:secret@localhost/shop' })] });
 */
export function mysql(options: MysqlOptions): Plugin {
  const habits: ServerHabits = { binaryJson: false, roundsJsonNumbers: false };
  return defineDialect({
    name: 'mysql',
    options,
    optionNames: DRIVER_OPTIONS,
    addressOptionNames: ['host', 'port', 'socketPath'],
    driver: (own, context) => mysqlDriver(own, context, habits),
    capabilities: capabilitiesOf(undefined),
    learnsFromServer: true,
    renderer,
    codecs: codecsFor(habits),
    batch,
    ddl,
    introspector,
    objects: async () => (await import('./objects/kinds.js')).kinds,
    apply({ hooks }) {
      hooks.compile.tap('dialect-mysql', (compilation) => {
        joinRowSetsFirst(compilation);
        letSubqueriesReadTarget(compilation);
      });
    },
  });
}
