// Two MariaDB servers, of which one at a time is writable.
import { mysql } from '@aludel/dialect-mysql';
import { sql } from '@aludel/preset-core';
import { addNote, bodies, connect } from '../engine/support.js';
import { PROGRAMS, startMariadb, testWith } from '../faults/support/own-servers.js';

testWith(PROGRAMS.mysql)('writes follow the writable server, and wait while there is none', async (t) => {
  const servers = [await startMariadb(), await startMariadb()];
  const [standby, primary] = servers.map(({ url }) => connect(t, mysql({ url })));
  for (const admin of [standby, primary]) {
    await admin.schema.createAll();
    // read_only does not hold for root.
    await admin.execute(sql`create user ed@'127.0.0.1'`);
    await admin.execute(sql`grant select, insert on test.* to ed@'127.0.0.1'`);
  }
  await standby.execute(sql`set global read_only = on`);
  const db = connect(t, mysql({ url: `mysql://ed@${servers.map(({ port }) => `127.0.0.1:${port}`).join(',')}/test` }));
  await addNote(db, 'before');

  await primary.execute(sql`set global read_only = on`);
  await t.throwsAsync(addNote(db, 'refused'), { code: 'READ_ONLY_SERVER' });
  const waiting = addNote(db, 'after');
  await t.throwsAsync(addNote(db, 'impatient', { timeout: 1000 }), {
    code: 'CONNECTION_FAILED',
    message: /takes no writes/,
  });
  await standby.execute(sql`set global read_only = off`);
  await waiting;
  t.deepEqual([await bodies(primary), await bodies(standby)], [['before'], ['after']]);
});
