// What DDL and migrations ask of a column's type. A built-in type answers in the form that `defineType` takes.
import { sql, text } from '@aludel/plugin-sql';
import type { StoredAs, TypeForm } from '@aludel/plugin-sql/extend';
import type { TypeDescription } from './description.js';

/** A type's form on the database that it was described for. One without `sql` of its own has that of its base under it. */
export function columnFormOf(type: TypeDescription): TypeForm {
  const under = type.name === 'native' ? nativeForm(type) : builtInForm(type);
  const own = Object.entries(type.form ?? {}).filter(([, member]) => member !== undefined);
  return { ...under, ...Object.fromEntries(own) };
}

/** The built-in type whose values a native one holds, if it has a base. Any other type is its own. */
export function familyOf(type: TypeDescription): TypeDescription {
  const { declared } = type;
  if (type.name !== 'native' || !declared || declared.name === 'unknown') return type;
  return { name: declared.name, length: declared.length, precision: declared.precision, scale: declared.scale };
}

/** Whether the dialect chooses the column's collation: an exact one, or one that ignores case. */
export function isCollated({ name, declared }: TypeDescription): boolean {
  return name === 'native' ? Boolean(declared?.collated) : ['varchar', 'text', 'enum'].includes(name);
}

function nativeForm(type: TypeDescription): TypeForm {
  return { holds: (other) => listsMore(other, type) || (other.name === 'native' && other.sql === type.sql) };
}

function builtInForm(type: TypeDescription): TypeForm {
  const holds = (other: StoredAs): boolean => listsMore(other, type) || widens(other, type);
  const { name, values = [], declared } = type;
  if (name !== 'enum') return { holds };
  // A custom type's values are not the stored ones.
  return { holds, constraint: (column) => (declared?.custom ? sql`${column}`.typed(text()) : column).in(values) };
}

const DIGITS: Partial<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };

/** Whether both are written as lists of strings, as in `enum('a','b')`, and the second has all of the first. */
function listsMore({ sql: from = '' }: StoredAs, { sql: to = '' }: StoredAs): boolean {
  const [before = [], after = []] = [from, to].map(
    (sql): string[] => sql.match(/^\w+(?=\(')|'(?:[^'\\]|\\.|'')*'/gs) ?? [],
  );
  return before.length > 1 && before.every((part) => after.includes(part));
}

/** Whether every value of one type is a value of the other. */
function widens(from: StoredAs, to: StoredAs): boolean {
  const textual = ({ name }: StoredAs): boolean => name === 'varchar' || name === 'text' || name === 'enum';
  const length = (type: StoredAs): number =>
    type.length ?? (type.values ? Math.max(...type.values.map((value) => value.length)) : Infinity);
  const before = (type: StoredAs): number =>
    type.unsigned && type.name === 'bigint'
      ? 20
      : (DIGITS[type.name] ?? (type.precision ?? Infinity) - (type.scale ?? 0));
  const after = (type: StoredAs): number => (DIGITS[type.name] ? 0 : type.precision ? (type.scale ?? 0) : Infinity);
  if (textual(from)) return textual(to) && length(to) >= length(from);
  if (to.unsigned && !from.unsigned) return false;
  if (from.unsigned && to.name === from.name) return Boolean(to.unsigned);
  if (DIGITS[from.name] && to.name === 'float') return from.name !== 'bigint';
  if (
    (DIGITS[from.name] && DIGITS[to.name]) ||
    ((DIGITS[from.name] || from.name === 'decimal') && to.name === 'decimal')
  ) {
    return before(to) >= before(from) && after(to) >= after(from);
  }
  return from.name === to.name;
}
