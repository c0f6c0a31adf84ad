import type { ServerAddress } from '@aludel/plugin-engine/extend';
import type { ClientConfig } from 'pg';
import { AuthGuard, unboundChannelError } from './driver-auth.js';
import { PostgresConnection } from './driver-connection.js';
import { WRONG_ROLE } from './errors.js';
import type { Role, Settings } from './url.js';

const NO_RULE_FOR_LOGIN = '28000';
const ROLE_SQL = `SELECT pg_is_in_recovery(), current_setting('transaction_read_only') = 'on'`;

/** Connects to one server, with TLS where the settings ask for it or allow it. */
export async function connectTo(
  address: ServerAddress,
  settings: Settings,
  signal?: AbortSignal,
): Promise<PostgresConnection> {
  const { client, tls, auth } = settings;
  const open = (ssl: ClientConfig['ssl']): Promise<PostgresConnection> =>
    logIn({ ...client, ...address, ssl }, settings, signal);
  const isSocket = (address.host ?? process.env.PGHOST)?.startsWith('/');
  const { plainIf } = tls;
  if (auth.channelBinding === 'require' && (!tls.ssl || plainIf === 'unusable')) {
    throw unboundChannelError('It needs TLS: add sslmode=require or sslmode=verify-full.');
  }
  // pg refuses direct negotiation without TLS, as libpq refuses it where no mode demands TLS.
  const isDirect = (client as { sslnegotiation?: string }).sslnegotiation === 'direct';
  if ((plainIf && isSocket) || (plainIf === 'unusable' && isDirect)) return open(false);
  try {
    return await open(tls.ssl);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (!plainIf || signal?.aborted) throw error;
    if (message.includes('does not support SSL')) {
      if (auth.channelBinding === 'require') throw unboundChannelError('The server has no TLS.');
      return open(false);
    }
    const unusable = /^(ERR_SSL_|EPROTO)/.test(code) || (code === NO_RULE_FOR_LOGIN && message.includes('pg_hba'));
    if (plainIf === 'unusable' && unusable) return open(false);
    throw error;
  }
}

/** Gives the connection back if its server has the role, and otherwise closes it and throws. */
export async function withRole(
  connection: PostgresConnection,
  role: Exclude<Role, 'prefer-standby'>,
): Promise<PostgresConnection> {
  if (role === 'any') return connection;
  try {
    const [standby, readOnly] = (await connection.runOnce(ROLE_SQL)).rows[0] ?? [];
    const roles = { primary: !standby, standby, 'read-write': !readOnly, 'read-only': readOnly };
    if (roles[role]) return connection;
    throw Object.assign(new Error(`the server is not ${role}`), { code: WRONG_ROLE });
  } catch (error) {
    await connection.close();
    throw error;
  }
}

async function logIn(
  config: ClientConfig,
  { cacheSize, auth }: Settings,
  signal?: AbortSignal,
): Promise<PostgresConnection> {
  const { Client } = (await import('pg')).default;
  signal?.throwIfAborted();
  // pg hides the key of the object that it is given.
  const client = new Client(typeof config.ssl === 'object' ? { ...config, ssl: { ...config.ssl } } : config);
  const connection = new PostgresConnection(client, cacheSize);
  const guard = new AuthGuard(client, auth);
  const reported = new Map<string, string>();
  client.connection.on('parameterStatus', (status) => reported.set(status.parameterName, status.parameterValue));
  const hangUp = (): void => void client.connection.stream.destroy();
  signal?.addEventListener('abort', hangUp);
  try {
    await client.connect();
    if (guard.refusal) throw guard.refusal;
    // Poolers carry these settings over from one server connection to the next.
    if (!/^(Etc\/)?UTC$/.test(reported.get('TimeZone') ?? '')) await connection.runOnce(`SET TimeZone = 'UTC'`);
    if (!reported.get('DateStyle')?.startsWith('ISO')) await connection.runOnce(`SET DateStyle = 'ISO'`);
    if (reported.get('standard_conforming_strings') === 'off') {
      await connection.runOnce('SET standard_conforming_strings = on');
    }
    return connection;
  } catch (error) {
    await connection.close();
    throw guard.refusal ?? error;
  } finally {
    signal?.removeEventListener('abort', hangUp);
  }
}
