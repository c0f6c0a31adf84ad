import { AludelError } from '@aludel/kernel';

/**
 * An UPDATE or DELETE found no row: another transaction has changed or deleted it since it was loaded.
 *
 * @example
 * if (error instanceof StaleDataError) reply(409);
 */
export class StaleDataError extends AludelError {
  static {
    this.prototype.name = 'StaleDataError';
  }

  constructor(message: string) {
    super('STALE_DATA', message);
  }
}
