// The command runs the project's TypeScript itself, by one of two compilers. Both must give what the language says.
import test from 'ava';
import { createProject } from './project.js';

/** Runs a config that prints the `value` which a module exports. */
async function valueOf(t, source, files = {}) {
  const project = createProject(t);
  for (const [name, text] of Object.entries({ ...files, 'value.ts': source })) project.write(name, text);
  project.write(
    'aludel.config.ts',
    `import { sqlite } from '@aludel/dialect-sqlite';
    import { core, defineConfig } from '@aludel/preset-core';
    import { value } from './value.js';
    console.error(JSON.stringify(value));
    export default defineConfig({ presets: [core()], plugins: [sqlite({ url: ':memory:' })] });`,
  );
  const { code, stderr } = await project.aludel(['plugins']);
  return code === 0 ? JSON.parse(stderr) : stderr;
}

test('enums, parameter properties, default imports, top-level await and a ring of files', async (t) => {
  const source = `import path from 'node:path';
    import type { Missing } from './no-such-file.js';
    import { Other } from './other.js';
    enum Size { Small = 1, Large }
    export class One { declare absent: Missing; constructor(readonly size: Size) {} }
    export const value = [new One(Size.Large), await Promise.resolve(path.posix.sep), Other.make()] satisfies unknown[];`;
  const other = `import { One } from './value.js'; export class Other { static make = () => new One(1); }`;
  t.deepEqual(await valueOf(t, source, { 'other.ts': other }), [{ size: 2 }, '/', { size: 1 }]);
});

const RARER = {
  'a namespace': 'namespace Sizes { export const large = "value.ts"; } export const value = Sizes.large;',
  'import.meta': 'export const value = import.meta.url.split("/").at(-1);',
  'a dynamic import': 'export const value = (await import("node:path")).basename("a/value.ts");',
  'require()': 'const name = () => require("node:path").basename(__filename); export const value = name();',
  'a decorator': `const label = (target: any) => { target.label = "value.ts"; };
    @label class Thing {}
    export const value = (Thing as any).label;`,
};
for (const [name, source] of Object.entries(RARER)) {
  test(`a module with ${name}`, async (t) => t.is(await valueOf(t, source), 'value.ts'));
}

test('text that looks like a call of require() is left as it is', async (t) => {
  t.is(await valueOf(t, 'export const value = "select require(1)";'), 'select require(1)');
});

test('a mistake is reported with its file and line', async (t) => {
  t.regex(await valueOf(t, 'export const value = 1;\nconst = 2;'), /value\.ts:2/);
});
