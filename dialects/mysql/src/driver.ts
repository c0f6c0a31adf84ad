import {
  HostList,
  resolvePassword,
  standardTransactionSql,
  statementCacheSize,
  type Driver,
  type DriverContext,
  type ServerAddress,
  type TransactionStep,
} from '@aludel/plugin-engine/extend';
import { capabilitiesOf } from './capabilities.js';
import type { ServerHabits } from './codecs.js';
import { MysqlConnection } from './driver-connection.js';
import { SessionSetUp } from './driver-set-up.js';
import { diagnose, WRONG_ROLE } from './errors.js';
import { TELLTALE_NUMBER } from './json-numbers.js';
import type { MysqlOptions } from './options.js';
import { readSettings, type Settings } from './url.js';

const ABOUT_SERVER = `SELECT VERSION(), @@max_allowed_packet, JSON_EXTRACT('[${TELLTALE_NUMBER}]', '$[0]')`;

export function mysqlDriver(options: MysqlOptions, { learn }: DriverContext, habits: ServerHabits): Driver {
  const settings = readSettings(options);
  const { client, addresses, balance } = settings;
  const hosts = new HostList(addresses, { balance });
  const setUps = new Map<ServerAddress, SessionSetUp>();
  let { system } = settings;
  let known = false;

  const open = (address: ServerAddress, signal?: AbortSignal): Promise<MysqlConnection> => {
    const config = { ...client, ...address };
    // A statement can be cancelled only on its own server.
    const context = { cacheSize: statementCacheSize(options), connectAgain: () => open(address), signal };
    return connect(config, context).catch((error: NodeJS.ErrnoException) => {
      if (!settings.tlsIsOptional || error.code !== 'HANDSHAKE_NO_SSL_SUPPORT') throw error;
      return connect({ ...config, ssl: undefined }, context);
    });
  };

  const prepare = async (connection: MysqlConnection, address: ServerAddress): Promise<void> => {
    if (addresses.length > 1) await checkWritable(connection);
    const setUp = setUps.get(address) ?? new SessionSetUp();
    setUps.set(address, setUp);
    await setUp.run(connection);
    const { rows } = await connection.query({ sql: ABOUT_SERVER, params: [] });
    const [version, maxPacket, number] = rows[0]!;
    connection.maxPacket = Number(maxPacket);
    if (known) return;
    system = /mariadb/i.test(String(version)) ? 'mariadb' : 'mysql';
    habits.roundsJsonNumbers ||= Number(number) !== TELLTALE_NUMBER;
    const capabilities = capabilitiesOf(system);
    habits.binaryJson = capabilities.binaryJson!;
    learn({ ...capabilities, maxStatementBytes: Math.min(capabilities.maxStatementBytes, Number(maxPacket) / 2) });
    known = true;
  };

  return {
    get target() {
      const { host, port } = hosts.current;
      return { system, host: client.socketPath ?? host, port, database: client.database };
    },
    poolDefaults: settings.pool,
    pingSql: 'SELECT 1',
    diagnose,
    transactionSql,
    connect: (signal) =>
      hosts.connect(async (address) => {
        const connection = await open(address, signal);
        try {
          await prepare(connection, address);
          return connection;
        } catch (error) {
          await connection.close();
          throw error;
        }
      }, signal),
  };
}

/** A node of a Galera cluster that is cut off from the others lets clients in, and then refuses their statements. */
async function checkWritable(connection: MysqlConnection): Promise<void> {
  const read = async (sql: string): Promise<Map<unknown, unknown>> =>
    new Map((await connection.query({ sql, params: [] })).rows as [unknown, unknown][]);
  const variables = await read("SHOW VARIABLES WHERE Variable_name IN ('read_only', 'innodb_read_only', 'wsrep_on')");
  const isOn = (name: string): boolean => (variables.get(name) ?? 'OFF') !== 'OFF';
  const cutOff = isOn('wsrep_on') && (await read("SHOW STATUS LIKE 'wsrep_ready'")).get('wsrep_ready') !== 'ON';
  if (cutOff || isOn('read_only') || isOn('innodb_read_only')) {
    throw Object.assign(new Error('the server takes no writes'), { code: WRONG_ROLE });
  }
}

function transactionSql(step: TransactionStep): readonly string[] {
  if (step.kind !== 'begin' || step.isolation === 'snapshot') return standardTransactionSql(step);
  const begin = step.readOnly ? 'START TRANSACTION READ ONLY' : 'BEGIN';
  return step.isolation ? [`SET TRANSACTION ISOLATION LEVEL ${step.isolation.toUpperCase()}`, begin] : [begin];
}

interface ConnectContext {
  readonly cacheSize: number;
  readonly connectAgain: () => Promise<MysqlConnection>;
  readonly signal: AbortSignal | undefined;
}

async function connect(
  { password, ...config }: Settings['client'],
  { cacheSize, connectAgain, signal }: ConnectContext,
): Promise<MysqlConnection> {
  const { createConnection } = (await import('mysql2')).default;
  const secret = await resolvePassword(password, config.connectTimeout ?? 0, signal);
  signal?.throwIfAborted();
  const client = createConnection({
    ...config,
    password: secret,
    rowsAsArray: true,
    supportBigNumbers: true,
    jsonStrings: true,
    dateStrings: true,
    timezone: 'Z',
    trace: false,
    flags: ['-LOCAL_FILES'],
    // The connection's own caches decide what is kept.
    maxPreparedStatements: 2 * cacheSize + 1,
  });
  // mysql2 gives TLS no name for an IP address. Node then takes the socket's, and without that checks for "localhost".
  if (config.ssl && config.host !== undefined && config.socketPath === undefined) {
    Object.assign((client as unknown as { stream: object }).stream, { _host: config.host });
  }
  const connection = new MysqlConnection(client, cacheSize, connectAgain);
  try {
    await new Promise<void>((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(signal.reason), { once: true });
      client.connect((error) => (error ? reject(error) : resolve()));
    });
    return connection;
  } catch (error) {
    connection.broken = true;
    await connection.close();
    throw error;
  }
}
