import { resolvePassword, type Driver } from '@aludel/plugin-engine/extend';
import type * as Tedious from 'tedious';
import type { MssqlOptions } from '../options.js';
import { MssqlConnection, type Library } from './connection.js';
import { diagnose } from './errors.js';
import { parameterWriter } from './parameters.js';
import { keepAddressOutOfTls, requireTls } from './tls.js';
import { transactionSql } from './transaction-sql.js';
import { readSettings, type Settings } from './url.js';

// A server can be set up to start each connection with NOCOUNT on, which hides the rows that a write matched.
const SET_UP = 'SET NOCOUNT OFF';
/** The driver's own default. */
const CONNECT_TIMEOUT = 15_000;

let loading: Promise<Library & Pick<typeof Tedious, 'Connection'>> | undefined;

export function mssqlDriver(options: MssqlOptions): Driver {
  const settings = readSettings(options);
  const { host, client } = settings;
  return {
    target: { system: 'microsoft.sql_server', host, port: client.port, database: client.database },
    diagnose,
    transactionSql,
    poolDefaults: settings.pool,
    pingSql: 'SELECT 1',
    connect: (signal) => connect(settings, signal),
  };
}

async function connect(
  { host, user, password, authentication, client: options }: Settings,
  signal?: AbortSignal,
): Promise<MssqlConnection> {
  const library = await (loading ??= import('tedious').then((tedious) => ({
    Connection: tedious.Connection,
    Request: tedious.Request,
    addParameters: parameterWriter(tedious),
  })));
  const secret = await resolvePassword(password, options.connectTimeout ?? CONNECT_TIMEOUT, signal);
  signal?.throwIfAborted();
  const client = new library.Connection({
    server: host,
    authentication: (authentication ?? { type: 'default', options: { userName: user, password: secret } }) as never,
    options: {
      appName: 'aludel',
      ...options,
      // Timeouts and retries are the engine's.
      requestTimeout: 0,
      cancelTimeout: 0,
      maxRetriesOnTransientErrors: 0,
      abortTransactionOnError: false,
      language: 'us_english',
      lowerCaseGuids: true,
      useUTC: true,
    },
  });
  if ((options.encrypt ?? true) === true) requireTls(client);
  keepAddressOutOfTls(client);
  const connection = new MssqlConnection(client, library);
  try {
    await new Promise<void>((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(signal.reason), { once: true });
      client.connect((error) => (error ? reject(error) : resolve()));
    });
    await connection.query({ sql: SET_UP, params: [] });
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  }
}
