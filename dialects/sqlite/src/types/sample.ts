import type { ColumnDescription, TableName, TypeReaderContext } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

type Fragment = ReturnType<typeof sql>;

/** Rows from each end of a table, which tell the usual spelling. The first show who made it, and the last who writes it now. */
const ROWS = 2000;

/** Texts that share this differ only in their digits. A fraction that ends in zero is not as Aludel writes it. */
const clockShape = (value: Fragment): Fragment =>
  sql`length(${value}), substr(${value}, 11, 1), ltrim(substr(${value}, 12), '0123456789:.'),
    ${value} glob '*.*0', ${value} glob '0000-*'`;

/** For each type, what tells the spellings of its texts apart. */
const TEXT_SHAPES: Partial<Record<string, (value: Fragment) => Fragment>> = {
  uuid: (value) =>
    sql`length(${value}), ${value} glob '*[A-F]*', ${value} glob '*[a-f]*', ${value} glob '*[^0-9A-Fa-f-]*',
      ${value} glob '????????-????-????-????-*'`,
  boolean: (value) => sql`${value}, 0, 0, 0, 0`,
};

/** Values of the column, of its default, and of the columns that it refers to. Every spelling that they hold is there. */
export async function sampleOf(column: ColumnDescription, context: TypeReaderContext): Promise<unknown[]> {
  const { table } = context;
  const type = column.type.name;
  const values = await valuesIn(table, column.name, type, context);
  for (const { columns, target, targetColumns } of table.foreignKeys) {
    const referred = targetColumns[columns.indexOf(column.name)];
    if (referred !== undefined) values.push(...(await valuesIn(target, referred, type, context)));
  }
  if (typeof column.default !== 'string') return values;
  // A fixed time gives the same type at each run.
  const fixed = column.default.replaceAll(/'now'/gi, "'2001-02-03 04:05:06'");
  return [...values, ...(await attempt(sql`select ${sql.raw(fixed)} as value`, context))];
}

/** What `typeof` gives for the values of the column, which does not load them. */
export function storageClassesOf({ name }: ColumnDescription, context: TypeReaderContext): Promise<unknown[]> {
  const table = sql.identifier(context.table.schema ?? 'main', context.table.name);
  const value = sql.identifier('sampled', name);
  return attempt(sql`select distinct nullif(typeof(${value}), 'null') as value from ${table} as sampled`, context);
}

async function valuesIn(
  { schema = 'main', name }: TableName,
  column: string,
  type: string,
  context: TypeReaderContext,
): Promise<unknown[]> {
  const value = sql`${sql.identifier('sampled', column)}`;
  const rows = sql`from ${sql.identifier(schema, name)} as sampled not indexed where ${value} not null`;
  const values = sql`select ${value} as value ${rows}`;
  const first = await attempt(sql`${values} limit ${ROWS}`, context);
  if (first.length < ROWS) return first;
  const last = await attempt(sql`${values} order by sampled.rowid desc limit ${ROWS}`, context);

  // One scan finds the other spellings. Only rows that differ from the first ones are sorted into groups.
  const shape = sql`printf('%s %s %s %s %s %s', typeof(${value}), ${(TEXT_SHAPES[type] ?? clockShape)(value)})`;
  const others = await attempt(
    sql`${values} and ${shape} not in (select ${shape} ${rows} limit ${ROWS}) group by ${shape} limit ${ROWS}`,
    context,
  );
  return [...first, ...last, ...others];
}

/** A table may lack a rowid, a key its target, and a default the function that its own program adds. */
async function attempt(select: Fragment, { connection }: TypeReaderContext): Promise<unknown[]> {
  try {
    const rows = await connection.query<{ value: unknown }>(select);
    return rows.map(({ value }) => value).filter((value) => value !== null);
  } catch (error) {
    if (/\bno such (?:column|table|function)\b/.test((error as Error).message)) return [];
    throw error;
  }
}
