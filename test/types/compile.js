// Type-checks generated sources against the built packages.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../architecture/packages.js';
import { compiler, outputOf, runProgram } from '../support/programs.js';

/** The line that turns strict loading on. */
export const STRICT_LOADING =
  "export {};\ndeclare module '@aludel/preset-orm' { interface TypeOptions { strictLoading: true } }";

const compilerOptions = {
  target: 'es2022',
  module: 'nodenext',
  types: ['node'],
  strict: true,
  noEmit: true,
  skipLibCheck: true,
};

/** Takes sources by file name. Resolves to the exit status, the text of each error, and the count of instantiations. */
export async function compile(sources) {
  const cache = join(root, 'node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'types-'));
  try {
    const project = { 'package.json': '{ "type": "module" }', 'tsconfig.json': JSON.stringify({ compilerOptions }) };
    for (const [name, text] of Object.entries({ ...project, ...sources })) writeFileSync(join(folder, name), text);
    // Each thread of TypeScript 7 does some of the work again, so the count would depend on the machine.
    const isThreaded = !/Version [56]\./.test(await outputOf(process.execPath, [compiler, '--version']));
    const flags = ['--pretty', 'false', '--extendedDiagnostics', ...(isThreaded ? ['--singleThreaded'] : [])];
    const { status, output } = await runProgram(process.execPath, [compiler, ...flags], { cwd: folder });
    return {
      status,
      errors: output.split(/\n(?=\S)/).filter((entry) => /error TS|Error:/.test(entry)),
      instantiations: Number(/Instantiations:\s+(\d+)/.exec(output)?.[1]),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
