// The details of columns, keys and indexes as source, for migrations and for models alike.
import type {
  ColumnDescription,
  DialectDetails,
  IndexDescription,
  IndexDetailsDescription,
  KeyDescription,
  SchemaExpression,
} from '@aludel/plugin-schema/extend';
import { list, literal, names, optional, options, quoted } from './code.js';

type Members = Record<string, string | false | undefined>;

/** How the file in hand refers to the columns of a table. */
export interface ColumnReferences {
  /** The key of the column with that name. */
  keyOf(name: string): string;
  /** The code of that column as an expression. */
  operand(name: string): string;
  expression(expression: SchemaExpression): string;
}

export function dialectDetailsSource({ dialects = {} }: DialectDetails): string | undefined {
  return options(Object.fromEntries(Object.entries(dialects).map(([name, details]) => [name, optional(details)])));
}

/** The calls that follow a column's builder. */
export function columnDetailsSource(column: ColumnDescription, expression: ColumnReferences['expression']): string {
  const { computation, comment } = column;
  const dialects = dialectDetailsSource(column);
  const stored = computation?.stored === undefined ? '' : `, { stored: ${computation.stored} }`;
  return [
    computation && `.computed(${expression(computation.expression)}${stored})`,
    comment && `.comment(${quoted(comment)})`,
    dialects && `.dialects(${dialects})`,
  ]
    .filter(Boolean)
    .join('');
}

/** The options that keys and indexes share. */
export function keyDetails(key: IndexDetailsDescription, keyOf: (name: string) => string = String): Members {
  const { include = [], with: parameters = {} } = key;
  return {
    include: include.length > 0 && names(include.map(keyOf)),
    nullsNotDistinct: optional(key.nullsNotDistinct),
    with: Object.keys(parameters).length > 0 && literal(parameters),
    deferrable: optional(key.deferrable),
    dialects: dialectDetailsSource(key),
  };
}

/** The options of a primary key, if it has any. A name that the database chose is left for it to choose again. */
export function primaryKeySource(
  key: KeyDescription | undefined,
  keyOf?: (name: string) => string,
): string | undefined {
  return key && options({ name: !key.derived && optional(key.name), ...keyDetails(key, keyOf) });
}

/** The array of an index's terms, and whether it refers to a column otherwise than by its key. */
export function termsSource(
  { parts }: IndexDescription,
  columns: ColumnReferences,
): { source: string; usesColumns: boolean } {
  const terms = parts.map(({ column, expression, descending, nulls, operatorClass, length, collation, operator }) => {
    const direction = descending ? '.desc()' : nulls ? '.asc()' : '';
    const order = direction + (nulls ? `.nulls${nulls === 'first' ? 'First' : 'Last'}()` : '');
    const operand =
      column === undefined
        ? columns.expression(expression!)
        : order
          ? columns.operand(column)
          : quoted(columns.keyOf(column));
    const details = Object.entries({ operatorClass, length, collation, operator }).filter(([, value]) => value);
    if (details.length === 0) return operand + order;
    return options({
      column: operand + order,
      ...Object.fromEntries(details.map(([name, value]) => [name, literal(value)])),
    })!;
  });
  return {
    source: list(terms),
    usesColumns: parts.some(({ column, descending, nulls }) => column !== undefined && (descending || nulls)),
  };
}

/** An index or an exclusion constraint, with `terms` as the code of its columns. */
export function indexSource(index: IndexDescription, terms: string, columns: ColumnReferences): string {
  const { name, unique, where, using } = index;
  return options({
    name: quoted(name),
    columns: terms,
    unique: optional(unique),
    where: where && columns.expression(where),
    ...(using === 'fulltext' ? { fullText: 'true' } : { using: optional(using) }),
    ...keyDetails(index, columns.keyOf),
    concurrently: optional(index.concurrently),
  })!;
}
