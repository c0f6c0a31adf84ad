import { familyOf, type DdlDialect } from '@aludel/plugin-schema/extend';
import { sql } from '@aludel/plugin-sql';

const FEWER_DIGITS = /^(?:time|timetz|timestamp|timestamptz|interval)\b.*\(\d\)|^numeric\(.*\)(?:\[\])+$/i;

/** A cast rounds as the column would. */
export const isAlteredBy: DdlDialect['isAlteredBy'] = (value, from, to) => {
  const name = to.sql ?? '';
  const converted = sql`CAST(${value} AS ${sql.raw(name)})`;
  if (/^(?:real|float4)$/i.test(name) && ['float', 'integer', 'bigint', 'decimal'].includes(familyOf(from).name)) {
    // A real shows 0.1 again, though it is not the double 0.1.
    return sql`${converted} <> ${value} AND CAST(CAST(${converted} AS TEXT) AS DOUBLE PRECISION) <> ${value}`;
  }
  const kindOf = (spelt: string): string | undefined =>
    /^(?:timestamp|time|interval)|\[\]$/i.exec(spelt)?.[0].toLowerCase();
  const isSameKind = kindOf(from.sql ?? from.name) === kindOf(name);
  if (!FEWER_DIGITS.test(name) || !isSameKind) return undefined;
  return sql`${converted} <> CAST(${value} AS ${sql.raw(name.replace(/\(.*?\)/, ''))})`;
};
