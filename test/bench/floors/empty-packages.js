// The bare driver, in a process that first loads the packages of `orm()` with all their code taken out: one file each,
// which only imports what the real one does.
import { open as openDriver } from '../adapters/raw.js';

// Loading these as ES modules would add to the time that is measured.
const { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } =
  process.getBuiltinModule('node:fs');
const { dirname, join } = process.getBuiltinModule('node:path');
const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');

const DIALECTS = ['sqlite', 'postgres', 'mysql'];
const IMPORTED = /(?:from|import) "(@aludel\/[\w-]+|tapable)[\w/]*";/g;

const folderOf = (name) => dirname(fileURLToPath(import.meta.resolve(`${name}/package.json`)));
const importing = (names) => Array.from(names, (name) => `import '${name}';\n`).join('');

function importsOf(name) {
  const built = join(folderOf(name), 'dist');
  const code = readdirSync(built)
    .filter((file) => file.endsWith('.js'))
    .map((file) => readFileSync(join(built, file), 'utf8'));
  return new Set(Array.from(code.join('\n').matchAll(IMPORTED), ([, imported]) => imported));
}

/** Runs in the runner, whose workers find the folder in their environment. */
export function prepare() {
  if (process.env.EMPTY_PACKAGES) return;
  const root = mkdtempSync(join(process.getBuiltinModule('node:os').tmpdir(), 'aludel-empty-'));
  process.on('exit', () => rmSync(root, { recursive: true }));
  process.env.EMPTY_PACKAGES = root;
  const names = new Set(['@aludel/preset-orm', ...DIALECTS.map((db) => `@aludel/dialect-${db}`)]);
  for (const name of names) {
    const folder = join(root, 'node_modules', name);
    if (name === 'tapable') {
      cpSync(folderOf(name), folder, { recursive: true });
      continue;
    }
    const imports = importsOf(name);
    for (const imported of imports) names.add(imported);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, type: 'module', exports: './index.js' }));
    writeFileSync(join(folder, 'index.js'), importing(imports));
  }
  for (const db of DIALECTS)
    writeFileSync(join(root, `${db}.mjs`), importing(['@aludel/preset-orm', `@aludel/dialect-${db}`]));
}

export async function open(db, url) {
  await import(pathToFileURL(join(process.env.EMPTY_PACKAGES, `${db}.mjs`)));
  return openDriver(db, url);
}
