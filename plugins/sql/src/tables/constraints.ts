import { AludelError, suggest } from '@aludel/kernel';
import { checkPlainOptions } from '../arguments.js';
import { toCondition } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { Condition } from '../expressions/typing.js';
import type { Column } from './column.js';
import {
  checkComment,
  checkDialects,
  checkKeyOptions,
  PRIMARY_KEY_OPTIONS,
  UNIQUE_OPTIONS,
  type DialectConstraintOptions,
  type KeyOptions,
} from './details.js';
import {
  checkReferenceOptions,
  REFERENCE_OPTIONS,
  type DeclaredForeignKey,
  type ReferenceOptions,
  type Thunk,
} from './foreign-key.js';
import { readIndex, type ExclusionOptions, type IndexOptions, type OverColumns, type TableIndex } from './indexes.js';
import type { Table } from './table.js';

export type { TableIndex };

/** Options of a table for one dialect, by its name. Each dialect declares its own by merging. */
export interface DialectTableOptions {
  readonly [dialect: string]: object | undefined;
}

type Key<C> = keyof C & string;

/** The options of a table whose columns are `C`. Columns are named by key. */
export interface TableOptions<C = Readonly<Record<string, Column>>> {
  /** Its schema, if that is not the connection's default one. */
  readonly schema?: string;
  /** The key's columns, where their order is not that of the table. */
  readonly primaryKey?: readonly Key<C>[];
  /** The name and the details of its primary key. */
  readonly primaryKeyOptions?: Omit<KeyOptions<Key<C>>, 'nullsNotDistinct'>;
  /** Its foreign keys. */
  readonly foreignKeys?: readonly (ReferenceOptions & {
    readonly columns: readonly Key<C>[];
    readonly references: Thunk | readonly string[];
  })[];
  /** Its unique constraints, each as its columns' keys or with options. */
  readonly unique?: readonly (readonly Key<C>[] | (KeyOptions<Key<C>> & { readonly columns: readonly Key<C>[] }))[];
  /** Its check constraints. */
  readonly checks?: readonly {
    readonly name?: string;
    readonly condition: OverColumns<C, Condition>;
    readonly dialects?: DialectConstraintOptions;
  }[];
  /** Its indexes. */
  readonly indexes?: readonly IndexOptions<C>[];
  /** Its exclusion constraints. */
  readonly exclusions?: readonly ExclusionOptions<C>[];
  /** The comment that the database keeps on it. */
  readonly comment?: string;
  /** Storage parameters that it is created with, such as `{ fillfactor: 70 }`. */
  readonly with?: KeyOptions['with'];
  /** Options that only one dialect reads, under its name. */
  readonly dialects?: DialectTableOptions;
}

/** The names of a table's options. */
export const tableOptionNames: readonly string[] = Object.freeze([
  'schema',
  'primaryKey',
  'foreignKeys',
  'unique',
  'checks',
  'indexes',
  'dialects',
  'primaryKeyOptions',
  'exclusions',
  'comment',
  'with',
]);

/** A unique constraint. */
export interface UniqueConstraint extends Omit<KeyOptions, 'name'> {
  /** The constraint's name. */
  readonly name: string | undefined;
  /** Its columns, in order. */
  readonly columns: readonly Column[];
}

/** A check constraint. */
export interface CheckConstraint {
  /** The constraint's name. */
  readonly name: string | undefined;
  /** What the check asks of each row. */
  readonly condition: Expression;
  /** Details that only one dialect reads, under its name. */
  readonly dialects?: DialectConstraintOptions;
}

/** The column of a table with that key. */
export function columnByKey(table: Table, key: string): Column {
  const column = table.c[key];
  if (column) return column;
  throw new AludelError(
    'UNKNOWN_COLUMN',
    `Table "${table.name}" has no column "${String(key)}". ${suggest(String(key), Object.keys(table.c))}`,
  );
}

export function listOption<T>(list: readonly T[] | undefined, what: string, least: number = 0): readonly T[] {
  if (list === undefined && least === 0) return [];
  if (Array.isArray(list) && list.length >= least) return list;
  throw new AludelError('INVALID_OPTION', `${what} must be an array${least > 0 ? ' that is not empty' : ''}.`);
}

function columnsOf(table: Table, keys: readonly string[], what: string): Column[] {
  return listOption(keys, `The columns of ${what} of "${table.name}"`, 1).map((key) => columnByKey(table, key));
}

function evaluate<T>(table: Table, option: OverColumns<Table['c'], T>): T {
  return typeof option === 'function' ? (option as (columns: Table['c']) => T)(table.c) : option;
}

export function readForeignKeys(table: Table, { foreignKeys }: TableOptions): DeclaredForeignKey[] {
  return listOption(foreignKeys, 'foreignKeys').map((declared) => {
    checkPlainOptions(declared, [...REFERENCE_OPTIONS, 'columns', 'references'], `a foreign key of "${table.name}"`);
    checkReferenceOptions(declared);
    const { columns, references, ...options } = declared;
    return { ...options, columns: columnsOf(table, columns, 'a foreign key'), target: references };
  });
}

export function readUniques(table: Table, { unique }: TableOptions): UniqueConstraint[] {
  return listOption(unique, 'unique').map((entry) => {
    const declared = (Array.isArray(entry) ? { columns: entry } : entry) as KeyOptions & { columns: string[] };
    const owner = `a unique constraint of "${table.name}"`;
    checkPlainOptions(declared, [...UNIQUE_OPTIONS, 'columns'], owner);
    checkKeyOptions(declared, owner);
    for (const key of declared.include ?? []) columnByKey(table, key);
    return { ...declared, name: declared.name, columns: columnsOf(table, declared.columns, 'a unique constraint') };
  });
}

/** The options of the primary key, from the table's options and from its columns' `primaryKey()`. */
export function readPrimaryKeyOptions(
  table: Table,
  { primaryKeyOptions = {} }: TableOptions,
  specs: readonly { readonly primaryKeyOptions?: KeyOptions }[],
): KeyOptions {
  const owner = `the primary key of "${table.name}"`;
  checkPlainOptions(primaryKeyOptions, PRIMARY_KEY_OPTIONS, owner);
  checkKeyOptions(primaryKeyOptions, owner);
  const options: KeyOptions = Object.assign({}, ...specs.map((spec) => spec.primaryKeyOptions), primaryKeyOptions);
  if (table.primaryKey.length > 0 || Object.keys(options).length === 0) return options;
  throw new AludelError('INVALID_TABLE', `Table "${table.name}" has primaryKeyOptions but no primary key. Add one.`);
}

export function readComment(table: Table, { comment }: TableOptions): string | undefined {
  checkComment(comment, `table "${table.name}"`);
  return comment;
}

export function readParameters(table: Table, options: TableOptions): KeyOptions['with'] {
  checkKeyOptions({ with: options.with }, `table "${table.name}"`);
  return options.with;
}

export function readChecks(table: Table, { checks }: TableOptions): CheckConstraint[] {
  return listOption(checks, 'checks').map((declared) => {
    const owner = `a check of "${table.name}"`;
    checkPlainOptions(declared, ['name', 'condition', 'dialects'], owner);
    checkDialects(declared.dialects, owner);
    return { ...declared, name: declared.name, condition: toCondition(evaluate(table, declared.condition)) };
  });
}

export function readIndexes(table: Table, { indexes, exclusions }: TableOptions): TableIndex[] {
  const scope = { columns: table.c, column: (key: string) => columnByKey(table, key) };
  return [
    ...listOption(indexes, 'indexes').map((declared) =>
      readIndex(declared, { ...scope, owner: `an index of "${table.name}"`, exclusion: false }),
    ),
    ...listOption(exclusions, 'exclusions').map((declared) =>
      readIndex(declared, { ...scope, owner: `an exclusion constraint of "${table.name}"`, exclusion: true }),
    ),
  ];
}
