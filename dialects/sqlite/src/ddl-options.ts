// What tables, columns and keys can say to SQLite alone.
import { AludelError } from '@aludel/kernel';
import { dialectDetails, type ConstraintDescription, type DialectDetails } from '@aludel/plugin-schema/extend';
import { clauses } from '@aludel/plugin-sql/extend';

type Resolution = 'rollback' | 'abort' | 'fail' | 'ignore' | 'replace';

export interface SqliteTableOptions {
  readonly withoutRowid?: boolean;
  readonly strict?: boolean;
}

export interface SqliteColumnOptions {
  /** Of a generated key: it has no AUTOINCREMENT, so the key of a deleted row may be given out again. */
  readonly reusesKeys?: boolean;
  /** What its NOT NULL does about a null. */
  readonly onConflict?: Resolution;
  /** The collation of a column whose type is no text. */
  readonly collation?: string;
}

export interface SqliteConstraintOptions {
  /** What a key does about a second row. */
  readonly onConflict?: Resolution;
  /** What follows each column of a key, such as `COLLATE NOCASE` or `DESC`. */
  readonly terms?: readonly string[];
}

declare module '@aludel/plugin-sql' {
  interface DialectTableOptions {
    /** Read by SQLite alone. */
    readonly sqlite?: SqliteTableOptions;
  }
  interface DialectColumnOptions {
    /** Read by SQLite alone. */
    readonly sqlite?: SqliteColumnOptions;
  }
  interface DialectConstraintOptions {
    /** Read by SQLite alone. */
    readonly sqlite?: SqliteConstraintOptions;
  }
}

export const columnOptionsOf = (column: DialectDetails): SqliteColumnOptions =>
  dialectDetails<SqliteColumnOptions>(column, 'sqlite', ['reusesKeys', 'onConflict', 'collation']);

export const partOptionsOf = (part: DialectDetails & { readonly type?: string }): SqliteConstraintOptions =>
  dialectDetails<SqliteConstraintOptions>(
    part,
    'sqlite',
    part.type === 'primaryKey' || part.type === 'unique' ? ['onConflict', 'terms'] : [],
  );

function checked(value: string, form: RegExp, option: string): string {
  if (form.test(value)) return value;
  throw new AludelError('INVALID_OPTION', `"${value}" is no value of the option "${option}" for SQLite. Correct it.`);
}

export const conflictClause = (resolution: string | undefined): string =>
  resolution
    ? `ON CONFLICT ${checked(resolution, /^(rollback|abort|fail|ignore|replace)$/, 'onConflict').toUpperCase()}`
    : '';

/** A primary key or a unique constraint. With `counts`, its keys are never given out again. */
export function keyText(
  key: ConstraintDescription & { readonly columns: readonly string[] },
  { counts = false, quote }: { readonly counts?: boolean; readonly quote: (name: string) => string },
): string {
  const { onConflict, terms = [] } = partOptionsOf(key);
  const list = key.columns.map((name, at) =>
    clauses(
      quote(name),
      checked(terms[at] ?? '', /^(COLLATE (\w+|"[^"]+"))? ?(DESC)?$/i, 'terms'),
      counts && 'AUTOINCREMENT',
    ),
  );
  return clauses(
    key.name !== undefined && `CONSTRAINT ${quote(key.name)}`,
    `${key.type === 'unique' ? 'UNIQUE' : 'PRIMARY KEY'} (${list.join(', ')})`,
    conflictClause(onConflict),
  );
}
