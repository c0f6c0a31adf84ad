import type { DriverConnection } from '../driver.js';
import { describeOrigin, type CallOrigin } from './origin.js';

/** A connection and its place in the pool. */
export interface Slot {
  readonly connection: DriverConnection;
  readonly createdAt: number;
  /** The upkeep round in which it was last used: a clock that costs nothing to read. */
  usedInRound: number;
  /** The time from which it is checked before it is used. Kept only where the driver has a `pingSql`. */
  checkFrom: number;
  /** Where the transaction or stream that holds it began. */
  origin: CallOrigin | undefined;
  /** Set while a stream holds it. Moves the stream's unread rows aside, which frees the connection. */
  spill: (() => Promise<void>) | undefined;
  /** A statement of its holder is under way. */
  running: boolean;
  /** Its holder has asked for a read-only transaction, so a refused write says nothing of the server. */
  readOnly: boolean;
  reported: boolean;
  /** It is closed instead of being used again. */
  retired: boolean;
}

export function createSlot(connection: DriverConnection): Slot {
  return {
    connection,
    createdAt: performance.now(),
    usedInRound: 0,
    checkFrom: Infinity,
    origin: undefined,
    spill: undefined,
    running: false,
    readOnly: false,
    reported: false,
    retired: false,
  };
}

/** Whether the server answers on the connection in time. */
export function answers({ connection }: Slot, sql: string, timeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeout, false);
    void succeeds(() => connection.query({ sql, params: [] })).then((answered) => {
      clearTimeout(timer);
      resolve(answered);
    });
  });
}

export async function endConnection(connection: DriverConnection, { cancelFirst = false } = {}): Promise<void> {
  // A server does not notice a closed socket while it runs a statement, and would go on to commit it.
  await Promise.all([cancelFirst && succeeds(() => connection.cancel?.()), succeeds(() => connection.close())]);
}

export function warnOfLeak(origin: CallOrigin, what: string): void {
  const message = `A session, transaction or stream ${what}. End each one. It was opened\n${describeOrigin(origin)}`;
  process.emitWarning(message, { type: 'AludelWarning', code: 'CONNECTION_LEAK' });
}

async function succeeds(step: () => unknown): Promise<boolean> {
  try {
    await step();
    return true;
  } catch {
    return false;
  }
}
