import type { Node } from '@aludel/plugin-sql/extend';
import type { SchemaChange, SchemaChanges } from '../changes.js';
import type { ColumnDescription, SchemaExpression } from '../description.js';
import { ddlNode } from './nodes.js';

type SqlOf = (node: SchemaExpression) => string;

/** What differs between the two sides of a change to a column, judged by the SQL that each would be given. */
export function columnDifferences(
  { from, to }: SchemaChanges['alterColumn'],
  sqlOf: SqlOf,
): Readonly<Record<'type' | 'nullable' | 'default' | 'generated', boolean>> {
  const typeOf = (column: ColumnDescription): string => sqlOf(ddlNode('columnType', { column }));
  const defaultOf = (column: ColumnDescription): string =>
    hasDefault(column) ? sqlOf(ddlNode('columnDefault', { column })) : '';
  return {
    type: typeOf(from) !== typeOf(to),
    nullable: from.nullable !== to.nullable,
    default: defaultOf(from) !== defaultOf(to),
    generated: !from.generated !== !to.generated,
  };
}

/** Whether a change is from one text type to another, and says nothing of the collation, which must then stay. */
export function keepsCollation({ from, to }: SchemaChanges['alterColumn']): boolean {
  return (
    !from.type.caseInsensitive === !to.type.caseInsensitive &&
    [from, to].every(({ type }) => ['varchar', 'text', 'enum'].includes(type.name) && type.collation === undefined)
  );
}

const hasDefault = (column: ColumnDescription): boolean => (column.default ?? column.sequence) !== undefined;

/** The standard statements of a change. A table's indexes are changes of their own. */
export function statementsOf(change: SchemaChange, sqlOf: SqlOf): Node[] {
  if (change.kind !== 'alterColumn') return [ddlNode(change.kind, change)];
  const { from, to } = change;
  const differs = columnDifferences(change, sqlOf);
  // The old default may not fit the new type, so it is away while the type changes.
  const redefault = differs.default || differs.type;
  const steps = [
    differs.generated && from.generated && 'dropColumnIdentity',
    redefault && hasDefault(from) && 'dropColumnDefault',
    differs.type && 'setColumnType',
    redefault && hasDefault(to) && 'setColumnDefault',
    differs.nullable && 'setColumnNullable',
    differs.generated && to.generated && 'addColumnIdentity',
  ] as const;
  return steps.flatMap((kind) => (kind ? [ddlNode(kind, change)] : []));
}
