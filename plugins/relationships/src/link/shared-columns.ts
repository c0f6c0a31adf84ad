// Foreign keys that have a column in common, such as a tenant's key, must neither clear nor redirect each other.
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { Note } from '../notes.js';
import type { Link, Parent } from './link.js';

/** Where a link led before another could write their common column. The flush refuses a row that leads elsewhere. */
export interface Pin {
  readonly parent: Parent;
  /** The key's values, where the user has not named the parent. Undefined stands for what the row holds. */
  readonly key?: readonly unknown[];
}

/** How one link's columns serve others too. */
export class ColumnSharing {
  readonly pinned = new Note<Pin>();
  /** The links that have a column in common with this one, and another key. */
  readonly neighbours: Link[] = [];
  readonly #link: Link;
  #clearable: readonly ColumnAttribute[] | undefined;

  constructor(link: Link) {
    this.#link = link;
  }

  /** The attributes to clear for no parent: those that the fewest other keys need, and of those the nullable ones. */
  get clearable(): readonly ColumnAttribute[] {
    this.#clearable ??= this.#findClearable();
    return this.#clearable;
  }

  addNeighbour(other: Link): void {
    if (this.neighbours.includes(other) || this.#hasSameColumns(other)) return;
    this.neighbours.push(other);
    this.#clearable = undefined;
  }

  /** Call it before the link writes the parent's key. */
  pin(child: ObjectState, parent: ObjectState | null): void {
    if (this.neighbours.length === 0) return;
    if (!parent) {
      this.pinned.delete(child);
      return;
    }
    this.pinned.set(child, { parent });
    for (const other of this.neighbours) {
      // A key that is part of this one, such as the tenant's own, goes along unless the user has named its parent too.
      if (!child.mapper.isa(other.child) || other.sharing.pinned.get(child) || isWithin(other, this.#link)) continue;
      const key = other.pairs.map(({ child: attribute }) => {
        if (child.isNew) return attribute.peek(child) ?? null;
        return child.isStale && !attribute.isModified(child) ? undefined : attribute.peek(child);
      });
      if (!key.includes(null)) other.sharing.pinned.set(child, { parent: other.parentOf(child), key });
    }
  }

  /** The attributes whose changes go when this link's change is taken back. */
  withdrawable(child: ObjectState): ColumnAttribute[] {
    const changed = this.neighbours.filter((other) => child.changes?.has(other) && !isWithin(other, this.#link));
    return attributesOf(this.#link).filter((attribute) => !changed.some((other) => uses(other, attribute)));
  }

  #hasSameColumns(other: Link): boolean {
    return isWithin(other, this.#link) && isWithin(this.#link, other);
  }

  #findClearable(): readonly ColumnAttribute[] {
    const { child } = this.#link;
    const attributes = attributesOf(this.#link);
    if (attributes.length === 1) return attributes;
    const declared = child.tables
      .flatMap(({ table }) => table.foreignKeys)
      .map(({ columns }) => columns.map((column) => child.attributeFor(column)));
    const keys = [...declared, ...this.neighbours.map(attributesOf)];
    const demand = (attribute: ColumnAttribute): number => keys.filter((key) => key.includes(attribute)).length;
    const least = Math.min(...attributes.map(demand));
    const own = attributes.filter((attribute) => demand(attribute) === least);
    const nullable = own.filter(({ column }) => column.nullable);
    return nullable.length > 0 ? nullable : own;
  }
}

function attributesOf({ pairs }: Link): ColumnAttribute[] {
  return pairs.map(({ child }) => child);
}

export function uses({ pairs }: Link, attribute: ColumnAttribute): boolean {
  return pairs.some(({ child }) => child === attribute);
}

function isWithin(inner: Link, outer: Link): boolean {
  return inner.pairs.every(({ child }) => uses(outer, child));
}
