import type { FileHandle } from 'node:fs/promises';
import { AludelError } from '@aludel/kernel';

const CHUNKS_IN_MEMORY = 8;

/** Keeps the unread rest of a stream: the first chunks in memory, the others in a temporary file without a name. */
export class Spool {
  readonly #memory: unknown[][][] = [];
  readonly #lengths: number[] = [];
  #file: FileHandle | undefined;
  #folder: string | undefined;
  #nextChunk = 0;
  #nextByte = 0;

  /** Every chunk is written before the first is read. */
  async write(rows: unknown[][]): Promise<void> {
    if (this.#memory.length < CHUNKS_IN_MEMORY) return void this.#memory.push(rows);
    const bytes = process.getBuiltinModule('node:v8').serialize(rows);
    try {
      this.#file ??= await this.#open();
      await this.#file.appendFile(bytes);
    } catch (error) {
      throw spillError(error);
    }
    this.#lengths.push(bytes.length);
  }

  async read(): Promise<unknown[][]> {
    if (this.#memory.length > 0) return this.#memory.shift()!;
    const length = this.#lengths[this.#nextChunk++];
    if (length === undefined) return [];
    const bytes = Buffer.alloc(length);
    await this.#file!.read(bytes, 0, length, this.#nextByte).catch((error: unknown) =>
      Promise.reject(spillError(error)),
    );
    this.#nextByte += length;
    return process.getBuiltinModule('node:v8').deserialize(bytes);
  }

  async close(): Promise<void> {
    await this.#file?.close();
    await this.#removeFolder();
  }

  async #open(): Promise<FileHandle> {
    const { mkdtemp, open } = process.getBuiltinModule('node:fs/promises');
    this.#folder = await mkdtemp(`${process.getBuiltinModule('node:os').tmpdir()}/aludel-stream-`);
    const file = await open(`${this.#folder}/rows`, 'a+', 0o600);
    // Where an open file can be removed, not even a crash leaves rows behind.
    await this.#removeFolder().catch(() => {});
    return file;
  }

  async #removeFolder(): Promise<void> {
    if (this.#folder === undefined) return;
    await process.getBuiltinModule('node:fs/promises').rm(this.#folder, { recursive: true });
    this.#folder = undefined;
  }
}

function spillError(cause: unknown): AludelError {
  return new AludelError(
    'STREAM_SPILL_FAILED',
    `A stream had to free its connection, and could not keep its unread rows in a temporary file ` +
      `(${(cause as NodeJS.ErrnoException).code}). Set TMPDIR to a folder that can be written and has room.`,
    { cause },
  );
}
