import type { TableDescription, TableName } from '../description.js';
import { sameTable } from '../names.js';
import type { ObjectDescription, ObjectKind } from './kind.js';

/** The declared tables without those that stand for a view or the like, and without foreign keys to views. */
export function withoutRelations(
  tables: readonly TableDescription[],
  objects: readonly ObjectDescription[],
  kindOf: (object: ObjectDescription) => ObjectKind,
  same: (a: TableName, b: TableName) => boolean = sameTable,
): TableDescription[] {
  const relations = objects.filter((object) => kindOf(object).relation);
  const views = relations.filter((object) => kindOf(object).relation === 'virtual');
  return tables
    .filter((table) => !relations.some((relation) => same(relation, table)))
    .map((table) => {
      const foreignKeys = table.foreignKeys.filter(({ target }) => !views.some((one) => same(one, target)));
      return foreignKeys.length === table.foreignKeys.length ? table : { ...table, foreignKeys };
    });
}
