import { AludelError } from './error.js';
import { createHooks, sealedError, type HookName } from './hooks.js';
import type { Database, Kernel, Services } from './kernel.js';
import { createOptionCheck } from './options.js';
import { orderPlugins } from './order.js';
import { checkKernel, type Plugin } from './plugin.js';
import { flatten, type Preset } from './preset.js';

/**
 * Assembles a database from presets and plugins. It checks the whole set-up at once, and connects on first use.
 *
 * @example
 * const db = createDatabase({ presets: [orm()], plugins: [sqlite({ url: ':memory:' })], models: [User] });
 */
export function createDatabase(config: Preset): Database {
  const flat = flatten(config);
  const listed = [...flat.active.values()].map(({ plugin }) => plugin);
  listed.forEach(checkKernel);
  const ordered = orderPlugins(flat);
  checkOneDialect(listed);
  const checkOptions = createOptionCheck(flat);
  checkOptions('config', flat.settings.keys(), 'the config');

  const plugins = ordered.map(({ plugin, preset }) => ({ name: plugin.name, preset, hooks: [] as HookName[] }));
  const services = new Map<string, unknown>();
  const replaceableKeys = new Set<string>();
  const readyCallbacks: (() => void)[] = [];
  const closeCallbacks: (() => void | Promise<void>)[] = [];
  let applying: (typeof plugins)[number] | undefined;
  let closing: Promise<void> | undefined;

  const applier = (what: string): (typeof plugins)[number] => {
    if (!applying) throw sealedError(what);
    return applying;
  };
  const claim = (what: string, taken: boolean): void => {
    const { name } = applier(`${what} was added`);
    if (!taken) return;
    throw new AludelError('PLUGIN_CONFLICT', `${what}, which plugin "${name}" adds, exists. Disable one of the two.`);
  };
  const close = (): Promise<void> => (closing ??= runAll(closeCallbacks.toReversed()));
  const database = {
    plugins: Object.freeze(plugins.map(({ name }) => name)),
    close,
    [Symbol.asyncDispose]: close,
  } as Database;

  const kernel: Kernel = {
    hooks: createHooks((hook) => {
      const { hooks } = applier(`The ${hook} hook was tapped`);
      if (!hooks.includes(hook)) hooks.push(hook);
    }),
    settings: Object.freeze(Object.fromEntries(flat.settings)),
    plugins,
    database,
    checkOptions,
    handledOptions: (scope) => listed.flatMap(({ handles }) => handles?.[scope] ?? []),
    extend(members, { replaceable = false } = {}) {
      const descriptors: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(members);
      for (const key of Object.keys(members)) {
        const exists = key in database;
        claim(`db.${key}`, exists && !replaceable && !replaceableKeys.has(key));
        if (!replaceable) replaceableKeys.delete(key);
        else if (exists) delete descriptors[key];
        else replaceableKeys.add(key);
      }
      Object.defineProperties(database, descriptors);
    },
    provide(name, service) {
      claim(`The service "${name}"`, services.has(name));
      services.set(name, service);
    },
    service<Name extends keyof Services>(name: Name) {
      if (services.has(name)) return services.get(name) as Services[Name];
      throw new AludelError(
        'MISSING_SERVICE',
        `No plugin has provided the service "${name}". List the plugin that does under "requires".`,
      );
    },
    onReady(callback) {
      applier('onReady() was called');
      readyCallbacks.push(callback);
    },
    onClose(callback) {
      closeCallbacks.push(callback);
    },
  };

  for (const [index, { plugin }] of ordered.entries()) {
    applying = plugins[index];
    const result: unknown = plugin.apply(kernel);
    if (result instanceof Promise) {
      // Its later taps would be refused; this error already says why.
      result.catch(() => {});
      throw new AludelError('INVALID_PLUGIN', `apply() of plugin "${plugin.name}" is async. Make it synchronous.`);
    }
  }
  applying = undefined;
  for (const callback of readyCallbacks) callback();
  return database;
}

function checkOneDialect(plugins: readonly Plugin[]): void {
  const dialects = plugins.filter(({ kind }) => kind === 'dialect').map(({ name }) => `"${name}"`);
  if (dialects.length === 0) {
    throw new AludelError(
      'NO_DIALECT',
      'No dialect is listed. Install the @aludel/dialect-* package for your database and add it to "plugins".',
    );
  }
  if (dialects.length > 1) {
    throw new AludelError(
      'MULTIPLE_DIALECTS',
      `A database has one dialect, but ${dialects.join(' and ')} are listed. Remove or disable all but one.`,
    );
  }
}

/** A failing callback does not keep the others from freeing what they hold. */
async function runAll(callbacks: readonly (() => void | Promise<void>)[]): Promise<void> {
  const errors: unknown[] = [];
  for (const callback of callbacks) {
    try {
      await callback();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
