import { AludelError } from '@aludel/kernel';
import type { TransactionStatus } from '../contract.js';

export function failedError(status: TransactionStatus, cause: unknown): AludelError {
  const code = cause instanceof AludelError ? ` (${cause.code})` : '';
  const fix =
    status === 'aborted'
      ? 'It is rolled back; run it again from the start.'
      : 'Roll it back. To carry on after an error, put the statement in a savepoint.';
  const message = `The transaction cannot go on or commit after an earlier failure${code}. ${fix}`;
  return new AludelError('TRANSACTION_FAILED', message, { cause });
}

export function guestError(): AludelError {
  return new AludelError(
    'TRANSACTION_OPEN',
    'A session has work open inside this transaction. Commit or close it first.',
  );
}

export function closedError(what: string): AludelError {
  return new AludelError('TRANSACTION_CLOSED', `The ${what} has ended. Await all of its work before it ends.`);
}

/** What followed would run outside the transaction, and its commit would resolve though earlier writes are gone. */
export function refuseEnding(): never {
  throw new AludelError(
    'TRANSACTION_CLOSED',
    'COMMIT and ROLLBACK cannot be sent as SQL in a transaction. Return from its export function to commit, or throw to roll back.',
  );
}
