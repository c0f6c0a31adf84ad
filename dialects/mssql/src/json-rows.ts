// Many rows as one bound JSON text, which gets round the limit on parameters and gives one plan for any number.
import type { Packing, SqlType } from '@aludel/plugin-sql/extend';
import { LONG_TEXT } from './codecs.js';

/** Rows of packed values as JSON. */
export function packRows(rows: readonly (readonly unknown[])[]): string {
  const cellOf = (cell: unknown): unknown => (typeof cell === 'bigint' ? String(cell) : cell);
  return JSON.stringify(rows.map((row) => row.map(cellOf)));
}

/** Whether values of a type can be read from JSON exactly. */
export function isPackable(type: SqlType, packing: Packing | false | undefined): packing is Packing {
  return Boolean(packing) && (type.native?.mssql === undefined || type.definition !== undefined);
}

/** The text before and after the bound JSON, of a query with the columns `c0`, `c1`… */
export function unpackRows(
  packings: readonly Packing[],
  names: readonly string[] = packings.map((_, at) => `c${at}`),
): [string, string] {
  const declared = packings.map(({ type = LONG_TEXT }, at) => `${names[at]} ${type} '$[${at}]'`);
  const cells = names.map((name, at) => {
    const unpack = packings[at]?.unpack;
    return unpack ? `${unpack(name)} AS ${name}` : name;
  });
  return [`SELECT ${cells.join(', ')} FROM OPENJSON(`, `) WITH (${declared.join(', ')})`];
}
