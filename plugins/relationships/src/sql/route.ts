import { AludelError } from '@aludel/kernel';
import type { ColumnTag, Mapper } from '@aludel/plugin-mapper/extend';
import { entityOf, stepOf, type Entity } from '@aludel/plugin-query/extend';
import { and, join, type OrderTerm, type Select } from '@aludel/plugin-sql';
import {
  adapt,
  Node,
  sameColumn,
  Table,
  toOrdering,
  type Column,
  type Expression,
  type Source,
} from '@aludel/plugin-sql/extend';
import type { Relationship } from '../relationship.js';
import { aliasSource } from './alias-source.js';
import { describeColumns, invalidRelationship, keysOf, sameIn } from './foreign-keys.js';
import {
  columnsOn,
  equalityBetween,
  isWithin,
  mapperOfColumn,
  mentions,
  onSide,
  outerColumns,
  sideOf,
  subqueryUses,
  termsOf,
  type Term,
} from './sides.js';

/** Gives what stands for a column of the owner: an entity's column, or a bound value. */
export type OwnerColumns = (column: Column) => Expression;

/** Where a {@link Route} leads, and what narrows it. */
export interface RouteOptions {
  /** The entity whose columns `where` may use for the owner. */
  readonly owner?: Entity | undefined;
  /** An alias or a subclass, instead of the relationship's own target. */
  readonly target?: Entity | undefined;
  /** Leads to fresh aliases of the target's tables. */
  readonly alias?: boolean | undefined;
  /** A further condition on the target's rows. */
  readonly where?: Expression | undefined;
  /** An order in place of the relationship's own. */
  readonly orderBy?: readonly OrderTerm[] | undefined;
  /** The most targets that one owner is to have. */
  readonly limit?: Expression | undefined;
}

function findColumn(entity: Entity, mapper: Mapper, column: Column): Expression | undefined {
  const attribute = mapper.attributeFor(column);
  return (attribute && entity.column(attribute)) ?? entity.column(column.base);
}

/** The column of an entity for one of a mapper's. */
export function columnAt(entity: Entity, mapper: Mapper, column: Column): Expression {
  const found = findColumn(entity, mapper, column);
  if (found) return found;
  throw new AludelError(
    'MISSING_COLUMN',
    `The relationship needs ${describeColumns([column])}. Select it in the subquery.`,
  );
}

/** The far side of a relationship at one place in a statement: the target, and any link, which is always aliased. */
export class Route {
  /** The relationship that it follows. */
  readonly relationship: Relationship;
  /** The entity that it leads to. */
  readonly target: Entity;
  /** @internal The conditions that use the owner. Its columns are still tagged with their side. */
  readonly ownerTerms: readonly Term[];
  /** @internal */
  readonly farTerms: readonly Term[];
  /** @internal */
  readonly through: { readonly source: Source; column(of: Column): Expression | undefined } | undefined;
  /** The most targets that one owner is to have, if a path says so. The route does not apply it; `Fetcher` does. */
  readonly limit: Expression | undefined;
  readonly #ownOrder: readonly OrderTerm[];
  readonly #named: Entity;
  readonly #owner: Entity | undefined;

  constructor(relationship: Relationship, { owner, target, alias, where, orderBy = [], limit }: RouteOptions = {}) {
    const { through, terms } = relationship.join;
    this.relationship = relationship;
    this.limit = limit;
    this.#ownOrder = orderBy;
    this.#owner = owner;
    this.#named = target ?? entityOf(relationship.target);
    this.target = alias ? this.#named.alias() : this.#named;
    this.through = through && (through.mapper ? entityOf(through.mapper).alias() : aliasSource(through.source));
    const all = [...terms.map((term) => this.#place(term)), ...(where ? termsOf(this.#adapt(where)) : [])];
    this.ownerTerms = all.filter((term) => mentions(term, 'owner'));
    this.farTerms = all.filter((term) => !this.ownerTerms.includes(term));
  }

  /** What to join: the target's source, or the link joined to it. */
  get source(): Source {
    return this.through ? join(this.through.source, this.target.source, and(this.farTerms)) : this.target.source;
  }

  /** The owner's columns that the condition reads. */
  get ownerColumns(): readonly Column[] {
    return columnsOn('owner', this.ownerTerms);
  }

  /** Whether one owner can match several rows, as it can even for a `hasOne` whose key is not unique. */
  get multiplies(): boolean {
    const { target, join } = this.relationship;
    if (join.through) return true;
    const fixed = join.terms.flatMap((term) => equalityBetween(term, 'target', 'owner')?.slice(0, 1) ?? []);
    const end = { name: target.name, source: target.source, mapper: target };
    return !keysOf(target).some((key) => key.every((column) => fixed.some((one) => sameIn(end, one, column))));
  }

  /** @internal Whether one target can come twice for one owner, as it can through a link that has no unique key. */
  get repeats(): boolean {
    const { through, terms } = this.relationship.join;
    if (!(through?.source instanceof Table)) return through !== undefined;
    const fixed = terms.flatMap(
      (term) =>
        (equalityBetween(term, 'through', 'owner') ?? equalityBetween(term, 'through', 'target'))?.[0].base ?? [],
    );
    const keys = [through.source.primaryKey, ...through.source.uniqueKeys];
    return !keys.some((key) => key.length > 0 && key.every((column) => fixed.includes(column)));
  }

  /** The relationship's order, with ties broken by key so that every loader agrees. Empty if any order will do. */
  get orderBy(): readonly OrderTerm[] {
    const { options, toMany, label } = this.relationship;
    if (this.#ownOrder.length > 0) {
      const own = this.#placeOrder(this.#ownOrder);
      if (own) return own;
      throw new AludelError(
        'INVALID_ARGUMENT',
        `A loader of ${label} is ordered by columns of its target or link, or a subquery.`,
      );
    }
    if (options.orderBy === undefined) return this.limit || (!toMany && this.multiplies) ? this.target.primaryKey : [];
    const terms: unknown[] = typeof options.orderBy === 'function' ? [options.orderBy()].flat() : [undefined];
    const placed = this.#placeOrder(terms);
    if (placed) return placed;
    throw invalidRelationship(
      label,
      'needs "orderBy" to return columns of its target or link: orderBy: () => Post.c.id.',
    );
  }

  /** Whether an entity has all of {@link ownerColumns}, as one over a subquery or a base class may not. */
  startsFrom(owner: Entity): boolean {
    return this.ownerColumns.every((column) => findColumn(owner, this.relationship.mapper, column));
  }

  /** What stands in an entity for one of {@link ownerColumns}. */
  ownerColumn(owner: Entity, column: Column): Expression {
    return columnAt(owner, this.relationship.mapper, column);
  }

  /** The condition that joins {@link source} to an owner. */
  on(owner: Entity | OwnerColumns): Expression<boolean | null> {
    return and([...this.ownerCondition(owner), ...(this.through ? [] : this.farTerms)]);
  }

  /** A SELECT of the far side, for one owner if it is given, and otherwise for all. */
  select(owner?: Entity | OwnerColumns): Select {
    const { target, through, farTerms } = this;
    const from = through ? target.select().join(through.source, and(farTerms)) : target.select();
    const terms = [...(owner ? this.ownerCondition(owner) : []), ...(through ? [] : farTerms)];
    return (terms.length > 0 ? from.where(and(terms)) : from) as Select;
  }

  /** @internal */
  ownerCondition(owner: Entity | OwnerColumns): Term[] {
    const columns: OwnerColumns = typeof owner === 'function' ? owner : (column) => this.ownerColumn(owner, column);
    return this.ownerTerms.map((term) =>
      adapt(term, (column) => (sideOf(column) === 'owner' ? columns(column.base) : undefined)),
    );
  }

  /** @internal A column of some other table would join all of that table's rows to a loader's statement. */
  checkSelfContained(): this {
    const stray = [...this.ownerTerms, ...this.farTerms].map((term) => this.#strayIn(term)).find(Boolean);
    if (!stray) return this;
    throw new AludelError(
      'INVALID_ARGUMENT',
      `A loader of ${this.relationship.label} cannot be narrowed by ${describeColumns([stray])}. Use any(), has() or a subquery.`,
    );
  }

  /** The terms on this route, and then the key. Undefined if one is not of the far side. */
  #placeOrder(terms: readonly unknown[]): OrderTerm[] | undefined {
    const placed = terms.every((term) => term instanceof Node) ? terms.map((term) => this.#adapt(term)) : undefined;
    if (!placed || placed.some((term) => mentions(term, 'owner') || this.#strayIn(term))) return undefined;
    const isOrdered = (key: Expression): boolean => placed.some((term) => sameColumn(toOrdering(term).operand, key));
    return [...(placed as OrderTerm[]), ...this.target.primaryKey.filter((key) => !isOrdered(key))];
  }

  #strayIn(node: Node): Column | undefined {
    const isFar = (column: Column): boolean =>
      isWithin(this.target.source, column) || (this.through !== undefined && isWithin(this.through.source, column));
    return outerColumns(node).find((column) => !sideOf(column) && !isFar(column));
  }

  #place(term: Term): Term {
    return adapt(term, (column) => {
      const side = sideOf(column);
      if (side === 'target') return columnAt(this.target, this.relationship.target, column);
      return side === 'through' ? this.through!.column(column.base) : undefined;
    });
  }

  /** The target's class stands for its alias, unless a subquery uses the alias too, and so compares two rows. */
  #setsClassApart(node: Node): boolean {
    const { isAlias, source, mapper } = this.#named;
    if (!isAlias || !subqueryUses(node, source)) return false;
    const isOfTargetClass = (column: Column): boolean =>
      isWithin(mapper.source, column) && !isWithin(this.relationship.mapper.source, column);
    if (!outerColumns(node).some(isOfTargetClass)) return true;
    throw new AludelError(
      'AMBIGUOUS_SUBQUERY',
      `A condition on ${this.relationship.label} uses both ${mapper.name} and its alias for the target. Use the alias alone.`,
    );
  }

  /** Moves what the user wrote onto this route. A column that both ends have is the target's, unless it has an alias. */
  #adapt<N extends Node>(node: N): N {
    const { mapper, join } = this.relationship;
    const [named, owner] = [this.#named, this.#owner];
    const usesAlias = named.isAlias && outerColumns(node).some((column) => isWithin(named.source, column));
    const ownerMapper = owner?.mapper ?? mapper;
    const classIsApart = this.#setsClassApart(node);
    return adapt(node, (column) => {
      const attribute = (column.tag as Partial<ColumnTag> | undefined)?.attribute;
      const onTarget = (): Expression | undefined =>
        (attribute && this.target.column(attribute)) ?? this.target.column(column.base);
      if (sideOf(column)) return onTarget();
      if (join.through && isWithin(join.through.source, column)) return this.through!.column(column.base);
      if (named.isAlias && isWithin(named.source, column)) return named === this.target ? undefined : onTarget();
      if (owner?.isAlias && isWithin(owner.source, column)) {
        return attribute && onSide('owner', ownerMapper.columnFor(attribute));
      }
      // Any other alias stands for rows of its own, even if it is of the target's class.
      if (stepOf(column)?.entity.isAlias) return undefined;
      const isOwners = isWithin(ownerMapper.source, column);
      if (classIsApart && !isOwners) return undefined;
      const writtenOn = mapperOfColumn(column);
      const meantForOwner = isOwners && (usesAlias || (writtenOn === ownerMapper && !named.mapper.isa(ownerMapper)));
      return (meantForOwner ? undefined : onTarget()) ?? (isOwners ? onSide('owner', column) : undefined);
    });
  }
}
