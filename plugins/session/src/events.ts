import { AludelError, suggest } from '@aludel/kernel';
import { declareObjectEvents, listenersOf, type Mapper, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { Session } from './session.js';
import type { UnitOfWork } from './unit.js';

/** The events of a session. A listener may be async, and may query the session. */
export interface SessionEvents {
  /** There is something to flush. Objects may still be added, changed and deleted. */
  beforeFlush(session: Session): unknown;
  /** The statements have run. What a listener changes is left for the next flush. */
  afterFlush(session: Session): unknown;
  /** A throw keeps the commit from happening. */
  beforeCommit(session: Session): unknown;
  /** The data is committed. A throw cannot undo that, and is reported as `AFTER_COMMIT_FAILED`. */
  afterCommit(session: Session): unknown;
  /** The transaction was rolled back, by `rollback()` or by a failure. A savepoint or an unknown outcome does not fire it. */
  afterRollback(session: Session): unknown;
}

declare module '@aludel/plugin-mapper' {
  interface ObjectEvents<Instance> {
    /** The object was made from a row, and its eager loads are done. It must be synchronous. */
    load(object: Instance, session: Session): void;
    /** A flush is about to insert the object. */
    beforeInsert(object: Instance, session: Session): unknown;
    /** The object's row is inserted, and it has its generated values. */
    afterInsert(object: Instance, session: Session): unknown;
    /** At least one column is about to be written. */
    beforeUpdate(object: Instance, session: Session): unknown;
    /** The object's row is updated. */
    afterUpdate(object: Instance, session: Session): unknown;
    /** A flush is about to delete the object. */
    beforeDelete(object: Instance, session: Session): unknown;
    /** The object's row is deleted. */
    afterDelete(object: Instance, session: Session): unknown;
  }
}

declareObjectEvents(
  'load',
  'beforeInsert',
  'afterInsert',
  'beforeUpdate',
  'afterUpdate',
  'beforeDelete',
  'afterDelete',
);

const SESSION_EVENTS = ['beforeFlush', 'afterFlush', 'beforeCommit', 'afterCommit', 'afterRollback'];

type Listener = (session: Session) => unknown;
export type SessionListeners = Map<keyof SessionEvents, readonly Listener[]>;
export type WriteEvent = `${'before' | 'after'}${'Insert' | 'Update' | 'Delete'}`;

export function addListener(listeners: SessionListeners, event: keyof SessionEvents, listener: Listener): () => void {
  if (!SESSION_EVENTS.includes(event)) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      `There is no event "${event}". ${suggest(String(event), SESSION_EVENTS)}`,
    );
  }
  if (typeof listener !== 'function') throw new AludelError('INVALID_ARGUMENT', 'A listener must be a function.');
  const own: Listener = (session) => listener(session);
  listeners.set(event, [...(listeners.get(event) ?? []), own]);
  return () =>
    void listeners.set(
      event,
      listeners.get(event)!.filter((other) => other !== own),
    );
}

/** Marks the listeners of a transaction that has ended. */
export const AFTER_TRANSACTION = {};

/** Undefined if nobody listens. */
export function emitSessionEvent(unit: UnitOfWork, event: keyof SessionEvents): Promise<void> | undefined {
  if (!unit.hasListeners) return undefined;
  const listeners = [...(unit.runtime.listeners.get(event) ?? []), ...(unit.listeners?.get(event) ?? [])];
  if (listeners.length === 0) return undefined;
  const mark = event === 'afterCommit' || event === 'afterRollback' ? AFTER_TRANSACTION : {};
  return unit.queue.lend(mark, async () => {
    for (const listener of listeners) await listener(unit.session);
  });
}

/** Collects calls to the listeners of objects, to make them in one turn. */
export class ObjectEventBatch {
  readonly #calls: (() => unknown)[] = [];
  readonly #unit: UnitOfWork;

  constructor(unit: UnitOfWork) {
    this.#unit = unit;
  }

  add(state: ObjectState, event: WriteEvent): void {
    for (const listener of listenersOf(state.mapper, event))
      this.#calls.push(() => listener(state.object, this.#unit.session));
  }

  emit(): Promise<void> | undefined {
    if (this.#calls.length === 0) return undefined;
    return this.#unit.queue.lend({}, async () => {
      for (const call of this.#calls) await call();
    });
  }
}

export function hasObjectListeners(mapper: Mapper): boolean {
  return mapper.listeners !== undefined || (mapper.parent !== undefined && hasObjectListeners(mapper.parent));
}
