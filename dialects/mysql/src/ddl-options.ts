// What tables, columns, constraints and indexes can say to MySQL and MariaDB alone.
import { AludelError } from '@aludel/kernel';
import { dialectDetails, type DialectDetails } from '@aludel/plugin-schema/extend';

export interface MysqlTableOptions {
  readonly engine?: string;
  readonly comment?: string;
  readonly rowFormat?: 'dynamic' | 'compact' | 'compressed' | 'redundant';
  /** The first generated key. */
  readonly autoIncrement?: number;
  /** The default of columns that are added by hand. It brings its character set. */
  readonly collation?: string;
  /** Further options as CREATE TABLE takes them, such as `KEY_BLOCK_SIZE=8`. */
  readonly options?: string;
}

export interface MysqlColumnOptions {
  /** What follows ON UPDATE, such as `CURRENT_TIMESTAMP(6)`. Declare `serverOnUpdate()` too. */
  readonly onUpdate?: string;
  readonly invisible?: boolean;
  /** Of a geometry, on MySQL. */
  readonly srid?: number;
  /** In a system-versioned table of MariaDB: a change of this column alone makes no history. */
  readonly unversioned?: boolean;
}

export interface MysqlConstraintOptions {
  /** Of a key or an index. */
  readonly comment?: string;
  /** Of a unique constraint or an index: no query uses it. */
  readonly invisible?: boolean;
  /** Of a key or an index in a MEMORY table: a B-tree, and not a hash. */
  readonly btree?: boolean;
  /** Of a full-text index. */
  readonly parser?: string;
  /** Of a primary key: what follows each column, such as `(10)` or `DESC`. */
  readonly terms?: readonly string[];
  /** Of a check, on MySQL. */
  readonly notEnforced?: boolean;
  /** Of a foreign key: the name of the index that comes and goes with it. */
  readonly index?: string;
}

declare module '@aludel/plugin-sql' {
  interface DialectTableOptions {
    /** Read by MySQL and MariaDB alone. */
    readonly mysql?: MysqlTableOptions;
  }
  interface DialectColumnOptions {
    /** Read by MySQL and MariaDB alone. */
    readonly mysql?: MysqlColumnOptions;
  }
  interface DialectConstraintOptions {
    /** Read by MySQL and MariaDB alone. */
    readonly mysql?: MysqlConstraintOptions;
  }
}

const OF_PART = {
  index: ['comment', 'invisible', 'btree', 'parser'],
  unique: ['comment', 'invisible', 'btree'],
  primaryKey: ['comment', 'btree', 'terms'],
  check: ['notEnforced'],
  foreignKey: ['index'],
} as const;

/** A detail that is written into a statement as it is. */
export function checked(value: string | number, form: RegExp, option: string): string {
  if (form.test(String(value))) return String(value);
  throw new AludelError('INVALID_OPTION', `"${value}" is no value of the option "${option}" for MySQL. Correct it.`);
}

export const columnOptionsOf = (column: DialectDetails): MysqlColumnOptions =>
  dialectDetails<MysqlColumnOptions>(column, 'mysql', ['onUpdate', 'invisible', 'srid', 'unversioned']);

export const partOptionsOf = (
  part: DialectDetails & { readonly type?: keyof typeof OF_PART },
): MysqlConstraintOptions => dialectDetails<MysqlConstraintOptions>(part, 'mysql', OF_PART[part.type ?? 'index']);
