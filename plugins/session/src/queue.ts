import { AsyncLocalStorage } from 'node:async_hooks';

/** A job that only reads, after its autoflush, gives the same result before and after another such job. */
export type JobKind = 'read' | 'write';

/** Runs jobs one at a time, in order. */
class Lane {
  busy = false;
  /** How many jobs that do more than read are waiting or running. */
  writers = 0;
  /** Stands for the time since the last such job was queued. It is made when it is asked for. */
  phase: object | undefined = undefined;
  #waiting: (() => void)[] | undefined;

  run<T>(job: () => T | Promise<T>, kind: JobKind = 'write'): Promise<T> {
    if (kind === 'write') {
      this.writers++;
      this.phase = undefined;
    }
    if (!this.busy) return this.#execute(job, kind);
    const waiting = this.#waiting ?? [];
    this.#waiting = waiting;
    return new Promise<void>((resolve) => waiting.push(resolve)).then(() => this.#execute(job, kind));
  }

  async #execute<T>(job: () => T | Promise<T>, kind: JobKind): Promise<T> {
    this.busy = true;
    try {
      return await job();
    } finally {
      if (kind === 'write') this.writers--;
      const next = this.#waiting?.shift();
      if (next) next();
      else this.busy = false;
    }
  }
}

interface Block {
  readonly queue: WorkQueue;
  readonly lane: Lane | undefined;
  readonly mark: object;
  readonly outer: Block | undefined;
  ended: boolean;
}

// On Node 20 and 22 an enabled store slows every promise of the process, so it is on only while a block runs.
const blocks = new AsyncLocalStorage<Block>();
let runningBlocks = 0;

/** A session's work. A job can lend its turn to the user's code, whose own calls would otherwise wait for it. */
export class WorkQueue {
  readonly #root = new Lane();
  #blockCount = 0;

  get idle(): boolean {
    return !this.#root.busy;
  }

  /** Whether the caller runs on a turn that a job has lent. */
  get isLent(): boolean {
    return this.#lane !== this.#root;
  }

  /** Whether a job that the caller queued now would wait for one that does more than read. */
  get hasWriters(): boolean {
    return this.#lane.writers > 0;
  }

  /** The same object for callers whose jobs would follow each other with only reads in between. */
  get phase(): object {
    const lane = this.#lane;
    lane.phase ??= {};
    return lane.phase;
  }

  run<T>(job: () => T | Promise<T>, kind?: JobKind): Promise<T> {
    return this.#lane.run(job, kind);
  }

  /** Call it inside a job. Jobs that `work` queues run at once, and are finished when this resolves. */
  lend<T>(mark: object, work: () => T | Promise<T>): Promise<T> {
    return this.#inBlock(mark, new Lane(), work);
  }

  /** Runs `work` so that `isInside(mark)` holds for it and for nothing else. */
  marked<T>(mark: object, work: () => T | Promise<T>): Promise<T> {
    return this.#inBlock(mark, undefined, work);
  }

  /** Whether the caller was started by the block with this mark. */
  isInside(mark: object): boolean {
    return this.#blockCount > 0 && this.#find((block) => block.mark === mark) !== undefined;
  }

  get #lane(): Lane {
    if (this.#blockCount === 0) return this.#root;
    return this.#find((block) => block.lane !== undefined)?.lane ?? this.#root;
  }

  #find(test: (block: Block) => boolean): Block | undefined {
    let block = blocks.getStore();
    while (block && (block.queue !== this || block.ended || !test(block))) block = block.outer;
    return block;
  }

  async #inBlock<T>(mark: object, lane: Lane | undefined, work: () => T | Promise<T>): Promise<T> {
    const block: Block = { queue: this, lane, mark, outer: blocks.getStore(), ended: false };
    this.#blockCount++;
    runningBlocks++;
    try {
      return await blocks.run(block, work);
    } finally {
      while (lane?.busy) await lane.run(() => {});
      block.ended = true;
      this.#blockCount--;
      if (--runningBlocks === 0) blocks.disable();
    }
  }
}
