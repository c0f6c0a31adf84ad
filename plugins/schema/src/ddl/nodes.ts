import { defineNode, type Node, type NodeFactory } from '@aludel/plugin-sql/extend';
import type { ConstraintDescription, SchemaChanges } from '../changes.js';
import type {
  ColumnDescription,
  IndexDescription,
  IndexPart,
  KeyDescription,
  TableDescription,
  TableName,
} from '../description.js';

/** The members of each kind of DDL node. Each change is one of the statements, or several. */
export interface DdlKinds extends Omit<SchemaChanges, 'alterColumn'> {
  // The steps of a change to a column. A dialect that redefines a column in one statement renders `alterColumn`.
  /** Changes a column as a whole. */
  alterColumn: SchemaChanges['alterColumn'];
  /** Gives a column its new type. */
  setColumnType: SchemaChanges['alterColumn'];
  /** Allows or forbids NULL in a column. */
  setColumnNullable: SchemaChanges['alterColumn'];
  /** Gives a column its new default. */
  setColumnDefault: SchemaChanges['alterColumn'];
  /** Takes a column's default away. */
  dropColumnDefault: SchemaChanges['alterColumn'];
  /** Has the database number a column. */
  addColumnIdentity: SchemaChanges['alterColumn'];
  /** Has the database stop numbering a column. */
  dropColumnIdentity: SchemaChanges['alterColumn'];
  /** Replaces a column's comment. An empty one removes it. */
  commentOnColumn: { readonly table: TableName; readonly column: string; readonly to: string };

  // The clauses of those statements.
  /** A column, as CREATE TABLE and ADD COLUMN spell it. */
  columnDefinition: { readonly table: TableName; readonly column: ColumnDescription };
  /** With its collation. */
  columnType: { readonly column: ColumnDescription };
  /** What follows the word DEFAULT. */
  columnDefault: { readonly column: ColumnDescription };
  /** What makes a column generated. */
  columnIdentity: { readonly column: ColumnDescription };
  /** With `CONSTRAINT name`. */
  constraint: { readonly table: TableName; readonly constraint: ConstraintDescription };
  /** The list of an index's columns and expressions, in parentheses. */
  indexParts: { readonly index: IndexDescription };
  /** One of those. */
  indexPart: { readonly column: IndexPart };
  /** What follows the columns of a primary key or a unique constraint. */
  keyStorage: { readonly constraint: KeyDescription };
  /** What follows the target of a foreign key. */
  foreignKeyMatch: { readonly constraint: KeyDescription };
  /** What follows a table's closing parenthesis. */
  tableOptions: { readonly table: TableDescription };
}

/** A DDL node of one kind. */
export type DdlNode<Kind extends keyof DdlKinds> = Node & DdlKinds[Kind];

type DdlNodeKinds = { [Kind in keyof DdlKinds]: DdlNode<Kind> };

declare module '@aludel/plugin-sql/extend' {
  interface NodeKinds extends DdlNodeKinds {}
}

const MEMBERS = [
  'schema',
  'sequence',
  'table',
  'column',
  'from',
  'to',
  'primaryKey',
  'constraint',
  'index',
  'name',
  'concurrently',
  'exclusion',
];
const FIELDS = Object.fromEntries(MEMBERS.map((member) => [member, 'identity' as const]));
const factories = new Map<string, NodeFactory<object>>();

/**
 * Makes a DDL node, to run as a statement or to render with `out.sql()`.
 *
 * @example
 * await connection.execute(ddlNode('renameTable', { table: { name: 'people' }, to: 'users' }));
 */
export function ddlNode<Kind extends keyof DdlKinds>(kind: Kind, members: DdlKinds[Kind]): DdlNode<Kind> {
  if (!factories.has(kind)) factories.set(kind, defineNode<object>(kind, FIELDS));
  const { kind: _, ...fields } = members as { kind?: unknown };
  return factories.get(kind)!(fields) as DdlNode<Kind>;
}

export const isDdlNode = (node: Node): boolean => factories.get(node.kind)?.is(node) ?? false;

/** Any node with its values as literals. Columns keep their tables only if it is a whole statement. */
export const inlineNode = defineNode<{ body: Node; qualified: boolean }>('inline', { body: 'node', qualified: 'data' });
