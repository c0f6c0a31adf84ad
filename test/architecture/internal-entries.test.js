import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packages, root } from './packages.js';

const sources = packages.flatMap(({ files }) => files);

test('what has moved to an internal entry still works from extend, and our packages do not take it there', async (t) => {
  const sharing = packages.filter(({ manifest }) => './internal' in manifest.exports);
  t.true(sharing.length > 0);
  for (const { manifest, files } of sharing) {
    const [extend, internal] = await Promise.all(
      ['extend', 'internal'].map((entry) => import(`${manifest.name}/${entry}`)),
    );
    const entry = files.find(({ path }) => path.endsWith(join('src', 'deprecated.ts')))?.text ?? '';
    for (const name of Object.keys(internal).filter((one) => one in extend)) {
      t.is(extend[name], internal[name]);
      t.regex(entry, new RegExp(`@deprecated.*\\s+export const ${name}:`));
      const taking = new RegExp(`\\b${name}\\b[^{}]*} from '${manifest.name}/extend'`);
      t.deepEqual(
        sources.filter(({ text }) => taking.test(text)).map(({ path }) => path),
        [],
      );
    }
  }
});

test("the manual and the tests' plugins need no internal entry", (t) => {
  const paths = ['docs', 'test/plugins'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(root, folder, name)),
  );
  const texts = paths.filter((path) => /\.(js|ts|md)$/.test(path) && !path.includes('node_modules'));
  t.deepEqual(
    texts.filter((path) => /'@aludel\/[\w-]+\/internal'/.test(readFileSync(path, 'utf8'))),
    [],
  );
});
