import { familyOf, type DdlDialect } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

/** What even a strict server rounds, pads or reinterprets without a word. */
export const isAlteredBy: DdlDialect['isAlteredBy'] = (value, from, to) => {
  const [, name = '', size = '0'] = /^(\w+)(?:\((\d+)\))?(?: |$)/.exec(to.sql?.toLowerCase() ?? '') ?? [];
  const source = familyOf(from).name;
  const isNumber = ['smallint', 'integer', 'bigint', 'decimal', 'float'].includes(source);
  if (['datetime', 'timestamp', 'time'].includes(name) && (source === 'timestamp' || source === 'time')) {
    return sql`MICROSECOND(${value}) % ${sql.raw(String(10 ** (6 - Number(size))))} <> 0`;
  }
  if (name === 'float' && isNumber) {
    // A FLOAT shows 0.1 again, though it is not the double 0.1.
    const converted = sql`CAST(${value} AS FLOAT)`;
    return sql`${converted} <> ${value} AND CAST(CAST(${converted} AS CHAR) AS DOUBLE) <> ${value}`;
  }
  if (name === 'year' && isNumber) return sql`${value} BETWEEN 1 AND 99`;
  if (name === 'binary') return sql`OCTET_LENGTH(${value}) <> ${sql.raw(size === '0' ? '1' : size)}`;
  if (name === 'char') return sql`CHAR_LENGTH(${value}) <> CHAR_LENGTH(RTRIM(${value}))`;
  // A boolean is a TINYINT, which would take the text '2'.
  const isText = source === 'varchar' || source === 'text';
  return to.name === 'boolean' && isText ? sql`TRIM(${value}) NOT IN ('0', '1')` : undefined;
};
