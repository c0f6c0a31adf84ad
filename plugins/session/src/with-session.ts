import { AludelError } from '@aludel/kernel';
import type { Isolation, Retry } from '@aludel/plugin-engine';
import type { Engine } from '@aludel/plugin-engine/extend';
import { checkOptionsObject } from './arguments.js';
import { detachAll } from './membership.js';
import type { UnitOfWork } from './unit.js';
import { unitOf, type Session, type SessionOptions } from './session.js';

/** What `db.withSession()` takes. */
export interface WithSessionOptions extends SessionOptions {
  /** Begins the transaction at once, at this level. */
  readonly isolation?: Isolation;
  /** Runs the function again, in a new session, after a deadlock or a serialization failure. */
  readonly retry?: Retry;
}

type Work<T> = (session: Session) => T | Promise<T>;

export function withSession<T>(
  engine: Engine,
  open: (options?: SessionOptions) => Session,
  work: Work<T>,
  options?: WithSessionOptions,
): Promise<T> {
  let leave: () => void;
  try {
    if (typeof work !== 'function') {
      throw new AludelError(
        'INVALID_ARGUMENT',
        'withSession() takes a function first: db.withSession(async (session) => { … }).',
      );
    }
    leave = engine.enter();
  } catch (error) {
    return Promise.reject(error as Error);
  }
  if (options === undefined) return attempt(open(), work, undefined, leave);
  return attemptWith(engine, open, work, options).finally(leave);
}

async function attemptWith<T>(
  engine: Engine,
  open: (options?: SessionOptions) => Session,
  work: Work<T>,
  options: WithSessionOptions,
): Promise<T> {
  checkOptionsObject(options, 'withSession()');
  const { retry, isolation, ...sessionOptions } = options;
  const once = async (): Promise<{ result: T } | { error: unknown }> => {
    const session = open(sessionOptions);
    try {
      return { result: await attempt(session, work, isolation) };
    } catch (error) {
      // Neither can run again: what is committed, and changes that came in on a detached object and are now undone.
      if (isAfterCommit(error) || unitOf(session).tookChanges) return { error };
      throw error;
    }
  };
  const outcome = await engine.retrying(retry, once, options.signal);
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

async function attempt<T>(
  session: Session,
  work: Work<T>,
  isolation: Isolation | undefined,
  leave?: () => void,
): Promise<T> {
  const unit = unitOf(session);
  const { transaction } = unit;
  try {
    if (isolation !== undefined) await session.begin({ isolation });
    const result = await work(session);
    transaction.ending = 'begun';
    if (!closeIfOnlyRead(unit)) await unit.enqueue(() => transaction.commitLast());
    return result;
  } catch (error) {
    const committed = transaction.ending === 'done' && isAfterCommit(error);
    transaction.ending ??= 'begun';
    if (!unit.closed && !committed) await unit.enqueue(() => transaction.rollBackLast());
    throw error;
  } finally {
    if (unit.closed) leave?.();
    else await session.close().finally(leave);
  }
}

function isAfterCommit(error: unknown): boolean {
  return error instanceof AludelError && error.code === 'AFTER_COMMIT_FAILED';
}

/** Does what `commit()` and `close()` would for a session that has only read, without their turns in the queue. */
function closeIfOnlyRead(unit: UnitOfWork): boolean {
  const { open, frame } = unit.transaction;
  if (unit.closed || open || frame.failure || unit.hasListeners || !unit.queue.idle || unit.cursors?.size) return false;
  unit.detectEdits();
  if (unit.hasChanges) return false;
  frame.releaseDeleted();
  unit.closed = true;
  detachAll(unit);
  return true;
}
