import { AludelError, type ExecuteResult, type Kernel } from '@aludel/kernel';
import {
  bindingOf,
  type Binding,
  type CallOrigin,
  type OpenTransaction,
  type RunOptions,
  type Runner,
} from '@aludel/plugin-engine/extend';
import { eitherSignal, waitInQueue } from '@aludel/plugin-engine/internal';
import type { ExecuteOptions, QueryResult } from '@aludel/plugin-engine';
import type {
  Attribute,
  ColumnAttribute,
  Epoch,
  Mapper,
  ObjectState,
  StateOwner,
  Undoable,
} from '@aludel/plugin-mapper/extend';
import { Query, Table, Write, type CompiledStatement, type Insert, type Statement } from '@aludel/plugin-sql/extend';
import { StaleDataError } from './errors.js';
import { AFTER_TRANSACTION, type SessionListeners } from './events.js';
import { flushAll } from './flush/run.js';
import { IdentityMap } from './identity-map.js';
import { addObjects, markDeleted, rekey } from './membership.js';
import { PendingObjects } from './pending.js';
import { WorkQueue, type JobKind } from './queue.js';
import { mayRevert } from './revert.js';
import type { ObjectLoader, SessionRuntime } from './runtime.js';
import type { Session, SessionOptions } from './session.js';
import { beginTentativeEpoch, expireState } from './staleness.js';
import { SessionTransaction } from './transaction.js';

/** Marks the block of `session.noAutoflush`. */
export const NO_AUTOFLUSH = {};

/** A session as plugins see it. Whatever does I/O is called inside a job of `enqueue`. */
export class UnitOfWork implements StateOwner {
  /** The session, as its user sees it. */
  readonly session: Session;
  /** What the session was opened with. */
  readonly options: SessionOptions;
  /** The session's objects that have a row. */
  readonly identityMap: IdentityMap;
  /** The time since the last commit or rollback. */
  epoch: Epoch = { ended: false };
  /** Set once the session reads in order to decide what to write. No later read may be out of date, as a replica's is. */
  readsToWrite = false;
  /** @internal */
  readonly runtime: SessionRuntime;
  /** @internal */
  readonly queue = new WorkQueue();
  /** @internal */
  readonly transaction: SessionTransaction = new SessionTransaction(this);
  /** @internal */
  readonly pending = new PendingObjects();
  /** @internal Touched since the last flush, and so held strongly. */
  readonly dirty = new Set<ObjectState>();
  /** @internal Marked by `delete`. */
  readonly deleted = new Set<ObjectState>();
  /** @internal */
  readonly runOptions: RunOptions;
  /** @internal Where its statements and transactions go. */
  readonly binding: Binding;
  /** @internal */
  listeners: SessionListeners | undefined = undefined;
  /** @internal Lets a flush notice that something changed while it waited. */
  changeCount = 0;
  /** @internal Where the session was opened, for the report of a leak. */
  origin: CallOrigin | undefined = undefined;
  /** @internal */
  flushing = false;
  /** @internal Whether a detached object came in with changes. */
  tookChanges = false;
  /** @internal Whether a flush has called a listener of objects. */
  announced = false;
  /** @internal */
  closed = false;
  /** @internal What new objects are stamped with: it differs from `epoch` after a statement that the flush did not make. */
  loadEpoch: Epoch = this.epoch;
  /** @internal The signal and timeout of the job that is running, which its flush and its BEGIN heed too. */
  callLimits: ExecuteOptions | undefined = undefined;
  /** @internal The streams that have not ended. */
  cursors: Set<AsyncIterator<unknown>> | undefined = undefined;
  #openEpochs: Epoch[] | undefined;
  #writeCounts: Map<Table | undefined, number> | undefined;

  /** @internal */
  constructor(session: Session, runtime: SessionRuntime, options: SessionOptions) {
    this.session = session;
    this.runtime = runtime;
    this.options = options;
    this.binding = options.bind === undefined ? runtime.engine : bindingOf(runtime.engine, options.bind);
    this.runOptions = { context: session, signal: options.signal, timeout: options.timeout };
    this.identityMap = new IdentityMap(options.identityMap === 'weak', (state) => {
      state.status = 'persistent';
      state.owner = this;
      this.transaction.withoutBlame(() => state.detectEdits());
    });
  }

  /** Runs `job` when the session's earlier work is done. A job must not call the session's async methods. */
  enqueue<T>(job: () => T | Promise<T>, limits?: Pick<ExecuteOptions, 'signal' | 'timeout'>): Promise<T> {
    return this.#enqueue(job, limits, 'write');
  }

  /** As `enqueue`, for a job that only reads after its autoflush. Such jobs may be served together; see `readPhase`. */
  enqueueRead<T>(job: () => T | Promise<T>, limits?: Pick<ExecuteOptions, 'signal' | 'timeout'>): Promise<T> {
    return this.#enqueue(job, limits, 'read');
  }

  /** The same object for jobs of `enqueueRead` that have no other job between them, and so may share a statement. */
  get readPhase(): object {
    return this.queue.phase;
  }

  /** Whether what is in memory may not be what a job would find at its turn: a write is queued, or a delete is marked. */
  get isUnsettled(): boolean {
    return this.queue.hasWriters || this.deleted.size > 0;
  }

  /** Whether the caller comes too late for its work to be part of what `withSession` commits or rolls back. */
  get isEnding(): boolean {
    return this.transaction.ending !== undefined && (!this.queue.isLent || this.queue.isInside(AFTER_TRANSACTION));
  }

  /** The kernel of the session's database. */
  get kernel(): Kernel {
    return this.runtime.kernel;
  }

  /** Flushes before a query, if there is something to flush and nothing suspends it. */
  autoflush(): Promise<void> | undefined {
    if (!this.hasChanges || this.flushing || this.options.autoflush === false) return undefined;
    return this.queue.isInside(NO_AUTOFLUSH) ? undefined : flushAll(this);
  }

  /** Runs a statement. One that writes, locks or may do so begins the transaction, and a failure rolls that back. */
  run(compiled: CompiledStatement, values: readonly unknown[], options?: RunOptions): Promise<ExecuteResult> {
    const merged = options ? this.#withDefaults(options) : this.limits;
    if (needsTransaction(compiled)) return this.withRunner(compiled, (runner) => runner.run(compiled, values, merged));
    const { open } = this.transaction;
    if (!open) return this.binding.run(compiled, values, merged);
    return open.run(compiled, values, merged).then(undefined, (error: unknown) => this.#rethrow(error));
  }

  /** Streams undecoded rows in chunks. Enqueue each `next()` by itself, so that other work can run in between. */
  async *cursor(
    compiled: CompiledStatement,
    values: readonly unknown[],
    options?: RunOptions,
  ): AsyncGenerator<unknown[][], void> {
    const runner = await this.withRunner(compiled, async (chosen) => chosen);
    const chunks = runner.cursor(compiled, values, this.#withDefaults(options))[Symbol.asyncIterator]();
    (this.cursors ??= new Set()).add(chunks);
    try {
      yield* { [Symbol.asyncIterator]: () => chunks };
      // Closing the session ends the stream, which must not pass for its last row.
      this.checkOpen();
    } catch (error) {
      return this.#rethrow(error);
    } finally {
      this.cursors.delete(chunks);
    }
  }

  /** Runs a statement as `run` does, and decodes its rows. */
  async execute<Row>(statement: Statement<Row>, options?: ExecuteOptions): Promise<QueryResult<Row>> {
    const { compiler } = this.runtime;
    const first = compiler.split(statement)[0] as Insert;
    // The engine finds such keys itself where there is no RETURNING.
    const { compiled } = compiler.compile(first.returnsKeys ? first.with({ selection: [] }) : first);
    if (compiled.unknownCalls) await this.transaction.begin();
    return this.withRunner(compiled, (runner) => runner.execute(statement, this.#withDefaults(options)));
  }

  /** Runs statements that write these tables and belong together. A failure rolls back as that of a flush does. */
  async writeTables<T>(tables: readonly Table[], work: (transaction: OpenTransaction) => Promise<T>): Promise<T> {
    const open = await this.transaction.begin();
    for (const table of tables) this.transaction.writing(table);
    this.distrustLoads();
    try {
      return await work(open);
    } catch (error) {
      await this.transaction.fail(error);
      throw error;
    }
  }

  /** What `Sessions.setLoader` was given, inside the wrappers of `wrapLoader`. */
  get loader(): ObjectLoader {
    return this.runtime.loader;
  }

  /** Whether the identity map holds every object weakly. */
  get weak(): boolean {
    return this.options.identityMap === 'weak';
  }

  /** @internal */
  async withRunner<T>(compiled: CompiledStatement, work: (runner: Runner) => Promise<T>): Promise<T> {
    const { transaction } = this;
    if (needsTransaction(compiled)) {
      await transaction.begin();
      this.#noteStatement(compiled);
    }
    try {
      return await work(transaction.open ?? this.binding);
    } catch (error) {
      return this.#rethrow(error);
    }
  }

  /** Whether `get` may return the object with no SQL. */
  isFresh(state: ObjectState): boolean {
    return !state.epoch.ended && (this.deleted.size === 0 || !this.deleted.has(state));
  }

  /** @internal Whether `session.delete` has marked the object for the next flush. */
  isMarkedDeleted(state: ObjectState): boolean {
    return this.deleted.has(state);
  }

  /** Whether the open transaction may have written the table, or any. A rollback invalidates what was then read. */
  wrote(table?: Table): boolean {
    return this.transaction.wrote(table);
  }

  /** How many statements, other than a flush's, may have written one of these tables, or any. */
  countWrites(tables?: readonly Table[]): number {
    let total = 0;
    for (const [table, count] of this.#writeCounts ?? []) {
      if (!table || !tables || tables.includes(table)) total += count;
    }
    return total;
  }

  /** The object's row turned out not to exist. It throws if that would lose a change. */
  markMissing(state: ObjectState): void {
    if (state.status === 'persistent' && !this.deleted.has(state) && state.isModified()) {
      throw new StaleDataError(`The row of a changed ${state.mapper.name} is gone. Roll back, or expunge the object.`);
    }
    this.markDeleted([state]);
  }

  /** A statement has deleted the objects' rows. */
  markDeleted(states: readonly ObjectState[]): void {
    markDeleted(
      this,
      states.filter((state) => state.owner === this && state.status === 'persistent'),
    );
  }

  /** A statement has given the object's row this value. */
  store(state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
    attribute.store(state, value);
    if (state.mapper.primaryKey.includes(attribute)) rekey(this, [state]);
  }

  /** Forgets the loaded values, and the changes, of some or all attributes. */
  expire(state: ObjectState, attributes?: readonly Attribute[]): void {
    expireState(this, state, attributes);
  }

  /** The pending and persistent objects of a mapper and those under it. */
  statesOf(mapper: Mapper): ObjectState[] {
    return this.identityMap.statesOf(mapper).concat(this.pending.list().filter((state) => state.mapper.isa(mapper)));
  }

  /** The session's object with this key, with no SQL. */
  find(mapper: Mapper, key: unknown): ObjectState | undefined {
    return this.identityMap.get(mapper, key);
  }

  /** Notes that the object has a change to flush. */
  changed(state: ObjectState): void {
    if (state.status !== 'pending') this.dirty.add(state);
    this.noteChange();
  }

  /** Notes that the database's `value` is about to replace `previous`. */
  overwritten(state: ObjectState, attribute: ColumnAttribute, previous: unknown, value: unknown): void {
    if (!this.transaction.wrote()) return;
    this.transaction.frame.undo.push(() => {
      if (!mayRevert(this, state)) return;
      if (!state.isNew) attribute.restore(state, previous);
      else if (attribute.same(attribute.peek(state), value)) attribute.put(state, previous);
    });
  }

  /** Notes that the user is about to make `attribute` of the object lead to `target`. */
  linking(state: ObjectState, attribute: Attribute, target: ObjectState): void {
    if (target.owner !== this || target.status === 'deleted') this.linkingAll(state, attribute, [target]);
  }

  /** As `linking`, for several targets. If one is refused, none joins the session. */
  linkingAll(state: ObjectState, attribute: Attribute, targets: readonly ObjectState[]): void {
    const outside = targets.filter(({ owner, status }) => owner !== this || status === 'deleted');
    if (outside.length === 0) return;
    const reaches = this.runtime.cascades.reaches(state.mapper, 'save');
    if (reaches.some((reach) => reach.attribute === attribute)) addObjects(this, outside);
  }

  /** Call it before each change to `undoable`, so that a rollback can take the change back. */
  remember(undoable: Undoable): void {
    const { transaction } = this;
    if (undoable.savedFor === transaction.stamp) return;
    undoable.savedFor = transaction.stamp;
    transaction.frame.undo.push(undoable.capture());
  }

  /** Whether an object is new, touched or marked for deletion. */
  get hasChanges(): boolean {
    return this.dirty.size > 0 || this.pending.size > 0 || this.deleted.size > 0;
  }

  /** @internal */
  get hasListeners(): boolean {
    return this.listeners !== undefined || this.runtime.listeners.size > 0;
  }

  /** @internal */
  noteChange(): void {
    this.changeCount++;
    this.transaction.noteChange();
  }

  /** @internal The one step whose cost grows with what is loaded, so an autoflush does not take it. */
  detectEdits(): void {
    if (this.transaction.frame.parent) this.transaction.withoutBlame(() => this.identityMap.detectEdits());
    else this.identityMap.detectEdits();
  }

  /** @internal Makes everything that is loaded stale. */
  endEpoch(): void {
    this.epoch.ended = true;
    this.#openEpochs?.forEach((epoch) => (epoch.ended = true));
    this.#openEpochs = undefined;
    this.loadEpoch = this.epoch = { ended: false };
  }

  /** @internal Objects that are first loaded from here on have no earlier values to return to, so a rollback expires them. */
  distrustLoads(): void {
    const epoch = beginTentativeEpoch(this);
    if (epoch) (this.#openEpochs ??= []).push((this.loadEpoch = epoch));
  }

  /** The session's signal and timeout, with those of the job that is running. */
  get limits(): RunOptions {
    return this.callLimits ? this.#withDefaults(undefined) : this.runOptions;
  }

  /** @internal */
  checkOpen(): void {
    if (!this.closed) return;
    throw new AludelError('SESSION_CLOSED', 'The session is closed. Await its work before it closes, or open another.');
  }

  /** @internal */
  checkNotFlushing(call: string): void {
    if (!this.flushing) return;
    throw new AludelError('INVALID_OPERATION', `${call} cannot be called during a flush. Call it after the flush.`);
  }

  #withDefaults(options: RunOptions | undefined): RunOptions {
    const { context, signal, timeout } = this.runOptions;
    const call = this.callLimits;
    return {
      ...options,
      context,
      signal: eitherSignal(options?.signal ?? call?.signal, signal),
      timeout: options?.timeout ?? call?.timeout ?? timeout,
    };
  }

  #enqueue<T>(job: () => T | Promise<T>, limits: ExecuteOptions | undefined, kind: JobKind): Promise<T> {
    if (limits?.signal !== undefined || limits?.timeout !== undefined) return this.#enqueueLimited(job, limits, kind);
    return this.queue.run(() => {
      this.checkOpen();
      return job();
    }, kind);
  }

  #enqueueLimited<T>(job: () => T | Promise<T>, limits: ExecuteOptions, kind: JobKind): Promise<T> {
    return waitInQueue(limits, (start) =>
      this.queue.run(async () => {
        start();
        this.checkOpen();
        const outer = this.callLimits;
        this.callLimits = limits;
        try {
          return await job();
        } finally {
          this.callLimits = outer;
        }
      }, kind),
    );
  }

  /** A statement that has broken the transaction rolls the session back first. */
  async #rethrow(error: unknown): Promise<never> {
    const { open } = this.transaction;
    if (open && open.status !== 'open') await this.transaction.fail(error);
    throw error;
  }

  #noteStatement({ statement }: CompiledStatement): void {
    if (statement instanceof Query) return;
    const target: unknown = statement instanceof Write ? statement.table : undefined;
    const table = target instanceof Table ? target : undefined;
    this.transaction.writing(table);
    this.#writeCounts ??= new Map();
    this.#writeCounts.set(table, (this.#writeCounts.get(table) ?? 0) + 1);
    this.distrustLoads();
  }
}

/** SQL text in a query is mostly a mere expression, and must not keep the query from a replica or hold a connection. */
function needsTransaction({ readOnly, unknownCalls }: CompiledStatement): boolean {
  return !readOnly || unknownCalls === 'fn';
}
