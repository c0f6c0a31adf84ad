import { AludelError } from '@aludel/kernel';
import type { Connection, ExecuteManyOptions, Isolation, QueryResult, Transaction } from '@aludel/plugin-engine';
import type { Statement } from '@aludel/plugin-sql';
import { mapperOf, type EntityClass, type KeyOf } from '@aludel/plugin-mapper';
import { stateFor, type BareOf, type KeyArgument, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { checkBlock, checkNoObjects, checkNoOptions, checkOptionsObject, loadsRows, locksRow } from './arguments.js';
import { addListener, type SessionEvents } from './events.js';
import type { FlushStep } from './flush/plan.js';
import { flush } from './flush/run.js';
import { addObjects, deleteObject, detach, detachAll, expungeObject } from './membership.js';
import { mergeObject } from './merge.js';
import { mergeWithoutLoad } from './merge-unloaded.js';
import { expireObject, refreshObject } from './reload.js';
import type { SessionRuntime } from './runtime.js';
import { NO_AUTOFLUSH, UnitOfWork } from './unit.js';

/** What `db.session()` takes. Plugins add options by merging, under the scope `session`. */
export interface SessionOptions {
  /** False keeps queries from flushing first. */
  readonly autoflush?: boolean;
  /** Runs on this connection or transaction, and not on the pool. Inside a transaction, its own is a savepoint. */
  readonly bind?: Connection | Transaction;
  /** With `'weak'`, an unchanged object that nothing else refers to can be collected. */
  readonly identityMap?: 'strong' | 'weak';
  /** Cancels the session's statements, and rolls back its transaction. */
  readonly signal?: AbortSignal;
  /** For each statement, in milliseconds. */
  readonly timeout?: number;
}

type Keys<Instance> = readonly (keyof Instance & string)[];

/** The session as plugins see it. */
export let unitOf: (session: Session) => UnitOfWork;

/** A set of objects, one for each row, and the transaction that writes their changes. Its async work is queued. */
export class Session implements AsyncDisposable {
  readonly #unit: UnitOfWork;

  static {
    unitOf = (session) => {
      if (typeof session === 'object' && session !== null && #unit in session) return session.#unit;
      throw new AludelError('INVALID_ARGUMENT', 'Expected a session. Open one with db.session().');
    };
  }

  /** @internal */
  constructor(runtime: SessionRuntime, options: SessionOptions) {
    this.#unit = new UnitOfWork(this, runtime, options);
  }

  /** The objects that the next flush inserts. */
  get new(): ReadonlySet<object> {
    const { pending, deleted } = this.#unit;
    return objectsOf(pending.list().filter((state) => !deleted.has(state)));
  }

  /** The persistent objects that have changes. */
  get dirty(): ReadonlySet<object> {
    const unit = this.#unit;
    unit.detectEdits();
    return objectsOf(
      [...unit.dirty].filter(
        (state) => state.status === 'persistent' && !unit.deleted.has(state) && state.isModified(),
      ),
    );
  }

  /** The objects that are marked for deletion, and those in memory that their cascades reach. */
  get deleted(): ReadonlySet<object> {
    const unit = this.#unit;
    return objectsOf([...unit.runtime.cascades.closure(unit.deleted, 'delete', (state) => this.has(state.object))]);
  }

  /** Whether the session holds a connection. */
  get inTransaction(): boolean {
    return this.#unit.transaction.open !== undefined;
  }

  /**
   * Whether the object is pending or persistent in this session.
   *
   * @example
   * if (!session.has(user)) session.add(user);
   */
  has(object: object): boolean {
    const state = stateFor(object);
    return state.owner === this.#unit && state.status !== 'deleted';
  }

  /**
   * Adds a new or detached object, and what its save cascade reaches. It also takes back a `delete` that is not flushed.
   *
   * @example
   * session.add(new User({ name: 'ed' }));
   */
  add(object: object): void {
    checkArity(arguments, 1, 'add()', 'For several, use addAll([a, b]).');
    addObjects(this.#unit, [stateFor(object)]);
  }

  /**
   * Adds each object, or none if one is refused.
   *
   * @example
   * session.addAll([ed, wendy]);
   */
  addAll(objects: Iterable<object>): void {
    checkArity(arguments, 1, 'addAll()', 'Put all the objects in one array.');
    addObjects(this.#unit, statesOf(objects));
  }

  /**
   * Marks the object, and what its delete cascade reaches at the flush, for deletion. A pending one is dropped.
   *
   * @example
   * session.delete(user);
   */
  delete(object: object): void {
    checkArity(arguments, 1, 'delete()', 'Call it for each object.');
    deleteObject(this.#unit, stateFor(object));
  }

  /**
   * Takes the object, and what its expunge cascade reaches, out of the session.
   *
   * @example
   * session.expunge(user);
   */
  expunge(object: object): void {
    checkArity(arguments, 1, 'expunge()', 'Call it for each object.');
    expungeObject(this.#unit, stateFor(object));
  }

  /**
   * Takes every object out of the session. The transaction stays open.
   *
   * @example
   * session.expungeAll();
   */
  expungeAll(): void {
    checkNoObjects(this, arguments, 'expungeAll()', 'For some objects, call expunge() on each.');
    const unit = this.#unit;
    for (const state of [...unit.identityMap.statesOf(), ...unit.pending.list()]) detach(unit, state);
    unit.noteChange();
  }

  /**
   * Forgets loaded values and changes to them, all but the key. They cannot be read until they are loaded again.
   *
   * @example
   * session.expire(user, ['name']);
   */
  expire<Instance extends object>(object: Instance, keys?: Keys<Instance>): void {
    checkArity(arguments, 2, 'expire()');
    expireObject(this.#unit, stateFor(object), keys);
  }

  /**
   * Expires every persistent object.
   *
   * @example
   * session.expireAll();
   */
  expireAll(): void {
    checkNoObjects(this, arguments, 'expireAll()', 'For some objects, call expire() on each.');
    for (const state of this.#unit.identityMap.statesOf()) this.#unit.expire(state);
  }

  /**
   * Reads the object again now, and drops its changes. `forUpdate` also locks its row.
   *
   * @example
   * await session.refresh(user, ['name', 'addresses']);
   */
  refresh<Instance extends object>(
    object: Instance,
    keys?: Keys<Instance>,
    options?: { readonly forUpdate?: boolean },
  ): Promise<void> {
    return this.#unit.enqueue(() => refreshObject(this.#unit, stateFor(object), keys, locksRow(options)));
  }

  /**
   * Copies an object from elsewhere, and what its merge cascade reaches, onto this session's objects for the same rows.
   * With `load: false` it sends no SQL: the objects must have no changes, and are taken for what their rows hold.
   *
   * @example
   * const attached = await session.merge(cachedUser);
   */
  merge<Instance extends object>(
    object: Instance,
    options?: { readonly load?: boolean } | number,
  ): Promise<BareOf<Instance>> {
    return this.#unit.enqueue(async () => {
      checkArity(arguments, 2, 'merge()', 'It merges one graph at a time.');
      // As a callback of `map`, it is given an index in place of options.
      const merge = typeof options === 'number' || loadsRows(options) ? mergeObject : mergeWithoutLoad;
      return (await merge(this.#unit, stateFor(object))).object as BareOf<Instance>;
    });
  }

  /**
   * The object with this key if the session has it, or else null. It never queries.
   *
   * @example
   * session.getLocal(User, 5);
   */
  getLocal<Instance extends object, Key = KeyOf<Instance>>(
    entity: EntityClass<Instance> | Mapper<Instance, unknown>,
    key: KeyArgument<NoInfer<Instance>, Key>,
  ): Instance | null {
    checkArity(arguments, 2, 'getLocal()', 'Give a composite key as one object.');
    const mapper = mapperOf(entity);
    const values = mapper.parseKey(key);
    const state = values && this.#unit.find(mapper, mapper.identify(values));
    return state?.mapper.isa(mapper) ? (state.object as Instance) : null;
  }

  /**
   * Writes the changes, or those of some objects and of what they need, inside the transaction.
   *
   * @example
   * await session.flush();
   */
  async flush(objects?: Iterable<object>): Promise<void> {
    checkArity(arguments, 1, 'flush()');
    await this.#flush(objects, false);
  }

  /**
   * The batches that a flush would send, in order. It may read, but writes nothing and calls no listener.
   *
   * @example
   * await session.flushPlan(); // [{ kind: 'insert', table: 'users', columns: ['name'], rowCount: 1, objects: [ed] }]
   */
  flushPlan(objects?: Iterable<object>): Promise<FlushStep[]> {
    return this.#flush(objects, true);
  }

  /**
   * Runs `work` without autoflush. Other tasks on the session still have it.
   *
   * @example
   * const taken = await session.noAutoflush(() => session.query(User).where({ name }).exists());
   */
  async noAutoflush<T>(work: () => T | Promise<T>): Promise<T> {
    checkBlock(arguments, 'noAutoflush()');
    return this.#unit.queue.marked(NO_AUTOFLUSH, work);
  }

  /**
   * Flushes, and runs a statement in the session's transaction. Loaded objects do not see what it changes until they
   * are refreshed.
   *
   * @example
   * await session.execute(sql`update users set name = ${name} where id = ${id}`);
   */
  execute<Row>(statement: Statement<Row>, options?: ExecuteManyOptions): Promise<QueryResult<Row>> {
    return this.#unit.enqueue(async () => {
      await this.#unit.autoflush();
      return this.#unit.execute(statement, options);
    }, options);
  }

  /**
   * Starts the transaction now, so that reads are inside it too.
   *
   * @example
   * await session.begin({ isolation: 'serializable' });
   */
  begin(options: { readonly isolation?: Isolation; readonly readOnly?: boolean } = {}): Promise<void> {
    return this.#unit.enqueue(async () => {
      if (this.inTransaction) {
        throw new AludelError(
          'INVALID_OPERATION',
          'The session is already in a transaction. Call begin() before its first write.',
        );
      }
      checkOptionsObject(options, 'session.begin()');
      this.#unit.runtime.kernel.checkOptions('begin', Object.keys(options), 'session.begin()');
      await this.#unit.transaction.begin(options);
      // What was read before the transaction is not what its isolation level promises.
      this.#unit.endEpoch();
    });
  }

  /**
   * Flushes and commits. It resolves only if the data is committed. Loaded values are then stale.
   *
   * @example
   * await session.commit();
   */
  commit(): Promise<void> {
    return this.#unit.enqueue(() => {
      checkNoOptions(arguments, 'commit()', 'Give a signal or a timeout to the session.');
      return this.#unit.transaction.commit();
    });
  }

  /**
   * Undoes everything since the last commit, in the database and in memory.
   *
   * @example
   * await session.rollback();
   */
  rollback(): Promise<void> {
    return this.#unit.enqueue(() => {
      checkNoOptions(arguments, 'rollback()', 'To undo a part, throw inside savepoint().');
      return this.#unit.transaction.rollback();
    });
  }

  /**
   * Flushes, runs `work` and flushes again. If that throws, the block is undone and the transaction goes on. Other
   * tasks' work on the session waits until the block has ended.
   *
   * @example
   * await session.savepoint(async () => session.add(maybeDuplicate)).catch(skipDuplicates);
   */
  savepoint<T>(work: () => T | Promise<T>): Promise<T> {
    return this.#unit.enqueue(() => {
      checkBlock(arguments, 'savepoint()');
      return this.#unit.transaction.savepoint(work);
    });
  }

  /**
   * Listens to this session. Returns a function that stops.
   *
   * @example
   * session.on('afterCommit', () => cache.clear());
   */
  on<Event extends keyof SessionEvents>(event: Event, listener: SessionEvents[Event]): () => void {
    checkArity(arguments, 2, 'on()', 'To listen once, call the function that it returns.');
    return addListener((this.#unit.listeners ??= new Map()), event, listener);
  }

  /**
   * Rolls back what is not committed, gives back the connection and detaches the objects. Calling it again does nothing.
   *
   * @example
   * await session.close();
   */
  close(): Promise<void> {
    const unit = this.#unit;
    return unit.queue.run(async () => {
      if (unit.closed) return;
      unit.transaction.checkOutermost('close()');
      try {
        await unit.transaction.close();
      } finally {
        unit.closed = true;
        detachAll(unit);
        if (unit.cursors) await Promise.allSettled([...unit.cursors].map((cursor) => cursor.return?.()));
      }
    });
  }

  /** Closes the session at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #flush(objects: Iterable<object> | undefined, dryRun: boolean): Promise<FlushStep[]> {
    const only = objects && new Set(statesOf(objects));
    return this.#unit.enqueue(() => {
      if (only) for (const state of only) state.detectEdits();
      else this.#unit.detectEdits();
      return flush(this.#unit, only, dryRun);
    });
  }

  /** @internal For plugins that route statements, which know the session only as a request's `context`. */
  get [Symbol.for('aludel.readsToWrite')](): boolean {
    return unitOf(this).readsToWrite;
  }
}

/**
 * The session in which an object is pending, persistent or deleted but not yet committed; otherwise null.
 *
 * @example
 * await objectSession(user)?.refresh(user);
 */
export function objectSession(object: object): Session | null {
  checkArity(arguments, 1, 'objectSession()');
  const { owner } = stateFor(object);
  return owner instanceof UnitOfWork ? owner.session : null;
}

function statesOf(objects: Iterable<object>): ObjectState[] {
  if (typeof objects?.[Symbol.iterator] === 'function') return [...objects].map(stateFor);
  throw new AludelError('INVALID_ARGUMENT', 'Expected a list of objects. Put a single one in an array.');
}

function objectsOf(states: readonly ObjectState[]): Set<object> {
  return new Set(states.map((state) => state.object));
}
