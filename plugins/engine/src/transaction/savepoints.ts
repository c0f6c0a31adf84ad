import { AludelError, type ExecuteRequest } from '@aludel/kernel';
import type { Lease } from '../connection/lease.js';
import type { Savepoint, TransactionStatus } from '../contract.js';
import type { TransactionStep } from '../driver.js';
import { closedError, guestError } from './refusals.js';

/** Someone who works in a savepoint of a transaction that is not theirs. */
export interface Guest {
  /** Sees each statement of the transaction meanwhile. */
  observe(request: ExecuteRequest): void;
}

/** What savepoints need of their transaction. */
export interface SavepointOwner {
  readonly lease: Lease;
  readonly isSupported: boolean;
  status(): TransactionStatus;
  /** Why the transaction runs nothing more. */
  refusal(): AludelError;
  /** Sends a step, whose failure is the transaction's. */
  send(step: TransactionStep): Promise<void>;
  /** Rolls back to a savepoint and releases it, or else ends the transaction. It never fails. */
  undo(name: string): Promise<void>;
}

/** The open savepoints of one transaction, and the guest who may hold the latest. */
export class Savepoints {
  guest: Guest | undefined;
  readonly #owner: SavepointOwner;
  readonly #names: string[] = [];
  #count = 0;
  #guestName = '';

  constructor(owner: SavepointOwner) {
    this.#owner = owner;
  }

  begin(by?: Guest): Promise<Savepoint> {
    const owner = this.#owner;
    const { lease } = owner;
    return lease.inTurn(async () => {
      // Savepoints nest, so two parties cannot each have one.
      if (this.guest !== by && owner.status() === 'open') throw guestError();
      if (!owner.isSupported) {
        throw new AludelError('UNSUPPORTED', 'This database has no savepoints, so transactions cannot be nested.');
      }
      const name = `aludel_${++this.#count}`;
      await owner.send({ kind: 'savepoint', name });
      this.#names.push(name);
      const earlierCursors = new Set(lease.cursors);
      return {
        release: () => lease.inTurn(() => this.#release(name, earlierCursors)),
        rollback: () => lease.inTurn(() => this.#rollBack(name, earlierCursors)),
      };
    });
  }

  /** Begins the guest's savepoint. Until `dismiss`, the transaction cannot commit or begin another. */
  async admit(guest: Guest): Promise<Savepoint> {
    this.guest ??= guest;
    try {
      const savepoint = await this.begin(guest);
      this.#guestName = this.#names.at(-1) ?? '';
      return savepoint;
    } catch (error) {
      this.dismiss(guest);
      throw error;
    }
  }

  dismiss(guest: Guest): void {
    if (this.guest === guest) this.guest = undefined;
  }

  /** False once an earlier savepoint has ended, and the guest's with it. */
  get holdsGuest(): boolean {
    return this.#names.includes(this.#guestName);
  }

  /** The transaction has ended, and they with it. */
  clear(): void {
    this.#names.length = 0;
  }

  async #release(name: string, earlierCursors: ReadonlySet<unknown>): Promise<void> {
    const owner = this.#owner;
    if (!this.#names.includes(name)) throw owner.status() === 'open' ? closedError('savepoint') : owner.refusal();
    try {
      await owner.send({ kind: 'release', name });
    } catch (error) {
      await this.#rollBack(name, earlierCursors);
      throw error;
    }
    this.#names.length = this.#names.indexOf(name);
  }

  async #rollBack(name: string, earlierCursors: ReadonlySet<unknown>): Promise<void> {
    const depth = this.#names.indexOf(name);
    if (depth < 0) return;
    this.#names.length = depth;
    for (const cursor of this.#owner.lease.cursors) {
      if (!earlierCursors.has(cursor)) await cursor.abandon(closedError('savepoint'));
    }
    await this.#owner.undo(name);
  }
}
