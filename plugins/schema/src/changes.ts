import type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  KeyDescription,
  SchemaExpression,
  SequenceDescription,
  TableDescription,
  TableName,
} from './description.js';

/** A constraint of any kind. */
export type ConstraintDescription =
  | ({ readonly type: 'primaryKey' | 'unique' } & KeyDescription)
  | ({ readonly type: 'foreignKey' } & ForeignKeyDescription)
  | ({ readonly type: 'check' } & CheckDescription);

/** What is enough to find a constraint: its name, or else its columns or its condition. */
export interface ConstraintReference {
  /** The kind of constraint. */
  readonly type: ConstraintDescription['type'];
  /** The constraint's name. */
  readonly name?: string | undefined;
  /** Its columns, in order. */
  readonly columns?: readonly string[] | undefined;
  /** What the check asks of each row. */
  readonly condition?: SchemaExpression | undefined;
}

/** The members of each kind of change. */
export interface SchemaChanges {
  /** Does nothing if the schema exists. */
  createSchema: { readonly schema: string };
  /** Creates a sequence. */
  createSequence: { readonly sequence: SequenceDescription };
  /** Changes the start and the increment, but not the current value. */
  alterSequence: { readonly sequence: SequenceDescription };
  /** Drops a sequence. */
  dropSequence: { readonly sequence: TableName };
  /** With its constraints and indexes. */
  createTable: { readonly table: TableDescription };
  /** Drops a table, with its rows. */
  dropTable: { readonly table: TableName };
  /** Renames a table within its schema. */
  renameTable: { readonly table: TableName; readonly to: string };
  /** Replaces a table's comment. An empty one removes it. */
  commentOnTable: { readonly table: TableName; readonly to: string };
  /** Gives a table's primary key another name. */
  renamePrimaryKey: { readonly table: TableName; readonly to: string };
  /** With `primaryKey`, the column is generated and becomes the table's key in the same step. */
  addColumn: {
    readonly table: TableName;
    readonly column: ColumnDescription;
    readonly primaryKey?: KeyDescription | undefined;
  };
  /** Any of the type, the nullability, the default and the generation. Both sides have the same name. */
  alterColumn: { readonly table: TableName; readonly from: ColumnDescription; readonly to: ColumnDescription };
  /** Renames a column. */
  renameColumn: { readonly table: TableName; readonly column: string; readonly to: string };
  /** Drops a column, with its values. */
  dropColumn: { readonly table: TableName; readonly column: string; readonly computed?: boolean | undefined };
  /** Adds a key or a check to a table. */
  addConstraint: { readonly table: TableName; readonly constraint: ConstraintDescription };
  /** Drops a key or a check. */
  dropConstraint: { readonly table: TableName; readonly constraint: ConstraintReference };
  /** Creates an index. */
  createIndex: { readonly table: TableName; readonly index: IndexDescription };
  /** Drops an index, or an exclusion constraint. */
  dropIndex: { readonly table: TableName; readonly name: string } & Pick<
    IndexDescription,
    'concurrently' | 'exclusion'
  >;
}

/** One portable change to a schema. A dialect carries it out in as many statements as it needs. */
export type SchemaChange<Kind extends keyof SchemaChanges = keyof SchemaChanges> = {
  [One in Kind]: { readonly kind: One } & SchemaChanges[One];
}[Kind];

/** The constraints of a table in the order in which DDL lists them. */
export function constraintsOf(table: TableDescription): ConstraintDescription[] {
  return [
    ...(table.primaryKey ? [{ type: 'primaryKey' as const, ...table.primaryKey }] : []),
    ...table.uniques.map((key) => ({ type: 'unique' as const, ...key })),
    ...table.checks.map((check) => ({ type: 'check' as const, ...check })),
    ...table.foreignKeys.map((key) => ({ type: 'foreignKey' as const, ...key })),
  ];
}
