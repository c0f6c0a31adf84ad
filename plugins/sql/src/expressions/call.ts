import { checkArity } from '../arity.js';
import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { defineNode, describeKind } from '../nodes/node.js';
import type { SqlType } from '../types/sql-type.js';
import { toExpression, toOrdering } from './coerce.js';
import { Expression } from './expression.js';
import type { Ordering } from './kinds.js';
import { junction } from './operators.js';
import type { Condition, ExpressionLike, OrderTerm } from './typing.js';
import type { Alias } from '../tables/alias.js';
import { tableValued, type TableValuedOptions } from '../tables/row-sources.js';
import type { Builders, RowOfBuilders } from '../tables/table.js';

/** The ends of a window's frame, counted from the current row: negative before it, and null for no bound. */
export type Frame = readonly [start: number | null, end: number | null];

/** The options of `over()`. */
export interface WindowOptions {
  /** Rows that are equal in these share a window. */
  readonly partitionBy?: ExpressionLike | readonly ExpressionLike[];
  /** The order of the rows in a window. */
  readonly orderBy?: OrderTerm | readonly OrderTerm[];
  /** The frame, counted in rows: `[-2, 0]` is this row and the two before it. */
  readonly rows?: Frame;
  /** The frame, counted in the value that is sorted by. */
  readonly range?: Frame;
}

export const windowNode = defineNode<{
  partition: readonly Expression[];
  ordering: readonly Ordering[];
  rows: Frame | undefined;
  range: Frame | undefined;
}>('window', { partition: 'nodes', ordering: 'nodes', rows: 'data', range: 'data' });

const CALL = describeKind('call', 'expression', {
  name: 'data',
  portable: 'data',
  args: 'nodes',
  isDistinct: 'data',
  condition: 'node',
  window: 'node',
  ordering: 'nodes',
  isWithinGroup: 'data',
  type: 'type',
});

const NO_ORDER: readonly never[] = [];

/** A call of a function, an aggregate or a window function. */
export class Call<T = unknown, S extends string = string> extends Expression<T, S> {
  /** The function's name. */
  declare readonly name: string;
  /** A portable function means the same everywhere, so a dialect may render it otherwise. `fn()` is sent as written. */
  declare readonly portable: boolean;
  /** Its arguments. */
  declare readonly args: readonly Expression[];
  /** Whether an aggregate takes each value once. */
  declare readonly isDistinct: boolean;
  /** The condition on the rows that an aggregate takes. */
  declare readonly condition: Expression | undefined;
  /** Its OVER clause. */
  declare readonly window: ReturnType<typeof windowNode> | undefined;
  /** The order in which an aggregate takes its rows. */
  declare readonly ordering: readonly Ordering[] | undefined;
  /** Whether that order stands in WITHIN GROUP, and not after the arguments. */
  declare readonly isWithinGroup: boolean | undefined;

  /** @internal */
  constructor(name: string, args: readonly Expression[], type: SqlType, portable: boolean = true) {
    super(CALL, type);
    this.name = name;
    this.portable = portable;
    this.args = args;
    this.isDistinct = false;
    this.ordering = NO_ORDER;
  }

  /** Aggregates each different value once. @example count(orders.c.userId).distinct() */
  distinct(): Call<T, S> {
    checkArity(arguments, 0, 'distinct()', 'It compares the argument of the aggregate.');
    if (this.args.length === 0) throw invalidArgument('distinct() needs an argument to compare: count(column).');
    return (this as Call).with({ isDistinct: true }) as never;
  }

  /** Aggregates only the rows that meet the conditions. @example count().filter(orders.c.paid) */
  filter(...conditions: Condition[]): Call<T, S> {
    const condition = junction('and', this.condition ? [this.condition, ...conditions] : conditions);
    return (this as Call).with({ condition }) as never;
  }

  /** The order in which an aggregate takes its rows. @example aggregateStrings(tags.c.name, ', ').orderBy(tags.c.name) */
  orderBy(...terms: [OrderTerm, ...OrderTerm[]]): Call<T, S> {
    if (this.portable && this.name !== 'string_agg' && this.name !== 'json_agg') {
      throw invalidArgument(`The order of the rows means nothing to ${this.name}(). For a window, use over().`);
    }
    return (this as Call).with({ ordering: [...(this.ordering ?? []), ...terms.map(toOrdering)] }) as never;
  }

  /** WITHIN GROUP, for an aggregate that takes its order so. @example fn('percentile_cont', [0.5], float()).withinGroup(users.c.age) */
  withinGroup(...terms: [OrderTerm, ...OrderTerm[]]): Call<T, S> {
    return (this.orderBy(...terms) as Call).with({ isWithinGroup: true }) as never;
  }

  /**
   * Makes a function that returns rows a source. Its arguments may read the sources before it.
   *
   * @example
   * const tags = fn('json_each', [posts.c.tags]).tableValued({ value: text() });
   */
  tableValued<B extends Builders>(columns: B, options: TableValuedOptions = {}): Alias<RowOfBuilders<B>, 'function'> {
    if (this.portable) throw invalidArgument('Only a function that fn() calls can be a source.');
    return tableValued(this, columns, options) as never;
  }

  /** Makes it a window function. @example sum(orders.c.total).over({ orderBy: orders.c.id, rows: [null, 0] }) */
  over(options: WindowOptions = {}): Expression<T, S> {
    checkPlainOptions(options, ['partitionBy', 'orderBy', 'rows', 'range'], 'over()');
    const { partitionBy = [], orderBy = [], rows, range } = options;
    if (rows && range) throw invalidArgument('A window has rows or a range, not both.');
    const window = windowNode({
      partition: [partitionBy].flat().map(toExpression),
      ordering: [orderBy].flat().map(toOrdering),
      rows: checkFrame(rows),
      range: checkFrame(range),
    });
    return (this as Call).with({ window }) as never;
  }
}

function checkFrame(frame: Frame | undefined): Frame | undefined {
  if (frame === undefined) return undefined;
  const valid =
    Array.isArray(frame) && frame.length === 2 && [...frame].every((end) => end === null || Number.isSafeInteger(end));
  if (valid && (frame[0] ?? -Infinity) <= (frame[1] ?? Infinity)) return [frame[0], frame[1]];
  throw invalidArgument('A frame is [start, end], each a whole number or null: [-2, 0] is this row and two before it.');
}
