import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { packages } from '../architecture/packages.js';
import { reportName, reportOn, reportsFolder } from './report.js';

for (const published of packages) {
  const { manifest } = published;
  test(`${manifest.name} has the API of its report, documented and without any`, async (t) => {
    const { text, problems } = reportOn(published);
    t.deepEqual(problems, []);
    const committed = readFileSync(join(reportsFolder, reportName(manifest)), 'utf8');
    // Not t.is(), whose diff of two long reports takes minutes.
    t.true(text === committed, 'Run `npm run api:update`, and keep its diff if that breaks no user.');
    // The types promise every value that there is at run time.
    for (const entry of Object.keys(manifest.exports).filter((entry) => !entry.endsWith('.json'))) {
      const section = text.split('// ===== ').find((part) => part.startsWith(`${manifest.name}${entry.slice(1)}\n`));
      if (section.includes('export * from')) continue;
      const names = Object.keys(await import(manifest.name + entry.slice(1)));
      t.deepEqual(
        names.filter(
          (name) =>
            !new RegExp(`^(export (\\w+ as )?|(abstract )?(const|let|function|class) )${name}\\b`, 'm').test(section),
        ),
        [],
      );
    }
  });
}

test('there is no report without a package', (t) => {
  t.deepEqual(readdirSync(reportsFolder).sort(), packages.map(({ manifest }) => reportName(manifest)).sort());
});

test('a report follows types that are not exported, and finds what is undocumented or any', (t) => {
  const base = mkdtempSync(join(tmpdir(), 'aludel-api-'));
  t.teardown(() => rmSync(base, { recursive: true }));
  writeFileSync(join(base, 'index.d.ts'), "export { bare, type Told as Shown } from './inner.js';\n");
  const inner = [
    'interface Hidden {\n    loose: any;\n    any(thunk: () => any): void;\n}',
    'interface Unused {\n    unseen: any;\n}',
    '/**\n * Of any use.\n */\nexport type Told = Hidden[];',
    'export declare function bare(): void;',
  ];
  writeFileSync(join(base, 'inner.d.ts'), inner.join('\n'));
  const { text, problems } = reportOn(
    { folder: '.', manifest: { name: 'x', exports: { '.': { types: 'index.d.ts' } } } },
    base,
  );
  t.deepEqual(problems, ['x: bare has no doc comment', 'x: any in "loose: any;"']);
  t.regex(text, /export Told as Shown;\s+type Told = Hidden\[\];[^]*Not exported[^]*interface Hidden/);
  t.notRegex(text, /Unused|Of any use/);
});
