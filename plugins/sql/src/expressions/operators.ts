// What the methods of an expression do, without their types.
import { AludelError } from '@aludel/kernel';
import { describeValue, invalidArgument } from '../arguments.js';
import { isNodeLike, toNode } from '../nodes/node.js';
import { isSet } from '../realms.js';
import type { Query } from '../statements/query.js';
import { jsonType, sqlTypes } from '../types/built-in.js';
import { assertComparable, describeSubject, isTextual, type SqlType } from '../types/sql-type.js';
import { boundValue, checkWidth, isBound, toCondition, toOperand } from './coerce.js';
import { ExpressionClass } from './construct.js';
import type { Expression } from './expression.js';
import {
  comparisonNode,
  concatNode,
  notDistinctNode,
  inListNode,
  inQueryNode,
  jsonPathNode,
  junctionNode,
  likeNode,
  notNode,
  nullTestNode,
  type ComparisonOperator,
  type LikeMode,
} from './kinds.js';

type Junction = Expression & { operator: 'and' | 'or'; terms: readonly Expression[] };

const NUMBERS = ['integer', 'smallint', 'bigint', 'float', 'decimal', 'boolean'];

/** The same as `comparisonNode()`, but for its speed: nearly every statement has one. */
function comparison(operator: ComparisonOperator, left: Expression, right: Expression): Expression {
  const node = new ExpressionClass(comparisonNode.definition, sqlTypes.boolean) as Expression & Record<string, unknown>;
  node.operator = operator;
  node.left = left;
  node.right = right;
  return node;
}

export function compare(operator: ComparisonOperator, left: Expression, value: unknown): Expression {
  const equality = operator === '=' || operator === '<>';
  if (value === null) {
    if (equality) return nullTestNode({ operand: left, negated: operator === '<>' });
    throw new AludelError('INVALID_VALUE', 'Nothing is less or greater than null. Use isNull() or isNotNull().');
  }
  if (!equality && left.type.name === 'json') throw wrongType(left, 'has no order. Use jsonNumber() or jsonText()');
  const right = toOperand(value, left);
  // MySQL would turn each text into a number, so that nearly all equal 0.
  if (right.type !== left.type && isTextual(left.type) && isBound(right) && NUMBERS.includes(right.type.name)) {
    throw wrongType(left, `is text, and cannot be compared with a value of type ${right.type.name}. Pass a string`);
  }
  return comparison(operator, left.type === sqlTypes.unknown ? toOperand(left, right) : left, right);
}

/** Equality by which null equals null, and nothing else. */
export function notDistinct(operand: Expression, value: unknown): Expression {
  const equal = compare('=', operand, value);
  return comparisonNode.is(equal) ? notDistinctNode({ left: equal.left, right: equal.right }) : equal;
}

export function wrongType(operand: Expression, problem: string): AludelError {
  return new AludelError('INVALID_OPERAND', `${describeSubject(operand)} ${problem}.`);
}

/** Terms of the same operator are merged, so that a chain of any length is one level deep. */
export function junction(operator: 'and' | 'or', conditions: readonly unknown[]): Expression {
  let terms: readonly Expression[] = [...conditions].map(toCondition);
  const isSame = (term: Expression): boolean =>
    term.definition === junctionNode.definition && (term as Junction).operator === operator;
  if (terms.some(isSame)) {
    const opened = terms.map((term) => (isSame(term) ? (term as Junction).terms : [term]));
    terms = opened.length === 2 ? opened[0]!.concat(opened[1]!) : opened.flat();
  }
  if (terms.length === 1) return terms[0]!;
  const node = new ExpressionClass(junctionNode.definition, sqlTypes.boolean) as Junction;
  node.operator = operator;
  node.terms = terms;
  return node;
}

export function negate(condition: unknown): Expression {
  const operand = toCondition(condition);
  return notNode.is(operand) ? operand.operand : notNode({ operand });
}

/** A list's items as rows of one value for each operand, all checked. */
export function checkedRows(operands: readonly Expression[], list: unknown, tuples: boolean): unknown[] {
  if (!Array.isArray(list) && !isSet(list)) {
    throw new AludelError(
      'INVALID_VALUE',
      `in() takes an array, a Set, a query or a parameter, not ${describeValue(list)}.`,
    );
  }
  const items = [...(list as Iterable<unknown>)];
  for (const item of items) {
    if (!tuples) assertComparable(operands[0]!, item);
    else checkRow(operands, item).forEach((value, index) => assertComparable(operands[index]!, value));
  }
  return items;
}

export function checkRow(operands: readonly Expression[], row: unknown): unknown[] {
  if (Array.isArray(row) && row.length === operands.length) return [...(row as unknown[])];
  throw new AludelError('INVALID_VALUE', `A tuple of ${operands.length} is compared with arrays of as many values.`);
}

export function membership(operands: readonly Expression[], list: unknown, tuples: boolean): Expression {
  if (isNodeLike(list)) {
    const node = list[toNode]();
    if (isBound(node)) return inListNode({ operands, list: node as Expression, tuples });
    if (node.kind === 'raw') return inQueryNode({ operands, query: node });
    const query = node.kind === 'scalar' ? (node as unknown as { query: Query }).query : node;
    if (query.definition.category !== 'query')
      throw invalidArgument(`in() cannot look in a ${node.kind}. Pass a query.`);
    return inQueryNode({ operands, query: checkWidth(query as Query, operands.length) });
  }
  const holdsNode = (item: unknown): boolean =>
    tuples && Array.isArray(item) ? item.some(isNodeLike) : isNodeLike(item);
  if (Array.isArray(list) && list.some(holdsNode)) {
    const equalTo = (row: unknown[]): Expression =>
      junction(
        'and',
        operands.map((operand, index) => comparison('=', operand, toOperand(row[index], operand))),
      );
    return junction(
      'or',
      Array.from(list, (item) => equalTo(tuples ? checkRow(operands, item) : [item])),
    );
  }
  return inListNode({ operands, list: boundValue(checkedRows(operands, list, tuples), sqlTypes.unknown), tuples });
}

export function textOperand(value: unknown, name: string): Expression {
  if (value === null) throw new AludelError('INVALID_VALUE', `${name}() takes a string, not null.`);
  return checkTextual(toOperand(value, { type: sqlTypes.text, name }));
}

export function checkTextual(operand: Expression): Expression {
  if (isTextual(operand.type) || operand.type.name === 'unknown') return operand;
  throw wrongType(operand, 'is not text. Use cast(…, text()) first');
}

export function like(operand: Expression, pattern: unknown, mode: LikeMode, ignoreCase: boolean): Expression {
  return likeNode({
    operand: checkTextual(operand),
    pattern: textOperand(pattern, mode === 'pattern' ? 'like' : mode),
    mode,
    ignoreCase: ignoreCase || operand.type.caseInsensitive === true,
  });
}

export function concatenate(values: readonly unknown[]): Expression {
  const parts = values
    .map((value) => textOperand(value, 'concat'))
    .flatMap((part) => (concatNode.is(part) ? part.parts : part));
  return concatNode({ parts, type: textTypeOf(parts) });
}

/** Text that is made from case-insensitive text alone, and values, is case-insensitive too. */
export function textTypeOf(parts: readonly Expression[]): SqlType {
  const types = parts.filter((part) => !isBound(part)).map(({ type }) => type);
  return (types.every((type) => type.caseInsensitive && !type.custom && !type.definition) && types[0]) || sqlTypes.text;
}

export function jsonPath(operand: Expression, path: readonly unknown[], type: SqlType): Expression {
  if (operand.type.name !== 'json' && operand.type.name !== 'unknown') throw wrongType(operand, 'is not JSON');
  if (!path.every((step) => typeof step === 'string' || (Number.isSafeInteger(step) && (step as number) >= 0))) {
    throw invalidArgument('A JSON path is made of keys, and of indexes from 0 up.');
  }
  const { longNumbers } = operand.type;
  const member = type.name === 'json' && longNumbers ? jsonType(longNumbers) : type;
  return jsonPathNode({ operand, path: boundValue(path, sqlTypes.json), type: member });
}
