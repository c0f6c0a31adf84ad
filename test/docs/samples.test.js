// A page's `ts` blocks are one module, which is type-checked and run. A `ts no-run` block is only type-checked.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import { transform } from 'esbuild';
import { root } from '../architecture/packages.js';
import { compiler, runProgram } from '../support/programs.js';
import { blocksOf, moduleOf, pages } from './pages.js';

const faulty = { path: 'faulty.md', text: "Text\n\n```ts\nconst n: number = 'one';\nthrow new Error(n);\n```\n" };
const withSamples = pages.filter(({ text }) => blocksOf(text).some(({ label }) => /^(ts|typescript)\b/.test(label)));
// Inside the repository, so that the packages resolve.
const folder = mkdtempSync(join(root, 'test/docs/.scratch-'));
let diagnostics;

test.before('type-check every page', async () => {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(join(root, 'docs/examples'), join(folder, 'examples'));
  for (const entry of readdirSync(join(root, 'docs/examples'), { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    const example = join(root, 'docs/examples', entry.name);
    const { name } = JSON.parse(readFileSync(join(example, 'package.json'), 'utf8'));
    symlinkSync(example, join(folder, 'node_modules', name));
  }
  for (const { path, text } of [...withSamples, faulty]) {
    writeFileSync(join(folder, `${basename(path)}.ts`), moduleOf(text, ['ts', 'ts no-run']) ?? '');
  }
  // The switch holds for a whole project, so the pages that turn it on are one of their own.
  const isStrict = ({ text }) => /^\s*strictLoading: true/m.test(text);
  const others = [...withSamples.filter((page) => !isStrict(page)), faulty];
  diagnostics = [...(await check(others)), ...(await check(withSamples.filter(isStrict)))];
});

async function check(checked) {
  const compilerOptions = {
    composite: false,
    emitDeclarationOnly: false,
    noEmit: true,
    tsBuildInfoFile: null,
    rootDir: root,
  };
  const config = {
    extends: join(root, 'tsconfig.json'),
    compilerOptions,
    files: checked.map(({ path }) => `${basename(path)}.ts`),
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { output } = await runProgram(process.execPath, [compiler, '--pretty', 'false'], { cwd: folder });
  return output.split(/\n(?=\S)/).filter(Boolean);
}

test.after.always('remove the samples', () => rmSync(folder, { recursive: true, force: true }));

const diagnosticsOf = ({ path }) => diagnostics.filter((line) => line.startsWith(`${basename(path)}.ts(`));

async function runSamples({ path, text }) {
  const { code } = await transform(moduleOf(text, ['ts']), {
    loader: 'ts',
    target: 'node20.19',
    sourcemap: 'inline',
    sourcefile: path,
  });
  const file = `${basename(path)}.js`;
  writeFileSync(join(folder, file), code);
  return runProgram(process.execPath, ['--enable-source-maps', file], { cwd: folder, timeout: 90_000 });
}

for (const page of withSamples) {
  test.serial(`the samples of ${page.path} type-check`, (t) => {
    const labels = blocksOf(page.text).map(({ label }) => label);
    t.deepEqual(
      labels.filter((label) => /^(ts|typescript)\b/.test(label) && !['ts', 'ts no-run'].includes(label)),
      [],
    );
    t.is(diagnosticsOf(page).join('\n'), '');
  });
  if (!moduleOf(page.text, ['ts'])) continue;
  test.serial(`the samples of ${page.path} run`, async (t) => {
    const { status, output } = await runSamples(page);
    t.is(status, 0, output.slice(-2000));
    t.notRegex(output, /^Assertion failed/m);
  });
}

test.serial('the compiler has no complaint outside the pages', (t) => {
  t.deepEqual(
    diagnostics.filter((line) => !/^[\w-]+\.md\.ts\(/.test(line)),
    [],
  );
});

test.serial('a faulty sample fails both checks, at its line on the page', async (t) => {
  t.regex(diagnosticsOf(faulty).join(), /^faulty\.md\.ts\(4,7\): error TS2322/);
  const { status, output } = await runSamples(faulty);
  t.is(status, 1);
  t.regex(output, /faulty\.md:5/);
});
