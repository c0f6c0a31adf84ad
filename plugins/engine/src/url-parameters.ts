import { AludelError, suggest } from '@aludel/kernel';
import type { PoolOptions } from './options.js';

// `ssl-mode`, `ssl_mode` and `sslMode` are all in use.
const normal = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

const COMMON_ADVICE = {
  socket_timeout: 'Use the option "statementTimeout", in milliseconds.',
  statement_cache_size: 'Use the option "preparedStatements".',
};

/** A URL's parameters. It notes which were asked for, so that none is dropped in silence. */
export class UrlParameters {
  readonly #given = new Map<string, { readonly name: string; readonly value: string }>();
  readonly #asked = new Map<string, string>();
  readonly #variables: Readonly<Record<string, string>>;

  /** Where the values come from the environment, `variables` names the one behind each parameter, for the errors. */
  constructor(parameters: Iterable<readonly [string, string]>, variables: Readonly<Record<string, string>> = {}) {
    this.#variables = variables;
    for (const [name, value] of parameters) this.#given.set(normal(name), { name, value });
  }

  /** The value as it is. */
  text(name: string): string | undefined {
    this.#asked.set(normal(name), name);
    return this.#given.get(normal(name))?.value;
  }

  /** The name as the URL spells it. Some clients tell `connect_timeout` from `connectTimeout` by its unit. */
  spelling(name: string): string | undefined {
    return this.#given.get(normal(name))?.name;
  }

  /** Prisma's `connection_limit`, and its `pool_timeout` and connections' lifetimes, which are in seconds. */
  pool(): PoolOptions {
    const duration = (name: string): number | undefined => {
      const seconds = this.integer(name);
      return seconds === undefined ? undefined : seconds * 1000 || Infinity;
    };
    const max = this.integer('connection_limit');
    if (max === 0) this.#refuse('connection_limit', 'be 1 or more');
    const settings = {
      max,
      acquireTimeout: duration('pool_timeout'),
      maxLifetime: duration('max_connection_lifetime'),
      idleTimeout: duration('max_idle_connection_lifetime'),
    };
    return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  }

  /** One of the choices, whatever its case and its dashes. */
  oneOf<const Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    return (
      choices.find((choice) => normal(choice) === normal(value)) ?? this.#refuse(name, `be ${choices.join(' or ')}`)
    );
  }

  /** `true`, `1`, `false` or `0`. */
  flag(name: string): boolean | undefined {
    const value = this.oneOf(name, ['true', '1', 'false', '0']);
    return value && (value === 'true' || value === '1');
  }

  /** A whole number, 0 or more. */
  integer(name: string): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    return /^\d+$/.test(value) ? Number(value) : this.#refuse(name, 'be a whole number');
  }

  /** The text of the file that the value names. */
  file(name: string): string | undefined {
    const path = this.text(name);
    try {
      return path === undefined ? undefined : process.getBuiltinModule('node:fs').readFileSync(path, 'utf8');
    } catch (error) {
      return this.#refuse(name, `name a file that can be read (${(error as NodeJS.ErrnoException).code})`);
    }
  }

  /** Throws if there is a parameter that nobody has asked for. `instead` has advice for those of other clients. */
  refuseOthers(instead: Readonly<Record<string, string>> = {}): void {
    for (const [key, { name }] of this.#given) {
      if (this.#asked.has(key)) continue;
      // An unescaped password could end up here.
      const shown = /^[\w-]+$/.test(name) ? `the parameter "${name}"` : 'one of the parameters';
      const known = Object.entries({ ...COMMON_ADVICE, ...instead }).find(([other]) => normal(other) === key);
      const advice = known?.[1] ?? suggest(name, this.#asked.values());
      throw new AludelError('INVALID_URL', `This dialect cannot honour ${shown} of the URL. ${advice}`);
    }
  }

  #refuse(name: string, rule: string): never {
    const variable = this.#variables[name];
    const subject = variable ? `The variable ${variable}` : `The parameter "${name}" of the URL`;
    throw new AludelError('INVALID_URL', `${subject} must ${rule}.`);
  }
}
