import { AludelError } from '@aludel/kernel';
import type { PoolOptions } from '@aludel/plugin-engine';
import { parseServerUrl, UrlParameters } from '@aludel/plugin-engine/extend';
import { CLIENT_OPTIONS, type MssqlOptions } from '../options.js';

export interface Settings extends Pick<MssqlOptions, 'user' | 'password' | 'authentication'> {
  readonly host: string;
  readonly pool: PoolOptions;
  readonly client: Pick<MssqlOptions, (typeof CLIENT_OPTIONS)[number]>;
}

/** Below this, a number that Prisma would read as seconds cannot have been meant as milliseconds. */
const LEAST_MILLISECONDS = 250;

const INSTEAD = {
  authentication: 'Use the option "authentication".',
  integratedSecurity: 'Use the option "authentication", with the type "ntlm".',
  schema: 'Give each table its "schema".',
};

/** Reads the parameters of tedious and of Microsoft's clients. One that cannot be honoured is an error. */
export function readSettings(options: MssqlOptions): Settings {
  const withoutUrl = options.url === undefined && options.host !== undefined;
  const written = typeof options.url === 'string' ? options.url.replace(/^jdbc:/i, '') : undefined;
  const asQuery = withQuery(written);
  const url = parseServerUrl(withoutUrl ? 'mssql://' : asQuery, ['mssql', 'sqlserver']);
  const parameters = new UrlParameters(url.parameters);
  const [host = 'localhost', instance] = (options.host ?? url.host)?.split('\\') ?? [];
  const encrypt = parameters.oneOf('encrypt', ['true', '1', 'yes', 'mandatory', 'false', '0', 'no', 'strict']);
  const trust = parameters.oneOf('trustServerCertificate', ['true', '1', 'yes', 'false', '0', 'no']);
  const intent = parameters.oneOf('applicationIntent', ['ReadOnly', 'ReadWrite']);
  const ca = parameters.file('ssl-ca');
  const client: Record<string, unknown> = {
    port: url.port,
    instanceName: parameters.text('instanceName') ?? instance,
    database:
      parameters.text('database') ??
      parameters.text('databaseName') ??
      parameters.text('initialCatalog') ??
      url.database,
    encrypt: encrypt === 'strict' ? encrypt : isOn(encrypt),
    trustServerCertificate: isOn(trust),
    serverName: readServerName(parameters, host),
    cryptoCredentialsDetails: ca && { ca },
    appName: parameters.text('appName') ?? parameters.text('applicationName'),
    connectTimeout: readConnectTimeout(parameters, { isList: asQuery !== written }),
    multiSubnetFailover: parameters.flag('multiSubnetFailover'),
    readOnlyIntent: intent && intent === 'ReadOnly',
  };
  const user = parameters.text('user') ?? parameters.text('userName') ?? parameters.text('userId') ?? url.user;
  const password = parameters.text('password') ?? url.password;
  const pool = parameters.pool();
  parameters.refuseOthers(INSTEAD);

  if (options.encrypt === false && client.encrypt) {
    throw new AludelError('INVALID_OPTION', 'The URL asks for TLS, but "encrypt" is false. Remove one of the two.');
  }
  for (const name of CLIENT_OPTIONS) {
    client[name] = options[name] ?? client[name];
    if (client[name] === undefined) delete client[name];
  }
  if (client.encrypt === false && (client.cryptoCredentialsDetails ?? client.serverName)) {
    throw new AludelError('INVALID_OPTION', 'A certificate is given, but "encrypt" is false. Remove one of the two.');
  }
  if (client.port !== undefined && client.instanceName !== undefined) {
    throw new AludelError('INVALID_OPTION', 'Give a port or the name of an instance, not both.');
  }
  const { authentication } = options;
  return { host, pool, client, authentication, user: options.user ?? user, password: options.password ?? password };
}

/** Azure's URLs name a wildcard. A certificate for it is one for the host, or for the host that Azure redirects to. */
function readServerName(parameters: UrlParameters, host: string): string | undefined {
  const name = parameters.text('hostNameInCertificate');
  return name?.startsWith('*.') && host.toLowerCase().endsWith(name.slice(1).toLowerCase()) ? undefined : name;
}

/** In milliseconds, as tedious counts `connectTimeout`. Every other spelling is in seconds, with 0 for no limit. */
function readConnectTimeout(parameters: UrlParameters, { isList }: { readonly isList: boolean }): number | undefined {
  const timeout = parameters.integer('connectTimeout');
  const [connection, login] = [parameters.integer('connectionTimeout'), parameters.integer('loginTimeout')];
  const inSeconds = /[-_]/.test(parameters.spelling('connectTimeout') ?? '');
  const seconds = (inSeconds ? timeout : undefined) ?? connection ?? login;
  if (seconds !== undefined) return Math.min(seconds * 1000 || Infinity, 2 ** 31 - 1);
  if (isList && timeout !== undefined && timeout < LEAST_MILLISECONDS) {
    throw new AludelError(
      'INVALID_URL',
      '"connectTimeout" is in milliseconds here. For seconds, write "loginTimeout".',
    );
  }
  return timeout;
}

const isOn = (flag: string | undefined): boolean | undefined =>
  flag === undefined ? undefined : !['false', '0', 'no'].includes(flag);

/** `sqlserver://host:1433;database=shop;password={a;b}`, as JDBC has it, in the form of any other URL. */
function withQuery(url: string | undefined): string | undefined {
  const [, address, list] = /^(\w+:\/\/[^;@/?]*);(\s*\w[\w ]*=.*)$/s.exec(url ?? '') ?? [];
  if (list === undefined) return url;
  const pairs = [...list.matchAll(/([^;=]+)(?:=(?:\{((?:[^}]|\}\})*)\}(?=;|$)|([^;]*)))?/g)];
  const query = pairs.map(([, name, braced, plain = '']) =>
    [name!.trim().replaceAll(' ', '_'), braced?.replaceAll('}}', '}') ?? plain].map(encodeURIComponent).join('='),
  );
  return `${address}?${query.join('&')}`;
}
