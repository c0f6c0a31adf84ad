// A JSON array is made as a text, since not every database can order the rows of its own JSON aggregate.
import { jsonAggNode, stringAggNode, toJsonNode } from '../expressions/aggregates.js';
import { Call } from '../expressions/call.js';
import { isBound } from '../expressions/coerce.js';
import type { Expression } from '../expressions/expression.js';
import { caseNode, castNode, concatNode } from '../expressions/kinds.js';
import { sqlTypes } from '../types/built-in.js';
import { isTextual } from '../types/sql-type.js';
import { verbatim, type NodeKinds, type RenderRule, type RenderRules } from './rules.js';
import type { SqlWriter } from './writer.js';

const { text } = sqlTypes;

const literal = (characters: string, out: SqlWriter): Expression => verbatim(out.string(characters), text);

function jsonOf(member: Expression, out: SqlWriter): Expression {
  const { type } = member;
  const asText = isTextual(type) ? member : castNode({ operand: member, type: text });
  const isOwnJson = ['integer', 'smallint', 'boolean', 'json'].includes(type.name);
  const json = isOwnJson ? asText : toJsonNode({ operand: type.name === 'float' ? member : asText, type: text });
  return new Call('coalesce', [json, literal('null', out)], text);
}

function jsonItem({ keys, members }: NodeKinds['jsonItem'], out: SqlWriter): string {
  const parts = members.flatMap((member, at) => [
    ...(keys ? [literal(`${at === 0 ? '{' : ','}${JSON.stringify(keys[at])}:`, out)] : []),
    jsonOf(member, out),
  ]);
  return out.value(concatNode({ parts: keys ? [...parts, literal('}', out)] : parts, type: text }));
}

function jsonAgg({ operand, ordering, condition }: NodeKinds['jsonAgg'], out: SqlWriter): string {
  const separator = literal(',', out);
  const items = stringAggNode({ operand, ordering, condition, separator, isDistinct: false, type: text });
  return out.value(concatNode({ parts: [literal('[', out), items, literal(']', out)], type: text }));
}

export const aggregateRules: RenderRules = { jsonItem, jsonAgg };

/** Hands `aggregateStrings()` and `jsonAgg()` to rules of their own, which a dialect's rule for calls need not know. */
export const orderedCall: RenderRule<Call> = (node, out, next) => {
  const { name, portable, args, ordering = [], isDistinct, type } = node;
  if (!portable || (name !== 'string_agg' && name !== 'json_agg')) return next(node);
  const feature = name === 'json_agg' ? 'jsonAgg()' : 'aggregateStrings()';
  if (!out.capabilities.orderedAggregates) out.unsupported(feature, "Call the database's own aggregate with fn().");
  if (node.window) out.unsupported(`${feature} over a window`, 'Use a correlated subquery.');
  const [value, separator] = args as [Expression, Expression];
  const condition = out.capabilities.aggregateFilter ? node.condition : undefined;
  const operand =
    node.condition && !condition
      ? caseNode({ conditions: [node.condition], results: [value], fallback: undefined, type: value.type })
      : value;
  if (name === 'json_agg') {
    if (isDistinct) out.unsupported('distinct() on jsonAgg()', 'Select distinct rows in a subquery.');
    return `(${out.sql(jsonAggNode({ operand, ordering, condition, type }))})`;
  }
  if (!isBound(separator)) out.unsupported('a separator that is an expression', 'Pass a string or a param().');
  return out.sql(stringAggNode({ operand, ordering, condition, separator, isDistinct, type }));
};
