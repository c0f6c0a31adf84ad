import { AludelError, suggest } from '@aludel/kernel';
import { eitherSignal, type Limits } from '../connection/interruption.js';
import type { BeginOptions } from '../contract.js';
import { checkLimits, checkOptionNames } from '../options.js';

const NAMES = ['isolation', 'readOnly', 'signal', 'timeout', 'context', 'origin', 'holder'];
const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable', 'snapshot'];

export function checkBeginOptions(options: BeginOptions): void {
  checkOptionNames(options, NAMES, 'A transaction');
  checkLimits(options);
  const { isolation, readOnly = false } = options;
  if (isolation !== undefined && !LEVELS.includes(isolation)) {
    throw new AludelError('INVALID_OPTION', `That is no isolation level. ${suggest(String(isolation), LEVELS)}`);
  }
  if (typeof readOnly !== 'boolean') throw new AludelError('INVALID_OPTION', '"readOnly" must be true or false.');
}

/** The transaction's own limits, with those of its holder's current call. */
export function limitsNow(options: BeginOptions): Limits {
  const call = options.holder?.callLimits;
  if (!call) return options;
  return { signal: eitherSignal(call.signal, options.signal), timeout: call.timeout ?? options.timeout };
}
