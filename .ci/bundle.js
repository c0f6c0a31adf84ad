// Bundles each package's JavaScript. The compiler writes only the types: Node takes about as long to load a small
// module as a large one, and there are hundreds of source files.
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build } from 'esbuild';

const read = (path) => readFileSync(path, 'utf8');
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

/**
 * Has `index`, `extend` and `internal` each reach all the code of the others, which then goes into one shared file. Node resolves a
 * package's name anew for each file that imports it.
 */
const sharingAllCode = (source, names) => ({
  name: 'sharing-all-code',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /[\\/]src[\\/](index|extend|internal)\.ts$/ }, ({ kind, path }) =>
      kind === 'entry-point' ? { namespace: 'entry', path: basename(path, '.ts') } : undefined,
    );
    onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({
      contents: `${names.map((name) => `import './${name}.js';`).join(' ')} export * from './${path}.js';`,
      resolveDir: resolve(source),
    }));
  },
});

async function bundle(folder) {
  const manifestPath = join(folder, 'package.json');
  const { exports, bin = {} } = JSON.parse(read(manifestPath));
  const mentions = [JSON.stringify(exports), ...Object.values(bin).map((path) => read(join(folder, path)))].join();
  const entries = [...new Set(Array.from(mentions.matchAll(/dist\/([\w/-]+)\.js/g), ([, name]) => name))];
  const [source, output] = [join(folder, 'src'), join(folder, 'dist')];

  const builtAt = Math.min(...entries.map((name) => changedAt(join(output, `${name}.js`))));
  if ([manifestPath, import.meta.filename, ...filesIn(source)].every((path) => changedAt(path) < builtAt)) return;
  for (const path of existsSync(output) ? filesIn(output) : []) if (path.endsWith('.js')) rmSync(path);
  const sharing = ['index', 'extend', 'internal'].filter((name) => entries.includes(name));
  await build({
    entryPoints: Object.fromEntries(entries.map((name) => [name, join(source, `${name}.ts`)])),
    plugins: sharing.length > 1 ? [sharingAllCode(source, sharing)] : [],
    outdir: output,
    bundle: true,
    splitting: true,
    chunkNames: 'shared-[hash]',
    packages: 'external',
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    logLevel: 'warning',
  });
}

await Promise.all(JSON.parse(read('tsconfig.json')).references.map(({ path }) => bundle(path)));
