import type { ColumnDescription, TableName, TypeReaderContext } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

/** Rows from each end of a table. The first show who made it, and the last who writes it now. */
const ROWS = 2000;

/** The values of the column, of its default, and of the columns that it refers to. */
export async function sampleOf(column: ColumnDescription, context: TypeReaderContext): Promise<unknown[]> {
  const { table } = context;
  const values = await valuesIn(table, column.name, context);
  for (const { columns, target, targetColumns } of table.foreignKeys) {
    const referred = targetColumns[columns.indexOf(column.name)];
    if (referred !== undefined) values.push(...(await valuesIn(target, referred, context)));
  }
  if (typeof column.default !== 'string') return values;
  // A fixed time gives the same type at each run.
  const fixed = column.default.replaceAll(/'now'/gi, "'2001-02-03 04:05:06'");
  return [...values, ...(await attempt(sql`select ${sql.raw(fixed)} as value`, context))];
}

async function valuesIn(
  { schema = 'main', name }: TableName,
  column: string,
  context: TypeReaderContext,
): Promise<unknown[]> {
  const value = sql.identifier('sampled', column);
  const rows = sql`select ${value} as value from ${sql.identifier(schema, name)} as sampled not indexed where ${value} not null`;
  const first = await attempt(sql`${rows} limit ${ROWS}`, context);
  if (first.length < ROWS) return first;
  const last = await attempt(sql`${rows} order by sampled.rowid desc limit ${ROWS}`, context);
  return [...first, ...last];
}

/** A table may lack a rowid, a key its target, and a default the function that its own program adds. */
async function attempt(select: ReturnType<typeof sql>, { connection }: TypeReaderContext): Promise<unknown[]> {
  try {
    const rows = await connection.query<{ value: unknown }>(select);
    return rows.map(({ value }) => value).filter((value) => value !== null);
  } catch (error) {
    if (/\bno such (?:column|table|function)\b/.test((error as Error).message)) return [];
    throw error;
  }
}
