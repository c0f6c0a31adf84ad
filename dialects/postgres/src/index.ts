import type { Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { postgresDriver } from './driver.js';
import { postgresParts } from './extend.js';
import { addListen } from './listen.js';
import { DRIVER_OPTIONS, type PostgresOptions } from './options.js';
import { copyRules } from './copy/statements.js';
import { renderer } from './render.js';

export { copyFrom, copyTo, type CopyFromOptions } from './copy/copy.js';
export type { CopyFormat } from './copy/statements.js';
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
    // COPY needs this driver, so it is not among the parts that others take.
    renderer: { ...renderer, nodes: { ...renderer.nodes, ...copyRules } },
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
