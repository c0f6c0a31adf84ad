// The details of tables that not every database has. A dialect lists its own, and the others are refused by name.
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import type { Capabilities, Node, SqlWriter } from '@aludel/plugin-sql/extend';
import type { SchemaChange } from '../changes.js';
import type { ColumnDescription, DialectDetails, IndexDescription, TableName } from '../description.js';
import type { DdlDialect } from './dialect.js';
import { ddlNode } from './nodes.js';

/** A detail of a table that a dialect may have, in the words of the message that refuses it. */
export type TableDetail =
  | 'stored computed columns'
  | 'virtual computed columns'
  | 'comments'
  | 'named primary keys'
  | 'deferrable keys'
  | 'exclusion constraints'
  | 'onDeleteColumns'
  | 'nullsNotDistinct'
  | 'included columns'
  | 'storage parameters'
  | 'storage parameters on a table'
  | 'operator classes'
  | 'prefix lengths'
  | 'collations in an index'
  | 'null order in an index'
  | 'concurrent indexes';

type Used = Partial<Record<TableDetail, unknown>>;

/** The capability that rules a detail out, for a dialect that takes its DDL from one that has both. */
const CAPABILITIES: Partial<Record<TableDetail, keyof Capabilities>> = {
  'deferrable keys': 'deferrableConstraints',
  'collations in an index': 'collations',
  'null order in an index': 'nullsOrdering',
};

/** Throws for the first of the used details that the dialect lacks. */
export function requireDetails(dialect: DdlDialect, used: Used, owner: string, out: SqlWriter): void {
  for (const [detail, value] of Object.entries(used)) {
    if (!value) continue;
    const capability = CAPABILITIES[detail as TableDetail];
    if (!dialect.details?.includes(detail as TableDetail) || (capability && out.capabilities[capability] === false)) {
      out.unsupported(detail, `Remove that from ${owner}.`);
    }
  }
}

/** The details that an index uses, or a key. */
export function detailsOfIndex(index: Partial<IndexDescription>): Used {
  const { parts = [] } = index;
  return {
    'exclusion constraints': index.exclusion,
    'deferrable keys': index.deferrable,
    nullsNotDistinct: index.nullsNotDistinct,
    'included columns': index.include?.length,
    'storage parameters': Object.keys(index.with ?? {}).length,
    'operator classes': parts.some(({ operatorClass }) => operatorClass),
    'prefix lengths': parts.some(({ length }) => length),
    'collations in an index': parts.some(({ collation }) => collation),
    'null order in an index': parts.some(({ nulls }) => nulls),
    'concurrent indexes': index.concurrently,
  };
}

/** What a column, a constraint or an index says to one dialect. A name that is not in `known` is an error. */
export function dialectDetails<Details extends object>(
  owner: DialectDetails & { readonly name?: string | undefined },
  dialect: string,
  known: readonly (keyof Details & string)[],
): Details {
  const details = owner.dialects?.[dialect] ?? {};
  checkOptionNames(details, known, `dialects.${dialect} of ${owner.name ? `"${owner.name}"` : 'a constraint'}`);
  return details as Details;
}

/** The statements that follow a change, on a database that sets comments apart from definitions. */
export function commentStatements(change: SchemaChange): Node[] {
  const onColumn = (table: TableName, { name, comment = '' }: ColumnDescription, old = ''): Node[] =>
    comment === old ? [] : [ddlNode('commentOnColumn', { table, column: name, to: comment })];
  switch (change.kind) {
    case 'createTable': {
      const { table } = change;
      const own = table.comment ? [ddlNode('commentOnTable', { table, to: table.comment })] : [];
      return [...own, ...table.columns.flatMap((column) => onColumn(table, column))];
    }
    case 'addColumn':
      return onColumn(change.table, change.column);
    case 'alterColumn':
      return onColumn(change.table, change.to, change.from.comment);
    default:
      return [];
  }
}
