import type { AludelError } from '@aludel/kernel';
import type { Node, SqlType, TypeForm } from '@aludel/plugin-sql/extend';

// A schema as plain data: what introspectors return, what DDL nodes carry and what migrations compare.
// Columns go by their names in the database, never by their keys.

/** Names a table or a sequence. `schema` is left out for the connection's default schema. */
export interface TableName {
  /** Its name in the database. */
  readonly name: string;
  /** Its schema, if that is not the connection's default one. */
  readonly schema?: string | undefined;
}

/** A condition or a default: a declared expression, or SQL text as a catalog holds it. */
export type SchemaExpression = Node | string;

/** A column's type, in portable terms. */
export interface TypeDescription {
  /** A built-in type, or `native` for one that has only `sql`. */
  readonly name:
    | ('integer' | 'smallint' | 'bigint' | 'float' | 'decimal' | 'boolean' | 'varchar' | 'text' | 'uuid' | 'enum')
    | ('blob' | 'date' | 'time' | 'timestamp' | 'json' | 'native');
  /** Of `varchar` and `enum`, in characters. */
  readonly length?: number | undefined;
  /** The most digits in a value. */
  readonly precision?: number | undefined;
  /** The digits after a decimal's point. */
  readonly scale?: number | undefined;
  /** Of `integer` and `bigint`. */
  readonly unsigned?: boolean | undefined;
  /** Of `enum`. A declared enum is a string column, and its table has a check of these values. */
  readonly values?: readonly string[] | undefined;
  /** Whether texts that differ only in case are equal. */
  readonly caseInsensitive?: boolean | undefined;
  /** The name of a collation in the database. */
  readonly collation?: string | undefined;
  /** Reflected: `collation` comes with `caseInsensitive` or with the type, so a declaration need not name it. */
  readonly impliesCollation?: boolean | undefined;
  /** The type as this database writes it. Introspectors always fill it in; DDL uses it for `native` alone. */
  readonly sql?: string | undefined;
  /** The declaration that this was made from, which may have settings for other dialects too. */
  readonly declared?: SqlType | undefined;
  /** The form of `declared` on this database, if `defineType` made it. */
  readonly form?: TypeForm | undefined;
}

/** What a column, a constraint or an index has that only one database knows. */
export interface DialectDetails {
  /** Details by dialect. Each dialect reads its own. One that is left out, false or empty is not set. */
  readonly dialects?: Readonly<Record<string, object | undefined>> | undefined;
  /** Reflected: the values in force of details that are not set, which a declaration may spell out. */
  readonly usual?: Readonly<Record<string, unknown>> | undefined;
  /** Reflected: the names of the details that count only at creation, and are not compared. */
  readonly fixed?: readonly string[] | undefined;
}

/** What a key and an index both can have. */
export interface IndexDetailsDescription extends DialectDetails {
  /** Columns that the index stores but is not searched by. */
  readonly include?: readonly string[] | undefined;
  /** Whether nulls count as equal. */
  readonly nullsNotDistinct?: boolean | undefined;
  /** Storage parameters. */
  readonly with?: Readonly<Record<string, string | number | boolean>> | undefined;
  /** When a deferrable constraint is checked at first. */
  readonly deferrable?: 'deferred' | 'immediate' | undefined;
}

/** One column. */
export interface ColumnDescription extends DialectDetails {
  /** Its name in the database. */
  readonly name: string;
  /** The type of its values. */
  readonly type: TypeDescription;
  /** Whether it can be null. */
  readonly nullable: boolean;
  /** The database numbers the rows, by an identity or auto-increment column. */
  readonly generated?: boolean | undefined;
  /** The sequence that gives the column's default. */
  readonly sequence?: SequenceDescription | undefined;
  /** The default that the database applies. */
  readonly default?: SchemaExpression | undefined;
  /** The database fills the column by means that DDL does not show, such as a trigger. */
  readonly serverFilled?: boolean | undefined;
  /** Reflected: the database gives the column a new value whenever its row is updated. */
  readonly serverUpdated?: boolean | undefined;
  /** Reflected: the statements on which a trigger of its table may set the column. */
  readonly setByTrigger?: readonly ('insert' | 'update')[] | undefined;
  /** Declared: what an INSERT sends, if SQL can say it. Adding the column gives it to the rows that exist. */
  readonly clientDefault?: Node | undefined;
  /** Reflected: the expression of a computed column, which cannot be written to. */
  readonly computed?: string | undefined;
  /** How to create a computed column. It is stored where the database can, unless `stored` says otherwise. */
  readonly computation?: { readonly expression: SchemaExpression; readonly stored?: boolean | undefined } | undefined;
  /** Reflected: the default is the current time, but not as `now()` gives it, so it keeps its own words. */
  readonly exactDefault?: boolean | undefined;
  /** The comment on it. */
  readonly comment?: string | undefined;
}

/** A primary key or a unique constraint. */
export interface KeyDescription extends IndexDetailsDescription {
  /** The constraint's name. */
  readonly name?: string | undefined;
  /** The name was not declared but derived, so a constraint of another name may stand for this one. */
  readonly derived?: boolean | undefined;
  /** Its columns, in order. */
  readonly columns: readonly string[];
}

/** What a foreign key does when its target changes. Left out, the change is refused (`no action`). */
export type ForeignKeyAction = 'cascade' | 'restrict' | 'set null' | 'set default';

/** One foreign key. */
export interface ForeignKeyDescription extends KeyDescription {
  /** The table that is referred to. */
  readonly target: TableName;
  /** The columns that are referred to, in the order of `columns`. */
  readonly targetColumns: readonly string[];
  /** What happens to a row when the row that it refers to is deleted. */
  readonly onDelete?: ForeignKeyAction | undefined;
  /** What happens to a row when the key that it refers to changes. */
  readonly onUpdate?: ForeignKeyAction | undefined;
  /** The columns that `onDelete` sets, if not all. */
  readonly onDeleteColumns?: readonly string[] | undefined;
}

/** One check constraint. */
export interface CheckDescription extends DialectDetails {
  /** The constraint's name. */
  readonly name?: string | undefined;
  /** The name was not declared but derived. */
  readonly derived?: boolean | undefined;
  /** What the check asks of each row. */
  readonly condition: SchemaExpression;
  /** The enum column whose values it lists. */
  readonly enumColumn?: string | undefined;
}

/** A column or an expression of an index. */
export interface IndexPart extends Pick<DialectDetails, 'usual'> {
  /** The column's name, unless the part is an expression. */
  readonly column?: string | undefined;
  /** The expression, unless the part is a column. */
  readonly expression?: SchemaExpression | undefined;
  /** Whether the greatest comes first. */
  readonly descending?: boolean | undefined;
  /** Where nulls go. */
  readonly nulls?: 'first' | 'last' | undefined;
  /** The operator class, perhaps with its parameters in parentheses. */
  readonly operatorClass?: string | undefined;
  /** How many characters or bytes from the start are indexed. */
  readonly length?: number | undefined;
  /** The collation that it sorts by. */
  readonly collation?: string | undefined;
  /** In an exclusion constraint, the operator that must not hold between two rows. */
  readonly operator?: string | undefined;
}

/** One index that no key owns, or an exclusion constraint. */
export interface IndexDescription extends IndexDetailsDescription {
  /** The index's name. */
  readonly name: string;
  /** The name was not declared but derived. */
  readonly derived?: boolean | undefined;
  /** What is indexed, in order. */
  readonly parts: readonly IndexPart[];
  /** Whether it refuses two rows with equal values. */
  readonly unique?: boolean | undefined;
  /** The condition of a partial index. */
  readonly where?: SchemaExpression | undefined;
  /** `fulltext` for an index that serves `match()`, or another method than the database's usual one. */
  readonly using?: string | undefined;
  /** Whether it is an exclusion constraint. */
  readonly exclusion?: boolean | undefined;
  /** Declared: it is added to a table that exists without blocking writes. */
  readonly concurrently?: boolean | undefined;
  /** Reflected: building it failed or is under way, so that it serves no query. */
  readonly invalid?: boolean | undefined;
}

/** One table. */
export interface TableDescription extends TableName {
  /** Why a table of the catalog cannot be used. It is thrown if the table is reflected or compared, and not before. */
  readonly refusal?: AludelError | undefined;
  /** Its columns, in order. */
  readonly columns: readonly ColumnDescription[];
  /** Its primary key. */
  readonly primaryKey?: KeyDescription | undefined;
  /** Its unique constraints. */
  readonly uniques: readonly KeyDescription[];
  /** Its foreign keys. */
  readonly foreignKeys: readonly ForeignKeyDescription[];
  /** Its check constraints. */
  readonly checks: readonly CheckDescription[];
  /** Its indexes. */
  readonly indexes: readonly IndexDescription[];
  /** The comment on it. */
  readonly comment?: string | undefined;
  /** Storage parameters. */
  readonly with?: IndexDetailsDescription['with'];
  /** Options by dialect. Each dialect reads its own. */
  readonly dialects?: Readonly<Record<string, unknown>> | undefined;
}

/** One sequence. Both numbers are 1 when left out. */
export interface SequenceDescription extends TableName {
  /** The first value. */
  readonly start?: number | undefined;
  /** The step from one value to the next. */
  readonly increment?: number | undefined;
}

/** Tables and sequences. */
export interface SchemaDescription {
  /** The tables, with their constraints and indexes. */
  readonly tables: readonly TableDescription[];
  /** The sequences. */
  readonly sequences: readonly SequenceDescription[];
}
