import { AludelError } from '@aludel/kernel';
import { MARK } from '../compile/binding.js';
import { Call, type Frame } from '../expressions/call.js';
import { isBound } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { arithmeticNode, caseNode, castNode, comparisonNode, type Ordering } from '../expressions/kinds.js';
import type { Raw } from '../expressions/raw.js';
import { leavesOf } from '../tables/join.js';
import { Source } from '../tables/source.js';
import { sqlTypes } from '../types/built-in.js';
import { isInteger, isTextual, type SqlType } from '../types/sql-type.js';
import { chain } from './conditions.js';
import { groupingNode, verbatim, type NodeKinds, type RenderRules } from './rules.js';
import { clauses, type SqlWriter } from './writer.js';

/** An operand converted to a type, by the dialect's rule for CAST. */
export function converted(operand: Expression, type: SqlType, out: SqlWriter): string {
  return operand.type.name === type.name ? out.operand(operand) : out.sql(castNode({ operand, type }));
}

function arithmetic({ operator, left, right, type }: NodeKinds['arithmetic'], out: SqlWriter): string {
  const dividend = operator === '/' && type.name === 'float' ? converted(left, type, out) : out.operand(left);
  if (operator !== '/' && operator !== '%') return `${dividend} ${operator} ${out.operand(right)}`;
  const text = `${dividend} ${operator} NULLIF(${out.value(right)}, 0)`;
  return operator === '/' && type.name === 'decimal' ? `ROUND(${text}, ${type.scale})` : text;
}

function cast({ operand, type }: NodeKinds['cast'], out: SqlWriter): string {
  const from = operand.type;
  if (type.name === 'boolean' && (isInteger(from) || from.name === 'float' || from.name === 'decimal')) {
    return `(${out.value(comparisonNode({ operator: '<>', left: operand, right: verbatim('0', sqlTypes.integer) }))})`;
  }
  if (from.name === 'boolean' && type.name === 'boolean') return out.operand(operand);
  if (from.name === 'boolean' && isTextual(type)) {
    return `CASE WHEN ${out.condition(operand)} THEN 'true' WHEN NOT (${out.condition(operand)}) THEN 'false' END`;
  }
  const name = out.codec(type).cast ?? out.unsupported(`a cast from ${from.name} to ${type.name}`);
  const value =
    from.name === 'boolean'
      ? `CASE WHEN ${out.condition(operand)} THEN 1 WHEN NOT (${out.condition(operand)}) THEN 0 END`
      : out.value(operand);
  const fractional = from.name === 'float' || from.name === 'decimal';
  return `CAST(${isInteger(type) && fractional ? out.sql(new Call('trunc', [verbatim(value, from)], from)) : value} AS ${name})`;
}

/** FILTER, where there is none: an aggregate skips nulls, so the other rows are made null. */
function withoutFilter(node: Call, out: SqlWriter): Call {
  if (!node.portable) out.unsupported(`filter() on fn('${node.name}')`, 'Put a caseWhen() in its argument.');
  const [argument = verbatim('1', sqlTypes.integer)] = node.args;
  const kept = caseNode({
    conditions: [node.condition!],
    results: [argument],
    fallback: undefined,
    type: argument.type,
  });
  return node.with({ args: [kept], condition: undefined });
}

/** ORDER BY with its terms, or nothing if there are none. */
export function orderByClause(ordering: readonly Ordering[], out: SqlWriter): string {
  return ordering.length > 0 ? `ORDER BY ${ordering.map((term) => out.sql(term)).join(', ')}` : '';
}

function call(node: Call, out: SqlWriter): string {
  if (node.condition && !out.capabilities.aggregateFilter) return out.sql(withoutFilter(node, out));
  const { name, portable, args, isDistinct, condition, window, type } = node;
  if (portable && name === 'avg' && type.name === 'decimal') {
    // Each database picks its own number of digits for AVG.
    const [left, right] = [node.with({ name: 'sum' }), node.with({ name: 'count', type: sqlTypes.wideInteger })];
    return `(${out.sql(arithmeticNode({ operator: '/', left, right, type }))})`;
  }
  const list = args.map((arg) => (portable && name === 'avg' ? converted(arg, type, out) : out.value(arg))).join(', ');
  const order = orderByClause(node.ordering ?? [], out);
  const given = list || (name.toLowerCase() === 'count' ? '*' : '');
  return clauses(
    `${portable ? name.toUpperCase() : name}(${clauses(isDistinct && 'DISTINCT', given, !node.isWithinGroup && order)})`,
    node.isWithinGroup && `WITHIN GROUP (${order})`,
    condition && `FILTER (WHERE ${out.condition(condition)})`,
    window && `OVER (${out.sql(window)})`,
  );
}

function frame(unit: string, [start, end]: Frame): string {
  const bound = (at: number): string =>
    at === 0 ? 'CURRENT ROW' : `${Math.abs(at)} ${at < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  return `${unit} BETWEEN ${start === null ? 'UNBOUNDED PRECEDING' : bound(start)} AND ${end === null ? 'UNBOUNDED FOLLOWING' : bound(end)}`;
}

function rangeFrame(range: Frame, out: SqlWriter): string {
  if (out.capabilities.rangeOffsets === false && range.some(Boolean)) {
    out.unsupported('a range frame with an offset', 'Use rows, or a subquery.');
  }
  return frame('RANGE', range);
}

function raw({ strings, parts }: Raw, out: SqlWriter): string {
  if (strings.some((text) => text.includes(MARK))) {
    throw new AludelError('INVALID_ARGUMENT', 'Raw SQL cannot hold a NUL character. Bind the value instead.');
  }
  const named = parts.filter((part) => part instanceof Source).flatMap(leavesOf);
  const written = out.scoped([...out.visible, ...named.map(({ identity }) => identity)], () =>
    parts.map((part) => {
      // A string may be meant as any type, which the database can tell from where it stands.
      if (isBound(part))
        return out.bind(part as Expression, {
          beside: !['integer', 'bigint', 'float', 'boolean'].includes((part as Expression).type.name),
        });
      const { category } = part.definition;
      if (category === 'query' || category === 'condition') return `(${out.sql(part)})`;
      return category === 'expression' && part.kind !== 'raw' ? out.operand(part as Expression) : out.sql(part);
    }),
  );
  const text = strings.map((piece, at) => piece + (written[at] ?? '')).join('');
  // A comment at the end must not swallow the clauses that follow.
  return /--|#/.test(text.slice(text.lastIndexOf('\n') + 1)) ? `${text}\n` : text;
}

export const expressionRules: RenderRules = {
  value: (node, out) => out.bind(node),
  deferred: (node, out) => out.bind(node),
  param: (node, out) => out.bind(node),
  column: ({ source, name }, out) => (out.isInline ? out.quote(name) : `${out.nameOf(source)}.${out.quote(name)}`),
  arithmetic,
  concat: ({ parts }, out) =>
    chain(
      parts.map((part) => out.operand(part)),
      '||',
    ),
  case({ conditions, results, fallback }, out) {
    const branches = conditions.map(
      (condition, at) => `WHEN ${out.condition(condition)} THEN ${out.value(results[at]!)}`,
    );
    return clauses('CASE', branches.join(' '), fallback && `ELSE ${out.value(fallback)}`, 'END');
  },
  cast,
  collate({ operand, collation }, out) {
    if (out.capabilities.collations === false) out.unsupported('collate()');
    return `(${out.operand(operand)} COLLATE ${out.quote(collation)})`;
  },
  label: ({ operand }, out) => out.value(operand),
  scalar: ({ query }, out) => `(${out.sql(query)})`,
  now: () => 'CURRENT_TIMESTAMP',
  nextValue({ sequence }, out) {
    if (!out.capabilities.sequences) out.unsupported('sequences', 'Use a generated key.');
    return `NEXT VALUE FOR ${out.quote(sequence.schema, sequence.name)}`;
  },
  excluded: ({ column }, out) => `excluded.${out.quote(column.name)}`,
  output: ({ name }, out) => out.quote(name),
  default: () => 'DEFAULT',
  call,
  window: ({ partition, ordering, rows, range }, out) =>
    clauses(
      partition.length > 0 &&
        `PARTITION BY ${partition.map((operand) => out.sql(groupingNode({ operand }))).join(', ')}`,
      orderByClause(ordering, out),
      rows && frame('ROWS', rows),
      range && rangeFrame(range, out),
    ),
  raw,
  rawQuery: (node, out) => out.sql(node.raw),
  identifier: ({ names }, out) => out.quote(...names),
  verbatim: ({ text }) => text,
};
