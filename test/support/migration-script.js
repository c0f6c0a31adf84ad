import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { migrations } from '@aludel/plugin-migrations';
import { core, createDatabase } from '@aludel/preset-core';

/** The script of one migration, given the source text of its steps. */
export async function scriptOf(t, dialect, steps) {
  const folder = mkdtempSync(join(tmpdir(), 'aludel-script-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const parameters = 'm, { bigint, decimal, insert, integer, sql, table, varchar }';
  writeFileSync(join(folder, '1_first.mjs'), `export default { async up(${parameters}) { ${steps} } };`);
  const db = createDatabase({ presets: [core()], plugins: [dialect, migrations({ folder })] });
  t.teardown(() => db.close());
  return db.migrations.sql();
}
