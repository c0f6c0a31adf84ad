import { AludelError } from '@aludel/kernel';
import type { ExecuteOptions } from '@aludel/plugin-engine';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import {
  isPlainObject,
  type Condition,
  type ExpressionLike,
  type LockOptions,
  type OrderTerm,
  type RowLimit,
  type Select,
  type SourceLike,
} from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import { ofTargetClass, withSources } from './joins.js';
import type { AttributeFilter, EntitiesIn, EntityLike, QueryTypes } from './result-types.js';
import { withSelect, conditionsOf, runOptionsOf, type QueryState } from './state.js';
import type { HintOptions } from '@aludel/plugin-sql';

/** The clauses of an entity query that leave its type as it is. Each method returns a new query. */
export abstract class QueryClauses<Types extends QueryTypes> {
  /** @internal */
  readonly state: QueryState;

  /** @internal */
  constructor(state: QueryState) {
    this.state = state;
  }

  /** @internal */
  protected abstract next(state: QueryState): never;

  /**
   * Keeps the rows that meet all the conditions. An object gives values for attributes of the first selected class.
   *
   * @example
   * session.query(User).where({ name: 'ed' }).where(User.c.age.gte(18));
   */
  where(...conditions: [Condition | AttributeFilter<EntitiesIn<Types['selection']>>, ...Condition[]]): this {
    const { state } = this;
    if (!conditions.some(isPlainObject)) return this.#with(state.select.where(...(conditions as [Condition])));
    const all = conditions.reduce<Condition[]>(
      (found, one) => found.concat(isPlainObject(one) ? conditionsOf(state, one) : [one as Condition]),
      [],
    );
    return this.#with(all.length === 0 ? state.select : state.select.where(...(all as [Condition])));
  }

  /**
   * Keeps the objects that a relationship of `parent` leads to.
   *
   * @example
   * session.query(Address).withParent(jack, User.c.addresses);
   */
  withParent(parent: object, path: { withParent(parent: never): Condition }): this {
    checkArity(arguments, 2, 'withParent()');
    if (typeof path?.withParent !== 'function') {
      throw new AludelError(
        'INVALID_ARGUMENT',
        'withParent() takes an object and a relationship of its class, such as User.c.addresses.',
      );
    }
    return this.where(path.withParent(parent as never), ...ofTargetClass(this.state, path));
  }

  /**
   * Names what the query selects from, where that is not just what it selects. Joins start from there.
   *
   * @example
   * session.query(count()).selectFrom(User);
   */
  selectFrom(...sources: (EntityLike | SourceLike)[]): this {
    return this.next(withSources(this.state, sources));
  }

  /** Adds to GROUP BY. A class's key stands for all its columns. @example query.groupBy(User.c.id) */
  groupBy(...expressions: ExpressionLike[]): this {
    return this.#with(this.state.select.groupBy(...expressions));
  }

  /** Keeps the groups that meet the conditions. @example query.groupBy(User.c.id).having(count().gt(1)) */
  having(...conditions: [Condition, ...Condition[]]): this {
    return this.#with(this.state.select.having(...conditions));
  }

  /** Adds to ORDER BY. @example session.query(User).orderBy(User.c.name, User.c.id.desc()) */
  orderBy(...terms: OrderTerm[]): this {
    return this.#with(this.state.select.orderBy(...terms));
  }

  /** Drops the ordering given so far. @example newestFirst.unordered().orderBy(User.c.name) */
  unordered(): this {
    checkArity(arguments, 0, 'unordered()');
    const { select } = this.state;
    return this.#with(select.with({ ordering: [], firstOfEach: select.firstOfEach?.with({ ordering: [] }) }));
  }

  /** Gives at most that many results. The primary key breaks ties. @example session.query(User).limit(10) */
  limit(count: RowLimit): this {
    checkArity(arguments, 1, 'limit()', 'To skip rows, call offset().');
    return this.#with(this.state.select.limit(count));
  }

  /** Skips that many results. @example session.query(User).orderBy(User.c.name).offset(20) */
  offset(count: RowLimit): this {
    checkArity(arguments, 1, 'offset()', 'To take so many rows, call limit().');
    return this.#with(this.state.select.offset(count));
  }

  /** Gives each different row once. A query of one class does so anyway. @example session.query(User.c.city).distinct() */
  distinct(): this {
    checkArity(arguments, 0, 'distinct()', 'It compares whole rows: select just the columns to compare.');
    return this.#with(this.state.select.distinct());
  }

  /**
   * Of the rows that are equal in the terms, keeps the first in the query's order.
   *
   * @example
   * session.query(Order).distinctOn(Order.c.userId).orderBy(Order.c.placedAt.desc());
   */
  distinctOn(...terms: [ExpressionLike, ...ExpressionLike[]]): this {
    return this.#with(this.state.select.distinctOn(...terms));
  }

  /**
   * Locks the rows until the transaction ends, and refreshes their objects.
   *
   * @example
   * await session.query(Job).where({ done: false }).forUpdate({ skipLocked: true }).first();
   */
  forUpdate(options?: LockOptions): this {
    return this.#with(this.state.select.forUpdate(options));
  }

  /** As `forUpdate`, but others may take the same lock. @example await session.query(Account).forShare().get(1); */
  forShare(options?: LockOptions): this {
    return this.#with(this.state.select.forShare(options));
  }

  /** As `forUpdate`, but others may still refer to the rows. @example await session.query(Account).forNoKeyUpdate().get(1); */
  forNoKeyUpdate(options?: LockOptions): this {
    return this.#with(this.state.select.forNoKeyUpdate(options));
  }

  /** Locks the rows only against deletes, and changes of their keys. @example await session.query(Account).forKeyShare().get(1); */
  forKeyShare(options?: LockOptions): this {
    return this.#with(this.state.select.forKeyShare(options));
  }

  /** Adds a comment to the query's SELECT, which the server's logs show. @example session.query(User).comment('login') */
  comment(text: string): this {
    checkArity(arguments, 1, 'comment()');
    return this.#with(this.state.select.comment(text));
  }

  /** Adds SQL text after the word SELECT. Never pass it what a user typed. @example query.prefixWith('SQL_NO_CACHE', { dialect: 'mysql' }) */
  prefixWith(text: string, options?: HintOptions): this {
    return this.#with(this.state.select.prefixWith(text, options));
  }

  /** Adds SQL text as a hint for one table. @example query.withHint(User, 'USE INDEX (by_name)', { dialect: 'mysql' }) */
  withHint(source: EntityLike | SourceLike, text: string, options?: HintOptions): this {
    return this.#with(this.state.select.withHint(source as SourceLike, text, options));
  }

  /** Adds SQL text at the end of the statement. @example query.withStatementHint('OPTION (RECOMPILE)', { dialect: 'mssql' }) */
  withStatementHint(text: string, options?: HintOptions): this {
    return this.#with(this.state.select.withStatementHint(text, options));
  }

  /** In a subquery, says that these belong to the enclosing query, where that is not inferred. @example inner.correlate(User) */
  correlate(...sources: (EntityLike | SourceLike)[]): this {
    return this.#with(this.state.select.correlate(...(sources as SourceLike[])));
  }

  /** Overwrites loaded values with the rows', and drops unflushed changes to them. @example query.populateExisting().all() */
  populateExisting(): this {
    checkArity(arguments, 0, 'populateExisting()');
    return this.next({ ...this.state, populateExisting: true });
  }

  /**
   * Sets options for each run of the query, its own and those of plugins. Those given to the run itself come first.
   *
   * @example
   * const report = session.query(Order).executeOptions({ timeout: 30_000 });
   */
  executeOptions(options: ExecuteOptions): this {
    if (!isPlainObject(options as unknown)) {
      throw new AludelError('INVALID_OPTION', 'executeOptions() takes an object, such as { timeout: 5000 }.');
    }
    return this.next({ ...this.state, executeOptions: runOptionsOf(this.state, options) });
  }

  #with(select: Select): this {
    return this.next(withSelect(this.state, select));
  }
}

/** A query of the same class, and so with the methods that its database's plugins have added. */
export function withState(query: object, state: QueryState): never {
  return new (query.constructor as new (state: QueryState) => object)(state) as never;
}

/** What a query has been given so far. */
export interface QueryParts {
  /** Its session, as plugins see it, if it has one. */
  readonly unit: UnitOfWork | undefined;
  /** Its conditions, ordering, page and lock, without criteria or eager joins. Read it, and run the query itself. */
  readonly select: Select;
}

/**
 * Looks into a query, for a method that a plugin adds.
 *
 * @example
 * const isOrdered = partsOf(query).select.ordering.length > 0;
 */
export function partsOf(query: QueryClauses<QueryTypes>): QueryParts {
  const { unit, select } = query.state;
  return { unit, select };
}
