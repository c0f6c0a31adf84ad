import type { RenderRules } from './render/rules.js';
import type { SqlType, TypeName } from './types/sql-type.js';

/** What a database can do. Other plugins add their own by merging. What is false is emulated or refused. */
export interface Capabilities {
  /** Bound values in one statement. */
  readonly maxParameters: number;
  /**
   * For each type that other programs may store in another spelling: the name of an SQL function that gives a stored
   * value the codec's spelling. A DELETE that misses a key uses it to tell whether the row is really gone.
   */
  readonly respelling?: { readonly [Name in TypeName]?: string } | undefined;
  /** Items in one IN list. */
  readonly maxInList: number;
  /** Rows in one VALUES list. */
  readonly maxInsertRows: number;
  /** Bytes of bound values in one statement, above which an INSERT is split. */
  readonly maxStatementBytes: number;
  /** The length of a name, in `identifierUnit`. */
  readonly maxIdentifierLength: number;
  /** What the limit on the length of a name counts. */
  readonly identifierUnit: 'bytes' | 'characters';
  /** A condition is a value, and a boolean value is a condition. */
  readonly booleanValues: boolean;
  /** `(a, b) IN (…)`. */
  readonly rowValues: boolean;
  /** NULLS FIRST and NULLS LAST. */
  readonly nullsOrdering: boolean;
  /** FILTER on an aggregate. */
  readonly aggregateFilter: boolean;
  /** `GROUP BY 1`. */
  readonly groupByPosition: boolean;
  /** A member of a set operation may be in parentheses. */
  readonly parenthesizedMembers: boolean;
  /** INTERSECT ALL and EXCEPT ALL. */
  readonly intersectAll: boolean;
  /** FULL OUTER JOIN. */
  readonly fullJoin: boolean;
  /** A subquery in FROM that reads the sources before it. */
  readonly lateral: boolean;
  /** WITH may come before INSERT, UPDATE and DELETE. */
  readonly cteBeforeWrite: boolean;
  /** WITH needs the word RECURSIVE for a recursive CTE. */
  readonly recursiveKeyword: boolean;
  /** VALUES takes several rows. Otherwise rows of plain values repeat one statement, and others go one by one. */
  readonly valueLists: boolean;
  /** An empty string and an empty blob differ from NULL. */
  readonly emptyValues: boolean;
  /** A name may hold a double quote. */
  readonly quotesInNames: boolean;
  /** `forShare()`. */
  readonly shareLocks: boolean;
  /** DEFAULT in a VALUES list. */
  readonly defaultKeyword: boolean;
  /** An INSERT can return its rows. */
  readonly insertReturning: boolean;
  /** An UPDATE can return its rows. */
  readonly updateReturning: boolean;
  /** A DELETE can return its rows. */
  readonly deleteReturning: boolean;
  /** An upsert returns only the rows that it wrote. */
  readonly upsertReturning: boolean;
  /** Two upserts of one new key at the same time both succeed. True if left out. */
  readonly atomicUpserts?: boolean;
  /** Locks are taken on rows, and can be skipped or not waited for. */
  readonly rowLocks: boolean;
  /** A locking read also waits for the rows that it only passes, and an upsert locks a row that it leaves alone. */
  readonly locksScannedRows?: boolean;
  /** A lock can name its tables. */
  readonly lockOf: boolean;
  /** Named sequences. */
  readonly sequences: boolean;
  /** A column can be numbered without a sequence. */
  readonly identityColumns: boolean;
  /** `match()` works on an ordinary table, given a `fullText` index. */
  readonly fullText: boolean;
  /** Whole JSON values are compared by their content. True if left out. */
  readonly jsonEquality?: boolean;
  /** The `range` of a window may have offsets. True if left out. */
  readonly rangeOffsets?: boolean;
  /** Floats nearer to 0 than 2 ** -1022 can be stored. True if left out. */
  readonly subnormalFloats?: boolean;
  /** `forShare()` and `forUpdate()` wait for each other, and not only a write for both. True if left out. */
  readonly shareLocksConflict?: boolean;
  /** The digits of a decimal, also of a sum, where there is a limit as low as a column's. */
  readonly maxDecimalDigits?: number;
  /** Two transactions can be open at once. True if left out. */
  readonly concurrentTransactions?: boolean;
  /** A transaction can be rolled back in part. True if left out. */
  readonly savepoints?: boolean;
  /** A foreign key can have `onDelete` and `onUpdate`. True if left out. */
  readonly foreignKeyActions?: boolean;
  /** A function that a SELECT calls can write, lock or change a setting. True if left out. */
  readonly functionEffects?: boolean;
  /** How the names of its own functions that write, lock or change a setting begin, in lower case. */
  readonly writingFunctions?: readonly string[];
  /** False where a column cannot be `caseInsensitive()` or have a collation. */
  readonly collations?: boolean;
  /** The calendar lacks 5 to 14 October 1582, so those dates are refused. */
  readonly calendarGap?: boolean;
  /** The dialect renders `dateAdd`, `dateTrunc`, `datePart` and `elapsed`. */
  readonly dateArithmetic?: boolean;
  /** The dialect renders `regexpMatch` and `regexpReplace`. */
  readonly regularExpressions?: boolean;
  /** The dialect renders `stringAgg` and `toJson`. */
  readonly orderedAggregates?: boolean;
  /** `aggregateStrings()` takes `distinct()`. */
  readonly distinctStrings?: boolean;
  /** The dialect renders `matchRank`. */
  readonly fullTextRank?: boolean;
  /** A full-text search can name its language. */
  readonly fullTextLanguages?: boolean;
  /** DISTINCT ON. Without it, the rows are numbered. */
  readonly distinctOn?: boolean;
  /** ROLLUP, CUBE and GROUPING SETS. Without them, each grouping is a member of a UNION ALL. */
  readonly groupingSets?: boolean;
  /** The body of a CTE can be a write. */
  readonly writesInCtes?: boolean;
  /** FOR NO KEY UPDATE and FOR KEY SHARE. */
  readonly keyLocks?: boolean;
  /** VALUES is a query, with the columns `column1`, `column2`… Without it, each row is a member of a UNION ALL. */
  readonly valuesAsQuery?: boolean;
  /** A function can be a source. */
  readonly tableFunctions?: boolean;
  /** The alias of such a function can name its columns. */
  readonly functionColumnLists?: boolean;
  /** An upsert can target the partial and expression indexes that the database has. */
  readonly upsertIndexes?: boolean;
  /** Where the hint for a table stands: after the table, or in a comment after the statement's first word. */
  readonly tableHints?: 'after' | 'comment';
  /** The kit runs its cases for what needs no rule of the dialect's, such as `values()` and `returningKeys()`. */
  readonly emulatedSql?: boolean;
}

/** How the values of one type travel to and from a database. No function is called with null. */
export interface Codec {
  /** The value as the driver takes it. */
  encode?(value: unknown): unknown;
  /** The value from what the driver gave. */
  decode?(raw: unknown): unknown;
  /** Whether the database holds every value of an unsigned bigint. Otherwise those from 2^63 are refused. */
  readonly unsigned?: boolean;
  /** What is bound for null, if the driver needs a type with it. */
  readonly nullValue?: unknown;
  /** Wraps a placeholder, as in a cast. `beside` is true where it is compared with or assigned to something typed. */
  bind?(placeholder: string, beside: boolean): string;
  /** Wraps a column of the final result, for a driver that would read it with loss. */
  select?(sql: string): string;
  /** Wraps an expression of type `from` that is written to a column. */
  assign?(sql: string, from: SqlType): string;
  /** An encoded value as SQL text, for DDL, where the standard form does not do. */
  literal?(encoded: unknown): string;
  /** The type's name in a CAST. */
  readonly cast?: string;
  /** A column of a recursive CTE's anchor, with room for any value that later rounds give it. */
  readonly widen?: (sql: string) => string;
  /**
   * Wraps a value that is compared with one of type `other`, sorted or grouped, to give it the form of its built-in
   * base. For a type that `defineType` made. Return `sql` itself where the stored form will do, and an index can serve.
   */
  readonly compared?: ((sql: string, other: SqlType) => string) | undefined;
  /** Decodes an array of the database's own, for a `customType` that has neither a base nor a `decode`. */
  readonly readArray?: ((raw: unknown) => unknown) | undefined;
  /** How many values travel as one, in a batch and in `in()`. With false, each has its own placeholder. */
  readonly packing?: Packing | false | undefined;
}

/** How encoded values become the cells of one bound array or JSON text, and come out of it. */
export interface Packing {
  /** The SQL type that a cell is read as. Text, if left out. */
  readonly type?: string | undefined;
  /** The cell of an encoded value. */
  readonly pack?: ((encoded: unknown) => unknown) | undefined;
  /** Wraps a cell to make it a value of the type. */
  readonly unpack?: ((sql: string) => string) | undefined;
}

/** A dialect's codec for each built-in type. A custom type goes through that of its base. */
export type Codecs = { readonly [Name in TypeName]: (type: SqlType) => Codec };

/** How a dialect's SQL differs from the standard rendering. */
export interface Renderer {
  /** Quotes a name. */
  quote(name: string): string;
  /** The placeholder of the value at an index, from 0. */
  placeholder(index: number): string;
  /** Whether one placeholder can be used twice. */
  readonly numbered: boolean;
  /** A string literal, where doubling its quotes is not enough. */
  string?(text: string): string;
  /** What a SELECT without a source selects from, if it needs one. */
  readonly dummyTable?: string;
  /** The kinds of node that are rendered otherwise. */
  readonly nodes: RenderRules;
}

/** What the SQL layer needs of a dialect, which provides it as the service `sqlDialect`. */
export interface SqlDialect {
  /** The dialect's name, such as `postgres`. */
  readonly name: string;
  /** What the database can do. */
  readonly capabilities: Capabilities;
  /** How its SQL differs from the standard. */
  readonly renderer: Renderer;
  /** How each type's values go to the driver and come back. */
  readonly codecs: Codecs;
}
