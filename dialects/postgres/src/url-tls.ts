import type { ConnectionOptions } from 'node:tls';
import { AludelError } from '@aludel/kernel';
import type { UrlParameters } from '@aludel/plugin-engine/extend';
import type { PostgresOptions } from './options.js';

export interface TlsSettings {
  readonly ssl: ConnectionOptions | boolean;
  /**
   * When a connection goes without TLS after all: `'unsupported'` if the server has none, and `'unusable'` also if
   * the handshake fails or the server's rules let the user in only without it.
   */
  readonly plainIf: 'unsupported' | 'unusable' | undefined;
}

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'] as const;
type SslMode = (typeof SSL_MODES)[number];

const PROTOCOLS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;

/** Options win over the URL, and the URL over libpq's variables. */
export function readTls(url: UrlParameters, environment: UrlParameters, options: PostgresOptions): TlsSettings {
  const mode = url.oneOf('sslmode', SSL_MODES);
  const own = readDetails(url);
  const stated = statedTls(url, mode, own);
  const optional = mode === 'allow' || mode === 'prefer';
  if (options.ssl === false && stated && !optional) {
    throw new AludelError('INVALID_OPTION', 'The URL asks for TLS, but "ssl" is false. Remove one of the two.');
  }
  if (options.ssl === false || (!options.ssl && stated === false)) return { ssl: false, plainIf: undefined };
  if (!options.ssl && !stated) return fromEnvironment(environment);

  const details = { ...readDetails(environment), ...own };
  if (url.text('sslrootcert') === 'system') delete details.ca;
  const tls = { ...details, ...(stated && checksOf(stated, details)) };
  const given = typeof options.ssl === 'object' ? options.ssl : {};
  if (own.cert && !tls.key && !given.key && !String(own.cert).includes('PRIVATE KEY')) {
    throw new AludelError(
      'INVALID_URL',
      '"sslcert" is the client\'s certificate, and needs "sslkey". For the server\'s, as Prisma has it, write "sslrootcert".',
    );
  }
  // Certificates given as an option are there to be checked, whatever the mode would let pass.
  const verify = stated && (options.ssl === true || given.ca !== undefined);
  return {
    // pg reads the text 'no-verify' itself.
    ssl:
      typeof options.ssl === 'string' && !stated
        ? options.ssl
        : { ...tls, ...(verify && { rejectUnauthorized: true }), ...given },
    plainIf: optional && options.ssl === undefined ? 'unsupported' : undefined,
  };
}

/** The mode that the URL's parameters come to together, false for no TLS, or undefined if it says nothing. */
function statedTls(url: UrlParameters, mode: SslMode | undefined, own: ConnectionOptions): SslMode | false | undefined {
  const wanted = url.flag('ssl');
  const accept = url.oneOf('sslaccept', ['strict', 'accept_invalid_certs']);
  const systemRoots = url.text('sslrootcert') === 'system';
  const asked = wanted || accept || systemRoots || Object.keys(own).length > 0 || (mode && mode !== 'disable');
  if (wanted === false || mode === 'disable') {
    if (asked) throw new AludelError('INVALID_URL', 'The URL turns TLS both on and off. Remove one of the two.');
    return false;
  }
  if (!asked) return undefined;
  if (systemRoots || accept === 'strict') return 'verify-full';
  return mode ?? (accept ? 'no-verify' : 'verify-full');
}

function fromEnvironment(environment: UrlParameters): TlsSettings {
  const mode = environment.oneOf('sslmode', SSL_MODES);
  if (mode === 'disable') return { ssl: false, plainIf: undefined };
  const details = readDetails(environment);
  if (environment.text('sslrootcert') === 'system') return { ssl: details, plainIf: undefined };
  if (mode === undefined || mode === 'allow') {
    return { ssl: { ...details, ...checksOf('require', details) }, plainIf: details.ca ? 'unsupported' : 'unusable' };
  }
  // As in pg, and more strictly than in libpq, the variable's modes check the certificate and the name.
  const lenient = mode === 'no-verify' || (mode === 'verify-ca' && details.ca);
  return { ssl: { ...details, ...(lenient && checksOf(mode, details)) }, plainIf: undefined };
}

function checksOf(mode: SslMode, { ca }: ConnectionOptions): ConnectionOptions {
  if (mode === 'verify-full') return {};
  if (mode === 'verify-ca' || (mode === 'require' && ca)) return { checkServerIdentity: () => undefined };
  return { rejectUnauthorized: false };
}

function readDetails(parameters: UrlParameters): ConnectionOptions {
  const details = {
    ca: parameters.text('sslrootcert') === 'system' ? undefined : parameters.file('sslrootcert'),
    cert: parameters.file('sslcert'),
    key: parameters.file('sslkey'),
    crl: parameters.file('sslcrl'),
    passphrase: parameters.text('sslpassword'),
    minVersion: parameters.oneOf('ssl_min_protocol_version', PROTOCOLS),
    maxVersion: parameters.oneOf('ssl_max_protocol_version', PROTOCOLS),
  };
  return Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
}
