// The methods of `Expression` make expressions, so what they call cannot import the class. It is handed in here.
import type { NodeDefinition } from '../nodes/node.js';
import type { SqlType } from '../types/sql-type.js';
import type { Expression } from './expression.js';

/** The class `Expression`, from the moment that it is defined. */
export let ExpressionClass: new (definition: NodeDefinition, type: SqlType) => Expression;

export function constructWith(constructor: typeof ExpressionClass): void {
  ExpressionClass = constructor;
}
