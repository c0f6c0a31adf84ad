// Finds the one Link of a foreign key, and all that refers to a mapper.
import { perMapper, type ColumnAttribute, type Mapper } from '@aludel/plugin-mapper/extend';
import type { Column, Table } from '@aludel/plugin-sql/extend';
import type { LinkColumn } from '../sql/join.js';
import { observe } from './follow.js';
import { Link, type LinkPair } from './link.js';

/** The links in which a mapper's objects take part, inherited ones included. */
export interface MapperLinks {
  readonly asChild: readonly Link[];
  readonly asParent: readonly Link[];
}

const byRoot = new WeakMap<Mapper, Link[]>();
const byAttribute = new WeakMap<ColumnAttribute, Link[]>();

export function linkFor(pairs: readonly LinkPair[]): Link {
  const isSame = (link: Link): boolean =>
    link.pairs.length === pairs.length &&
    pairs.every((pair) => link.pairs.some(({ child, parent }) => child === pair.child && parent === pair.parent));
  const existing = byRoot.get(pairs[0]!.child.mapper.root)?.find(isSame);
  if (existing) return existing;
  const link = new Link(pairs);
  for (const root of new Set([link.child.root, link.parent.root]))
    byRoot.set(root, [...(byRoot.get(root) ?? []), link]);
  for (const { child } of pairs) addOver(child, link);
  return link;
}

function addOver(attribute: ColumnAttribute, link: Link): void {
  const links = byAttribute.get(attribute) ?? [];
  if (links.length === 0) {
    byAttribute.set(attribute, links);
    observe(attribute, links);
  }
  for (const other of links) {
    other.sharing.addNeighbour(link);
    link.sharing.addNeighbour(other);
  }
  links.push(link);
}

// A new link reserves a slot, which counts as a change of the mapping.
export const linksOf: (mapper: Mapper) => MapperLinks = perMapper((mapper) => {
  const all = byRoot.get(mapper.root) ?? [];
  return {
    asChild: all.filter(({ child }) => mapper.isa(child)),
    asParent: all.filter(({ parent }) => mapper.isa(parent)),
  };
});

/** The columns of a link table that hold the key of one side. */
export interface LinkColumns {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly attributes: readonly ColumnAttribute[];
}

const linkColumnsByRoot = new WeakMap<Mapper, LinkColumns[]>();

/** Notes one side of a link table, whose class need not have a relationship over it. */
export function addLinkColumns({ root }: Mapper, table: Table, side: readonly LinkColumn[]): void {
  const known = linkColumnsByRoot.get(root) ?? [];
  const columns = side.map(({ column }) => column);
  const attributes = side.map(({ attribute }) => attribute);
  const isSame = (other: LinkColumns): boolean =>
    side.every(({ column, attribute }) => other.attributes[other.columns.indexOf(column)] === attribute);
  if (!known.some(isSame)) linkColumnsByRoot.set(root, [...known, { table, columns, attributes }]);
}

export function linkColumnsOf({ root }: Mapper): readonly LinkColumns[] {
  return linkColumnsByRoot.get(root) ?? [];
}
