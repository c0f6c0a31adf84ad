import { AludelError, createDatabase, type Database, type Plugin, type Preset } from '@aludel/kernel';
import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { migrations } from '../plugin.js';
import { evaluate } from '../evaluate.js';
import { messageOf, readSource } from '../source-text.js';

const NAMES = ['ts', 'mts', 'js', 'mjs', 'cts', 'cjs'].map((extension) => `aludel.config.${extension}`);

function findConfig(given: string | undefined): string {
  if (given !== undefined) {
    if (statSync(given, { throwIfNoEntry: false })?.isFile()) return resolve(given);
    throw new AludelError('INVALID_CONFIG', `There is no file ${resolve(given)}. Correct --config.`);
  }
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    const found = NAMES.map((name) => join(folder, name)).find((file) => existsSync(file));
    if (found) return found;
    if (folder === dirname(folder)) {
      throw new AludelError(
        'INVALID_CONFIG',
        `There is no aludel.config.ts, .js or .mjs in ${process.cwd()} or above. Write one, or give --config.`,
      );
    }
  }
}

/** Loads the config and moves to its folder, so that its relative paths mean the same from anywhere. */
export async function loadConfig(given: string | undefined): Promise<Preset> {
  const file = findConfig(given);
  const source = await readSource(file);
  process.chdir(dirname(file));
  const config = await evaluate(file, source).catch((error: unknown) => {
    throw new AludelError('INVALID_CONFIG', `${file} cannot be loaded: ${messageOf(error)}`, { cause: error });
  });
  if (typeof config === 'object' && config !== null && Object.keys(config).length > 0 && !('close' in config))
    return config;
  throw new AludelError(
    'INVALID_CONFIG',
    `${file} must end with: export default defineConfig({ presets, plugins, models }).`,
  );
}

/** A config that lists `migrations()` itself replaces this one. */
export function openDatabase(config: Preset): Database {
  return createDatabase({ presets: [{ plugins: [migrations()] }, config] });
}

/** A dialect from the project's own packages, with a URL that is never connected to. */
export async function offlineDialect(name: string): Promise<Plugin> {
  const specifier = `@aludel/dialect-${name}`;
  let file: string;
  try {
    file = createRequire(join(process.cwd(), 'aludel.config.js')).resolve(specifier);
  } catch (cause) {
    throw new AludelError('INVALID_OPTION', `${specifier} is not installed. Install it, or correct --dialect.`, {
      cause,
    });
  }
  const exported = (await import(pathToFileURL(file).href)) as Record<string, (options: object) => Plugin>;
  return exported[name]!({ url: `${name}://localhost/script` });
}
