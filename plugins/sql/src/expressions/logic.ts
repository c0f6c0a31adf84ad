import { checkArity } from '../arity.js';
import { invalidArgument } from '../arguments.js';
import { isNodeLike, toNode } from '../nodes/node.js';
import type { QueryLike } from '../statements/query.js';
import { toCondition } from './coerce.js';
import type { Expression, Predicate } from './expression.js';
import { caseNode, existsNode } from './kinds.js';
import { junction, negate } from './operators.js';
import { unify } from './unify.js';
import type { Condition, SourceOf, Untyped, ValueOf } from './typing.js';

type Terms = (Condition | readonly Condition[])[];
type TermOf<C extends Terms> = C[number] extends infer T ? (T extends readonly (infer Inner)[] ? Inner : T) : never;

/** Lists are opened, so that no list is too long to pass. Unlike `flat()`, this leaves a hole to be refused. */
function opened(conditions: readonly unknown[]): readonly unknown[] {
  return conditions.some(Array.isArray)
    ? conditions.flatMap((one) => (Array.isArray(one) ? [...one] : [one]))
    : conditions;
}

/** True if all are; with none, true. It takes conditions and arrays of them. @example and(adult, active) */
export function and<C extends Terms>(...conditions: C): Predicate<ValueOf<TermOf<C>>, SourceOf<TermOf<C>>> {
  return junction('and', opened(conditions)) as never;
}

/** True if any is; with none, false. It takes conditions and arrays of them. @example or(admin, owner) */
export function or<C extends Terms>(...conditions: C): Predicate<ValueOf<TermOf<C>>, SourceOf<TermOf<C>>> {
  return junction('or', opened(conditions)) as never;
}

/** NOT. @example not(users.c.name.like('a%')) */
export function not<C extends Condition>(condition: C): Predicate<ValueOf<C>, SourceOf<C>> {
  checkArity(arguments, 1, 'not()', 'Combine several conditions with and() or or().');
  return negate(condition) as never;
}

/** Whether a query has a row. @example exists(select(orders.c.id).where(orders.c.userId.eq(users.c.id))) */
export function exists(query: QueryLike | Untyped): Expression<boolean, never> {
  checkArity(arguments, 1, 'exists()', 'Put conditions in the where() of the query.');
  const node = isNodeLike(query) ? query[toNode]() : undefined;
  if (node?.definition.category !== 'query' && node?.kind !== 'raw') throw invalidArgument('exists() takes a query.');
  return existsNode({ query: node }) as never;
}

type Result<R> =
  ValueOf<R> extends infer V
    ? V extends string
      ? string
      : V extends number
        ? number
        : V extends boolean
          ? boolean
          : V
    : never;

/**
 * CASE: the result of the first true condition, or else the fallback, or else null.
 *
 * @example
 * caseWhen([[users.c.age.lt(18), 'minor'], [users.c.age.lt(65), 'adult']], 'senior');
 */
export function caseWhen<const Branches extends readonly (readonly [Condition, unknown])[], Fallback = null>(
  branches: Branches,
  ...fallback: [fallback?: Fallback]
): Expression<Result<Branches[number][1] | NoInfer<Fallback>>, SourceOf<Branches[number][1] | NoInfer<Fallback>>> {
  if (
    !Array.isArray(branches) ||
    branches.length === 0 ||
    branches.some((one) => !Array.isArray(one) || one.length !== 2)
  ) {
    throw invalidArgument('caseWhen() takes an array of [condition, result] pairs, then a fallback.');
  }
  const { type, operands } = unify([...branches.map((branch) => branch[1]), ...fallback]);
  const conditions = branches.map((branch) => toCondition(branch[0]));
  return caseNode({
    conditions,
    results: operands.slice(0, branches.length),
    fallback: operands[branches.length],
    type,
  }) as never;
}
