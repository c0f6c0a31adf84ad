// Compiles 500 densely connected models with the default stack. It is too slow for `npm test`: .ci/compilers runs it.
import assert from 'node:assert/strict';
import { compile, STRICT_LOADING } from './compile.js';
import { inOneFile, inRingOfFiles } from './dense-schema.js';

const [FEW, MANY] = [50, 500];

async function costOf(sources) {
  const { status, errors, instantiations } = await compile(sources);
  assert.equal(status, 0, errors.slice(0, 5).join('\n'));
  return instantiations;
}

const layouts = {
  'in one file': inOneFile,
  'in a ring of files, under strictLoading': (count) => ({ ...inRingOfFiles(count), 'options.ts': STRICT_LOADING }),
};

await Promise.all(
  Object.entries(layouts).map(async ([name, sourcesOf]) => {
    const [few, many] = [await costOf(sourcesOf(FEW)), await costOf(sourcesOf(MANY))];
    console.log(`${name}: ${few} instantiations for ${FEW} models, ${many} for ${MANY}`);
    assert.ok(many / MANY <= few / FEW, 'The cost of a model grows with the number of models.');
  }),
);
