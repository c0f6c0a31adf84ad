import { AludelError, suggest, type Flush } from '@aludel/kernel';
import type { OpenTransaction } from '@aludel/plugin-engine/extend';
import type { ColumnAttribute, Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import type { Table } from '@aludel/plugin-sql/extend';
import { keepSpecimens, UNUSED } from '@aludel/plugin-sql/internal';
import { checkWritable } from '../membership.js';
import { reload } from '../reload.js';
import type { Session } from '../session.js';
import { StateSet, type ObjectStates } from '../state-set.js';
import type { UnitOfWork } from '../unit.js';
import type { KeyDependency } from './layout.js';
import { valueOf } from './statements.js';
import { Awaited, Write, type WriteKind } from './write.js';
import { Writes, type FlushWrites } from './writes.js';

/** Statements that a plugin adds to a flush. `kind`, `table` and `rowCount` are what `flushPlan()` shows. */
export interface FlushAction {
  /** What happens to the rows. */
  readonly kind: WriteKind;
  /** The table that is written. */
  readonly table: Table;
  /** How many rows are written. */
  readonly rowCount: number;
  /** Sends the statements. */
  run(transaction: OpenTransaction): Promise<unknown>;
}

/** An action, or the flush's own statements of one kind for one table. */
export type FlushTarget = FlushAction | { readonly kind: WriteKind; readonly table: Table };

/** The moments of a flush, in order. Up to `write` nothing may be changed, since `flushPlan()` stops there. */
export interface FlushEvents {
  /** Decide what else to save or delete. It runs again if the session changes meanwhile, and all decisions with it. */
  prepare(): void | Promise<void>;
  /** These objects are to be deleted. It runs for each wave that cascades add. */
  deleting(states: readonly ObjectState[]): void | Promise<void>;
  /** Say where values come from, with `assign` and `refer`. */
  link(): void;
  /** `writes` is final. Add guards, further values, actions and ordering. */
  plan(): void;
  /** The first statement is about to be sent, and the objects count as clean from here. */
  write(): void;
  /** All statements have run, and the objects hold their new values. A throw fails the flush. */
  written(transaction: OpenTransaction | undefined): void | Promise<void>;
  /** Last of all, also after a failure, which is then passed. */
  end(error?: unknown): void;
}

declare module '@aludel/kernel' {
  interface Flush {
    /** The session, as its user sees it. */
    readonly session: Session;
    /** The session, as plugins see it. */
    readonly unit: UnitOfWork;
    /** True for `flushPlan()`. */
    readonly dryRun: boolean;
    /** The new and the changed objects. Those that are also in `deleted` are not saved. */
    readonly saved: ObjectStates;
    /** A pending object among them is just dropped. */
    readonly deleted: ReadonlySet<ObjectState>;
    /** From `plan` on: what happens to each object whose row is written. */
    readonly writes: FlushWrites;
    /** From `link` on: the mappers of the saved and deleted objects. */
    readonly mappers: readonly Mapper[];
    /** Has a function called at one moment of this flush. */
    on<Event extends keyof FlushEvents>(event: Event, callback: FlushEvents[Event]): void;
    /** Takes in an object of the session that a flush of chosen objects would leave out. */
    save(state: ObjectState): void;
    /** Has this flush delete the object. */
    delete(state: ObjectState): void;
    /** Loads those of the attributes that the objects lack. */
    load(states: Iterable<ObjectState>, attributes: (state: ObjectState) => readonly ColumnAttribute[]): Promise<void>;
    /** Writes this value. The object gets it when the flush succeeds. */
    assign(state: ObjectState, attribute: ColumnAttribute, value: unknown): void;
    /** Writes the value that `parent` has for `source`, even one that this flush generates. */
    refer(state: ObjectState, attribute: ColumnAttribute, parent: ObjectState, source: ColumnAttribute): void;
    /** Has the update or delete fail with `StaleDataError` unless the row still holds the attribute's loaded value. */
    guard(state: ObjectState, attribute: ColumnAttribute): void;
    /** As `guard`, for a row that is written only because it holds that value. One to delete may be gone already. */
    confine(state: ObjectState, attribute: ColumnAttribute): void;
    /** Says that another statement of this flush gives the row this value before the row's own statement runs. */
    expect(state: ObjectState, attribute: ColumnAttribute, value: unknown): void;
    /** Call it in `plan`. The function gives the attribute's value after the flush, once its row is written. */
    futureValue(state: ObjectState, attribute: ColumnAttribute): () => unknown;
    /** Orders rows as a foreign key would. */
    addDependency(dependency: KeyDependency): void;
    /** Adds statements of a plugin's own. Place them with `order`. */
    addAction(action: FlushAction): void;
    /** Has `earlier` run first. An edge to statements that this flush does not have is ignored. */
    order(earlier: FlushTarget, later: FlushTarget): void;
  }
}

const NONE: readonly never[] = [];

/** Calls each when the one before is done. It gives a promise only if one of them does. */
export function inTurn<Given>(
  callbacks: readonly ((given: Given) => void | Promise<void>)[],
  given: Given,
  from = 0,
): Promise<void> | undefined {
  for (let index = from; index < callbacks.length; index++) {
    const working = callbacks[index]!(given);
    if (working) return Promise.resolve(working).then(() => inTurn(callbacks, given, index + 1));
  }
  return undefined;
}

/** What plugins and the session decide about one flush. */
export class FlushDraft implements Flush {
  readonly unit: UnitOfWork;
  readonly dryRun: boolean;
  /** Whether only chosen objects are flushed. */
  partial = false;
  readonly saved = new StateSet();
  readonly deleted = new Set<ObjectState>();
  readonly writes = new Writes(this.saved);
  mappers: readonly Mapper[] = NONE;
  readonly dependencies: KeyDependency[] = [];
  readonly actions: FlushAction[] = [];
  readonly edges: [FlushTarget, FlushTarget][] = [];
  /** The last event that each object's listeners have heard. */
  announced: Map<ObjectState, string> | undefined = undefined;
  readonly #callbacks: { [Event in keyof FlushEvents]: readonly FlushEvents[Event][] } = {
    prepare: NONE,
    deleting: NONE,
    link: NONE,
    plan: NONE,
    write: NONE,
    written: NONE,
    end: NONE,
  };

  constructor(unit: UnitOfWork, dryRun: boolean) {
    this.unit = unit;
    this.dryRun = dryRun;
  }

  get session(): Session {
    return this.unit.session;
  }

  on<Event extends keyof FlushEvents>(event: Event, callback: FlushEvents[Event]): void {
    const earlier = this.#callbacks[event] as readonly FlushEvents[Event][] | undefined;
    if (!earlier) {
      const hint = suggest(String(event), Object.keys(this.#callbacks));
      throw new AludelError('INVALID_ARGUMENT', `A flush has no event "${event}". ${hint}`);
    }
    (this.#callbacks[event] as readonly FlushEvents[Event][]) = earlier === NONE ? [callback] : [...earlier, callback];
  }

  callbacks<Event extends keyof FlushEvents>(event: Event): readonly FlushEvents[Event][] {
    return this.#callbacks[event];
  }

  call(event: 'link' | 'plan' | 'write'): void {
    const callbacks = this.#callbacks[event];
    for (let index = 0; index < callbacks.length; index++) callbacks[index]!();
  }

  /** Drops all decisions, and starts from the session's changes or those of the chosen objects. */
  restart(only: ReadonlySet<ObjectState> | undefined): void {
    const { pending, dirty, deleted } = this.unit;
    this.saved.reset(only ? pending.list().filter((state) => only.has(state)) : pending.list());
    if (this.deleted.size > 0) this.deleted.clear();
    this.mappers = NONE;
    this.partial = only !== undefined;
    dirty.forEach((state) => (!only || only.has(state)) && this.save(state));
    if (deleted.size > 0) deleted.forEach((state) => (!only || only.has(state)) && this.deleted.add(state));
    this.writes.reset();
  }

  save(state: ObjectState): void {
    // A whole flush has every pending object from the start.
    if (state.status === 'pending' && !this.partial) return;
    if (state.owner === this.unit && state.status !== 'deleted') this.saved.add(state);
  }

  delete(state: ObjectState): void {
    if (state.owner !== this.unit || state.status === 'deleted') return;
    checkWritable(state);
    this.deleted.add(state);
  }

  async load(
    states: Iterable<ObjectState>,
    attributes: (state: ObjectState) => readonly ColumnAttribute[],
  ): Promise<void> {
    const missing = new Set<ColumnAttribute>();
    const lacking = [...states].filter((state) => {
      const unloaded = state.isNew ? [] : attributes(state).filter((attribute) => !attribute.isLoaded(state));
      for (const attribute of unloaded) missing.add(attribute);
      return unloaded.length > 0;
    });
    await reload(this.unit, lacking, (mapper) => ({
      attributes: mapper.columns.filter((attribute) => missing.has(attribute)),
      unfiltered: true,
    }));
  }

  assign(state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
    attribute.check(value);
    const write = this.writeOf(state);
    write.assign(attribute, value);
    if (write.changed.length > 0 && !write.changed.includes(attribute)) write.changed = [...write.changed, attribute];
  }

  refer(state: ObjectState, attribute: ColumnAttribute, parent: ObjectState, source: ColumnAttribute): void {
    this.writeOf(state).refer(attribute, parent, source);
  }

  guard(state: ObjectState, attribute: ColumnAttribute): void {
    this.writeOf(state).guard({ attribute, mayBeGone: false });
  }

  confine(state: ObjectState, attribute: ColumnAttribute): void {
    this.writeOf(state).guard({ attribute, mayBeGone: true });
  }

  expect(state: ObjectState, attribute: ColumnAttribute, value: unknown): void {
    (this.writeOf(state).followed ??= new Map()).set(attribute, value);
  }

  futureValue(state: ObjectState, attribute: ColumnAttribute): () => unknown {
    const write = this.writes.get(state);
    const value = write && write.kind !== 'delete' ? write.planned(attribute) : attribute.read(state);
    if (value === undefined) throw attribute.notLoaded(state);
    return () => (value instanceof Awaited ? valueOf(value) : value);
  }

  addDependency(dependency: KeyDependency): void {
    this.dependencies.push(dependency);
  }

  addAction(action: FlushAction): void {
    this.actions.push(action);
  }

  order(earlier: FlushTarget, later: FlushTarget): void {
    this.edges.push([earlier, later]);
  }

  writeOf(state: ObjectState): Write {
    let write = this.writes.get(state);
    if (!write) {
      if (!this.mappers.includes(state.mapper)) this.mappers = this.mappers.concat([state.mapper]);
      const kind = this.deleted.size > 0 && this.deleted.has(state) ? 'delete' : state.isNew ? 'insert' : 'update';
      this.writes.add((write = new Write(state, kind, this.writes)));
    }
    return write;
  }
}

keepSpecimens(new FlushDraft(UNUSED, false));
