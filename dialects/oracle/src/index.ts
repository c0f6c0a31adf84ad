import { AludelError, type Plugin } from '@aludel/kernel';
import { defineDialect } from '@aludel/plugin-engine/extend';
import { batch } from './batch.js';
import { capabilities } from './capabilities.js';
import { codecs } from './codecs.js';
import { createDdl } from './ddl.js';
import { oracleDriver } from './driver.js';
import { createIntrospector } from './introspect.js';
import { namesOf } from './names.js';
import { DRIVER_OPTIONS, type OracleOptions } from './options.js';
import { createRenderer } from './render.js';

export type {} from './ddl-rules.js';
export type { OracleOptions } from './options.js';

const SWITCHES = ['foldNames', 'allowLossyCharacterSet'] as const;

/**
 * The dialect of Oracle Database 19 and later, through `oracledb` in its Thin mode.
 *
 * @example
 * createDatabase({ presets: [orm()], plugins: [oracle({ url: 'oracle://shop:secret@localhost:1521/FREEPDB1' })] });
 */
export function oracle(options: OracleOptions): Plugin {
  const wrong = SWITCHES.find((name) => typeof (options?.[name] ?? false) !== 'boolean');
  if (wrong) throw new AludelError('INVALID_OPTION', `"${wrong}" must be true or false.`);
  const names = namesOf(options?.foldNames ?? true);
  const introspector = createIntrospector(names);
  return defineDialect({
    name: 'oracle',
    options,
    optionNames: [...SWITCHES, 'password', ...DRIVER_OPTIONS],
    addressOptionNames: ['connectString'],
    driver: oracleDriver,
    capabilities,
    renderer: createRenderer(names),
    codecs,
    batch,
    introspector,
    objects: async () => (await import('./objects/kinds.js')).kindsFor(names),
    ddl: createDdl(names, introspector),
  });
}
