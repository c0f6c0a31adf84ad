import { AludelError, suggest } from '@aludel/kernel';

/** The pool's size and times. Times are in milliseconds, and `Infinity` means never. */
export interface PoolOptions {
  /** The most connections open at once. 10 by default. */
  readonly max?: number;
  /** How many idle connections are kept past `idleTimeout`. 0 by default. */
  readonly min?: number;
  /** How long to wait for a connection. 10,000 by default. */
  readonly acquireTimeout?: number;
  /** When an idle connection is closed. 30,000 by default. */
  readonly idleTimeout?: number;
  /** The age at which a connection is replaced, once it is free. 1,800,000 by default. */
  readonly maxLifetime?: number;
  /** When a held connection that runs nothing is reported as a process warning. 60,000 by default. */
  readonly leakTimeout?: number;
  /** How long `db.close()` waits for work to finish before it ends the connections. 5,000 by default. */
  readonly closeTimeout?: number;
  /** How long a connection may be idle before it is checked at its next use. 1,000 by default. */
  readonly checkAfter?: number;
  /** Whether a connect that fails for a passing reason is tried again while a caller waits. True by default. */
  readonly retryConnect?: boolean;
}

/** What every dialect takes. */
export interface DialectOptions {
  /** Where the database is. */
  readonly url?: string | undefined;
  /** How many connections to keep, and for how long. */
  readonly pool?: PoolOptions | undefined;
  /** How many prepared statements each connection keeps, or `false` for none. */
  readonly preparedStatements?: number | false | undefined;
  /** The default `timeout` of each statement, in milliseconds. None by default. */
  readonly statementTimeout?: number | undefined;
}

export const DIALECT_OPTIONS = ['url', 'pool', 'preparedStatements', 'statementTimeout'];

const POOL_DEFAULTS: Required<PoolOptions> = {
  max: 10,
  min: 0,
  acquireTimeout: 10_000,
  idleTimeout: 30_000,
  maxLifetime: 1_800_000,
  leakTimeout: 60_000,
  closeTimeout: 5_000,
  checkAfter: 1_000,
  retryConnect: true,
};

// A longer delay makes setTimeout fire at once.
const LONGEST_TIMER = 2 ** 31 - 1;

export function startTimer(callback: () => void, ms: number): NodeJS.Timeout {
  return setTimeout(callback, Math.min(ms, LONGEST_TIMER));
}

/** Throws unless `options` is an object with only the known names. `owner` says where they were written. */
export function checkOptionNames(options: unknown, known: readonly string[], owner: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new AludelError('INVALID_OPTION', `The options of ${owner} must be an object with: ${known.join(', ')}.`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new AludelError('INVALID_OPTION', `${owner} has no option "${name}". ${suggest(name, known)}`);
  }
}

export function checkDuration(name: string, value: unknown): void {
  if (value === undefined || (typeof value === 'number' && value > 0)) return;
  throw new AludelError('INVALID_OPTION', `"${name}" must be a number of milliseconds above 0, or Infinity.`);
}

export function checkCount(name: string, value: unknown, least: number): void {
  if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= least)) return;
  throw new AludelError('INVALID_OPTION', `"${name}" must be a whole number, ${least} or more.`);
}

export function checkLimits({ signal, timeout }: { readonly signal?: unknown; readonly timeout?: unknown }): void {
  checkDuration('timeout', timeout);
  if (signal === undefined || typeof (signal as AbortSignal | null)?.addEventListener === 'function') return;
  throw new AludelError('INVALID_OPTION', '"signal" must be an AbortSignal, such as controller.signal.');
}

export function checkDialectOptions({ pool, preparedStatements, statementTimeout }: DialectOptions): void {
  poolSettings(pool);
  if (preparedStatements !== false) checkCount('preparedStatements', preparedStatements, 0);
  checkDuration('statementTimeout', statementTimeout);
}

export function poolSettings(options: PoolOptions = {}, defaults: PoolOptions = {}): Required<PoolOptions> {
  checkOptionNames(options, Object.keys(POOL_DEFAULTS), '"pool"');
  const given = [...Object.entries(defaults), ...Object.entries(options)].filter(([, value]) => value !== undefined);
  const settings = { ...POOL_DEFAULTS, ...Object.fromEntries(given) };
  const { min, max, retryConnect, ...times } = settings;
  if (typeof retryConnect !== 'boolean') {
    throw new AludelError('INVALID_OPTION', '"pool.retryConnect" must be true or false.');
  }
  checkCount('pool.max', max, 1);
  checkCount('pool.min', min, 0);
  if (min > max) throw new AludelError('INVALID_OPTION', '"pool.min" cannot be above "pool.max".');
  for (const [name, value] of Object.entries(times)) checkDuration(`pool.${name}`, value);
  return settings;
}
