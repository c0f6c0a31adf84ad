import { AludelError } from '@aludel/kernel';
import { isNodeLike } from '../nodes/node.js';
import { sqlTypes, typeOfValue } from '../types/built-in.js';
import { isUntyped } from '../types/definition.js';
import { isInteger, isTextual, type SqlType } from '../types/sql-type.js';
import { toExpression, toOperand } from './coerce.js';
import type { Expression } from './expression.js';

const NUMBERS = ['smallint', 'integer', 'bigint', 'decimal', 'float'];

/** The type that holds the values of both. */
export function commonType(a: SqlType, b: SqlType): SqlType {
  if (a.signature === b.signature || isUntyped(b)) return a;
  if (isUntyped(a)) return b;
  if (a.name === 'unknown' || b.name === 'unknown') return a.name === 'unknown' && b.name !== 'unknown' ? b : a;
  if (isTextual(a) && isTextual(b)) return a.custom || a.definition ? a : sqlTypes.text;
  if (NUMBERS.includes(a.name) && NUMBERS.includes(b.name) && !a.custom && !b.custom) {
    const wider = NUMBERS.indexOf(a.name) > NUMBERS.indexOf(b.name) ? a : b;
    if (wider.name === 'decimal') return sqlTypes.decimal(undefined, Math.max(a.scale ?? 0, b.scale ?? 0));
    return isInteger(wider) && wider.name !== 'bigint' ? sqlTypes.wideInteger : wider;
  }
  if (a.name === b.name) return a;
  throw new AludelError('INVALID_OPERAND', `One result cannot be both ${a.name} and ${b.name}. Use cast() on one.`);
}

/** Makes alternatives, such as the results of a CASE, into expressions of one type. Plain values follow the others. */
export function unify(alternatives: readonly unknown[]): { type: SqlType; operands: Expression[] } {
  const given = alternatives.map((one) => (isNodeLike(one) ? toExpression(one) : one));
  let type = given
    .filter(isNodeLike)
    .map((one) => (one as Expression).type)
    .reduce(commonType, sqlTypes.unknown);
  const values = given.filter((one) => !isNodeLike(one) && one !== null);
  const widens = ['unknown', 'enum', 'integer', 'smallint'].includes(type.name) && !type.custom && !type.definition;
  if (isUntyped(type) || (widens && !values.every((value) => type.check(value)))) {
    type = values.map(typeOfValue).reduce(commonType, type);
  }
  return { type, operands: given.map((one) => toOperand(one, { type })) };
}
