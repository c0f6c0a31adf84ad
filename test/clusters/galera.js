// A Galera cluster of three MariaDB servers on loopback.
import { existsSync } from 'node:fs';
import { mysql } from '@aludel/dialect-mysql';
import { core, createDatabase, sql } from '@aludel/preset-core';
import { freePort, PROGRAMS, startMariadb, testWith } from '../faults/support/own-servers.js';

const PROVIDER = '/usr/lib/galera/libgalera_smm.so';

export const testOnGalera = testWith([
  ...PROGRAMS.mysql,
  'rsync',
  existsSync(PROVIDER) ? 'wsrep_sst_rsync' : 'galera-4',
]);

/** Gives the nodes, and a URL that spreads its connections over all of them. */
export async function startGalera() {
  const nodes = [];
  const peers = [];
  for (const position of [0, 1, 2]) {
    const [group, increments, snapshot] = [await freePort(), await freePort(), await freePort()];
    const options = `gmcast.listen_addr=tcp://127.0.0.1:${group};ist.recv_addr=127.0.0.1:${increments};gcache.size=32M`;
    const settings = [
      '--wsrep-on=ON',
      `--wsrep-provider=${PROVIDER}`,
      `--wsrep-provider-options=${options}`,
      `--wsrep-cluster-address=gcomm://${peers.join(',')}`,
      `--wsrep-node-address=127.0.0.1:${group}`,
      `--wsrep-node-name=node${position}`,
      `--wsrep-sst-receive-address=127.0.0.1:${snapshot}`,
      // A read waits until its node has applied what the others had committed.
      '--wsrep-sync-wait=15',
      '--binlog-format=ROW',
      '--innodb-autoinc-lock-mode=2',
      '--innodb-flush-log-at-trx-commit=0',
    ];
    nodes.push(await startMariadb(() => settings));
    peers.push(`127.0.0.1:${group}`);
  }
  const db = createDatabase({ presets: [core()], plugins: [mysql({ url: nodes[0].url })] });
  await db.execute(sql`alter database test character set utf8mb4`).finally(() => db.close());
  const hosts = nodes.map(({ port }) => `127.0.0.1:${port}`).join(',');
  return { nodes, url: `mariadb://root@${hosts}/test?load_balance_hosts=random` };
}
