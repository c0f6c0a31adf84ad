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
  readonly #unit: UnitOfWork;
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
    const { runtime, runOptions, origin } = this.#unit;
    return (this.open ??= await runtime.engine.begin({ ...runOptions, origin, holder: this.#unit, ...options }));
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
  async fail(error: unknown, whole = false): Promise<void> {
    const { frame, open } = this;
    if (!whole && !frame.failure) await frame.savepoint?.rollback();
    if (!whole && frame.savepoint && open?.status === 'open') {
      this.#revert(frame);
      frame.failure ??= { error };
      if (frame.shared) await this.fail(sharedSavepointError(error), true);
      return;
    }
    const told = frame.failure !== undefined && !open;
    this.open = undefined;
    await open?.rollback();
    for (let failed: Frame | undefined = frame; failed; failed = failed.parent) {
      this.#revert(failed);
      failed.failure ??= { error };
    }
    this.#written = undefined;
    if (!told) await emitSessionEvent(this.#unit, 'afterRollback');
  }

  async commit(): Promise<void> {
    const unit = this.#unit;
    this.#checkOutermost('commit()');
    this.checkUsable();
    if (unit.hasListeners) await emitSessionEvent(unit, 'beforeCommit');
    unit.detectEdits();
    if (unit.hasChanges) await flushAll(unit, true);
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
      await this.fail(error, true);
      if (error instanceof CommitUnknownError) unit.identityMap.forEach((state) => unit.expire(state));
      throw error;
    }
    this.#written = undefined;
    frame.releaseDeleted();
    unit.endEpoch();
    if (unit.hasListeners) await emitSessionEvent(unit, 'afterCommit')?.catch(rethrowAfterCommit);
  }

  async rollback(): Promise<void> {
    this.#checkOutermost('rollback()');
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
    this.#checkOutermost('close()');
    if (this.#written) return this.rollback();
    const { open, frame } = this;
    this.open = undefined;
    frame.releaseDeleted();
    await open?.rollback();
  }

  async savepoint<T>(work: () => T | Promise<T>): Promise<T> {
    const unit = this.#unit;
    unit.checkNotFlushing('savepoint()');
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
      await this.fail(error, !frame.savepoint);
      throw error;
    } finally {
      parent.absorb(frame);
      this.frame = parent;
      this.stamp = {};
    }
  }

  /** Notes a change to the session, which a rollback of an open savepoint would also undo. */
  noteChange(): void {
    for (let frame = this.frame; frame.parent; frame = frame.parent) {
      if (!this.#unit.queue.isInside(frame)) frame.shared = true;
    }
  }

  #revert(frame: Frame): void {
    revert(this.#unit, frame);
    this.stamp = {};
  }

  #checkOutermost(call: string): void {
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

function rethrowAfterCommit(cause: unknown): never {
  throw new AludelError(
    'AFTER_COMMIT_FAILED',
    'The data is committed, but an afterCommit listener threw. See the cause.',
    { cause },
  );
}
