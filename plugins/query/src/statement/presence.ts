import { defineExpression, type Expression, type ExpressionFactory, type Select } from '@aludel/plugin-sql/extend';
import type { Entity } from '../contract/entity.js';
import type { Test } from './conditions.js';

/** Whose criteria would be lost if a statement of the SQL layer ran the query: the database's, or others too. */
export type Guard = 'database' | 'always';

interface Presence {
  column: Expression | undefined;
  guard: Guard | undefined;
  /** What an enclosing statement must supply, and the name of what needs it. */
  outer?: readonly Expression[] | undefined;
  label?: string | undefined;
  /** Whether the entity is there only since a join starts from it, so that something must tie it to the rest. */
  unasked?: boolean | undefined;
  /** Whether `select()` has replaced the selection, which then cannot bring in a class that nothing ties to the rows. */
  reselected?: boolean | undefined;
}

/** A condition that is always true, and only says that an entity takes part in a SELECT. It is never rendered. */
export const presenceNode: ExpressionFactory<Presence> = defineExpression<Presence>(
  'entityPresence',
  { column: 'node', guard: 'data', outer: 'nodes', label: 'data', unasked: 'data', reselected: 'data' },
  'condition',
);

export function presenceOf(entity: Entity | undefined, guard?: Guard): Test {
  return presenceNode({ column: entity?.primaryKey[0], guard }) as Test;
}

/** Marks the start of a join that the query neither selects nor names. */
export function unasked(entity: Entity): Test {
  return presenceNode({ column: entity.primaryKey[0], guard: undefined, unasked: true }) as Test;
}

/** Marks a query whose rows were settled before its selection. */
export function reselected(): Test {
  return presenceNode({ column: undefined, guard: undefined, reselected: true }) as Test;
}

/**
 * Marks a subquery that means nothing unless these columns, which it uses, are an enclosing statement's. Where they are
 * not, it is the error `UNJOINED_ENTITY`, which names `label`.
 */
export function correlated(subquery: Select, columns: readonly Expression[], label: string): Select {
  return subquery.where(presenceNode({ column: undefined, guard: undefined, outer: columns, label }) as Test);
}
