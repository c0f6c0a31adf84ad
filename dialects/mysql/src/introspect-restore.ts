// The catalog is in three-byte UTF-8, so it shows question marks for emoji, and for bytes that are no text.
import type { SchemaConnection } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';
import { quote, readDefault, standardStrings, type ColumnRow } from './introspect-columns.js';

export const WIDE = /[\u{10000}-\u{10ffff}]/gu;

/** The lines of SHOW CREATE TABLE that define a column or a check. */
async function definitionOf({ query }: SchemaConnection, table: Node, owner: string): Promise<string> {
  const [row] = await query(sql`show create table ${table}`);
  const name = `\`${owner.replaceAll('`', '``')}\` `;
  const lines = String(Object.values(row!)[1]).split('\n');
  return lines.filter((line) => line.replace(/^\s*(?:CONSTRAINT )?/, '').startsWith(name)).join('\n');
}

/** The true text of a check or an expression default of MariaDB. */
export async function restored(
  connection: SchemaConnection,
  table: Node,
  owner: string,
  text: string,
): Promise<string> {
  if (!text.includes('????')) return text;
  const pattern = text.replace(/[$()*+.[\\\]^{|}]/g, '\\$&').replace(/\?+/g, `(?:\\?|${WIDE.source})+`);
  return new RegExp(pattern, 'u').exec(await definitionOf(connection, table, owner))?.[0] ?? text;
}

/** A column's default as SQL, with what the catalog lost of it put back. */
export async function trueDefault(
  connection: SchemaConnection,
  table: Node,
  row: ColumnRow,
  mariaDb: boolean,
): Promise<string | undefined> {
  const { column_name: column, column_default: shown } = row;
  if (shown === null) return undefined;
  if (row.extra.includes('DEFAULT_GENERATED')) return readDefault(row, mariaDb);
  if (!mariaDb && row.data_type.endsWith('binary')) return defaultBytes(await definitionOf(connection, table, column));
  const text = readDefault(
    mariaDb ? { ...row, column_default: await restored(connection, table, column, shown) } : row,
    mariaDb,
  );
  // MariaDB tells the default of a NOT NULL column of an empty table only through a derived one.
  const source = mariaDb && row.data_type.endsWith('binary') ? sql`(select * from ${table} limit 1)` : table;
  return (/^'.*\?.*'$/s.test(text ?? '') ? await constantDefault(connection, source, column) : undefined) ?? text;
}

/** MySQL's catalog ends them at the first zero. */
function defaultBytes(definition: string): string {
  const [, hex, text] = /^\s*`(?:[^`]|``)*` .*? DEFAULT (?:0x(\w+)|('(?:[^'\\]|\\.|'')*'))/s.exec(definition) ?? [];
  const bytes = text && Buffer.from(standardStrings(text).slice(1, -1).replaceAll("''", "'")).toString('hex');
  return `x'${hex ?? bytes}'`;
}

/** The true literal of a constant default. The server tells it unless the column is NOT NULL and the table empty. */
async function constantDefault({ query }: SchemaConnection, table: Node, column: string): Promise<string | undefined> {
  const [row] = await query(
    sql`select default(t.${sql.identifier(column)}) as value from (select 1) one left join ${table} t on true limit 1`,
  );
  const { value } = row!;
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  return typeof value === 'string' ? quote(value) : undefined;
}
