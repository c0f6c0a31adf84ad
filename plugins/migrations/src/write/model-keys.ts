// What identifies a row of a table or a view that has no primary key.
import { tokenizeSql, type ObjectDescription, type TableDescription } from '@aludel/plugin-schema/extend';
import { splitClauses, splitList } from '@aludel/plugin-schema/internal';

/** The sets of columns in which no two rows agree, nulls aside. */
export function uniqueSetsOf({ primaryKey, uniques, indexes }: TableDescription): (readonly string[])[] {
  const indexed = indexes
    .filter(({ unique, where, invalid, parts }) => unique && !where && !invalid && parts.every(({ column }) => column))
    .map(({ parts }) => parts.flatMap(({ column }) => column ?? []));
  return [...(primaryKey ? [primaryKey.columns] : []), ...uniques.map(({ columns }) => columns), ...indexed];
}

/** The primary key, or else the shortest unique key whose columns are all NOT NULL. */
export function rowKeyOf(table: TableDescription): readonly string[] | undefined {
  if (table.primaryKey) return table.primaryKey.columns;
  const required = new Set(table.columns.filter(({ nullable }) => !nullable).map(({ name }) => name));
  const keys = uniqueSetsOf(table).filter((columns) => columns.every((name) => required.has(name)));
  return keys.toSorted((a, b) => a.length - b.length)[0];
}

/** With any of these a query may show a row of its table twice, or a row that is none of the table's. */
const REGROUPING = ['join', 'union', 'intersect', 'except', 'group', 'with', 'lateral', 'apply', 'connect'];
/** Other functions may give several rows for one, or one for all. */
const SCALAR = ['concat', 'concat_ws', 'coalesce', 'nullif', 'lower', 'upper', 'length', 'trim', 'round', 'cast'];

const wordsOf = (text: string): string[] =>
  tokenizeSql(text).map(({ kind, value }) => (kind === 'string' ? "'" : value.toLowerCase()));

/** `a`, `t.a` or `t.a AS b` as the name `a`. */
function selectedColumn(item: string): string | undefined {
  const words = wordsOf(item);
  const path = words.at(-2) === 'as' ? words.slice(0, -2) : words;
  return path.every((word, at) => at % 2 === 0 || word === '.') ? path.at(-1) : undefined;
}

/**
 * The key of a view that shows rows of one table with that table's key. No other view is sure to have one, and a
 * session would take two rows with the same key for one.
 */
export function viewKeyOf(
  view: TableDescription,
  definition: ObjectDescription<{ as?: string }>,
  tables: readonly TableDescription[],
): readonly string[] | undefined {
  const query = definition.options.as ?? '';
  const { select = '', from = '' } = splitClauses(query, ['select', 'from', 'where', 'order by']);
  const selected = tokenizeSql(select);
  const callsOther = selected.some(
    ({ kind, value }, at) => kind !== 'symbol' && selected[at + 1]?.value === '(' && !SCALAR.includes(value),
  );
  const source = wordsOf(from);
  if (callsOther || source.includes(',') || wordsOf(query).some((word) => REGROUPING.includes(word))) return undefined;

  const [schema, name] = source[1] === '.' ? [source[0], source[2]] : [undefined, source[0]];
  const named = tables.filter((one) => one.name.toLowerCase() === name && one.schema?.toLowerCase() === schema);
  const table = named.length === 1 ? named[0] : undefined;
  const key = table && rowKeyOf(table);
  if (!key) return undefined;
  const shown = splitList(select)
    .map(selectedColumn)
    .flatMap((column) => (column === '*' ? table.columns.map((one) => one.name.toLowerCase()) : column));
  if (shown.length !== view.columns.length) return undefined;
  const found = key.flatMap((column) => view.columns[shown.indexOf(column.toLowerCase())]?.name ?? []);
  return found.length === key.length ? found : undefined;
}
