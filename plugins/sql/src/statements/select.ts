import { checkArity } from '../arity.js';
import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { toCondition, toExpression, toOrdering } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import type { Ordering } from '../expressions/kinds.js';
import { junction } from '../expressions/operators.js';
import type { Condition, ExpressionLike, OrderTerm } from '../expressions/typing.js';
import { defineNode, describeKind } from '../nodes/node.js';
import { onArgument, type JoinType, type NameOf, type OptionalIn } from '../tables/join.js';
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
}>('lock', { strength: 'data', wait: 'data', of: 'nodes' });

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
});
const NONE: readonly never[] = [];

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
    next.sources = appended(next.sources, sources.map(toSource));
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
  groupBy(...expressions: ExpressionLike[]): this {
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

  /** Locks the rows against others' writes and locks. @example select(jobs).limit(1).forUpdate({ skipLocked: true }) */
  forUpdate(options: LockOptions = {}): this {
    return locked(this, 'update', options);
  }

  /** Locks the rows against others' writes. @example select(accounts).forShare() */
  forShare(options: LockOptions = {}): this {
    return locked(this, 'share', options);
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
  return new Select(readSelection(selection)) as never;
}
