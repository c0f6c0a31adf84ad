import { familyOf, type ColumnDescription, type TypeDescription } from '@aludel/plugin-schema/extend';

/** Ends the type name of a column that ignores case in every alphabet. NOCASE alone folds only ASCII. */
export const CASE_INSENSITIVE = '_ci';

// "TEXT" in a name gives text affinity, without which SQLite would turn decimals and JSON into numbers.
const NAMES: Partial<Record<TypeDescription['name'], string>> = {
  float: 'REAL',
  uuid: 'UUID_TEXT',
  json: 'JSON_TEXT',
};

export function columnType({ name, length, precision, scale, caseInsensitive }: TypeDescription): string {
  const mark = caseInsensitive ? CASE_INSENSITIVE.toUpperCase() : '';
  if (name === 'varchar' || name === 'enum') return `VARCHAR${mark}(${length})`;
  if (name === 'decimal') return precision === undefined ? 'DECIMAL_TEXT' : `DECIMAL_TEXT(${precision}, ${scale ?? 0})`;
  return NAMES[name] ?? name.toUpperCase() + mark;
}

/** SQLite numbers a lone key if its type is spelt exactly INTEGER. The comment keeps the width for reflection. */
export function asLoneKey(column: ColumnDescription): ColumnDescription {
  const { generated, type } = column;
  if (!generated && type.name !== 'integer') return column;
  return { ...column, type: { name: 'native', sql: generated ? numberedKey(type) : 'INT' } };
}

function numberedKey(type: TypeDescription): string {
  const { name } = familyOf(type);
  return name === 'integer' ? 'INTEGER' : `INTEGER /* ${name} */`;
}

/** A native type, with the mark in its name if it ignores case. */
export function withCaseMark(type: TypeDescription): TypeDescription {
  if (type.name !== 'native' || !type.caseInsensitive || type.sql?.toLowerCase().includes(CASE_INSENSITIVE))
    return type;
  return { ...type, sql: type.sql?.replace(/^[^(]*\w/, `$&${CASE_INSENSITIVE.toUpperCase()}`) };
}

/** The names that a native type gets as a lone key, or where it ignores case. */
export function spellings(type: TypeDescription): string[] {
  const isWhole = ['integer', 'smallint', 'bigint'].includes(familyOf(type).name);
  return [withCaseMark(type).sql ?? '', ...(isWhole ? [numberedKey(type)] : [])];
}
