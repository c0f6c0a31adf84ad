import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { packages, root } from '../architecture/packages.js';
import { compiler } from '../support/programs.js';

const DIRECT = ['@aludel/preset-orm', '@aludel/dialect-sqlite'];

/** Lays the packages out as pnpm does: the application can import only those that it depends on. */
function installStrictly(project) {
  const store = join(project, 'node_modules/.pnpm/all/node_modules');
  for (const { folder, manifest } of packages) {
    for (const part of ['package.json', 'dist']) {
      cpSync(join(root, folder, part), join(store, manifest.name, part), { recursive: true });
    }
  }
  symlinkSync(join(root, 'node_modules/tapable'), join(store, 'tapable'), 'junction');
  symlinkSync(join(root, 'node_modules/expect-type'), join(project, 'node_modules/expect-type'), 'junction');
  symlinkSync(join(root, 'node_modules/@types'), join(project, 'node_modules/@types'), 'junction');
  mkdirSync(join(project, 'node_modules/@aludel'));
  for (const name of DIRECT) symlinkSync(join(store, name), join(project, 'node_modules', name), 'junction');
}

const FLAGS =
  '--strict --declaration --emitDeclarationOnly --skipLibCheck --module nodenext --target es2022 --types node';

for (const [title, files] of [
  ['the declarations of exported models and queries need only the preset', ['exported', 'exactness']],
  ['so do those under strictLoading', ['exported', 'strict/models', 'strict/loading', 'strict/mappings']],
]) {
  test(title, (t) => {
    const project = mkdtempSync(join(tmpdir(), 'aludel-declarations-'));
    t.teardown(() => rmSync(project, { recursive: true }));
    installStrictly(project);
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    const sources = files.map((file) => `${file}.ts`);
    for (const source of sources) cpSync(join(import.meta.dirname, source), join(project, source));
    const { status, stdout } = spawnSync(
      process.execPath,
      [compiler, ...FLAGS.split(' '), '--lib', 'es2023,esnext.disposable', ...sources],
      { cwd: project, encoding: 'utf8' },
    );
    t.is(status, 0, stdout);
    const declarations = files.map((file) => readFileSync(join(project, `${file}.d.ts`), 'utf8')).join('');
    const imported = declarations.matchAll(/(?:from |import\()['"]([^.].*?)['"]/g);
    t.deepEqual([...new Set(Array.from(imported, ([, name]) => name))], ['@aludel/preset-orm']);
  });
}
