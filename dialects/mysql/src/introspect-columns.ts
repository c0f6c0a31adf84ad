import { isUtf8 } from 'node:buffer';
import { tokenizeSql, type TypeDescription } from '@aludel/plugin-schema/extend';
import { COLLATIONS } from './ddl-types.js';
import { canonicalType } from './type-names.js';

/** A row of `information_schema.columns`. */
export interface ColumnRow {
  table_name: string;
  column_name: string;
  data_type: string;
  column_type: string;
  is_nullable: string;
  column_default: string | null;
  character_maximum_length: string | null;
  numeric_precision: string | null;
  numeric_scale: string | null;
  collation_name: string | null;
  column_comment: string;
  extra: string;
  /** Only MySQL has it. */
  srs_id?: string | null;
  generation_expression: string | null;
}

const ESCAPES: Record<string, string> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
export const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** MySQL's catalog escapes an expression once more, and shows each byte of its UTF-8 as a letter of Latin-1. */
function asWritten(expression: string): string {
  return expression.replace(/\\(['\\])/g, '$1').replace(/[\x80-\xff]+/g, (letters) => {
    const bytes = Buffer.from(letters, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : letters;
  });
}

/** Rewrites the backslash escapes of an expression's strings. */
export function standardStrings(expression: string, fromMysql = false): string {
  const text = fromMysql ? asWritten(expression) : expression;
  return text.replace(/`[^`]*`|(?:\b_[a-z\d]+ ?)?'((?:[^'\\]|\\[\s\S]|'')*)'/g, (whole, body?: string) =>
    body === undefined
      ? whole
      : quote(body.replace(/\\([\s\S])|''/g, (_, letter?: string) => (letter ? (ESCAPES[letter] ?? letter) : "'"))),
  );
}

const TYPES: readonly [RegExp, TypeDescription['name']][] = [
  [/^tinyint\(1\)$/, 'boolean'],
  [/^(tinyint|smallint(?!.*unsigned)|year)/, 'smallint'],
  [/^(int|mediumint|smallint)/, 'integer'],
  [/^bigint/, 'bigint'],
  [/^(float|double)/, 'float'],
  [/^(\w*blob|(var)?binary)/, 'blob'],
  [/^(datetime|timestamp)/, 'timestamp'],
  [/^date/, 'date'],
  [/^time/, 'time'],
  [/^json/, 'json'],
  [/^uuid/, 'uuid'],
];

export function readType(row: ColumnRow): TypeDescription {
  const { data_type: base, collation_name: collation } = row;
  const sql = canonicalType(row.column_type);
  if (base === 'decimal') {
    return { name: 'decimal', precision: Number(row.numeric_precision), scale: Number(row.numeric_scale), sql };
  }
  if (base === 'bigint' && sql.includes('unsigned')) return { name: 'bigint', unsigned: true, sql };
  if (sql === 'int unsigned') return { name: 'integer', unsigned: true, sql };
  if (base === 'enum') {
    const strings = tokenizeSql(standardStrings(sql)).filter(({ kind }) => kind === 'string');
    return { name: 'enum', values: strings.map(({ value }) => value), sql };
  }
  if (sql === 'char(36)' && collation?.startsWith('ascii')) {
    return { name: 'uuid', sql, ...(collation !== 'ascii_general_ci' && { collation, impliesCollation: true }) };
  }
  // No portable text has a length of zero.
  if (/^(var)?char\(0\)/.test(sql)) return { name: 'native', sql };
  if (!/(char|text)$/.test(base)) return { name: TYPES.find(([form]) => form.test(sql))?.[1] ?? 'native', sql };
  return {
    ...(base.endsWith('text') ? { name: 'text' } : { name: 'varchar', length: Number(row.character_maximum_length) }),
    caseInsensitive: collation?.endsWith('_ci'),
    collation: Object.values(COLLATIONS).flat().includes(collation!) ? undefined : collation!,
    sql,
  };
}

/** MariaDB's catalog has the default as SQL. MySQL's has a constant bare, and marks an expression in `extra`. */
export function readDefault(
  { column_default: text, extra, data_type: base }: ColumnRow,
  mariaDb: boolean,
): string | undefined {
  if (text === null || (mariaDb && text === 'NULL')) return undefined;
  if (mariaDb || extra.includes('DEFAULT_GENERATED')) {
    // A constant with emoji is declared inside CONCAT().
    return standardStrings(text, !mariaDb).replace(/^concat\(('(?:[^']|'')*')\)$/i, '$1');
  }
  return /int|decimal|float|double|bit|binary/.test(base) && text !== '' ? text : quote(text);
}
