import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions, StreamOptions } from '@aludel/plugin-engine';
import type { EntityClass } from '@aludel/plugin-mapper';
import type { ColumnsOf, KeyArgument } from '@aludel/plugin-mapper/extend';
import type { Session } from '@aludel/plugin-session';
import { unitOf } from '@aludel/plugin-session/extend';
import {
  isNodeLike,
  toNode,
  type Alias,
  type Condition,
  type Expression,
  type Query,
  type SourceLike,
  type Statement,
} from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { deleteAll, updateAll } from '../bulk/bulk.js';
import type { Entity, Joinable } from '../contract/entity.js';
import type { EffectsInOrder } from '../contract/load-effects.js';
import type { CheckedOptions, LoadOption } from '../contract/load-option.js';
import { checkCriteria, Criterion } from '../criteria/criterion.js';
import { directivesOf } from '../plan/options.js';
import { runtimeOf } from '../runtime.js';
import { QueryClauses, withState } from './clauses.js';
import { fetchResults, streamResults } from './fetch.js';
import type { Outer, OuterSide } from './join-types.js';
import { joining, withSelection } from './joins.js';
import type { Fetched } from './object-types.js';
import { fetchByKey, fetchFirst, fetchOne } from './single.js';
import type {
  AttributeChanges,
  EntitiesIn,
  EntityLike,
  QuerySelection,
  QueryTypes,
  ResultOf,
  InitialTypes,
  SubqueryRow as Row,
  With,
} from './result-types.js';
import { withSelect, initialState, onlyEntity, type QueryState } from './state.js';
import { asSource, settled } from './statements.js';
import { embedded, resolved } from './subquery.js';
import type { ExpressionLike, GroupingSets } from '@aludel/plugin-sql';

type JoinTarget = Joinable | readonly Joinable[] | EntityLike | SourceLike;
type JoinRest<To, As = EntityLike> = To extends Joinable
  ? [alias?: As]
  : To extends readonly unknown[]
    ? []
    : [on?: Condition];
type Retyped<Types extends QueryTypes, Changes> = EntityQuery<ResultOf<With<Types, Changes>>, With<Types, Changes>>;

/** The query that `session.query(selection)` begins. */
export type QueryOf<S> = EntityQuery<ResultOf<InitialTypes<S>>, InitialTypes<S>>;

/** A query, with no options yet, for objects of type `T`. */
export type QueryOfClass<T, Handles = ColumnsOf<T>> = EntityQuery<
  Fetched<T, never, Handles>,
  InitialTypes<EntityClass<T extends object ? T : object>>
>;

/** A query over mapped classes, whose results are of type `Result`. It is immutable, and can be run any number of times. */
export class EntityQuery<
  Result = unknown,
  Types extends QueryTypes = InitialTypes<EntityClass<Result extends object ? Result : object>>,
> extends QueryClauses<Types> {
  /** @internal */
  protected next(state: QueryState): never {
    return withState(this, state);
  }

  /** The entity whose objects the query gives, if it gives just those. */
  get entity(): Entity | undefined {
    return onlyEntity(this.state);
  }

  /**
   * Selects something else from the same rows. The load options are dropped.
   *
   * @example
   * await adults.select({ name: User.c.name, age: User.c.age }).all();
   */
  select<S extends QuerySelection>(selection: S): Retyped<Types, { selection: S; effects: never }> {
    checkArity(arguments, 1, 'select()', 'For several things, pass an object or an array.');
    return this.next(withSelection(this.state, selection));
  }

  /**
   * Joins along a relationship (to an alias, if one is given) or several in an array. A class, a table or a subquery
   * is joined on the condition, or else on the foreign key.
   *
   * @example
   * session.query(User).join(User.c.addresses).where(Address.c.email.like('%@example.com'));
   */
  join<To extends JoinTarget>(to: To, ...rest: JoinRest<To>): this {
    return this.next(joining(this.state, 'inner', to, rest));
  }

  /**
   * As `join`, but rows with nothing to join are kept, with null for what is missing.
   *
   * @example
   * session.query({ user: User, n: count(Address.c.id) }).leftJoin(User.c.addresses).groupBy(User.c.id);
   */
  leftJoin<To extends JoinTarget, As extends EntityLike = never>(
    to: To,
    ...rest: JoinRest<To, As>
  ): Retyped<Types, { optional: Types['optional'] | Outer<To, As> }> {
    return this.next(joining(this.state, 'left', to, rest));
  }

  /** Adds to GROUP BY. A class's key stands for all its columns. @example query.groupBy(User.c.id) */
  override groupBy(...expressions: ExpressionLike[]): this;
  /** With grouping sets, any attribute may be null. @example query.groupBy(rollup(Sale.c.country, Sale.c.city)) */
  override groupBy(
    ...terms: (ExpressionLike | GroupingSets)[]
  ): Retyped<Types, { optional: OuterSide<unknown, string> }>;
  override groupBy(...terms: unknown[]): unknown {
    return super.groupBy(...(terms as ExpressionLike[]));
  }

  /**
   * As `join`, but the rows of both sides are kept, so anything that is selected may be null. MySQL has no such join.
   *
   * @example
   * session.query({ user: User, address: Address }).fullJoin(User.c.addresses);
   */
  fullJoin<To extends JoinTarget>(
    to: To,
    ...rest: JoinRest<To>
  ): Retyped<Types, { optional: OuterSide<unknown, string> }> {
    return this.next(joining(this.state, 'full', to, rest));
  }

  /**
   * Says how attributes are loaded, or adds criteria.
   *
   * @example
   * session.query(User).options(defer(User.c.bio), joinedLoad(User.c.orders, joinedLoad(Order.c.items)));
   */
  options<Options extends readonly LoadOption[]>(
    ...options: CheckedOptions<Options, EntitiesIn<Types['selection']>, 'the query selects'>
  ): Retyped<Types, { effects: EffectsInOrder<Options, Types['effects']> }>;
  options(...options: readonly unknown[]): unknown {
    const { state } = this;
    const added: Criterion[] = options.filter((option) => option instanceof Criterion);
    const given = directivesOf(
      added.length === 0 ? options : options.filter((option) => !(option instanceof Criterion)),
      'options()',
    );
    const { added: earlier = [], removed = [] } = state.criteria ?? {};
    const criteria = added.length === 0 ? state.criteria : { added: [...earlier, ...added], removed };
    return this.next({ ...state, directives: state.directives.concat(given), criteria });
  }

  /**
   * Leaves out these criteria of the session and the database, or all of them if none is named.
   *
   * @example
   * await session.query(Post).unfiltered(notDeleted).all();
   */
  unfiltered(...criteria: Criterion[]): this {
    const { added = [], removed: earlier = [] } = this.state.criteria ?? {};
    const removed =
      criteria.length === 0 || earlier === 'all' ? 'all' : [...earlier, ...checkCriteria(criteria, 'unfiltered()')];
    return this.next({ ...this.state, criteria: { added, removed } });
  }

  /**
   * Gives untracked plain objects, which have the relationships that the options load and no others.
   *
   * @example
   * const users = await session.query(User).options(joinedLoad(User.c.addresses)).plain().all();
   */
  // The compiler leaves a generic method out when it compares two queries, so a variable can take one that loads less.
  plain<Same extends Types = Types>(): Retyped<NoInfer<Same>, { plain: true }> {
    checkArity(arguments, 0, 'plain()');
    return this.next(withSelect(this.state, this.state.select, true));
  }

  /**
   * Reads the results from a statement of your own. Its columns are found by name.
   *
   * @example
   * await session.query(User).fromStatement(sql`select * from users where name = ${name}`).all();
   */
  fromStatement(statement: Statement): this {
    checkArity(arguments, 1, 'fromStatement()', 'Give values in the statement, or as params of all().');
    if (!isNodeLike(statement))
      throw new AludelError('INVALID_ARGUMENT', 'fromStatement() takes a statement. For text, use the sql tag.');
    return this.next({ ...this.state, written: statement[toNode]() });
  }

  /** The same query in another session. @example await adults.withSession(session).all(); */
  withSession(session: Session): this {
    const unit = unitOf(session);
    return new (runtimeOf(unit).Query)({ ...this.state, unit }) as never;
  }

  /** All results. @example await session.query(User).where({ name: param('name') }).all({ params: { name: 'ed' } }); */
  all(options?: ExecuteOptions): Promise<Result[]> {
    return fetchResults(this.state, 'all', options, same) as Promise<Result[]>;
  }

  /** The first result, or null. It asks for one only. @example await session.query(User).orderBy(User.c.name).first(); */
  first(options?: ExecuteOptions): Promise<Result | null> {
    return fetchFirst(this.state, options) as Promise<Result | null>;
  }

  /** The only result. Throws `NoResultError` or `MultipleResultsError`. @example await session.query(User).where({ email }).one(); */
  one(options?: ExecuteOptions): Promise<Result> {
    return fetchOne(this.state, options, true) as Promise<Result>;
  }

  /** The only result, or null. Throws `MultipleResultsError`. @example await session.query(User).where({ email }).oneOrNull(); */
  oneOrNull(options?: ExecuteOptions): Promise<Result | null> {
    return fetchOne(this.state, options, false) as Promise<Result | null>;
  }

  /** The result with this primary key, or null. It always asks the database. @example await session.query(User).forUpdate().get(5); */
  get<Key>(key: KeyArgument<EntitiesIn<Types['selection']>, Key>, options?: ExecuteOptions): Promise<Result | null> {
    return fetchByKey(this.state, key, options) as Promise<Result | null>;
  }

  /** How many results `all()` would give. @example await session.query(User).join(User.c.addresses).count(); */
  count(options?: ExecuteOptions): Promise<number> {
    return fetchResults(this.state, 'count', options, ([total]) => total as number);
  }

  /** Whether there is a result. @example await session.query(User).where({ email }).exists(); */
  exists(options?: ExecuteOptions): Promise<boolean> {
    return fetchResults(this.state, 'exists', options, ({ length }) => length > 0);
  }

  /**
   * Gives the results a chunk at a time, in flat memory. The session can be used inside the loop.
   *
   * @example
   * for await (const user of session.query(User).stream({ chunkSize: 500 })) console.log(user.name);
   */
  stream(options?: StreamOptions): AsyncGenerator<Result, void, undefined> {
    return streamResults(this.state, options) as AsyncGenerator<Result, void, undefined>;
  }

  /**
   * Updates the rows without loading them, and brings the session's objects in line. Returns how many matched.
   *
   * @example
   * await session.query(Item).where({ shelf: 3 }).update({ stock: Item.c.stock.add(1) });
   */
  update(changes: AttributeChanges<EntitiesIn<Types['selection']>>, options?: ExecuteOptions): Promise<number> {
    return updateAll(this.state, changes, options);
  }

  /**
   * Deletes the rows without loading them, and marks the session's objects as deleted. Returns how many there were.
   *
   * @example
   * await session.query(Token).where(Token.c.expiresAt.lt(new Date())).delete();
   */
  delete(options?: ExecuteOptions): Promise<number> {
    return deleteAll(this.state, options);
  }

  /** Makes it a subquery to join or to select from. @example const totals = session.query({ id: Order.c.userId, n: count() }).groupBy(Order.c.userId).as(); */
  as<Name extends string = 'subquery'>(name?: Name): Alias<Row<Types>, NoInfer<Name>> {
    checkArity(arguments, 1, 'as()', 'It has no options.');
    return embedded(asSource(this.state)).as(name) as never;
  }

  /** Makes it a common table expression. @example const recent = aliased(Order, session.query(Order).limit(100).cte()); */
  cte<Name extends string = 'cte'>(name?: Name): Alias<Row<Types>, NoInfer<Name>> {
    checkArity(arguments, 1, 'cte()', 'For a recursive one, use recursiveCte().');
    return embedded(asSource(this.state)).cte(name) as never;
  }

  /** Makes a query of one column and at most one row an expression. @example session.query(max(Order.c.total)).scalar() */
  scalar(): Expression<Row<Types>[keyof Row<Types>] | null, never> {
    return embedded(this.state).scalar() as never;
  }

  /** The SELECT for the SQL layer, with the criteria as they are now. @example db.compile(session.query(User).toSelect()); */
  toSelect(): Query<Row<Types>, Row<Types>[keyof Row<Types>]> {
    return resolved(this.state) as never;
  }

  /** Lets the query stand wherever a SELECT can. */
  [toNode](): Query<Row<Types>, Row<Types>[keyof Row<Types>]> {
    return embedded(this.state) as never;
  }
}

/**
 * A query of one class with the same results, in which each object is one row and the page is fixed. A condition that
 * is added to it chooses among those results, and a column that is selected from it comes once for each.
 */
export function onePerObject<Given extends EntityQuery>(query: Given): Given {
  return withState(query, settled(query.state));
}

/**
 * Builds a query that goes on from another, which it holds as a subquery. A subquery has the criteria of the query that
 * it is in, so those that `query` adds or lifts move to the new one.
 */
export function continued(query: EntityQuery, build: (subquery: EntityQuery) => EntityQuery): EntityQuery {
  const { criteria, executeOptions } = query.state;
  if (!criteria && !executeOptions) return build(query);
  const built = build(withState(query, { ...query.state, criteria: undefined, executeOptions: undefined }));
  return withState(built, { ...built.state, criteria, executeOptions });
}

function same(results: unknown[]): unknown[] {
  return results;
}

/**
 * Begins a query that belongs to no session, to be kept or used as a subquery.
 *
 * @example
 * const byName = entityQuery(User).where({ name: param('name') });
 * await byName.withSession(session).all({ params: { name: 'ed' } });
 */
export function entityQuery<S extends QuerySelection>(selection: S): QueryOf<S> {
  return new EntityQuery(initialState(undefined, selection, arguments.length - 1));
}
