import { AludelError } from '@aludel/kernel';
import type { EntityClass } from '@aludel/plugin-mapper';
import type { Mapper, OwnerOf } from '@aludel/plugin-mapper/extend';
import {
  correlated,
  entityOf,
  toJoin,
  toStep,
  type AttributePath,
  type Entity,
  type Joinable,
  type JoinPath,
  type PathStep,
} from '@aludel/plugin-query/extend';
import {
  and,
  exists,
  not,
  or,
  select,
  sql,
  type Condition,
  type OrderTerm,
  type Phantom,
  type Select,
} from '@aludel/plugin-sql';
import { toOrdering, type Expression, type RowLimit } from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { FixedValue } from '../link/fixed.js';
import type { Relationship } from '../relationship.js';
import { boundAttribute, stateAs, boundColumn } from './object-values.js';
import { perParentNode, type PerParent } from './per-parent.js';
import { columnAt, Route } from './route.js';
import { isWithin, outerColumns, overlap, type Term } from './sides.js';

type Test = Expression<boolean, never>;
type NarrowedFrom<Owner> = { readonly '~narrowed'?: Phantom<true>; readonly '~of'?: Phantom<Owner> };

/** What the handles of all relationships can do. */
export interface RelationshipPath<Target, Many extends boolean, Key extends string>
  extends AttributePath<Key, Target, Many>, Joinable {
  /** For the type checker only: `where()` and `ofType()` make it a `Phantom<true>`. */
  readonly '~narrowed'?: {};
  /**
   * Narrows a join or a loader. A collection that is loaded this way is never taken for the whole one.
   *
   * @example
   * selectinLoad(User.c.addresses.where(Address.c.email.endsWith('.org')));
   */
  where(...conditions: [Condition, ...Condition[]]): this & { readonly '~narrowed'?: Phantom<true> };
  /**
   * Leads to an alias of the target, or only to those targets that are of a subclass.
   *
   * @example
   * session.query(Node).join(Node.c.children.ofType(child)).where(child.c.name.eq('leaf'));
   */
  ofType<Narrowed extends Target>(
    target: EntityClass<Narrowed & object> | Entity<Narrowed, unknown>,
  ): RelationshipHandle<Narrowed, Many, this['~key']> & NarrowedFrom<OwnerOf<this>>;
  /**
   * The condition on the target that finds what one object is related to.
   *
   * @example
   * session.query(Address).where(User.c.addresses.withParent(jack));
   */
  withParent(parent: object): Test;
}

/** The handle of a collection, such as `User.c.addresses`. */
export interface ToManyHandle<Target, Key extends string> extends RelationshipPath<Target, true, Key> {
  /** Whether some member meets the conditions. @example User.c.addresses.any(Address.c.email.endsWith('.org')) */
  any(...conditions: Condition[]): Test;
  /** Whether the object is a member. @example User.c.addresses.contains(address) */
  contains(member: Target): Test;
  /**
   * For a loader: orders each parent's members, in place of the relationship's order. They count as filtered.
   *
   * @example
   * selectinLoad(Post.c.comments.orderBy(Comment.c.id.desc()));
   */
  orderBy(...terms: [OrderTerm, ...OrderTerm[]]): this & { readonly '~narrowed'?: Phantom<true> };
  /**
   * For a loader: keeps the first so many members of each parent. They count as filtered.
   *
   * @example
   * selectinLoad(Post.c.comments.orderBy(Comment.c.id.desc()).limit(3));
   */
  limit(count: RowLimit): this & { readonly '~narrowed'?: Phantom<true> };
}

/** The handle of a relationship to one object, such as `Address.c.user`. */
export interface ToOneHandle<Target, Key extends string> extends RelationshipPath<Target, false, Key> {
  /** Whether there is a related object that meets the conditions. @example Address.c.user.has(User.c.name.eq('ed')) */
  has(...conditions: Condition[]): Test;
  /** Whether it is this object, or with null, none. @example Address.c.user.eq(jack) */
  eq(other: Target | null): Test;
  /** Whether it is another object or none; with null, whether there is one. @example Address.c.user.ne(jack) */
  ne(other: Target | null): Test;
}

/** What a relationship is under `.c`. */
export type RelationshipHandle<
  Target = unknown,
  Many extends boolean = boolean,
  Key extends string = string,
> = Many extends true ? ToManyHandle<Target, Key> : ToOneHandle<Target, Key>;

/** What a handle's methods have been given. */
interface Narrowing {
  readonly target?: Entity | undefined;
  readonly where?: Term | undefined;
  readonly perParent?: PerParent | undefined;
}

class Handle {
  readonly #relationship: Relationship;
  readonly #from: Mapper | Entity;
  readonly #target: Entity | undefined;
  readonly #where: Term | undefined;
  readonly #perParent: PerParent | undefined;

  constructor(relationship: Relationship, from: Mapper | Entity, { target, where, perParent }: Narrowing = {}) {
    this.#relationship = relationship;
    this.#from = from;
    this.#target = target;
    this.#where = where;
    this.#perParent = perParent;
  }

  get key(): string {
    return this.#relationship.key;
  }

  where(...conditions: Condition[]): Handle {
    if (conditions.length === 0) throw new AludelError('INVALID_ARGUMENT', 'where() takes one condition at the least.');
    return this.#with({ where: this.#narrowed(conditions) });
  }

  ofType(target: EntityClass | Entity): Handle {
    checkArity(arguments, 1, 'ofType()');
    return this.#with({ target: this.#checked(entityOf(target)) });
  }

  orderBy(...terms: OrderTerm[]): Handle {
    if (terms.length === 0) throw new AludelError('INVALID_ARGUMENT', 'orderBy() takes one term at the least.');
    this.#expect(true, 'orderBy', 'where');
    const { ordering = [], limit } = this.#perParent ?? {};
    return this.#with({ perParent: { ordering: [...ordering, ...terms.map(toOrdering)], limit } });
  }

  limit(count: RowLimit): Handle {
    checkArity(arguments, 1, 'limit()');
    this.#expect(true, 'limit', 'where');
    // A SELECT checks the count, and binds it.
    const limit = select([sql.raw('1')]).limit(count).limitCount;
    return this.#with({ perParent: { ordering: this.#perParent?.ordering ?? [], limit } });
  }

  any(...conditions: Condition[]): Term {
    this.#expect(true, 'any', 'has');
    return this.#exists(conditions);
  }

  has(...conditions: Condition[]): Term {
    this.#expect(false, 'has', 'any');
    return this.#exists(conditions);
  }

  contains(member: unknown): Term {
    checkArity(arguments, 1, 'contains()', 'For several, combine the conditions with or().');
    this.#expect(true, 'contains', 'eq');
    return this.#leadsTo(member, 'contains');
  }

  eq(other: unknown): Term {
    checkArity(arguments, 1, 'eq()', 'For several, combine the conditions with or().');
    this.#expect(false, 'eq', 'contains');
    if (other !== null) return this.#leadsTo(other, 'eq');
    const key = this.#foreignKey();
    return key ? or(key.map((column) => column.isNull())) : not(this.#exists([]));
  }

  ne(other: unknown): Term {
    checkArity(arguments, 1, 'ne()', 'For several, combine the conditions with or().');
    this.#expect(false, 'ne', 'contains');
    const differs = not(this.eq(other));
    return other !== null && this.#foreignKey() ? or(differs, this.eq(null)) : differs;
  }

  withParent(parent: unknown): Term {
    checkArity(arguments, 1, 'withParent()', 'For several, combine the conditions with or().');
    this.#refusePerParent();
    const relationship = this.#configured();
    const state = stateAs(relationship.mapper, parent, `withParent() along ${relationship.label}`);
    const route = new Route(relationship, { owner: entityOf(this.#from), target: this.#target, where: this.#where });
    const terms = [
      ...route.ownerCondition((column) => boundColumn(state, relationship.mapper, column)),
      ...route.farTerms,
    ];
    const { through } = route;
    if (!through) return and(terms);
    // What is known of the target alone stays outside, where the planner can use it.
    const direct = terms.filter((term) => {
      const columns = outerColumns(term);
      return (
        term.kind === 'comparison' &&
        columns.length === 1 &&
        isWithin(route.target.source, columns[0]!) &&
        isPlain(term)
      );
    });
    const linked = terms.filter((term) => !direct.includes(term));
    return and(
      direct,
      exists(
        select([sql.raw('1')])
          .from(through.source)
          .where(and(linked)),
      ),
    );
  }

  [toStep](): PathStep {
    const perParent = this.#perParent && perParentNode(this.#perParent);
    return {
      entity: entityOf(this.#from),
      attribute: this.#relationship,
      target: this.#target,
      where: this.#where,
      perParent,
    };
  }

  [toJoin](target?: Entity): JoinPath {
    this.#refusePerParent();
    const relationship = this.#configured();
    const from = entityOf(this.#from);
    const route = new Route(relationship, {
      owner: from,
      target: target ? this.#checked(target) : this.#target,
      where: this.#where,
    });
    if (overlap(from.source, route.target.source)) {
      throw new AludelError(
        'AMBIGUOUS_JOIN',
        `Both ends of ${relationship.label} use one table. Join an alias: join(path, aliased(${route.target.mapper.name})).`,
      );
    }
    return { from, target: route.target, source: route.source, on: route.on(from), toMany: route.multiplies };
  }

  #with(changes: Narrowing): Handle {
    const narrowing = { target: this.#target, where: this.#where, perParent: this.#perParent, ...changes };
    return new Handle(this.#relationship, this.#from, narrowing);
  }

  #refusePerParent(): void {
    if (!this.#perParent) return;
    throw new AludelError(
      'INVALID_OPERATION',
      `orderBy() and limit() on ${this.#relationship.label} are for a loader, and not for a join or a condition.`,
    );
  }

  #configured(): Relationship {
    this.#relationship.mapper.configure();
    return this.#relationship;
  }

  #checked(entity: Entity): Entity {
    const { target, label } = this.#configured();
    if (entity.mapper.isa(target)) return entity;
    throw new AludelError(
      'INVALID_ARGUMENT',
      `${label} leads to ${target.name}, not ${entity.mapper.name}. Give an alias or a subclass of it.`,
    );
  }

  #expect(toMany: boolean, called: string, instead: string): void {
    const relationship = this.#configured();
    if (relationship.toMany === toMany) return;
    const what = toMany ? 'is one object' : 'is a collection';
    throw new AludelError(
      'INVALID_OPERATION',
      `${relationship.label} ${what}, so it has no ${called}(). Use ${instead}().`,
    );
  }

  #narrowed(conditions: readonly Condition[]): Term | undefined {
    return conditions.length === 0 ? this.#where : and(this.#where ? [this.#where] : [], ...conditions);
  }

  #subquery(conditions: readonly Condition[]): { route: Route; from: Entity } {
    this.#refusePerParent();
    const from = entityOf(this.#from);
    const target = this.#target ?? entityOf(this.#relationship.target);
    const alias = overlap(from.source, target.source);
    return {
      from,
      route: new Route(this.#relationship, { owner: from, target, alias, where: this.#narrowed(conditions) }),
    };
  }

  #exists(conditions: readonly Condition[]): Term {
    const { route, from } = this.#subquery(conditions);
    return exists(this.#select(route, from));
  }

  #select(route: Route, from: Entity): Select {
    const columns = route.ownerColumns.map((column) => route.ownerColumn(from, column));
    return correlated(route.select(from), columns, this.#relationship.label);
  }

  /** The owner's columns, if they alone say which object it belongs to. */
  #foreignKey(): Expression[] | undefined {
    const { kind, join, mapper } = this.#relationship;
    if (kind !== 'belongsTo' || !join.exact || this.#where || this.#target) return undefined;
    if (join.pairs.some(({ target }) => target instanceof FixedValue)) return undefined;
    return join.pairs.map(({ owner }) => columnAt(entityOf(this.#from), mapper, mapper.columnFor(owner)));
  }

  #leadsTo(object: unknown, called: string): Term {
    const { target, label, join } = this.#relationship;
    const state = stateAs(target, object, `${label}.${called}()`);
    const key = this.#foreignKey();
    if (key)
      return and(
        key.map((column, at) => column.eq(boundColumn(state, target, target.columnFor(join.pairs[at]!.target)))),
      );
    const { route, from } = this.#subquery([]);
    const isObject = target.primaryKey.map((part, at) => route.target.primaryKey[at]!.eq(boundAttribute(state, part)));
    const inItsTable = route.target
      .qualifiersOf(state.mapper)
      .map((index) => route.target.primaryKey.at(-1)!.eq(index));
    return exists(this.#select(route, from).where(and(isObject, inItsTable)));
  }
}

/** Whether a comparison has a column on one side and a bound value on the other. */
function isPlain(comparison: Term): boolean {
  const { left, right } = comparison as Term & { left: Expression; right: Expression };
  return [left, right].every(({ kind }) => kind === 'column' || kind === 'deferred' || kind === 'value');
}

/** What `entity.c[key]` is for a relationship. It calls no thunk until it is used. */
export function createHandle(relationship: Relationship, entity: Mapper | Entity): RelationshipHandle {
  return new Handle(relationship, entity) as never;
}
