import { checkArity } from '../arity.js';
import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { toCondition, toExpression, toOrdering } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { Ordering } from '../expressions/kinds.js';
import { junction } from '../expressions/operators.js';
import type { Condition, ExpressionLike, OrderTerm } from '../expressions/typing.js';
import { defineNode, describeKind } from '../nodes/node.js';
import { Join, onArgument, unlabelled, type JoinType, type NameOf, type OptionalIn } from '../tables/join.js';
import { toSource, type Source, type SourceLike } from '../tables/source.js';
import { attachJoin } from './from.js';
import { Query, toRowCount, type OnlyValue, type RowLimit } from './query.js';
import {
  outputsOf,
  readSelection,
  type Output,
  type RowOfSelection,
  type Selected,
  type Selection,
} from './selection.js';
import type { GroupingSets } from '../expressions/grouping.js';
import { cteAddition, textAddition, type Addition, type HintOptions } from './additions.js';

/** The options of a row lock. */
export interface LockOptions {
  /** Fail at once if a row is locked. */
  readonly noWait?: boolean;
  /** Leave out the rows that are locked. */
  readonly skipLocked?: boolean;
  /** Lock only the rows of these sources. */
  readonly of?: SourceLike | readonly SourceLike[];
}

export const lockNode = defineNode<{
  strength: 'update' | 'share';
  wait: 'noWait' | 'skipLocked' | undefined;
  of: readonly Source[];
  /** The weaker form, which minds only the keys of the rows. */
  keyOnly?: boolean | undefined;
}>('lock', { strength: 'data', wait: 'data', of: 'nodes', keyOnly: 'data' });

/** It has its own copy of the order, which decides the rows even where their order in the result is dropped. */
const firstOfEachNode = defineNode<{ terms: readonly Expression[]; ordering: readonly Ordering[] }>('firstOfEach', {
  terms: 'nodes',
  ordering: 'nodes',
});

/** What `distinctOn()` was given. */
export type FirstOfEach = ReturnType<typeof firstOfEachNode>;

const SELECT = describeKind('select', 'query', {
  selection: 'nodes',
  keys: 'data',
  sources: 'nodes',
  filter: 'node',
  grouping: 'nodes',
  groupFilter: 'node',
  ordering: 'nodes',
  limitCount: 'node',
  offsetCount: 'node',
  isDistinct: 'data',
  lock: 'node',
  correlated: 'nodes',
  firstOfEach: 'node',
  additions: 'nodes',
});
const NONE: readonly never[] = [];

/** The FROM of a SELECT of a whole join, until `from()` names another. Its columns alone would not imply the ON. */
const selectedJoins = new WeakSet<readonly Source[]>();

type On = [on?: Condition];
type Writable = { -readonly [K in keyof Select]: Select[K] };

/** Adds conditions to a WHERE or a HAVING. */
export function narrowed(filter: Expression | undefined, conditions: readonly unknown[]): Expression | undefined {
  if (conditions.length === 0)
    throw invalidArgument('Pass one condition at the least. For a list that may be empty, use and(list).');
  if (filter) return junction('and', conditions.length === 1 ? [filter, conditions[0]] : [filter, ...conditions]);
  return conditions.length === 1 ? toCondition(conditions[0]) : junction('and', conditions);
}

/** What is selected, and the names of the sources that outer joins may find no row of: `optional`, but for `kept`. */
interface Joining {
  readonly selection: unknown;
  readonly optional: string;
  readonly kept: string;
}
type Selecting<S, Optional extends string, Kept extends string> = Select<
  RowOfSelection<S, Optional, Kept>,
  OnlyValue<RowOfSelection<S, Optional, Kept>>,
  { readonly selection: S; readonly optional: Optional; readonly kept: Kept }
>;
type Joinable<J> = { readonly $joining: J };
type Joined<J extends Joining, Optional extends string, Kept extends string = J['kept']> = Selecting<
  J['selection'],
  J['optional'] | Optional,
  Kept
>;

/** A SELECT. Each method returns a new statement. */
export class Select<out Row = unknown, out Value = unknown, out State = Joining> extends Query<Row, Value> {
  /** For the type checker only. */
  declare readonly $joining: State;
  /** What it selects, in order. */
  declare readonly selection: readonly Expression[];
  /** The keys of a row. Without them, rows are arrays. */
  declare readonly keys: readonly string[] | undefined;
  /** What `from()` and the joins named. */
  declare readonly sources: readonly Source[];
  /** WHERE. */
  declare readonly filter: Expression | undefined;
  /** The terms of GROUP BY. */
  declare readonly grouping: readonly Expression[];
  /** HAVING. */
  declare readonly groupFilter: Expression | undefined;
  /** The terms of ORDER BY. */
  declare readonly ordering: readonly Ordering[];
  /** The LIMIT. */
  declare readonly limitCount: Expression | undefined;
  /** The OFFSET. */
  declare readonly offsetCount: Expression | undefined;
  /** Whether it is a SELECT DISTINCT. */
  declare readonly isDistinct: boolean;
  /** How it locks its rows. */
  declare readonly lock: ReturnType<typeof lockNode> | undefined;
  /** Sources that belong to an enclosing statement. */
  declare readonly correlated: readonly Source[];
  /** The terms of `distinctOn()`, and the order that picks a row for each of their values. */
  declare readonly firstOfEach: FirstOfEach | undefined;
  /** Its comments, prefixes, hints and added CTEs. */
  declare readonly additions: readonly Addition[];

  /** @internal Each field is written out, since every query is built by a few of these copies. */
  constructor(parts: Selected & Partial<Select>) {
    super(SELECT);
    this.selection = parts.selection;
    this.keys = parts.keys;
    this.sources = parts.sources ?? NONE;
    this.filter = parts.filter;
    this.grouping = parts.grouping ?? NONE;
    this.groupFilter = parts.groupFilter;
    this.ordering = parts.ordering ?? NONE;
    this.limitCount = parts.limitCount;
    this.offsetCount = parts.offsetCount;
    this.isDistinct = parts.isDistinct ?? false;
    this.lock = parts.lock;
    this.correlated = parts.correlated ?? NONE;
    this.firstOfEach = parts.firstOfEach;
    this.additions = parts.additions ?? NONE;
  }

  /** The columns of its result. */
  get outputs(): readonly Output[] {
    return outputsOf(this);
  }

  /** The SELECTs that it is made of. */
  get selects(): readonly Select[] {
    return [this as Select];
  }

  /** Adds sources. Those that the columns and WHERE use need not be named. @example select({ n: count() }).from(users) */
  from<J extends Joining, F extends SourceLike[]>(this: Joinable<J>, ...sources: F): Joined<J, OptionalIn<F[number]>> {
    const next = copy(this);
    next.sources = appended(selectedJoins.has(next.sources) ? NONE : next.sources, sources.map(toSource));
    return next as never;
  }

  /** An inner join, on the foreign key unless a condition is given. @example select(row).from(users).join(orders) */
  join<J extends Joining, R extends SourceLike>(this: Joinable<J>, source: R, ...on: On): Joined<J, OptionalIn<R>> {
    checkArity(arguments, 2, 'join()', 'Combine several conditions with and().');
    return joined(this, source, on, 'inner');
  }

  /** A left outer join: the new source's columns may be null. @example select(row).from(users).leftJoin(orders) */
  leftJoin<J extends Joining, R extends SourceLike>(
    this: Joinable<J>,
    source: R,
    ...on: On
  ): Joined<J, NameOf<R>, Exclude<J['kept'], NameOf<R>>> {
    checkArity(arguments, 2, 'leftJoin()', 'Combine several conditions with and().');
    return joined(this, source, on, 'left');
  }

  /** A right outer join: all other columns may be null. @example select(row).from(orders).rightJoin(users) */
  rightJoin<J extends Joining, R extends SourceLike>(
    this: Joinable<J>,
    source: R,
    ...on: On
  ): Joined<J, string, Exclude<NameOf<R>, OptionalIn<R>>> {
    checkArity(arguments, 2, 'rightJoin()', 'Combine several conditions with and().');
    return joined(this, source, on, 'right');
  }

  /** A full outer join: any column may be null. @example select(row).from(users).fullJoin(orders) */
  fullJoin<J extends Joining>(this: Joinable<J>, source: SourceLike, ...on: On): Joined<J, string, never> {
    checkArity(arguments, 2, 'fullJoin()', 'Combine several conditions with and().');
    return joined(this, source, on, 'full');
  }

  /** Pairs each row with each row of the source. @example select(row).from(sizes).crossJoin(colours) */
  crossJoin<J extends Joining, R extends SourceLike>(this: Joinable<J>, source: R): Joined<J, OptionalIn<R>> {
    checkArity(arguments, 1, 'crossJoin()', 'For a condition, use join().');
    return joined(this, source, NONE, 'cross');
  }

  /** Keeps the rows that meet these conditions and any earlier ones. @example select(users).where(users.c.id.eq(1)) */
  where(...conditions: [Condition, ...Condition[]]): this {
    const next = copy(this);
    next.filter = narrowed(this.filter, conditions);
    return next as never;
  }

  /** Adds to GROUP BY. @example select({ id: orders.c.userId, n: count() }).groupBy(orders.c.userId) */
  groupBy(...expressions: ExpressionLike[]): this;
  /** With grouping sets, any column may be null. @example query.groupBy(rollup(sales.c.country, sales.c.city)) */
  groupBy<J extends Joining>(this: Joinable<J>, ...terms: (ExpressionLike | GroupingSets)[]): Joined<J, string, never>;
  groupBy(...expressions: unknown[]): unknown {
    const next = copy(this);
    next.grouping = appended(this.grouping, expressions.map(toExpression));
    return next as never;
  }

  /** Keeps the groups that meet the conditions. @example query.groupBy(orders.c.userId).having(count().gt(1)) */
  having(...conditions: [Condition, ...Condition[]]): this {
    const next = copy(this);
    next.groupFilter = narrowed(this.groupFilter, conditions);
    return next as never;
  }

  /** Adds to ORDER BY. @example select(users).orderBy(users.c.name, users.c.id.desc()) */
  orderBy(...terms: OrderTerm[]): this {
    const next = copy(this);
    next.ordering = appended(this.ordering, terms.map(toOrdering));
    next.firstOfEach = this.firstOfEach?.with({ ordering: next.ordering });
    return next as never;
  }

  /** Returns at most that many rows. @example select(users).orderBy(users.c.id).limit(10) */
  limit(count: RowLimit): this {
    checkArity(arguments, 1, 'limit()', 'To skip rows, call offset().');
    const next = copy(this);
    next.limitCount = toRowCount(count);
    return next as never;
  }

  /** Skips that many rows. @example select(users).orderBy(users.c.id).offset(20) */
  offset(count: RowLimit): this {
    checkArity(arguments, 1, 'offset()', 'To take so many rows, call limit().');
    const next = copy(this);
    next.offsetCount = toRowCount(count);
    return next as never;
  }

  /** Returns each different row once. @example select({ city: users.c.city }).distinct() */
  distinct(): this {
    checkArity(arguments, 0, 'distinct()', 'It compares whole rows: select just the columns to compare.');
    const next = copy(this);
    next.isDistinct = true;
    return next as never;
  }

  /**
   * Of the rows that are equal in the terms, returns the first in the query's order.
   *
   * @example
   * select(orders).distinctOn(orders.c.userId).orderBy(orders.c.userId, orders.c.placedAt.desc());
   */
  distinctOn(...terms: [ExpressionLike, ...ExpressionLike[]]): this {
    if (terms.length === 0) throw invalidArgument('distinctOn() takes one or more expressions.');
    const next = copy(this);
    const all = [...(this.firstOfEach?.terms ?? []), ...terms.map(toExpression).map(unlabelled)];
    next.firstOfEach = firstOfEachNode({ terms: all, ordering: this.ordering });
    return next as never;
  }

  /** Locks the rows against others' writes and locks. @example select(jobs).limit(1).forUpdate({ skipLocked: true }) */
  forUpdate(options: LockOptions = {}): this {
    return locked(this, 'update', options);
  }

  /** Locks the rows against others' writes. @example select(accounts).forShare() */
  forShare(options: LockOptions = {}): this {
    return locked(this, 'share', options);
  }

  /** As `forUpdate()`, but others may still refer to the rows by foreign keys. @example select(accounts).forNoKeyUpdate() */
  forNoKeyUpdate(options: LockOptions = {}): this {
    return keyOnly(this.forUpdate(options));
  }

  /** Locks the rows only against deletes, and changes of their keys. @example select(accounts).forKeyShare() */
  forKeyShare(options: LockOptions = {}): this {
    return keyOnly(this.forShare(options));
  }

  /** Adds SQL text as a hint for one table. @example select(users).withHint(users, 'USE INDEX (by_name)', { dialect: 'mysql' }) */
  withHint(source: SourceLike, text: string, options: HintOptions = {}): this {
    return added(this, textAddition('hint', text, options, source));
  }

  /** Adds a comment after the first word, which the server's logs show. @example statement.comment('monthly report') */
  comment(text: string): this {
    checkArity(arguments, 1, 'comment()');
    return added(this, textAddition('comment', text, {}));
  }

  /** Adds SQL text after the first word. Never pass it what a user typed. @example statement.prefixWith('SQL_NO_CACHE', { dialect: 'mysql' }) */
  prefixWith(text: string, options: HintOptions = {}): this {
    return added(this, textAddition('prefix', text, options));
  }

  /** Adds SQL text at the end of the whole statement. @example statement.withStatementHint('OPTION (RECOMPILE)', { dialect: 'mssql' }) */
  withStatementHint(text: string, options: HintOptions = {}): this {
    return added(this, textAddition('statementHint', text, options));
  }

  /** Adds CTEs that it does not read, such as writes. @example statement.addCte(deleteFrom(drafts).cte()) */
  addCte(...ctes: SourceLike[]): this {
    return added(this, ...ctes.map(cteAddition));
  }

  /** Says that sources belong to an enclosing statement, where that is not inferred. @example inner.correlate(users) */
  correlate(...sources: SourceLike[]): this {
    const next = copy(this);
    next.correlated = appended(this.correlated, sources.map(toSource));
    return next as never;
  }
}

function copy(select: object): Writable {
  return new Select(select as Select);
}

function added(select: object, ...additions: Addition[]): never {
  const next = copy(select);
  next.additions = appended(next.additions, additions);
  return next as never;
}

function keyOnly(select: object): never {
  const next = copy(select);
  next.lock = next.lock?.with({ keyOnly: true });
  return next as never;
}

function appended<T>(earlier: readonly T[], added: readonly T[]): readonly T[] {
  return earlier.length === 0 ? added : [...earlier, ...added];
}

function joined(select: object, source: unknown, on: readonly unknown[], type: JoinType): never {
  const next = copy(select);
  next.sources = attachJoin(select as Select, toSource(source), onArgument(on), type);
  return next as never;
}

function locked(select: object, strength: 'update' | 'share', options: LockOptions): never {
  checkPlainOptions(options, ['noWait', 'skipLocked', 'of'], 'a row lock');
  const { noWait, skipLocked, of = [] } = options;
  if (noWait && skipLocked) throw invalidArgument('A lock has noWait or skipLocked, not both.');
  const next = copy(select);
  const wait = noWait ? 'noWait' : skipLocked ? 'skipLocked' : undefined;
  next.lock = lockNode({ strength, wait, of: [of].flat().map(toSource) });
  return next as never;
}

/**
 * Starts a SELECT. An object or a table gives rows that are objects; an array, or one expression, gives arrays.
 *
 * @example
 * const { rows } = await db.execute(select({ id: users.c.id }).where(users.c.name.eq('ed')));
 */
export function select<S extends Selection>(selection: S): Selecting<S, never, never> {
  checkArity(arguments, 1, 'select()', 'For several things, pass an object or an array.');
  const selected = readSelection(selection);
  if (!(selection instanceof Join)) return new Select(selected) as never;
  const sources = [selection];
  selectedJoins.add(sources);
  return new Select({ ...selected, sources }) as never;
}
