import { AludelError } from '@aludel/kernel';
import { CommitUnknownError } from '@aludel/plugin-engine';
import type { BeginOptions, OpenTransaction } from '@aludel/plugin-engine/extend';
import type { Table } from '@aludel/plugin-sql/extend';
import { emitSessionEvent } from './events.js';
import { flushAll } from './flush/run.js';
import { Frame } from './frame.js';
import { revert } from './revert.js';
import type { UnitOfWork } from './unit.js';

/** Keeps a session's objects in step with its transaction and savepoints. Every method runs inside a job. */
export class SessionTransaction {
  /** Undefined until the first write, lock or `begin`. */
  open: OpenTransaction | undefined = undefined;
  frame = new Frame();
  /** Changes with each rollback too, so that what was saved for one is saved again for the next. */
  stamp: object = this.frame;
  /** Set by `withSession`: `begun` once its function has returned or thrown, `done` after its commit or rollback. */
  ending: 'begun' | 'done' | undefined = undefined;
  readonly #unit: UnitOfWork;
  #blames = true;
  #written: Set<Table | undefined> | undefined;

  constructor(unit: UnitOfWork) {
    this.#unit = unit;
  }

  /** Whether the transaction may have written the table, or any table. */
  wrote(table?: Table): boolean {
    const written = this.#written;
    return written !== undefined && (!table || written.has(table) || written.has(undefined));
  }

  /** With no table, any may be written. */
  writing(table: Table | undefined): void {
    (this.#written ??= new Set()).add(table);
  }

  async begin(options?: BeginOptions): Promise<OpenTransaction> {
    this.checkUsable();
    if (this.ending === 'done') {
      throw new AludelError(
        'SESSION_CLOSED',
        'The session is closing, and this would never be committed. Await it inside withSession(), or open another.',
      );
    }
    const { binding, runOptions, origin } = this.#unit;
    return (this.open ??= await binding.begin({ ...runOptions, origin, holder: this.#unit, ...options }));
  }

  checkUsable(): void {
    const { failure, parent } = this.frame;
    if (!failure) return;
    const { error } = failure;
    const code = error instanceof AludelError ? ` (${error.code})` : '';
    const fix = parent
      ? 'Let the error leave the savepoint block, and catch it outside.'
      : 'Call session.rollback() and start again. To carry on after an error, put the work in session.savepoint().';
    throw new AludelError('TRANSACTION_FAILED', `The session's work was rolled back after an error${code}. ${fix}`, {
      cause: error,
    });
  }

  /** Rolls back the innermost savepoint, or all if there is none or the database has. Writes are then refused. */
  async fail(error: unknown): Promise<void> {
    const { frame, open } = this;
    if (!frame.failure) await frame.savepoint?.rollback();
    if (!frame.savepoint || open?.status !== 'open') return this.#failWhole(error);
    this.#revert(frame);
    frame.failure ??= { error };
    if (frame.shared) await this.#failWhole(sharedSavepointError(error));
  }

  async #failWhole(error: unknown): Promise<void> {
    const { frame, open } = this;
    const told = frame.failure !== undefined && !open;
    this.open = undefined;
    await open?.rollback();
    for (let failed: Frame | undefined = frame; failed; failed = failed.parent) {
      this.#revert(failed);
      failed.failure ??= { error };
    }
    this.#written = undefined;
    if (!told) await emitSessionEvent(this.#unit, 'afterRollback')?.catch(warnOfListener);
  }

  async commit(): Promise<void> {
    const unit = this.#unit;
    this.checkOutermost('commit()');
    this.checkUsable();
    if (unit.hasListeners) await emitSessionEvent(unit, 'beforeCommit');
    unit.detectEdits();
    if (unit.hasChanges) await flushAll(unit, true);
    await this.#commitFlushed();
    if (unit.hasListeners) await emitSessionEvent(unit, 'afterCommit')?.catch(rethrowAfterCommit);
  }

  /** The commit that ends `withSession`. Nothing follows it, so it also commits what was changed or written meanwhile. */
  async commitLast(): Promise<void> {
    const unit = this.#unit;
    try {
      await this.commit();
      if (unit.hasListeners) unit.detectEdits();
      if (unit.hasChanges) await flushAll(unit, true).catch(rethrowAfterCommit);
      if (this.open && this.wrote()) await this.#commitFlushed().catch(rethrowAfterCommit);
    } finally {
      this.ending = 'done';
    }
  }

  async #commitFlushed(): Promise<void> {
    const unit = this.#unit;
    this.checkUsable();
    // What other tasks change while the COMMIT travels belongs to the next transaction.
    const { frame, open } = this;
    this.stamp = this.frame = new Frame();
    this.open = undefined;
    try {
      if (open) await open.commit();
    } catch (error) {
      frame.absorb(this.frame);
      this.frame = frame;
      const isUnknown = error instanceof CommitUnknownError;
      // A failure that is on the frame already fires no afterRollback, and this data may well be committed.
      if (isUnknown) frame.failure = { error };
      await this.#failWhole(error);
      if (isUnknown) unit.identityMap.forEach((state) => unit.expire(state));
      throw error;
    }
    this.#written = undefined;
    frame.releaseDeleted();
    unit.endEpoch();
  }

  /** The rollback that ends `withSession`, whose caller must get the error that led to it. */
  async rollBackLast(): Promise<void> {
    this.ending = 'begun';
    await this.rollback().catch(warnOfListener);
    this.ending = 'done';
  }

  async rollback(): Promise<void> {
    this.checkOutermost('rollback()');
    const { frame, open } = this;
    const told = frame.failure !== undefined;
    this.open = undefined;
    await open?.rollback();
    this.#revert(frame);
    frame.failure = this.#written = undefined;
    if (!told) await emitSessionEvent(this.#unit, 'afterRollback');
  }

  /** Changes that were never flushed stay on the objects, for another session to write. */
  async close(): Promise<void> {
    if (this.#written) return this.rollback();
    const { open, frame } = this;
    this.open = undefined;
    frame.releaseDeleted();
    await open?.rollback();
  }

  async savepoint<T>(work: () => T | Promise<T>): Promise<T> {
    const unit = this.#unit;
    unit.checkNotFlushing('savepoint()');
    if (unit.runtime.engine.capabilities.savepoints === false) {
      throw new AludelError('UNSUPPORTED', 'This database has no savepoints. Do the work in a session of its own.');
    }
    const open = await this.begin();
    unit.detectEdits();
    await flushAll(unit, true);
    const parent = this.frame;
    const frame = (this.stamp = this.frame = new Frame(parent));
    try {
      frame.savepoint = await open.beginSavepoint();
      return await unit.queue.lend(frame, async () => {
        const result = await work();
        await unit.queue.run(async () => {
          if (frame.failure) throw frame.failure.error;
          unit.detectEdits();
          await flushAll(unit, true);
          await frame.savepoint!.release();
        });
        return result;
      });
    } catch (error) {
      await this.fail(error);
      throw error;
    } finally {
      parent.absorb(frame);
      this.frame = parent;
      this.stamp = {};
    }
  }

  /** Notes a change to the session, which a rollback of an open savepoint would also undo. */
  noteChange(): void {
    if (!this.#blames) return;
    for (let frame = this.frame; frame.parent; frame = frame.parent) {
      if (!this.#unit.queue.isInside(frame)) frame.shared = true;
    }
  }

  /** Runs a search for edits in place. Whoever finds an edit is not the task that made it. */
  withoutBlame(search: () => void): void {
    const blames = this.#blames;
    this.#blames = false;
    try {
      search();
    } finally {
      this.#blames = blames;
    }
  }

  #revert(frame: Frame): void {
    revert(this.#unit, frame);
    this.stamp = {};
  }

  checkOutermost(call: string): void {
    this.#unit.checkNotFlushing(call);
    if (!this.frame.parent) return;
    throw new AludelError(
      'INVALID_OPERATION',
      `${call} cannot be called inside a savepoint. Return from the block, or throw.`,
    );
  }
}

function sharedSavepointError(cause: unknown): AludelError {
  return new AludelError(
    'CONCURRENT_SAVEPOINT',
    "A savepoint failed while another task was changing the same session, so that task's changes were undone too. Give each task its own savepoint or session.",
    { cause },
  );
}

/** The caller is about to get the error that caused the rollback, and must not get this one in its place. */
function warnOfListener(error: unknown): void {
  process.emitWarning(`An afterRollback listener threw: ${String(error)}`, {
    type: 'AludelWarning',
    code: 'LISTENER_FAILED',
    detail: error instanceof Error ? error.stack : undefined,
  });
}

function rethrowAfterCommit(cause: unknown): never {
  throw new AludelError(
    'AFTER_COMMIT_FAILED',
    'The data is committed, but an afterCommit listener threw. See the cause.',
    { cause },
  );
}
