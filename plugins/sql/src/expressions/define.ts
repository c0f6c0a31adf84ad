import { createFactory, describeKind, type FieldRole, type NodeFactory } from '../nodes/node.js';
import { sqlTypes } from '../types/built-in.js';
import type { SqlType } from '../types/sql-type.js';
import { ExpressionClass } from './construct.js';
import type { Expression } from './expression.js';

/** Makes the expressions of one kind. One without a `type` is a boolean if it is a condition, and otherwise untyped. */
export type ExpressionFactory<Fields, Value = unknown> = NodeFactory<Fields & { type?: SqlType }, Expression<Value>>;

/**
 * Declares a kind of expression. Its nodes have every operator; the compile hook says how they are rendered.
 *
 * @example
 * const similar = defineExpression<{ left: Node; right: Node }>('similar', { left: 'node', right: 'node' }, 'condition');
 */
export function defineExpression<Fields extends object>(
  kind: string,
  fields: { readonly [K in keyof Fields]-?: FieldRole },
  category: 'condition',
): ExpressionFactory<Fields, boolean | null>;
export function defineExpression<Fields extends object>(
  kind: string,
  fields: { readonly [K in keyof Fields]-?: FieldRole },
  category?: 'expression' | 'condition',
): ExpressionFactory<Fields>;
export function defineExpression<Fields extends object>(
  kind: string,
  fields: { readonly [K in keyof Fields]-?: FieldRole },
  category: 'expression' | 'condition' = 'expression',
): ExpressionFactory<Fields> {
  const definition = describeKind(kind, category, category === 'condition' ? fields : { ...fields, type: 'type' });
  const type = category === 'condition' ? sqlTypes.boolean : sqlTypes.unknown;
  return createFactory(definition, () => new ExpressionClass(definition, type));
}
