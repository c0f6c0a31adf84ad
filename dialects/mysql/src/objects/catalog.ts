import type { SchemaConnection } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';
import type { Node } from '@aludel/plugin-sql/extend';

export type Row = Partial<Record<string, string>>;

/** The rows with their columns' names in lower case, their values as text, and no nulls. */
export async function rowsOf({ query }: SchemaConnection, select: Node): Promise<Row[]> {
  return (await query(select)).map((found) => {
    const row: Row = {};
    for (const [column, value] of Object.entries(found)) {
      if (value !== null) row[column.toLowerCase()] = String(value instanceof Uint8Array ? Buffer.from(value) : value);
    }
    return row;
  });
}

export const schemaOrOwn = (schema: string | undefined): Node => sql`coalesce(${schema ?? null}, database())`;

/** The catalog shows question marks for emoji. SHOW CREATE has them, so it is asked wherever that may have happened. */
export async function withEmoji(
  connection: SchemaConnection,
  { word, schema, name }: { word: string; schema: string | undefined; name: string },
  text: string,
): Promise<string> {
  if (!text.includes('?')) return text;
  const target = schema === undefined ? sql.identifier(name) : sql.identifier(schema, name);
  const [row = {}] = await rowsOf(connection, sql`show create ${sql.raw(word)} ${target}`);
  const whole = Object.values(row).join('\n');
  let from = 0;
  return text.replace(/'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/gs, (literal) => {
    if (!literal.includes('?')) return literal;
    const source = literal.replace(/[$()*+.[\\\]^{|}]/g, '\\$&').replace(/\?+/g, '[?\\u{10000}-\\u{10ffff}]+');
    const match = new RegExp(source, 'u').exec(whole.slice(from));
    from += match ? match.index + match[0].length : 0;
    return match?.[0] ?? literal;
  });
}
