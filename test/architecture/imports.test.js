import { readdirSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import test from 'ava';
import { packages, root } from './packages.js';

const FLOORS = [
  ['kernel'],
  ['plugins/sql'],
  ['plugins/engine', 'plugins/schema'],
  ['plugins/mapper', 'plugins/session', 'plugins/query'],
  ['declarative', 'relationships', 'inheritance', 'versioning', 'deferred', 'scoped-session'].map(
    (name) => `plugins/${name}`,
  ),
  [
    'backrefs',
    'cascades',
    'loader-lazy',
    'loader-selectin',
    'loader-joined',
    'loader-subquery',
    'loader-dynamic',
    'path-query',
    'composites',
    'hybrids',
    'association-proxy',
    'ordering-list',
    'generic-relationships',
  ].map((name) => `plugins/${name}`),
  ['echo', 'opentelemetry', 'replicas', 'migrations', 'pgvector'].map((name) => `plugins/${name}`),
  ['sqlite', 'postgres', 'mysql', 'oracle', 'mssql'].map((name) => `dialects/${name}`),
  ['presets/core', 'presets/orm'],
  ['test/kit'],
];
const DRIVERS = ['better-sqlite3', 'pg', 'mysql2', 'oracledb', 'tedious'];
const floorOf = (folder) => FLOORS.findIndex((floor) => floor.includes(folder));
const withoutComments = (text) => text.replace(/\/\*[^]*?\*\/|^\s*\/\/.*$/gm, '');

function importsOf(text) {
  const pattern =
    /^(?:import|export|})[^;'"`]*?\bfrom '([^']+)';|^import '([^']+)';|^declare module '([^']+)'|\b(?:import|require)\('([^'$]+)'\)/gm;
  return [...withoutComments(text).matchAll(pattern)].map((match) => match.slice(1).find(Boolean));
}

function problemWith({ folder, manifest }, path, specifier) {
  if (specifier.startsWith('node:')) return folder === 'kernel' ? 'the kernel does no I/O' : undefined;
  if (specifier.startsWith('.'))
    return join(dirname(path), specifier).startsWith(join(folder, 'src') + sep) ? undefined : 'leaves its package';
  const [, name, subpath] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier);
  if (!(name in { ...manifest.dependencies, ...manifest.peerDependencies })) return 'is not declared';
  if (DRIVERS.includes(name) && !folder.startsWith('dialects/')) return 'is a driver';
  const other = packages.find((candidate) => candidate.manifest.name === name);
  if (other && !(`.${subpath}` in other.manifest.exports)) return 'is no public entry';
  return other && floorOf(other.folder) > floorOf(folder) ? 'is on a higher floor' : undefined;
}

test('a package imports only what it declares, by public entries, and never upward', (t) => {
  t.deepEqual(packages.map(({ folder }) => folder).sort(), FLOORS.flat().sort());
  const problems = packages.flatMap((owner) =>
    owner.files.flatMap(({ path, text }) =>
      importsOf(text).map((specifier) => [path, specifier, problemWith(owner, path, specifier)]),
    ),
  );
  t.true(problems.length > 500);
  t.deepEqual(
    problems.filter(([, , problem]) => problem),
    [],
  );
});

test('each rule catches its breach', (t) => {
  const session = packages.find(({ folder }) => folder === 'plugins/session');
  const declaring = {
    ...session,
    manifest: { dependencies: { ...session.manifest.peerDependencies, pg: '*', '@aludel/plugin-backrefs': '*' } },
  };
  const source = [
    '../../sql/src/index.js',
    'tarn',
    'pg',
    '@aludel/plugin-sql/dist/plugin.js',
    '@aludel/plugin-backrefs',
  ]
    .map((name) => `import {\n  x,\n} from '${name}';`)
    .join('\n');
  t.deepEqual(
    importsOf(source).map((specifier) => problemWith(declaring, 'plugins/session/src/index.ts', specifier)),
    ['leaves its package', 'is not declared', 'is a driver', 'is no public entry', 'is on a higher floor'],
  );
});

const filesMatching = (test, pattern) =>
  packages
    .filter(test)
    .flatMap(({ files }) => files.filter(({ text }) => pattern.test(withoutComments(text))).map(({ path }) => path));

test('the lower floors do not mention the features above them', (t) => {
  t.deepEqual(
    filesMatching(({ folder }) => floorOf(folder) <= 3, /backref|polymorphic|discriminator|selectin(?!g)/i),
    [],
  );
  t.deepEqual(
    filesMatching(({ folder }) => floorOf(folder) === 3, /\bversion/i),
    [],
  );
});

test("nothing outside the dialects tests a dialect's name", (t) => {
  const name = `'(dialect-)?(sqlite|postgres|mysql|mariadb|oracle|mssql)'`;
  t.deepEqual(
    filesMatching(
      ({ folder }) => !folder.startsWith('dialects/'),
      new RegExp(`([=!]==|case|includes\\(|startsWith\\() ?${name}|${name} [=!]==`),
    ),
    [],
  );
});

test('the kernel is small, and depends on tapable alone', (t) => {
  const [{ manifest, files }] = packages;
  t.deepEqual(Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }), ['tapable']);
  t.true(files.reduce((lines, { text }) => lines + text.split('\n').length, 0) <= 1000);
});

test('nothing else is on top', (t) => {
  t.deepEqual(
    readdirSync(root)
      .filter((name) => !name.startsWith('.') && name !== 'node_modules')
      .sort(),
    [
      'LICENSE',
      'README.md',
      'dialects',
      'docs',
      'kernel',
      'lerna.json',
      'package-lock.json',
      'package.json',
      'plugins',
      'presets',
      'test',
      'tsconfig.json',
    ],
  );
});
