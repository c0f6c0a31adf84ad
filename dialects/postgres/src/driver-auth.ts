import { AludelError } from '@aludel/kernel';
import type { UrlParameters } from '@aludel/plugin-engine/extend';
import type { Client } from 'pg';

const BINDINGS = ['disable', 'prefer', 'require'] as const;
const METHODS = ['none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth'];

export interface AuthRules {
  readonly channelBinding: (typeof BINDINGS)[number];
  /** The ways to log in that the server may ask for. */
  readonly methods: readonly string[];
}

export function readAuthRules(url: UrlParameters, environment: UrlParameters): AuthRules {
  const channelBinding = url.oneOf('channel_binding', BINDINGS) ?? environment.oneOf('channel_binding', BINDINGS);
  const list = (url.text('require_auth') ?? environment.text('require_auth'))?.split(',') ?? METHODS;
  const negated = list.every((method) => method.startsWith('!'));
  const named = negated ? list.map((method) => method.slice(1)) : list;
  if (!named.every((method) => METHODS.includes(method))) {
    throw new AludelError(
      'INVALID_URL',
      `"require_auth" must list some of ${METHODS.join(', ')}, either all with "!" before them or none.`,
    );
  }
  return {
    channelBinding: channelBinding ?? 'disable',
    methods: METHODS.filter((method) => named.includes(method) !== negated),
  };
}

export function unboundChannelError(advice: string): AludelError {
  return new AludelError('INVALID_URL', `The channel cannot be bound, as "channel_binding=require" asks. ${advice}`);
}

/** Hangs up on a server that asks for a weaker login than the rules allow, before pg answers it. */
export class AuthGuard {
  /** Why it hung up, if it did. */
  refusal: AludelError | undefined;
  readonly #client: Client;
  readonly #rules: AuthRules;
  #completed = false;

  constructor(client: Client, rules: AuthRules) {
    this.#client = client;
    this.#rules = rules;
    // These are added before pg's own listeners, and so run first.
    const { connection } = client;
    connection.on('authenticationCleartextPassword', () => this.#answer('password'));
    connection.on('authenticationMD5Password', () => this.#answer('md5'));
    connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      this.#check('scram-sha-256', { binds: mechanisms.includes('SCRAM-SHA-256-PLUS') });
    });
    // pg checks the server's proof in it, and fails the login if that is wrong.
    connection.on('authenticationSASLFinal', () => {
      this.#completed = true;
    });
    connection.once('readyForQuery', () => {
      if (!this.#completed) this.#check('none', { binds: false });
    });
  }

  #answer(method: string): void {
    this.#check(method, { binds: false });
    this.#completed = true;
  }

  #check(method: string, { binds }: { readonly binds: boolean }): void {
    const { channelBinding, methods } = this.#rules;
    const offer = `The server offers the login "${method}"`;
    if (channelBinding === 'require' && !binds) {
      this.refusal ??= unboundChannelError(`${offer}, without binding.`);
    } else if (!methods.includes(method)) {
      this.refusal ??= new AludelError('INVALID_URL', `${offer}, which "require_auth" does not allow.`);
    }
    if (this.refusal) this.#client.connection.stream.destroy();
  }
}
