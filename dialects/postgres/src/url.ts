import { AludelError } from '@aludel/kernel';
import type { PoolOptions } from '@aludel/plugin-engine';
import { parseClusterUrl, statementCacheSize, UrlParameters, type ServerAddress } from '@aludel/plugin-engine/extend';
import type { ClientConfig } from 'pg';
import { readAuthRules, type AuthRules } from './driver-auth.js';
import { DRIVER_OPTIONS, type PostgresOptions } from './options.js';
import { readTls, type TlsSettings } from './url-tls.js';

const ROLES = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;
export type Role = (typeof ROLES)[number];

export interface Settings {
  /** All but the address and TLS. */
  readonly client: ClientConfig;
  readonly addresses: readonly ServerAddress[];
  readonly balance: boolean;
  readonly role: Role;
  readonly tls: TlsSettings;
  readonly auth: AuthRules;
  readonly behindPooler: boolean;
  readonly cacheSize: number;
  readonly pool: PoolOptions;
}

/** libpq's variables for what pg does not read, by the parameter that each stands for. */
const VARIABLES = {
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcrl: 'PGSSLCRL',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
};

const JDBC_ROLES = {
  any: 'any',
  primary: 'read-write',
  master: 'read-write',
  secondary: 'read-only',
  preferSecondary: 'prefer-standby',
} as const;

const INSTEAD = {
  sslidentity: 'Give the certificate and the key as PEM files, in "sslcert" and "sslkey".',
  sslfactory: 'Write sslmode=require to accept any certificate, or sslmode=verify-full to check it.',
  hostaddr: 'Put the address in place of the host.',
  reWriteBatchedInserts: 'Remove it: rows are always inserted in batches.',
  search_path: 'Write "schema".',
};

/** Reads the URL as libpq does, and the parameters of Prisma and JDBC. One that cannot be honoured is an error. */
export function readSettings(options: PostgresOptions): Settings {
  const withoutUrl = options.url === undefined && (options.host ?? options.database) !== undefined;
  const url = parseClusterUrl(withoutUrl ? 'postgres://' : options.url, ['postgres', 'postgresql']);
  const parameters = new UrlParameters(url.parameters);
  const environment = readEnvironment();
  const addresses = readAddresses(url.addresses, parameters, options);
  // A host that is silent must leave time for the next.
  const usualTimeout = addresses.length > 1 ? 3 : 10;
  const [connectTimeout, loginTimeout] = [parameters.integer('connect_timeout'), parameters.integer('loginTimeout')];
  const [keepalives, tcpKeepAlive] = [parameters.flag('keepalives'), parameters.flag('tcpKeepAlive')];
  const [name, fallbackName] = [parameters.text('application_name'), parameters.text('fallback_application_name')];
  const behindPgBouncer = parameters.flag('pgbouncer');
  const auth = readAuthRules(parameters, environment);
  const client: Record<string, unknown> = {
    user: parameters.text('user') ?? url.user,
    password: parameters.text('password') ?? url.password,
    database: parameters.text('dbname') ?? url.database,
    sslnegotiation: parameters.oneOf('sslnegotiation', ['postgres', 'direct']),
    enableChannelBinding: auth.channelBinding !== 'disable',
    application_name: name,
    fallback_application_name: fallbackName,
    options: parameters.text('options'),
    statement_timeout: parameters.integer('statement_timeout'),
    lock_timeout: parameters.integer('lock_timeout'),
    idle_in_transaction_session_timeout: parameters.integer('idle_in_transaction_session_timeout'),
    connectionTimeoutMillis: (connectTimeout ?? loginTimeout ?? usualTimeout) * 1000,
    keepAlive: keepalives ?? tcpKeepAlive ?? true,
    keepAliveInitialDelayMillis: (parameters.integer('keepalives_idle') || 30) * 1000,
  };
  for (const key of DRIVER_OPTIONS) if (options[key] !== undefined) client[key] = options[key];
  const searchPath = readSearchPath(parameters);
  // A pooler refuses the setting, and "public" is where the server looks anyway.
  if (searchPath && !(behindPgBouncer && searchPath === '"public"')) {
    client.options = `${client.options ?? ''} -c search_path=${searchPath.replace(/[\\\s]/g, '\\$&')}`.trim();
  }
  const unprepared = parameters.oneOf('prepareThreshold', ['0']) !== undefined || behindPgBouncer;
  const cacheSize = parameters.integer('statement_cache_size') ?? (unprepared ? 0 : undefined);
  const balancing = parameters.oneOf('load_balance_hosts', ['disable', 'random', 'false', 'true']);
  const settings = {
    client: client as ClientConfig,
    addresses,
    balance: balancing === 'random' || balancing === 'true',
    role: readRole(parameters) ?? environment.oneOf('target_session_attrs', ROLES) ?? 'any',
    tls: readTls(parameters, environment, options),
    auth,
    behindPooler: behindPgBouncer === true,
    cacheSize: statementCacheSize({ preparedStatements: options.preparedStatements ?? cacheSize }),
    pool: parameters.pool(),
  };
  acceptWhatHoldsAnyway(parameters);
  parameters.refuseOthers(INSTEAD);
  return settings;
}

function readEnvironment(): UrlParameters {
  const pairs = Object.entries(VARIABLES).map(([name, variable]) => [name, process.env[variable] ?? ''] as const);
  return new UrlParameters(
    pairs.filter(([, value]) => value !== ''),
    VARIABLES,
  );
}

function readAddresses(
  inUrl: readonly ServerAddress[],
  parameters: UrlParameters,
  options: PostgresOptions,
): ServerAddress[] {
  const [hostList, portList] = [parameters.text('host'), parameters.text('port')];
  const hosts = (options.host ?? hostList)?.split(',') ?? inUrl.map(({ host }) => host);
  if (portList !== undefined && !/^\d*(,\d*)*$/.test(portList)) {
    throw new AludelError('INVALID_URL', 'The parameter "port" of the URL must be a whole number.');
  }
  const listed = portList?.split(',').map((port) => Number(port) || undefined) ?? inUrl.map(({ port }) => port);
  const ports = options.port === undefined ? listed : [options.port];
  if (ports.length > 1 && ports.length !== hosts.length) {
    throw new AludelError(
      'INVALID_URL',
      `There are ${hosts.length} hosts and ${ports.length} ports. Give one port, or one for each.`,
    );
  }
  return hosts.map((host, index) => ({ host, port: ports[ports.length > 1 ? index : 0] }));
}

function readRole(parameters: UrlParameters): Role | undefined {
  const jdbc = parameters.oneOf('targetServerType', Object.keys(JDBC_ROLES) as (keyof typeof JDBC_ROLES)[]);
  return parameters.oneOf('target_session_attrs', ROLES) ?? (jdbc && JDBC_ROLES[jdbc]);
}

/** Prisma's `schema` is one exact name, and JDBC's `currentSchema` is a list as SQL writes it. */
function readSearchPath(parameters: UrlParameters): string | undefined {
  const [schema, list] = [parameters.text('schema'), parameters.text('currentSchema')];
  return schema ? `"${schema.replaceAll('"', '""')}"` : list;
}

function acceptWhatHoldsAnyway(parameters: UrlParameters): void {
  // It asks pg for libpq's reading of sslmode, which is the only one here.
  parameters.oneOf('uselibpqcompat', ['true']);
  parameters.oneOf('client_encoding', ['utf8', 'utf-8']);
  parameters.oneOf('gssencmode', ['disable', 'prefer']);
  parameters.oneOf('sslsni', ['1']);
  // Labels on Supabase's URLs, which mean nothing to a client.
  parameters.text('supa');
  parameters.oneOf('workaround', ['supabase-pooler.vercel']);
}
