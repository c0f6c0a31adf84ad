import { isDeepStrictEqual } from 'node:util';
import {
  canonicalJson,
  formatDecimal,
  storedType,
  storedValue,
  type Node,
  type NodeKinds,
} from '@aludel/plugin-sql/extend';
import type { SchemaExpression, TypeDescription } from './description.js';
import { tokenizeSql, withoutOuterParentheses, type SqlToken } from './tokens.js';

const NOW = /^(current_timestamp|now|utc_timestamp|sysutcdatetime|systimestamp)( \(( \d)? \))?$/;
const CUT_TO_MILLISECONDS = /^date_trunc \( 'milliseconds'(?: :: text)? , (.*) \)$/;

/** Whether a default is the current time. */
export function isNow(expression: SchemaExpression): boolean {
  if (typeof expression !== 'string') return expression.kind === 'now';
  const tokens = withoutOuterParentheses(tokenizeSql(expression));
  const text = tokens.map(({ kind, value }) => (kind === 'string' ? `'${value}'` : value)).join(' ');
  return NOW.test(CUT_TO_MILLISECONDS.exec(text)?.[1] ?? text);
}

/** The value of a default that is a constant, in one form for all the ways in which it can be written. */
export function constantOf(
  expression: SchemaExpression,
  type: TypeDescription,
): { readonly value: unknown } | undefined {
  const value = valueOf(expression, type);
  return value === undefined ? undefined : { value };
}

function valueOf(expression: SchemaExpression, type: TypeDescription): unknown {
  const { form, declared } = type;
  if (form?.readDefault) {
    if (typeof expression !== 'string' && expression.kind !== 'raw') return declaredValue(expression);
    const sql = typeof expression === 'string' ? expression : rawText(expression as NodeKinds['raw']);
    const literal = sql === undefined ? undefined : literalOf(tokenizeSql(sql));
    if (sql === undefined || literal === null) return literal;
    return form.readDefault(typeof literal === 'string' ? literal : undefined, sql);
  }
  // Its codec may store a value in a way that only the type itself could read.
  if (form?.codec)
    return typeof expression === 'string' && literalOf(tokenizeSql(expression)) === null ? null : undefined;
  const base =
    type.name === 'native' && declared && declared.name !== 'unknown' ? { ...type, name: declared.name } : type;
  const literal =
    typeof expression === 'string' ? literalOf(tokenizeSql(expression)) : declaredLiteral(expression, base);
  return literal === undefined || literal === null ? literal : convert(literal, base);
}

const rawText = ({ strings, parts }: NodeKinds['raw']): string | undefined =>
  parts.length === 0 ? strings[0] : undefined;

function declaredValue(node: Node): unknown {
  if (node.kind !== 'value') return undefined;
  const { type, cell } = node as NodeKinds['value'];
  return storedValue(type, cell.value);
}

/** Whether two defaults of a column of this type are the same constant. Undefined if only the database can tell. */
export function sameConstant(
  a: SchemaExpression | undefined,
  b: SchemaExpression | undefined,
  type: TypeDescription,
): boolean | undefined {
  const [first, second] = [a, b].map((one) => (one === undefined ? null : valueOf(one, type)));
  if (first === undefined || second === undefined) return undefined;
  if (first === null || second === null) return first === second;
  if (type.form?.readDefault && type.declared) return storedType(type.declared).equals(first, second);
  // A native type may have several spellings of one value.
  return isDeepStrictEqual(first, second) || (type.name === 'native' ? undefined : false);
}

function declaredLiteral(
  node: Exclude<SchemaExpression, string>,
  { name }: TypeDescription,
): string | Uint8Array | null | undefined {
  const value = declaredValue(node);
  if (value === undefined || value === null || value instanceof Uint8Array) return value;
  return name === 'json' ? canonicalJson(value) : value instanceof Date ? value.toISOString() : String(value);
}

/** Sees through parentheses, casts, signs and the prefixes of national and binary strings. */
function literalOf(all: readonly SqlToken[]): string | Uint8Array | null | undefined {
  const tokens = withoutOuterParentheses(all);
  const cast = tokens.findLastIndex(({ kind, value }) => kind === 'symbol' && value === '::');
  const isTypeName = (token: SqlToken): boolean => token.kind !== 'symbol' || '(),.[]'.includes(token.value);
  if (cast > 0) return tokens.slice(cast + 1).every(isTypeName) ? literalOf(tokens.slice(0, cast)) : undefined;
  const [first, second, third] = tokens;
  if (!first || third) return undefined;
  if (second?.kind === 'number' && first.kind === 'symbol')
    return { '-': `-${second.value}`, '+': second.value }[first.value];
  if (second?.kind === 'string' && first.kind === 'word') {
    if (first.value === 'x') return Buffer.from(second.value, 'hex');
    return ['n', 'b', 'date', 'time', 'timestamp'].includes(first.value) ? second.value : undefined;
  }
  if (second) return undefined;
  if (first.kind === 'word')
    return first.value === 'null' ? null : /^(true|false)$/.test(first.value) ? first.value : undefined;
  if (first.kind === 'number' && first.value.startsWith('0x')) return Buffer.from(first.value.slice(2), 'hex');
  return first.kind === 'string' || first.kind === 'number' ? first.value : undefined;
}

function convert(literal: string | Uint8Array, { name, scale }: TypeDescription): unknown {
  if (typeof literal !== 'string') return name === 'blob' ? new Uint8Array(literal) : undefined;
  const whole = /^-?\d+$/.test(literal);
  switch (name) {
    case 'integer':
    case 'smallint':
      return whole ? Number(literal) : undefined;
    case 'bigint':
      return whole ? BigInt(literal) : undefined;
    case 'float':
      return literal !== '' && Number.isFinite(Number(literal)) ? Number(literal) : undefined;
    case 'decimal':
      return /^-?\d+(\.\d+)?$/.test(literal) ? formatDecimal(literal, scale) : undefined;
    case 'time':
      return literal.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
    case 'uuid':
      return literal.toLowerCase();
    case 'boolean':
      return /^(true|1)$/.test(literal) ? true : /^(false|0)$/.test(literal) ? false : undefined;
    case 'timestamp':
      return instantOf(literal);
    case 'blob':
      return new Uint8Array(literal.startsWith('\\x') ? Buffer.from(literal.slice(2), 'hex') : Buffer.from(literal));
    case 'json':
      try {
        return JSON.parse(literal) as unknown;
      } catch {
        return undefined;
      }
    case 'native':
      return undefined;
    default:
      return literal;
  }
}

/** A Date, or an ISO text if a Date would lose its microseconds. */
function instantOf(text: string): Date | string | undefined {
  const [, day, time, fraction = ''] =
    /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:\.(\d*?)0*)?(?:Z|\+00(?::00)?)?$/.exec(text) ?? [];
  if (day === undefined) return undefined;
  const iso = `${day}T${time}.${fraction.padEnd(3, '0')}Z`;
  return Number.isNaN(Date.parse(iso)) ? undefined : fraction.length > 3 ? iso : new Date(iso);
}
