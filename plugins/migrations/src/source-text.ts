import { AludelError } from '@aludel/kernel';
import { readFile } from 'node:fs/promises';

/** Reads a file of code as UTF-8, or as UTF-16 if it starts with that mark. Its line endings become LF. */
export async function readSource(file: string): Promise<string> {
  const bytes = await readFile(file);
  const mark = bytes.subarray(0, 2).toString('hex');
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  const unify = (text: string): string => text.replace(/\r\n?/g, '\n');
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.slice(0, 4).includes('\0')) return unify(text);
  } catch {
    // Reported below: guessing a code page could change the file's strings.
  }
  const lines = unify(new TextDecoder(encoding).decode(bytes)).split('\n');
  const line = lines.findIndex((text) => text.includes('\ufffd') || text.includes('\0')) + 1;
  throw new AludelError('INVALID_ENCODING', `Line ${line} of ${file} is not UTF-8. Save the file as UTF-8.`);
}

/** An error's message, for errors of any origin. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
