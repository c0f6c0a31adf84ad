import { AludelError } from '@aludel/kernel';
import type { PoolOptions } from '@aludel/plugin-engine';
import { parseClusterUrl, UrlParameters, type ServerAddress } from '@aludel/plugin-engine/extend';
import type { ConnectionOptions } from 'mysql2';
import { DRIVER_OPTIONS, type MysqlOptions, type MysqlTlsOptions } from './options.js';

export interface Settings {
  readonly client: Omit<ConnectionOptions, 'password'> & Pick<MysqlOptions, 'password'>;
  readonly addresses: readonly ServerAddress[];
  readonly balance: boolean;
  /** What the URL says that the server is. */
  readonly system: 'mysql' | 'mariadb';
  readonly pool: PoolOptions;
  /** A server without TLS is accepted too. */
  readonly tlsIsOptional: boolean;
}

const SSL_MODES = ['disabled', 'preferred', 'required', 'verify_ca', 'verify_identity'] as const;
type SslMode = (typeof SSL_MODES)[number];

const INSTEAD = {
  tls: 'Write ssl=true.',
  sslidentity: 'Give the certificate and the key as PEM files, in "ssl-cert" and "ssl-key".',
  trustCertificateKeyStoreUrl: 'Give the certificates to trust as a PEM file, in "ssl-ca".',
  enabledTLSProtocols: 'Use the option "ssl", with { minVersion }.',
  rewriteBatchedStatements: 'Remove it: rows are always inserted in batches.',
};

/** Reads the parameters of MySQL's own clients, mysql2, Prisma and JDBC. One that cannot be honoured is an error. */
export function readSettings(options: MysqlOptions): Settings {
  const withoutUrl =
    options.url === undefined && (options.host ?? options.socketPath ?? options.database) !== undefined;
  const url = parseClusterUrl(withoutUrl ? 'mysql://' : options.url, ['mysql', 'mariadb']);
  const parameters = new UrlParameters(url.parameters);
  const mode = parameters.oneOf('ssl-mode', SSL_MODES);
  const tls = readTls(parameters, mode);
  const hostIsSocket = url.host?.startsWith('/');
  const sockets = ['socket', 'socketPath', 'unix_socket'].map((name) => parameters.text(name));
  const addresses = readAddresses(hostIsSocket ? [{ host: undefined, port: url.port }] : url.addresses, options);
  // A host that is silent must leave time for the next.
  const usualTimeout = addresses.length > 1 ? 3_000 : 10_000;
  const client: Record<string, unknown> = {
    socketPath: sockets.find(Boolean) ?? (hostIsSocket ? url.host : undefined),
    user: parameters.text('user') ?? url.user,
    password: parameters.text('password') ?? url.password,
    database: url.database,
    connectTimeout: readConnectTimeout(parameters) ?? usualTimeout,
    compress: parameters.flag('compress'),
    allowPublicKeyRetrieval: parameters.flag('allowPublicKeyRetrieval'),
    keepAliveInitialDelay: 30_000,
  };
  const balancing = parameters.oneOf('load_balance_hosts', ['disable', 'random']);
  const pool = parameters.pool();
  acceptWhatHoldsAnyway(parameters);
  parameters.refuseOthers(INSTEAD);

  for (const name of DRIVER_OPTIONS) if (options[name] !== undefined) client[name] = options[name];
  if (options.ssl === false && tls && mode !== 'preferred') {
    throw new AludelError('INVALID_OPTION', 'The URL asks for TLS, but "ssl" is false. Remove one of the two.');
  }
  if (options.ssl && typeof options.ssl !== 'object' && options.ssl !== true) {
    throw new AludelError('INVALID_OPTION', '"ssl" must be true, false or an object such as { ca }.');
  }
  const given = typeof options.ssl === 'object' ? options.ssl : {};
  // Certificates given as an option are there to be checked, whatever the mode would let pass.
  const verify = options.ssl === true || given.ca !== undefined;
  client.ssl = (options.ssl ?? tls) && {
    verifyIdentity: true,
    ...tls,
    ...(verify && { rejectUnauthorized: true }),
    ...given,
  };
  if (tls?.cert && !tls.key && !given.key && !String(tls.cert).includes('PRIVATE KEY')) {
    throw new AludelError(
      'INVALID_URL',
      '"ssl-cert" is the client\'s certificate, and needs "ssl-key". For the server\'s, as Prisma has it, write "ssl-ca".',
    );
  }
  return {
    client,
    addresses,
    balance: balancing === 'random',
    system: url.scheme === 'mariadb' ? 'mariadb' : 'mysql',
    pool,
    tlsIsOptional: mode === 'preferred' && options.ssl === undefined,
  };
}

function readAddresses(inUrl: readonly ServerAddress[], { host, port }: MysqlOptions): ServerAddress[] {
  const addresses = host === undefined ? inUrl : [{ host, port: inUrl[0]?.port }];
  return addresses.map((address) => ({ host: address.host, port: port ?? address.port }));
}

/** In milliseconds. MySQL's own clients and Prisma count `connect_timeout` in seconds; mysql2 and JDBC do not. */
function readConnectTimeout(parameters: UrlParameters): number | undefined {
  const timeout = parameters.integer('connectTimeout');
  return timeout !== undefined && /[-_]/.test(parameters.spelling('connectTimeout') ?? '') ? timeout * 1000 : timeout;
}

function acceptWhatHoldsAnyway(parameters: UrlParameters): void {
  parameters.oneOf('charset', ['utf8mb4']);
  parameters.oneOf('characterEncoding', ['utf8', 'utf8mb4']);
  parameters.oneOf('useUnicode', ['true']);
  for (const name of ['timezone', 'serverTimezone', 'connectionTimeZone'])
    parameters.oneOf(name, ['z', 'utc', '+00:00']);
  // The pool replaces a lost connection either way, and never carries a transaction over to it.
  parameters.flag('reconnect');
  parameters.flag('autoReconnect');
}

function readTls(parameters: UrlParameters, mode: SslMode | undefined): MysqlTlsOptions | undefined {
  const asJson = parameters.text('ssl')?.startsWith('{') ? parseTls(parameters.text('ssl')!) : undefined;
  if (/rds/i.test(asJson ? '' : (parameters.text('ssl') ?? ''))) {
    throw new AludelError('INVALID_URL', 'No certificates are built in. Name the file with those of RDS in "ssl-ca".');
  }
  const [flag, useSsl] = [asJson ? true : parameters.flag('ssl'), parameters.flag('useSSL')];
  const wanted = flag ?? useSsl;
  const required = parameters.flag('requireSSL');
  const verifies = parameters.flag('verifyServerCertificate');
  const accept = parameters.oneOf('sslaccept', ['strict', 'accept_invalid_certs']);
  const files = { ca: parameters.file('ssl-ca'), cert: parameters.file('ssl-cert'), key: parameters.file('ssl-key') };
  const given = { ...Object.fromEntries(Object.entries(files).filter(([, file]) => file !== undefined)), ...asJson };
  const asked =
    wanted ||
    useSsl ||
    required ||
    verifies ||
    accept ||
    Object.keys(given).length > 0 ||
    (mode !== undefined && mode !== 'disabled');
  if (asked && (wanted === false || useSsl === false || mode === 'disabled')) {
    throw new AludelError('INVALID_URL', 'The URL turns TLS both on and off. Remove one of the two.');
  }
  if (!asked) return undefined;
  if (mode === 'verify_ca' || (mode === 'required' && files.ca)) return { verifyIdentity: false, ...given };
  const lenient =
    mode === 'required' ||
    mode === 'preferred' ||
    accept === 'accept_invalid_certs' ||
    (verifies === false && mode === undefined);
  return { rejectUnauthorized: accept === 'strict' || verifies === true || !lenient, ...given };
}

function parseTls(json: string): MysqlTlsOptions {
  try {
    return JSON.parse(json);
  } catch {
    throw new AludelError('INVALID_URL', 'The parameter "ssl" of the URL must be true, false or a JSON object.');
  }
}
