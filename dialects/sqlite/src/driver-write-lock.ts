import { keepSpecimens } from '@aludel/plugin-sql/internal';

const locks = new Map<string, WriteLock>();

/**
 * The turn to write to one file, among this process's connections. SQLite's own waiting blocks the event loop, so the
 * holder could never reach its COMMIT.
 */
export class WriteLock {
  readonly #file: string;
  readonly #waiting = new Set<() => void>();

  static {
    keepSpecimens(new WriteLock(''));
  }

  private constructor(file: string) {
    this.#file = file;
  }

  /** The lock, if nobody has it. */
  static take(file: string): WriteLock | undefined {
    if (locks.has(file)) return undefined;
    const lock = new WriteLock(file);
    locks.set(file, lock);
    return lock;
  }

  /** Queues for a lock that is taken. The function that it returns leaves the queue. */
  static await(file: string, onTurn: (lock: WriteLock) => void): () => void {
    const lock = locks.get(file)!;
    const wake = (): void => onTurn(lock);
    lock.#waiting.add(wake);
    return () => void lock.#waiting.delete(wake);
  }

  release(): void {
    for (const wake of this.#waiting) {
      this.#waiting.delete(wake);
      return wake();
    }
    locks.delete(this.#file);
  }
}
