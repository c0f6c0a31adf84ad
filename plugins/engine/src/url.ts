import { AludelError } from '@aludel/kernel';

/** The parts of a server's URL, percent-decoded. What the URL leaves out is undefined. */
export interface ServerUrl {
  /** What stands before `://`. */
  readonly scheme: string;
  /** The user to log in as. */
  readonly user: string | undefined;
  /** The user's password. Keep it out of messages. */
  readonly password: string | undefined;
  /** A name, an address without brackets, or the path of a socket. */
  readonly host: string | undefined;
  /** The server's TCP port. */
  readonly port: number | undefined;
  /** The path, without its first slash. */
  readonly database: string | undefined;
  /** What follows the `?`, by name. */
  readonly parameters: ReadonlyMap<string, string>;
}

// Not `new URL`, which refuses an empty host after a user, and whose errors hold the password.
const URL_PARTS =
  /^([a-z][a-z0-9+]*):\/\/(?:([^/?#]*)@)?(\[[^\]]*\]|[^:/?#]*)(?::(\d*))?(?:\/([^?#@]*))?(?:\?([^#]*))?$/i;

/**
 * Reads `scheme://user:password@host:port/database?name=value`. Its errors never quote the URL.
 *
 * @example
 * parseServerUrl('postgres://ed:p%40ss@localhost/shop', ['postgres', 'postgresql']).password; // 'p@ss'
 */
export function parseServerUrl(url: unknown, schemes: readonly string[]): ServerUrl {
  const form = `${schemes[0]}://user:password@host:port/database`;
  if (typeof url !== 'string' || url === '') {
    throw new AludelError('INVALID_URL', `"url" is missing. Give one like ${form}.`);
  }
  const [, scheme, credentials = '', host = '', port, database = '', query = ''] = URL_PARTS.exec(url.trim()) ?? [];
  if (scheme === undefined || Number(port) > 65_535 || host.includes(',')) {
    throw new AludelError(
      'INVALID_URL',
      `The URL cannot be read. Write it like ${form}, with one host, and percent-encode / ? and # in the password.`,
    );
  }
  if (!schemes.includes(scheme.toLowerCase())) {
    throw new AludelError('INVALID_URL', `This dialect's URL starts with ${schemes.join(':// or ')}://.`);
  }
  const [user, password] = splitOnce(credentials, ':');
  const pairs = query.split('&').filter(Boolean);
  return {
    scheme: scheme.toLowerCase(),
    user: decode(user) || undefined,
    password: decode(password) || undefined,
    host: decode(host.replace(/^\[(.*)\]$/, '$1')) || undefined,
    port: port ? Number(port) : undefined,
    database: decode(database) || undefined,
    parameters: new Map(pairs.map((pair) => splitOnce(pair, '=').map(decode) as [string, string])),
  };
}

/** One server of several. */
export type ServerAddress = Pick<ServerUrl, 'host' | 'port'>;

const AUTHORITY = /^([a-z][a-z0-9+]*:\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/is;

/**
 * As {@link parseServerUrl}, but commas may part several hosts, and JDBC's `jdbc:` may come first.
 *
 * @example
 * parseClusterUrl('postgres://one,two:5433/shop', ['postgres']).addresses[1]; // { host: 'two', port: 5433 }
 */
export function parseClusterUrl(
  url: unknown,
  schemes: readonly string[],
): ServerUrl & { readonly addresses: readonly ServerAddress[] } {
  const text = typeof url === 'string' ? url.trim().replace(/^jdbc:/i, '') : '';
  const [, before = text, hosts = '', after = ''] = AUTHORITY.exec(text) ?? [];
  const urls = hosts.split(',').map((host) => parseServerUrl(before + host + after, schemes));
  return { ...urls[0]!, addresses: urls.map(({ host, port }) => ({ host, port })) };
}

function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

/** A percent sign that starts no escape stands for itself. */
function decode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}
