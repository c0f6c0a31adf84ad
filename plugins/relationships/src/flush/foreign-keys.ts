// Turns links between objects into the values of foreign keys.
import { AludelError, type Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import type { Table } from '@aludel/plugin-sql/extend';
import type { Link } from '../link/link.js';
import { linksOf } from '../link/registry.js';

/** The children that lose their parent because it is deleted, by link. */
type Bereaved = Map<Link, Set<ObjectState>>;

/** Most flushes delete nothing, and are then spared a look-up for each object. */
export function isDeleted({ deleted }: Flush, state: ObjectState): boolean {
  return deleted.size > 0 && deleted.has(state);
}

/** The parent whose key the flush must copy, if any. */
export function assignedParent(link: Link, child: ObjectState): ObjectState | undefined {
  return ((child.isNew || child.changes?.has(link)) && link.knownParent(child)) || undefined;
}

export function writeForeignKeys(flush: Flush, bereaved: Bereaved | undefined): void {
  for (const [link, children] of bereaved ?? []) {
    for (const child of children) {
      if (child.owner !== flush.unit || child.status === 'deleted') children.delete(child);
      else if (!flush.deleted.has(child)) clear(flush, link, child);
    }
  }
  flush.saved.forEach((child) => {
    if (isDeleted(flush, child)) return;
    const links = linksOf(child.mapper).asChild;
    for (let index = 0; index < links.length; index++) {
      const link = links[index]!;
      if (bereaved?.get(link)?.has(child)) continue;
      const parent = assignedParent(link, child);
      if (!parent) {
        if (!child.isNew && child.changes?.has(link) && link.parentOf(child) === null) checkClearable(link, child);
        continue;
      }
      if (parent.isNew && (parent.owner !== flush.unit || isDeleted(flush, parent))) {
        throw unsavedError(link.references[0]?.label ?? link.holders[0]!.label, child, parent);
      }
      for (const pair of link.pairs) flush.refer(child, pair.child, parent, pair.parent);
    }
  });
}

function clear(flush: Flush, link: Link, child: ObjectState): void {
  checkClearable(link, child);
  for (const attribute of link.sharing.clearable) flush.assign(child, attribute, null);
}

function checkClearable(link: Link, child: ObjectState): void {
  const part = link.sharing.clearable.find(
    (attribute) => child.mapper.primaryKey.includes(attribute) && !attribute.column.nullable,
  );
  if (!part) return;
  throw new AludelError(
    'KEY_CLEARED',
    `A ${child.mapper.name} has lost its ${link.parent.name}, but ${part.label} is in its primary key and cannot be null. Delete it, or give the relationship cascade: ['all', 'delete-orphan'].`,
  );
}

export function unsavedError(label: string, saved: ObjectState, unsaved: ObjectState): AludelError {
  return new AludelError(
    'UNSAVED_OBJECT',
    `${label} links ${describe(saved)} to ${describe(unsaved)}, which is not being saved, so the link would be lost. Add the ${unsaved.mapper.name} to the session, or remove the link.`,
  );
}

function describe({ status, mapper }: ObjectState): string {
  return `a ${status} ${mapper.name}`;
}

const dependencies = new WeakMap<Link, Parameters<Flush['addDependency']>[0]>();

/** A relationship orders its rows whether or not the tables declare the constraint. */
export function dependencyOf(link: Link): Parameters<Flush['addDependency']>[0] {
  let dependency = dependencies.get(link);
  if (!dependency) {
    const pairs = link.pairs.slice(link.fixed.length);
    const columns = pairs.map(({ child }) => link.child.columnFor(child));
    const targetColumns = pairs.map(({ parent }) => link.parent.columnFor(parent));
    dependency = {
      table: columns[0]!.source as Table,
      columns,
      target: targetColumns[0]!.source as Table,
      targetColumns,
    };
    dependencies.set(link, dependency);
  }
  return dependency;
}
