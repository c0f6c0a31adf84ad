import type { NodeLike, TableLike } from '@aludel/plugin-sql/extend';

/** SQL in the database's own words, or a query, a condition or an `sql` fragment. A function is called when needed. */
export type ObjectSql = string | NodeLike | (() => NodeLike);

/** What every schema object takes. */
export interface ObjectOptions {
  /** Its schema, if that is not the connection's default one or that of its table. */
  readonly schema?: string;
  /** The only dialects that have it. The others leave it out, where they would otherwise create or refuse it. */
  readonly dialects?: readonly string[];
}

/** What an object that can have a comment takes. */
export interface CommentedOptions extends ObjectOptions {
  /** Its comment in the catalog. If left out, one that exists stays. */
  readonly comment?: string;
}

/** The options of {@link view}. */
export interface ViewOptions extends CommentedOptions {
  /** The query. */
  readonly as: ObjectSql;
  /** The names of its columns, if not those of the query. */
  readonly columns?: readonly string[];
  /** Refuses writes that leave a row outside the view. */
  readonly check?: 'local' | 'cascaded';
  /** In the database's words: `security_barrier=true`, `ALGORITHM=MERGE SQL SECURITY INVOKER`, `SCHEMABINDING`. */
  readonly attributes?: string;
  /** PostgreSQL: comments by the name of the column. */
  readonly columnComments?: Readonly<Record<string, string>>;
  /** PostgreSQL: the SQL of defaults by the name of the column. */
  readonly columnDefaults?: Readonly<Record<string, string>>;
  /** MySQL: the collation of its literals, if not the connection's. */
  readonly collation?: string;
  /** SQL Server: indexes, as in {@link MaterializedViewOptions}. */
  readonly indexes?: readonly ObjectIndex[];
}

/** An index of a materialized view or a partition. */
export interface ObjectIndex {
  /** The index's name. */
  readonly name: string;
  /** What follows the table's name in CREATE INDEX, such as `(category)` or `USING gin (tags)`. */
  readonly on: string;
  /** Whether it refuses two rows with equal values. */
  readonly unique?: boolean;
}

/** The options of {@link materializedView}. */
export interface MaterializedViewOptions extends Omit<ViewOptions, 'check' | 'columnDefaults' | 'collation'> {
  /** Its indexes. */
  readonly indexes?: readonly ObjectIndex[];
  /** False creates it without rows, to be refreshed later. */
  readonly populate?: boolean;
}

/** The options of {@link trigger}. */
export interface TriggerOptions extends CommentedOptions {
  /** The table or the view. */
  readonly table: string | TableLike;
  /** When it runs. `for` is a compound trigger of Oracle. */
  readonly timing: 'before' | 'after' | 'instead of' | 'for';
  /** What it runs for. */
  readonly events: readonly ('insert' | 'update' | 'delete' | 'truncate' | `update of ${string}`)[];
  /** `row` by default, except on SQL Server, which has only `statement`. */
  readonly forEach?: 'row' | 'statement';
  /** A condition. */
  readonly when?: ObjectSql;
  /** What it runs, on every database but PostgreSQL. */
  readonly body?: ObjectSql;
  /** PostgreSQL: the call of its function, such as `touch()`. */
  readonly execute?: string;
  /** Further clauses in the database's words, such as `REFERENCING NEW TABLE AS added`. */
  readonly attributes?: string;
  /** PostgreSQL: it is a constraint trigger. */
  readonly constraint?: boolean;
  /** Whether it fires, if not as usual. `replica` and `always` are PostgreSQL's. */
  readonly state?: 'disabled' | 'replica' | 'always';
  /** MySQL: the `sql_mode` that it runs under, if not the connection's. */
  readonly sqlMode?: string;
  /** MySQL: the collation of its literals, if not the connection's. */
  readonly collation?: string;
}

/** The options of {@link storedProcedure}. */
export interface ProcedureOptions extends CommentedOptions {
  /** What stands between the parentheses, such as `a integer, b text`. */
  readonly parameters?: string;
  /** PostgreSQL: `plpgsql` by default. */
  readonly language?: string;
  /** Further clauses in the database's words, such as `IMMUTABLE STRICT` or `DETERMINISTIC`. */
  readonly attributes?: string;
  /** What it runs. */
  readonly body: ObjectSql;
  /** PostgreSQL: the body is standard SQL (`RETURN …` or `BEGIN ATOMIC … END`), and is not quoted. */
  readonly standardBody?: boolean;
  /** PostgreSQL: false creates it though its body names what does not exist yet. */
  readonly checkBody?: boolean;
  /** MySQL: the `sql_mode` that it runs under, if not the connection's. */
  readonly sqlMode?: string;
  /** MySQL: the collation of its literals, if not the connection's. */
  readonly collation?: string;
}

/** The options of {@link storedFunction}. */
export interface FunctionOptions extends ProcedureOptions {
  /** The type of its result. */
  readonly returns: string;
}

/** The options of {@link extension}. */
export interface ExtensionOptions extends ObjectOptions {
  /** If left out, the default one is installed, and any will do. */
  readonly version?: string;
}

/** The options of {@link enumType}. */
export interface EnumTypeOptions extends CommentedOptions {
  /** Its values, in order. */
  readonly values: readonly string[];
  /** New values by old, so that a migration renames them and the rows follow. */
  readonly renamed?: Readonly<Record<string, string>>;
  /** A change makes the type anew, so that added values can be used in the same transaction. */
  readonly rebuild?: boolean;
}

/** The options of {@link domain}. */
export interface DomainOptions extends CommentedOptions {
  /** The type underneath, as the database writes it. */
  readonly type: string;
  /** The name of a collation. */
  readonly collation?: string;
  /** The SQL of its default. */
  readonly default?: ObjectSql;
  /** Whether it refuses null. */
  readonly notNull?: boolean;
  /** Conditions on `VALUE`, by the name of the constraint. */
  readonly checks?: Readonly<Record<string, ObjectSql>>;
}

/** The options of {@link partition}. */
export interface PartitionOptions extends CommentedOptions {
  /** The partitioned table, or a partition that has `partitionBy`. */
  readonly table: string | TableLike;
  /** The table's schema, if that is not the partition's. */
  readonly tableSchema?: string;
  /** What follows FOR VALUES, such as `FROM (1) TO (10)` or `IN ('eu')`, or else `DEFAULT`. */
  readonly values: string;
  /** Divides it further, such as `HASH (id)`. */
  readonly partitionBy?: string;
  /** Storage parameters, such as `fillfactor=70`. */
  readonly attributes?: string;
  /** Indexes besides those that it gets from the table. */
  readonly indexes?: readonly ObjectIndex[];
  /** Constraints besides those that it gets from the table, by name, such as `UNIQUE (code)`. */
  readonly constraints?: Readonly<Record<string, string>>;
  /** What follows ALTER COLUMN for columns that differ from the table's, such as `note SET NOT NULL`. */
  readonly columns?: readonly string[];
}

/** The options of {@link partitioning}. */
export interface PartitioningOptions extends ObjectOptions {
  /** What follows PARTITION BY, such as `RANGE (year)` or `HASH (id) PARTITIONS 4`. */
  readonly by: string;
  /** What follows each partition's name, in order, such as `{ name: 'old', values: 'LESS THAN (2020)' }`. */
  readonly partitions?: readonly { readonly name: string; readonly values?: string }[];
}

/** The options of {@link policy}. */
export interface PolicyOptions extends CommentedOptions {
  /** The table. */
  readonly table: string | TableLike;
  /** `all` by default. */
  readonly for?: 'all' | 'select' | 'insert' | 'update' | 'delete';
  /** PostgreSQL: the roles that it holds for. Everyone by default. */
  readonly to?: readonly string[];
  /** Which rows can be seen and changed. */
  readonly using?: ObjectSql;
  /** Which rows can be written. */
  readonly check?: ObjectSql;
  /** PostgreSQL: it must hold as well as one of the table's other policies. */
  readonly restrictive?: boolean;
}

/** The options of {@link rowSecurity}. */
export interface RowSecurityOptions extends ObjectOptions {
  /** The policies hold for the table's owner too. */
  readonly force?: boolean;
  /** False leaves it off, so that the table's policies do nothing. */
  readonly enabled?: boolean;
}

/** The options of each kind of schema object, by its name. Dialects and plugins add theirs by merging. */
export interface ObjectKinds {
  /** See {@link view}. */
  view: ViewOptions;
  /** See {@link materializedView}. */
  materializedView: MaterializedViewOptions;
  /** See {@link trigger}. */
  trigger: TriggerOptions;
  /** See {@link storedFunction}. */
  function: FunctionOptions;
  /** See {@link storedProcedure}. */
  procedure: ProcedureOptions;
  /** See {@link extension}. */
  extension: ExtensionOptions;
  /** See {@link enumType}. */
  enumType: EnumTypeOptions;
  /** See {@link domain}. */
  domain: DomainOptions;
  /** See {@link partition}. */
  partition: PartitionOptions;
  /** See {@link partitioning}. It is named for its table. */
  partitioning: PartitioningOptions & { readonly table?: string };
  /** See {@link policy}. */
  policy: PolicyOptions;
  /** See {@link rowSecurity}. It is named for its table. */
  rowSecurity: RowSecurityOptions & { readonly table?: string };
}

/** The options of a kind. One that is not in {@link ObjectKinds} is checked only when it is used. */
export type OptionsOfKind<Kind extends string> = Kind extends keyof ObjectKinds
  ? ObjectKinds[Kind]
  : ObjectOptions & Readonly<Record<string, unknown>>;

/** Declared options as a kind receives them: SQL as text, and a table as its name. */
export type Described<Options> = {
  readonly [Name in keyof Options as Exclude<Name, keyof ObjectOptions>]: AsText<Options[Name]>;
};

/** A declared value as plain data. */
export type AsText<Value> = Value extends NodeLike | (() => NodeLike)
  ? string
  : Value extends object
    ? { readonly [Key in keyof Value]: AsText<Value[Key]> }
    : Value;
