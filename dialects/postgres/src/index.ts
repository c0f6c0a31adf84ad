import type { Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { postgresDriver } from './driver.js';
import { postgresParts } from './extend.js';
import { addListen } from './listen.js';
import { DRIVER_OPTIONS, type PostgresOptions } from './options.js';

export type {} from './ddl.js';
export type { ListenOptions, Subscription } from './listen.js';
export type { PostgresOptions } from './options.js';
export { textJson } from './text-json.js';

/**
 * PostgreSQL, through `pg`.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [postgres({ url: 'postgres://ed:secret@localhost/shop' })] });
 */
export function postgres(options: PostgresOptions): Plugin {
  return defineDialect({
    ...postgresParts,
    options,
    optionNames: DRIVER_OPTIONS,
    addressOptionNames: ['host', 'port'],
    driver: postgresDriver,
    apply(kernel) {
      postgresParts.apply?.(kernel);
      addListen(kernel, options);
    },
  });
}
