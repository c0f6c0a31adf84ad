// Compiles 500 densely connected models with the default stack. It is too slow for `npm test`: .ci/compilers runs it.
import assert from 'node:assert/strict';
import { compiler, outputOf } from '../support/programs.js';
import { compile, STRICT_LOADING } from './compile.js';
import { inOneFile, inRingOfFiles } from './dense-schema.js';

const [FEW, MANY] = [50, 500];

async function costOf(sources) {
  const { status, errors, instantiations } = await compile(sources);
  assert.equal(status, 0, [compiler, ...errors.slice(0, 5)].join('\n'));
  return instantiations;
}

const layouts = {
  'in one file': inOneFile,
  'in a ring of files, under strictLoading': (count) => ({ ...inRingOfFiles(count), 'options.ts': STRICT_LOADING }),
};

const version = (await outputOf(process.execPath, [compiler, '--version'])).trim();
for (const [name, sourcesOf] of Object.entries(layouts)) {
  const [few, many] = [await costOf(sourcesOf(FEW)), await costOf(sourcesOf(MANY))];
  console.log(`${version}, ${name}: ${few} instantiations for ${FEW} models, ${many} for ${MANY}`);
  assert.ok(many / MANY <= few / FEW, 'The cost of a model grows with the number of models.');
}
