import { AludelError } from '@aludel/kernel';
import { isNodeLike } from '../nodes/node.js';
import { sqlTypes } from '../types/built-in.js';
import { isDecimalText } from '../types/decimal-text.js';
import { isUntyped, storedType } from '../types/definition.js';
import { isInteger, type SqlType, type Subject } from '../types/sql-type.js';
import { toExpression, toOperand } from './coerce.js';
import type { Expression } from './expression.js';
import { arithmeticNode, type ArithmeticOperator } from './kinds.js';
import { wrongType } from './operators.js';

/** A quotient or an average of decimals has this many more digits after the point than its dividend. */
const QUOTIENT_DIGITS = 6;

export function checkNumeric(operand: Expression): Expression {
  const { type } = operand;
  if (isInteger(type) || ['float', 'decimal', 'unknown'].includes(type.name)) return operand;
  throw wrongType(operand, 'is not a number. Use cast(), or the sql tag');
}

export function quotientType({ scale = 0 }: SqlType): SqlType {
  return sqlTypes.decimal(undefined, scale + QUOTIENT_DIGITS);
}

/** A factor has no unit, so it is not encoded: twice a price in cents is not 200 times that price. */
function isFactor(value: unknown, stored: SqlType): boolean {
  if (isNodeLike(value)) return isUntyped(toExpression(value).type);
  return typeof value === 'number' || stored.check(value);
}

const valuesOf = ({ name }: SqlType): string => (name === 'decimal' || name === 'bigint' ? name : 'number');

/** A calculated type under the conversions of a custom one, if its `decode` can take such values. */
function inUnitOf(unit: SqlType, calculated: SqlType): SqlType {
  const { custom } = unit;
  if (!custom || unit.name === 'unknown' || valuesOf(unit) !== valuesOf(calculated)) return calculated;
  const base = inUnitOf(custom.base, calculated);
  return {
    ...base,
    signature: `${unit.signature}*${base.signature}`,
    expects: unit.expects,
    check: (value) => unit.check(value),
    custom: { ...custom, base },
  };
}

/** A plain value need not fit the column that it is combined with: a price is multiplied by '1.075'. */
function rightOperand(operator: ArithmeticOperator, left: Subject, value: unknown): Expression {
  const { type } = left;
  if (value === null) throw new AludelError('INVALID_VALUE', 'Arithmetic with null is always null. Pass a number.');
  if (type.custom && (operator === '*' || operator === '/') && isFactor(value, storedType(type))) {
    return rightOperand(operator, { type: storedType(type) }, value);
  }
  if (isNodeLike(value) || type.custom) return toOperand(value, left);
  if (type.name === 'decimal' && isDecimalText(value)) {
    return toOperand(value, { type: sqlTypes.decimal(undefined, value.split('.')[1]?.length ?? 0) });
  }
  if (type.unsigned && sqlTypes.bigint.check(value)) return toOperand(value, { type: sqlTypes.bigint });
  const anyNumber = type.name === 'integer' || type.name === 'smallint';
  const free = typeof value === 'number' && (anyNumber || (type.name !== 'float' && Number.isSafeInteger(value)));
  return toOperand(value, free ? undefined : left);
}

function resultType(operator: ArithmeticOperator, left: SqlType, right: SqlType): SqlType {
  const either = (name: string): boolean => left.name === name || right.name === name;
  if ((left.custom ?? right.custom) && (operator === '+' || operator === '-')) return left.custom ? left : right;
  if (left.name === 'unknown' && right.name === 'unknown') return sqlTypes.unknown;
  if (either('float')) return sqlTypes.float;
  if (either('decimal')) {
    const [a, b] = [left.scale ?? 0, right.scale ?? 0];
    if (operator === '/') return quotientType(left);
    return sqlTypes.decimal(undefined, operator === '*' ? a + b : Math.max(a, b));
  }
  if (either('bigint')) return sqlTypes.bigint;
  return operator === '/' || (either('unknown') && operator !== '%') ? sqlTypes.float : sqlTypes.wideInteger;
}

export function calculate(operator: ArithmeticOperator, operand: Expression, value: unknown): Expression {
  const right = checkNumeric(rightOperand(operator, checkNumeric(operand), value));
  const left = toOperand(operand, right);
  const plain = resultType(operator, left.type, right.type);
  const scales = (operator === '*' || operator === '/') && !right.type.custom;
  const unit = operator === '*' && !left.type.custom ? right.type : scales || operator === '%' ? left.type : undefined;
  const type = unit ? inUnitOf(unit, plain) : plain;
  if (operator === '%' && type.name === 'float')
    throw wrongType(left, 'has no exact remainder with floats. Use cast()');
  return arithmeticNode({ operator, left, right, type });
}
