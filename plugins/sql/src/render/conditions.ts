import { isBound } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { comparisonNode, concatNode, type LikeMode } from '../expressions/kinds.js';
import { Query } from '../statements/query.js';
import { sqlTypes } from '../types/built-in.js';
import { verbatim, type NodeKinds, type RenderRules } from './rules.js';
import type { Conversion } from './values.js';
import type { SqlWriter } from './writer.js';

const GROUP = 50;

/** Parsers nest a chain one level for each term, and have limits. Groups keep any chain a few levels deep. */
export function chain(terms: readonly string[], operator: string): string {
  let level = terms;
  while (level.length > GROUP) level = chunks(level, GROUP).map((group) => `(${group.join(` ${operator} `)})`);
  return level.join(` ${operator} `);
}

export function chunks<T>(items: readonly T[], size: number): (readonly T[])[] {
  if (items.length <= size) return [items];
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}

/** Repeats the last item up to a round length, so that lists of many lengths share a few prepared statements. */
function padded(items: unknown[], most: number): unknown[] {
  const { length } = items;
  if (length <= 4 || length > 1000) return items;
  const round = length <= 64 ? 2 ** Math.ceil(Math.log2(length)) : Math.ceil(length / 100) * 100;
  if (round > most) return items;
  return [...items, ...Array.from({ length: round - length }, () => items[length - 1])];
}

/** An IN list with a placeholder for each value, within the database's limits on lists and row values. */
export function writeInList(
  { tuples }: Pick<NodeKinds['inList'], 'tuples'>,
  operands: readonly string[],
  { rowValues, maxInList, maxParameters }: SqlWriter['capabilities'],
): (items: unknown[], item: (encoded: unknown, index: number) => string) => string {
  const left = operands.length > 1 ? `(${operands.join(', ')})` : operands[0];
  return (items, item) => {
    if (items.length === 0) return '1 = 0';
    // Padding may use half of the parameters at most: the rest of the statement needs some.
    const rows = padded(items, maxParameters / 2 / operands.length).map((one) =>
      tuples ? (one as unknown[]).map(item) : [item(one, 0)],
    );
    const terms =
      operands.length > 1 && !rowValues
        ? rows.map((row) => `(${row.map((cell, at) => `${operands[at]} = ${cell}`).join(' AND ')})`)
        : chunks(rows, maxInList).map(
            (some) => `${left} IN (${some.map((row) => (row.length > 1 ? `(${row.join(', ')})` : row[0])).join(', ')})`,
          );
    return terms.length > 1 ? `(${chain(terms, 'OR')})` : terms[0]!;
  };
}

const escapeLike = (text: string): string => text.replace(/[\\%_]/g, '\\$&');
const patternFrom = (convert: (text: string) => string): Conversion => ({ type: sqlTypes.text, convert });
const PATTERNS: Record<LikeMode, Conversion> = {
  // A backslash before anything but a wildcard or itself is refused by some databases and dropped by the others.
  pattern: patternFrom((text) => text.replace(/\\([^]?)/g, (_, next: string) => escapeLike(next || '\\'))),
  contains: patternFrom((text) => `%${escapeLike(text)}%`),
  startsWith: patternFrom((text) => `${escapeLike(text)}%`),
  endsWith: patternFrom((text) => `%${escapeLike(text)}`),
};

/** The pattern of a `like` node, with a backslash as its escape. `special` lists the database's other wildcards. */
export function likePattern(
  { pattern, mode }: NodeKinds['like'],
  out: SqlWriter,
  special: readonly string[] = [],
): string {
  const escape = (text: string, wildcard: string): string =>
    `REPLACE(${text}, ${out.string(wildcard)}, ${out.string(`\\${wildcard}`)})`;
  if (isBound(pattern)) return special.reduce(escape, out.bind(pattern, { conversion: PATTERNS[mode] }));
  if (mode === 'pattern') return special.reduce(escape, out.operand(pattern));
  const escaped = ['\\', '%', '_', ...special].reduce(escape, out.value(pattern));
  const parts = [mode !== 'startsWith' && "'%'", escaped, mode !== 'endsWith' && "'%'"].filter(
    (part) => part !== false,
  );
  return out.operand(concatNode({ parts: parts.map((part) => verbatim(part, sqlTypes.text)), type: sqlTypes.text }));
}

function term(node: Expression, out: SqlWriter): string {
  const text = out.condition(node);
  return ['comparison', 'nullTest', 'inList', 'inQuery', 'like', 'exists', 'not', 'column'].includes(node.kind)
    ? text
    : `(${text})`;
}

/** Exact also where NULLs make the answer unknown: a row that might match is neither a match nor none. */
function rowInQuery(operands: readonly string[], query: Query, out: SqlWriter): string {
  const name = out.freshName();
  const pairs = query.outputs.map((output, at) => [`${name}.${out.quote(output.name)}`, operands[at]]);
  const any = (conditions: string[]): string =>
    `EXISTS (SELECT 1 FROM (${out.sql(query)}) ${name} WHERE ${conditions.join(' AND ')})`;
  const equal = any(pairs.map(([a, b]) => `${a} = ${b}`));
  const perhaps = any(pairs.map(([a, b]) => `(${a} = ${b} OR ${a} IS NULL OR ${b} IS NULL)`));
  return `CASE WHEN ${equal} THEN 1 WHEN NOT ${perhaps} THEN 0 END = 1`;
}

function checkComparable(operands: readonly Expression[], out: SqlWriter): void {
  if (out.capabilities.jsonEquality === false && operands.some(({ type }) => type.name === 'json')) {
    out.unsupported('comparing whole JSON values', 'Use jsonText() or jsonNumber().');
  }
}

export const conditionRules: RenderRules = {
  comparison({ operator, left, right }, out) {
    checkComparable([left, right], out);
    return `${out.beside(left, right)} ${operator} ${out.beside(right, left)}`;
  },
  notDistinct({ left, right }, out) {
    // The comparison is the dialect's own, and an index can serve it.
    const [a, b] = [out.operand(left), out.operand(right)];
    const equal = out.condition(comparisonNode({ operator: '=', left, right }));
    return `(${equal} AND ${a} IS NOT NULL AND ${b} IS NOT NULL) OR (${a} IS NULL AND ${b} IS NULL)`;
  },
  regexpMatch: (_, out) => out.unsupported('regexpMatch()', 'Use like().'),
  regexpReplace: (_, out) => out.unsupported('regexpReplace()', 'Replace the text after it is read.'),
  matchRank: (_, out) => out.unsupported('matchRank()'),
  junction({ operator, terms }, out) {
    if (terms.length === 0) return operator === 'and' ? '1 = 1' : '1 = 0';
    return chain(
      terms.map((one) => term(one, out)),
      operator.toUpperCase(),
    );
  },
  not: ({ operand }, out) => `NOT (${out.condition(operand)})`,
  nullTest: ({ operand, negated }, out) => `${out.operand(operand)} IS ${negated ? 'NOT ' : ''}NULL`,
  inList(node, out) {
    checkComparable(node.operands, out);
    const left = node.operands.map((one) => out.operand(one));
    return out.expandList(node, writeInList(node, left, out.capabilities));
  },
  inQuery({ operands, query }, out) {
    checkComparable(operands, out);
    const left = operands.map((operand) => out.operand(operand));
    if (left.length === 1) return `${left[0]} IN (${out.sql(query)})`;
    if (out.capabilities.rowValues) return `(${left.join(', ')}) IN (${out.sql(query)})`;
    return query instanceof Query ? rowInQuery(left, query, out) : out.unsupported('a tuple IN raw SQL');
  },
  like(node, out) {
    const [text, pattern] = [out.operand(node.operand), likePattern(node, out)];
    return `${node.ignoreCase ? `LOWER(${text}) LIKE LOWER(${pattern})` : `${text} LIKE ${pattern}`} ESCAPE ${out.string('\\')}`;
  },
  exists: ({ query }, out) => `EXISTS (${out.sql(query)})`,
};
