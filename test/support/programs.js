// Runs other programs from a test.
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** The path of the TypeScript compiler's script. `.ci/compilers` names other versions by the variable. */
export const compiler =
  process.env.ALUDEL_TEST_TSC ?? fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url));

/** Resolves to `{ status, stdout, output }`, where `output` has both streams. The options are those of `spawn`. */
export function runProgram(command, args, options) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    let [stdout, output] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (text) => {
      stdout += text;
      output += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => (output += text));
    child.on('error', reject).on('close', (status, signal) => resolve({ status: status ?? signal, stdout, output }));
  });
}

/** Resolves to what the program wrote to its standard output, and rejects unless it succeeds. */
export async function outputOf(command, args, options) {
  const { status, stdout, output } = await runProgram(command, args, options);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${status}:\n${output.slice(-4000)}`);
  return stdout;
}
