import { dirname, join } from 'node:path';
import test from 'ava';
import { packages } from './packages.js';

/** The files of its own package that a file needs at run time. Only `import type` and `export type` vanish. */
function valueImportsOf({ path, text }) {
  const imports = text.matchAll(/^(?:import|export) (?!type\b)(?:[^;'"`]*?\bfrom )?'(\.[^']+)\.js';/gm);
  return Array.from(imports, ([, target]) => join(dirname(path), `${target}.ts`));
}

/** The files that import themselves, by way of others. */
function filesInCycles(files) {
  const imports = new Map(files.map((file) => [file.path, valueImportsOf(file)]));
  return [...imports.keys()].filter((path) => {
    const reached = new Set(imports.get(path));
    for (const other of reached) for (const next of imports.get(other) ?? []) reached.add(next);
    return reached.has(path);
  });
}

test('the value imports inside a package run one way', (t) => {
  t.deepEqual(
    packages.flatMap(({ files }) => filesInCycles(files)),
    [],
  );
});

test('a cycle is found, unless one of its imports is of types alone', (t) => {
  const withLast = (text) => [
    { path: 'a.ts', text: "import {\n  b,\n} from './in/b.js';" },
    { path: join('in', 'b.ts'), text: "export { c as b } from '../c.js';" },
    { path: 'c.ts', text },
    { path: 'd.ts', text: "import './a.js';" },
  ];
  t.deepEqual(filesInCycles(withLast("import './a.js';")), ['a.ts', join('in', 'b.ts'), 'c.ts']);
  t.deepEqual(filesInCycles(withLast("import type { A } from './a.js';")), []);
});
