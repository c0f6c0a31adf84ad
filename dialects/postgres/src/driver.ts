import { HostList, standardTransactionSql, type Driver, type TransactionStep } from '@aludel/plugin-engine/extend';
import { connectTo, withRole } from './driver-connect.js';
import { diagnose } from './errors.js';
import type { PostgresOptions } from './options.js';
import { readSettings } from './url.js';

export function postgresDriver(options: PostgresOptions): Driver {
  const settings = readSettings(options);
  const { addresses, balance, role, client, pool } = settings;
  const hosts = new HostList(addresses, { balance });
  return {
    get target() {
      return { system: 'postgresql', ...hosts.current, database: client.database };
    },
    poolDefaults: pool,
    pingSql: 'SELECT 1',
    diagnose,
    transactionSql,
    connect(signal) {
      const find = (wanted: Parameters<typeof withRole>[1]): ReturnType<typeof withRole> =>
        hosts.connect(async (address) => withRole(await connectTo(address, settings, signal), wanted), signal);
      return role === 'prefer-standby' ? find('standby').catch(() => find('any')) : find(role);
    },
  };
}

export function transactionSql(step: TransactionStep): readonly string[] {
  if (step.kind !== 'begin') return standardTransactionSql(step);
  // Its REPEATABLE READ is snapshot isolation.
  const isolation = step.isolation === 'snapshot' ? 'repeatable read' : step.isolation;
  return standardTransactionSql({ ...step, isolation }).map((sql) => sql.replace('START TRANSACTION', 'BEGIN'));
}
