import test from 'ava';
import { compiler, runProgram } from '../support/programs.js';

for (const [project, title] of [
  ['.', 'the public types say what test/types expects'],
  ['strict', 'under strictLoading they say what test/types/strict expects'],
]) {
  test(title, async (t) => {
    const { status, output } = await runProgram(process.execPath, [compiler, '-p', project], {
      cwd: import.meta.dirname,
    });
    t.is(status, 0, output);
  });
}
