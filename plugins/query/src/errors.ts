import { AludelError } from '@aludel/kernel';

/**
 * `one()` found nothing.
 *
 * @example
 * if (error instanceof NoResultError) reply(404);
 */
export class NoResultError extends AludelError {
  static {
    this.prototype.name = 'NoResultError';
  }

  constructor(message: string) {
    super('NO_RESULT', message);
  }
}

/**
 * `one()` or `oneOrNull()` found more than one result.
 *
 * @example
 * if (error instanceof MultipleResultsError) reply(409);
 */
export class MultipleResultsError extends AludelError {
  static {
    this.prototype.name = 'MultipleResultsError';
  }

  constructor(message: string) {
    super('MULTIPLE_RESULTS', message);
  }
}
