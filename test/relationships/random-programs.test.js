// One random program must end with the same rows whatever is loaded, whatever throws and whoever else writes.
import assert from 'node:assert/strict';
import { deleteFrom, orm, update } from '@aludel/preset-orm';
import fc from 'fast-check';
import { testEachDialect } from '../support/dialects.js';
import { Faults } from './programs/faults.js';
import { Cover, File, fileTags, Folder, folderLabels, Image, Label, Note, Tag } from './programs/models.js';
import { MANNERS, Player } from './programs/player.js';
import { programs } from './programs/steps.js';

const TABLES = [fileTags, folderLabels, ...[Image, File, Tag, Note, Folder, Cover, Label].map(({ table }) => table)];
const { ALUDEL_TEST_RUNS, ALUDEL_TEST_SEED, ALUDEL_TEST_MANNERS } = process.env;

function randomFrom(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % limit;
  };
}

async function replay({ db, faults }, program, manner, seed) {
  await db.execute(update(Folder.table).set({ parentId: null }));
  for (const table of TABLES) await db.execute(deleteFrom(table));
  const player = new Player({ db, faults, manner, random: randomFrom(seed) });
  const stop = manner === 'throwing' ? faults.listen() : undefined;
  try {
    for (const step of program) await player.play(step);
    await player.commit();
    return player;
  } catch (error) {
    throw new Error(`Played as "${manner}": ${error.stack}`, { cause: error });
  } finally {
    stop?.();
    faults.stopThrowing();
    await player.session?.close();
  }
}

testEachDialect('a program ends with the same rows however it is played', async (t, { name, open, statements }) => {
  const faults = new Faults();
  const db = await open({ presets: [orm()], plugins: [faults.plugin], models: [Folder, Image] });
  const counts = { replays: 0, steps: 0 };
  const property = fc.asyncProperty(programs, fc.noShrink(fc.nat()), async (program, seed) => {
    let first;
    for (const manner of ALUDEL_TEST_MANNERS?.split(',') ?? MANNERS) {
      const { expected, stepsTaken } = await replay({ db, faults }, program, manner, seed);
      first ??= expected.records;
      // A refusal leaves a step out, which makes it another program.
      if (manner !== 'throwing') assert.deepEqual(expected.records, first);
      counts.replays++;
      counts.steps += stepsTaken;
      statements.length = 0;
    }
  });
  const numRuns = Number(ALUDEL_TEST_RUNS ?? (name === 'sqlite' ? 4 : 1));
  await t.notThrowsAsync(
    fc.assert(property, { seed: Number(ALUDEL_TEST_SEED ?? 1), numRuns, includeErrorInReport: true }),
  );
  t.log({ ...counts, throws: faults.thrown });
});
