import { AludelError } from '@aludel/kernel';
import { checkArity } from '../arity.js';
import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { toOrdering } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { outputNode, type Ordering } from '../expressions/kinds.js';
import type { OrderTerm } from '../expressions/typing.js';
import { commonType } from '../expressions/unify.js';
import { describeKind } from '../nodes/node.js';
import { Alias } from '../tables/alias.js';
import { outputIndex } from '../tables/join.js';
import { isTextual } from '../types/sql-type.js';
import { adapt } from './from.js';
import {
  Query,
  toQuery,
  toRowCount,
  type OnlyValue,
  type QueryLike,
  type RowLimit,
  type SubqueryRow,
} from './query.js';
import type { Select } from './select.js';
import type { Output, RowOf } from './selection.js';

const COMPOUND = describeKind('compound', 'query', {
  operator: 'data',
  members: 'nodes',
  ordering: 'nodes',
  limitCount: 'node',
  offsetCount: 'node',
});

/** The set operations. */
export type SetOperator = 'UNION' | 'UNION ALL' | 'INTERSECT' | 'INTERSECT ALL' | 'EXCEPT' | 'EXCEPT ALL';
type OutputColumns<Row> = { readonly [K in keyof SubqueryRow<Row>]: Expression<SubqueryRow<Row>[K]> };

/** A set operation. Its rows have the keys of its first member. */
export class Compound<Row = unknown> extends Query<Row, OnlyValue<Row>> {
  /** The keys of a row. Without them, rows are arrays. */
  declare readonly keys: readonly string[] | undefined;
  /** The set operation. */
  declare readonly operator: SetOperator;
  /** The queries that it combines. */
  declare readonly members: readonly Query[];
  /** The terms of ORDER BY. */
  declare readonly ordering: readonly Ordering[];
  /** The LIMIT. */
  declare readonly limitCount: Expression | undefined;
  /** The OFFSET. */
  declare readonly offsetCount: Expression | undefined;

  /** @internal */
  constructor(operator: SetOperator, members: readonly Query[]) {
    super(COMPOUND);
    this.keys = members[0]!.keys;
    this.operator = operator;
    this.members = members;
    this.ordering = [];
  }

  /** The columns of its result. */
  get outputs(): readonly Output[] {
    return this.members
      .map(({ outputs }) => outputs)
      .reduce((all, next) => all.map((output, at) => ({ ...output, type: commonType(output.type, next[at]!.type) })));
  }

  /** The SELECTs that it is made of. */
  get selects(): readonly Select[] {
    return this.members.flatMap(({ selects }) => selects);
  }

  /**
   * Sorts by what a member selects, or by the result's columns, which a function receives.
   *
   * @example
   * union(customers, suppliers).orderBy((row) => row.name.desc());
   */
  orderBy(...terms: (OrderTerm | ((row: OutputColumns<Row>) => OrderTerm))[]): Compound<Row> {
    const { outputs } = this;
    const columns = outputs.map(({ name, type }) => outputNode({ name, type }));
    const row = Object.fromEntries(outputs.map(({ key }, index) => [key, columns[index]]));
    const find = (expression: Expression): Expression | undefined => columns[outputIndex(this, expression)];
    const added = terms.map((term) => {
      const ordering = toOrdering(typeof term === 'function' ? term(row as never) : term);
      const operand =
        find(ordering.operand) ?? adapt(ordering.operand, (column) => find(column) ?? notSelected(column.key));
      return ordering.with({ operand });
    });
    return (this as Compound).with({ ordering: [...this.ordering, ...added] }) as never;
  }

  /** Returns at most that many rows. @example union(a, b).orderBy((row) => row.id).limit(10) */
  limit(count: RowLimit): Compound<Row> {
    checkArity(arguments, 1, 'limit()', 'To skip rows, call offset().');
    return (this as Compound).with({ limitCount: toRowCount(count) }) as never;
  }

  /** Skips that many rows. @example union(a, b).orderBy((row) => row.id).offset(10) */
  offset(count: RowLimit): Compound<Row> {
    checkArity(arguments, 1, 'offset()', 'To take so many rows, call limit().');
    return (this as Compound).with({ offsetCount: toRowCount(count) }) as never;
  }
}

function notSelected(key: string): never {
  throw invalidArgument(`A set operation is sorted by what it selects, and "${key}" is not selected.`);
}

/** SQL pairs columns by position; rows that are objects are paired by key. */
function aligned(member: Query, keys: readonly string[] | undefined, width: number): Query {
  if (member.outputs.length !== width)
    throw invalidArgument('The members of a set operation must select as many columns each.');
  const own = member.keys;
  if (!keys || !own || own.every((key, index) => !keys.includes(key) || key === keys[index])) return member;
  if (!keys.every((key) => own.includes(key))) {
    throw invalidArgument(
      'The members of a set operation have the same key in different places. Give them the same keys.',
    );
  }
  if (member instanceof Compound)
    return member.with({
      keys,
      members: member.members.map((inner) => aligned(inner.with({ keys: own }), keys, width)),
    });
  const select = member as Select;
  return select.with({ keys, selection: keys.map((key) => select.selection[own.indexOf(key)]!) });
}

function combine(operator: SetOperator, given: readonly unknown[]): never {
  if (given.length === 0) throw invalidArgument('A set operation takes one query at the least.');
  const [first, ...rest] = given.map(toQuery) as [Query, ...Query[]];
  const open = first instanceof Compound && first.operator === operator && !first.limitCount && !first.offsetCount;
  const head = open ? first.members : [first];
  const width = head[0]!.outputs.length;
  return new Compound(operator, [...head, ...rest.map((member) => aligned(member, first.keys, width))]) as never;
}

type Members = [QueryLike, ...QueryLike[]] | QueryLike[];
type Merged<First, All> = { [K in keyof First]: All extends unknown ? (K extends keyof All ? All[K] : never) : never };
type Combined<Q extends Members> = Compound<Merged<RowOf<Q[0]>, RowOf<Q[number]>>>;

/** The rows of any of the queries, each once. @example union(select(a.c.name), select(b.c.name)) */
export function union<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('UNION', queries);
}

/** The rows of all the queries, with repeats. @example unionAll(select(a.c.name), select(b.c.name)) */
export function unionAll<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('UNION ALL', queries);
}

/** The rows that every query has, each once. @example intersect(select(a.c.name), select(b.c.name)) */
export function intersect<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('INTERSECT', queries);
}

/** The rows that every query has, as often as all have them. @example intersectAll(select(a.c.name), select(b.c.name)) */
export function intersectAll<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('INTERSECT ALL', queries);
}

/** The rows of the first query that no other has, each once. @example except(select(a.c.name), select(b.c.name)) */
export function except<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('EXCEPT', queries);
}

/** The rows of the first query, less one for each in the others. @example exceptAll(select(a.c.name), select(b.c.name)) */
export function exceptAll<Q extends Members>(...queries: Q): Combined<Q> {
  return combine('EXCEPT ALL', queries);
}

/**
 * A CTE that starts with the rows of `anchor` and adds those of `step`, which selects from the rows found last, until
 * there are none. With `distinct`, a row is found only once, which ends a cycle.
 *
 * @example
 * const tree = recursiveCte(select(nodes).where(nodes.c.id.eq(1)), (found) =>
 *   select(nodes).join(found, nodes.c.parentId.eq(found.c.id)));
 */
export function recursiveCte<Row, Name extends string = 'cte'>(
  anchor: QueryLike<Row>,
  step: (found: Alias<SubqueryRow<Row>, NoInfer<Name>>) => QueryLike,
  options: { readonly name?: Name; readonly distinct?: boolean } = {},
): Alias<SubqueryRow<Row>, NoInfer<Name>> {
  checkPlainOptions(options, ['name', 'distinct'], 'recursiveCte()');
  if (typeof step !== 'function')
    throw invalidArgument('The step of recursiveCte() is a function that returns a query.');
  const self = new Alias<SubqueryRow<Row>, Name>(toQuery(anchor), options.name, 'self');
  const body: Compound = combine(options.distinct ? 'UNION' : 'UNION ALL', [anchor, step(self)]);
  checkAnchorTypes(self, body);
  return new Alias(body, options.name, 'recursive', self.identity);
}

/** The step takes the rows found last to be of the anchor's types, so a whole number cannot turn into a fraction. */
function checkAnchorTypes(self: Pick<Alias, 'columns'>, body: Compound): void {
  body.outputs.forEach(({ key, type }, at) => {
    const first = self.columns[at]!.type;
    if (first.name === type.name || first.name === 'unknown' || isTextual(type) || type.name === 'integer') return;
    throw new AludelError(
      'INVALID_OPERAND',
      `"${key}" is ${first.name} in the anchor of recursiveCte() and ${type.name} in its step. Use cast() in the anchor.`,
    );
  });
}
