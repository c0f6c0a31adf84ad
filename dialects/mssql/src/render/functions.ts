import {
  isInteger,
  isTextual,
  sqlTypes,
  toJsonPath,
  verbatim,
  walk,
  type Call,
  type Conversion,
  type Expression,
  type Node,
  type NodeKinds,
  type RenderRule,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';
import { LONG_TEXT } from '../codecs.js';
import { EXACT } from '../collations.js';
import { isInDdl } from './ddl-context.js';
import { alternativeForm } from './numbers.js';
import { charLength, isPadded, terminated } from './text.js';
import { wrapped } from './wrap.js';

export const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max'];
const ORDERED = ['row_number', 'rank', 'dense_rank', 'ntile', 'lag', 'lead'];

/** Where the server takes no subquery. A member of JSON is read by one. */
export function refuseSubquery(nodes: readonly (Node | undefined)[], place: string, out: SqlWriter): void {
  for (const root of nodes) {
    if (!root) continue;
    walk(root, (node) => {
      if (node.kind !== 'jsonPath' && node.definition.category !== 'query') return node.kind !== 'column';
      const what = node.kind === 'jsonPath' ? 'a JSON path' : 'a subquery';
      return out.unsupported(`${what} in ${place}`, 'Select it in a subquery first, and use that column.');
    });
  }
}

/** Some functions, and any frame, need an order even where none is wanted. */
function withOrder(node: Call): Call {
  const { window, name } = node;
  if (!window || window.ordering.length > 0) return node;
  if (!ORDERED.includes(name.toLowerCase()) && !window.rows && !window.range) return node;
  return node.with({ window: window.with({ ordering: [ANY_ORDER] }) });
}

const ANY_ORDER = verbatim('(SELECT NULL)', sqlTypes.integer).asc();

function aggregate(node: Call, out: SqlWriter, next: (node: Call) => string): string {
  const { name, args, isDistinct } = node;
  const [argument] = args;
  const over = (form: string): Call => node.with({ args: [wrapped(argument!, form)] });
  if (name === 'count') {
    const counted = argument && isDistinct && isPadded(argument.type) ? over(terminated('?', argument.type)) : node;
    return next(counted).replace(/^COUNT/, 'COUNT_BIG');
  }
  if (name === 'sum' && isInteger(node.type) && node.type.name !== 'bigint') return next(over('CAST(? AS BIGINT)'));
  if (argument?.type.name === 'boolean') return `CAST(${next(over('CAST(? AS TINYINT)'))} AS BIT)`;
  return next(node);
}

export const call: RenderRule<Call> = (given, out, next) => {
  const node = withOrder(given);
  const { name, portable, args, condition, window, type } = node;
  if (window && node.isDistinct) out.unsupported('distinct() in a window', 'Aggregate in a subquery.');
  if (window?.range?.some(Boolean)) out.unsupported('a range frame with an offset', 'Use rows, or a subquery.');
  // The standard rule comes back here, with the filter inside the argument.
  if (!portable || condition) return next(node);
  if (AGGREGATES.includes(name)) {
    if (!window) refuseSubquery(args, 'an aggregate', out);
    return aggregate(node, out, next);
  }
  const [first, second] = args as [Expression, Expression];
  switch (name) {
    case 'char_length':
      return charLength(first, out);
    case 'trunc':
      return `ROUND(${out.value(first)}, 0, 1)`;
    case 'nullif':
      return isPadded(type)
        ? `CASE WHEN ${out.condition(first.eq(second))} THEN NULL ELSE ${out.value(first)} END`
        : next(node);
    case 'coalesce':
      return next(node.with({ args: args.map((one) => wrapped(one, alternativeForm(one, args, type))) }));
    default:
      return next(node);
  }
};

export const caseWhen: RenderRule<NodeKinds['case']> = (node, _, next) => {
  const { results, fallback, type } = node;
  const all = fallback ? [...results, fallback] : results;
  const aligned = (one: Expression): Expression => wrapped(one, alternativeForm(one, all, type));
  return next(node.with({ results: results.map(aligned), fallback: fallback && aligned(fallback) }));
};

export const cast: RenderRule<NodeKinds['cast']> = (node, out, next) => {
  const [from, to] = [node.operand.type, node.type];
  // The server would keep six digits of a float, and take the bytes of a text as UTF-16.
  const lossy = isTextual(to) ? from.name === 'float' || from.name === 'blob' : to.name === 'blob' && isTextual(from);
  if (lossy) out.unsupported(`a cast from ${from.name} to ${to.name}`, 'Convert the value after it is read.');
  if (from.name === 'json' && isTextual(to)) return `(${next(node)} COLLATE ${EXACT})`;
  return from.name === 'uuid' && isTextual(to) ? `LOWER(${next(node)})` : next(node);
};

// The document is put in an array, so that it may be a bare string or number, and so that each path has a parent.
const PARENT: Conversion = { type: sqlTypes.text, convert: (path: string[]) => toJsonPath([0, ...path].slice(0, -1)) };
const MEMBER: Conversion = { type: sqlTypes.text, convert: (path: string[]) => `${path.at(-1) ?? 0}.` };

/** JSON_VALUE would give null for a string of more than 4,000 characters, and cannot tell `"1"` from `1`. */
export const jsonPath: RenderRule<NodeKinds['jsonPath']> = ({ operand, path, type }, out) => {
  if (isInDdl(out)) out.unsupported('a JSON path in DDL', 'Write it with the sql tag and JSON_VALUE().');
  const [value, kind] =
    type.name === 'json'
      ? [`CASE [type] WHEN 1 THEN N'"' + STRING_ESCAPE([value], 'json') + N'"' ELSE [value] END`, '<> 0']
      : type.name === 'text'
        ? [`[value] COLLATE ${EXACT}`, '= 1']
        : ['TRY_CAST([value] AS FLOAT)', '= 2'];
  const members = `OPENJSON(N'[' + CAST(${out.value(operand)} AS ${LONG_TEXT}) + N']', ${out.bind(path, { conversion: PARENT })})`;
  return `(SELECT ${value} FROM ${members} WHERE [key] + N'.' = ${out.bind(path, { conversion: MEMBER })} AND [type] ${kind})`;
};
