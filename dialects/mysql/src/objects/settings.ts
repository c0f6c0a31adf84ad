// A view keeps the collation that its connection had when it was created, and a program the SQL mode as well.
import type { ObjectContext } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';
import { rowsOf, type Row } from './catalog.js';

export interface Settings {
  readonly sqlMode?: string | undefined;
  readonly collation?: string | undefined;
}

/** The connection's own, to be selected beside a catalog's row. */
export const usualSettings = (): Node => sql`@@sql_mode as usual_mode, @@collation_connection as usual_collation`;

/** Those of a catalog's row that are not the connection's. */
export const settingsOf = (row: Row): Settings => ({
  sqlMode: row.sql_mode === row.usual_mode ? undefined : row.sql_mode,
  collation: row.collation_connection === row.usual_collation ? undefined : row.collation_connection,
});

export async function runUnder(
  { sqlMode, collation }: Settings,
  statement: string,
  context: ObjectContext,
): Promise<[]> {
  const run = (text: string): Promise<void> => context.execute(sql`${sql.raw(text)}`);
  const given = Object.entries({ sql_mode: sqlMode, collation_connection: collation }).flatMap(([name, value]) =>
    value === undefined ? [] : [{ name, value }],
  );
  if (given.length === 0) {
    await run(statement);
    return [];
  }
  await run(
    `SET ${given.map(({ name, value }) => `@aludel_${name} = @@${name}, ${name} = ${context.string(value)}`).join(', ')}`,
  );
  await run(statement).finally(() => run(`SET ${given.map(({ name }) => `${name} = @aludel_${name}`).join(', ')}`));
  return [];
}

function sameMode(actual: string, declared: string): boolean {
  const [have = [], want = []] = [actual, declared].map((mode) => mode.toUpperCase().split(',').filter(Boolean));
  // A mode such as TRADITIONAL is stored with those that it stands for.
  const isCombined = want.some((mode) => ['ANSI', 'TRADITIONAL', 'ORACLE'].includes(mode));
  return want.every((mode) => have.includes(mode)) && (isCombined || want.length === have.length);
}

/** Only those that are declared count. */
export async function sameSettings(found: Settings, declared: Settings, context: ObjectContext): Promise<boolean> {
  const { sqlMode = found.sqlMode, collation = found.collation } = declared;
  if (sqlMode === found.sqlMode && collation === found.collation) return true;
  const [usual = {}] = await rowsOf(context, sql`select ${usualSettings()}`);
  return (
    (sqlMode === undefined || sameMode(found.sqlMode ?? usual.usual_mode ?? '', sqlMode)) &&
    (collation === undefined || collation === (found.collation ?? usual.usual_collation))
  );
}
