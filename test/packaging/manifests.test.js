import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packages, root } from '../architecture/packages.js';

const read = (...path) => readFileSync(join(root, ...path), 'utf8');
const rootManifest = JSON.parse(read('package.json'));
const { version } = JSON.parse(read('lerna.json'));
const manifests = new Map(packages.map(({ manifest }) => [manifest.name, manifest]));
const needsOf = (manifest) => ({ ...manifest.dependencies, ...manifest.peerDependencies });

for (const { folder, manifest, files } of packages) {
  const { name, dependencies = {}, peerDependencies = {} } = manifest;
  const isPreset = folder.startsWith('presets/');

  test(`${name} says what it is`, (t) => {
    t.like(manifest, { version, license: 'MIT', type: 'module', engines: rootManifest.engines });
    t.true(manifest.description.length > 20);
    t.true(read(folder, 'README.md').startsWith(`# ${name}\n`));
    t.is(read(folder, 'LICENSE'), read('LICENSE'));
    // A registry named here would override the one that the tests publish to.
    t.deepEqual(manifest.publishConfig, { access: 'public' });
  });

  test(`${name} shares our packages, and declares none that it does not need`, (t) => {
    const ours = (needs) => Object.keys(needs).filter((other) => manifests.has(other));
    t.deepEqual(ours(isPreset ? peerDependencies : dependencies), []);
    for (const peer of ours(peerDependencies)) {
      // An internal entry promises nothing from one version to the next.
      const isPinned = files.some(({ text }) => text.includes(`'${peer}/internal'`));
      t.is(peerDependencies[peer], isPinned ? version : '>=0.1.0 <1', peer);
    }

    // A preset provides the peers of its plugins.
    const provided = ours(dependencies).flatMap((other) => Object.keys(manifests.get(other).peerDependencies ?? {}));
    t.deepEqual(
      provided.filter((peer) => !(peer in dependencies)),
      [],
    );
    const source = files.map(({ text }) => text).join('\n');
    const required = Array.from(source.matchAll(/requires: \[(.*?)\]/g), ([, names]) => names).join();
    const isNeeded = (other) =>
      new RegExp(`'${other.replace('@types/', '')}['/]`).test(source) ||
      required.includes(`'${other.replace('@aludel/plugin-', '')}'`) ||
      provided.includes(other);
    t.deepEqual(
      Object.keys(needsOf(manifest)).filter((other) => !isNeeded(other)),
      [],
    );
  });
}

test('the root, which a git URL installs, links each package and repeats what it needs', (t) => {
  const shipped = packages.filter(({ folder }) => folder !== 'test/kit');
  const foreign = shipped.flatMap(({ manifest }) =>
    Object.entries(needsOf(manifest)).filter(([name]) => !manifests.has(name)),
  );
  // See .ci/link-targets.js.
  const needsOptional = (manifest) =>
    Object.keys(needsOf(manifest)).some((name) => name in rootManifest.peerDependencies);
  const links = shipped.map(({ folder, manifest }) => [
    manifest.name,
    `file:${folder}${needsOptional(manifest) ? '/dist' : ''}`,
  ]);
  t.deepEqual(needsOf(rootManifest), Object.fromEntries([...foreign, ...links]));
  t.true(rootManifest.private);
});

test('the lock file agrees with the manifests, and names no registry', (t) => {
  const lock = read('package-lock.json');
  const locked = JSON.parse(lock).packages;
  for (const { folder, manifest } of [{ folder: '', manifest: rootManifest }, ...packages]) {
    for (const field of ['version', 'dependencies', 'peerDependencies', 'devDependencies']) {
      t.deepEqual(locked[folder][field], manifest[field], `${folder} ${field}: run npm install`);
    }
  }
  t.false(lock.includes('"resolved": "http'));
});
