// What the database does by itself when a parent's row goes or changes its key, and how the objects follow.
import type { Flush } from '@aludel/kernel';
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import type { Capabilities, Column, ForeignKey, Table } from '@aludel/plugin-sql/extend';
import type { Link } from '../link/link.js';
import { linksOf } from '../link/registry.js';
import { dependencyOf } from './foreign-keys.js';
import { byParent } from './members.js';

type Actions = Pick<ForeignKey, 'onDelete' | 'onDeleteColumns' | 'onUpdate'>;

/** The ON DELETE and ON UPDATE rules that a database can be relied on to follow. */
export class DatabaseRules {
  readonly #capabilities: Capabilities;

  constructor(capabilities: Capabilities) {
    this.#capabilities = capabilities;
  }

  over(table: Table, columns: readonly Column[]): Actions {
    if (this.#capabilities.foreignKeyActions === false) return {};
    const covering = table.foreignKeys.filter((key) => columns.every((column) => key.columns.includes(column)));
    return covering.find((key) => key.columns.length === columns.length) ?? covering[0] ?? {};
  }

  of(link: Link): Actions {
    const { table, columns } = dependencyOf(link);
    return this.over(table, columns);
  }
}

/** The session's objects that are children of these parents, and that the flush does not delete itself. */
export function childrenInMemory(flush: Flush, link: Link, parents: readonly ObjectState[]): ObjectState[] {
  const children = byParent(link, flush.unit.statesOf(link.child));
  return parents.flatMap((parent) => children.get(parent) ?? []).filter((child) => !flush.deleted.has(child));
}

/** Call it while the parents are still in the session. It returns what to do to the objects once the rows are deleted. */
export function planFollowingDeletes(
  flush: Flush,
  rules: DatabaseRules,
  deleted: Iterable<readonly [Link, parents: readonly ObjectState[]]>,
): () => void {
  const gone = new Set<ObjectState>();
  const changed: [Link, ObjectState][] = [];
  const waves = [...deleted];
  for (const [link, parents] of waves) {
    const children = childrenInMemory(flush, link, parents).filter((child) => !child.isNew && !gone.has(child));
    if (rules.of(link).onDelete !== 'cascade') {
      for (const child of children) changed.push([link, child]);
      continue;
    }
    for (const child of children) gone.add(child);
    for (const [mapper, group] of groupByMapper(children))
      for (const next of linksOf(mapper).asParent) waves.push([next, group]);
  }
  return () => {
    const { unit } = flush;
    for (const [link, child] of changed) {
      if (gone.has(child) || child.owner !== unit || link.isChanged(child)) continue;
      const attributes = link.pairs.map((pair) => pair.child);
      const { onDelete, onDeleteColumns } = rules.of(link);
      const isCleared = (attribute: ColumnAttribute): boolean =>
        onDeleteColumns?.includes(link.child.columnFor(attribute).key) ?? true;
      if (onDelete === 'set null') link.cleared(child, attributes.filter(isCleared));
      else if (link.parentOf(child) !== null) {
        // Only the database knows what it did to the row.
        link.restore(child, undefined);
        unit.expire(child, attributes);
      }
    }
    for (const child of gone) if (child.changes) unit.markMissing(child);
    unit.markDeleted([...gone]);
  };
}
