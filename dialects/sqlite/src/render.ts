import {
  Alias,
  Column,
  Table,
  verbatim,
  type Expression,
  isInteger,
  isTextual,
  sqlTypes,
  toJsonPath,
  wordsOf,
  type Conversion,
  type NodeKinds,
  type Renderer,
  type RenderRule,
} from '@aludel/plugin-sql/extend';
import { comparisonRules, keyed } from './render-comparisons.js';
import { statementRules } from './render-statements.js';
import { dateRules } from './render-dates.js';
import { textRules } from './render-texts.js';

const PATH: Conversion = { type: sqlTypes.text, convert: toJsonPath };
const WORDS: Conversion = {
  type: sqlTypes.text,
  convert: (text: string) =>
    wordsOf(text)
      .map((word) => `"${word}"`)
      .join(' ') || '""',
};

const cast: RenderRule<NodeKinds['cast']> = (node, out, next) => {
  const { operand, type } = node;
  if (operand.type.name === 'boolean')
    return type.name === 'decimal' ? out.codec(type).assign!(out.value(operand), type) : next(node);
  const value = (): string => out.value(operand);
  if (isInteger(type)) return `CAST(${value()} AS INTEGER)`;
  if (isTextual(type) && operand.type.name === 'decimal' && operand.type.precision === undefined && !out.isInline)
    return `aludel_decimal_text(${value()}, ${operand.type.scale ?? 0})`;
  switch (type.name) {
    case 'decimal':
      return out.codec(type).assign!(value(), operand.type);
    case 'date':
      return `date(${value()})`;
    case 'time':
      return operand.type.name === 'timestamp'
        ? `substr(${value()}, 12)`
        : `substr(aludel_timestamp('2000-01-01 ' || ${out.operand(operand)}), 12)`;
    case 'timestamp':
      return `aludel_timestamp(${value()})`;
    case 'json':
      return `json(${value()})`;
    case 'uuid':
      return `lower(${value()})`;
    default:
      return next(node);
  }
};

const call: RenderRule<NodeKinds['call']> = (node, out, next) => {
  const { name, args, type, isDistinct } = node;
  if (!node.portable) return next(node);
  const renamed = (other: string): string => next(node.with({ name: other, portable: false }));
  // NULLIF compares the texts, and not what they stand for.
  if (name === 'nullif' && args.some((arg) => keyed(arg, 'order', out) !== arg)) {
    return `CASE WHEN ${out.condition(args[0]!.eq(args[1]!))} THEN NULL ELSE ${out.value(args[0]!)} END`;
  }
  if (name === 'char_length') return renamed('LENGTH');
  // The built-in ones know only ASCII, but DDL that calls ours could not be written to by other programs.
  if ((name === 'lower' || name === 'upper') && !out.isInline) return renamed(`aludel_${name}`);
  if (type.name === 'decimal' && ['sum', 'min', 'max'].includes(name)) return renamed(`aludel_decimal_${name}`);
  return next(name === 'count' && isDistinct ? node.with({ args: args.map((arg) => keyed(arg, 'equal', out)) }) : node);
};

/** FTS5 has a rank only beside its own MATCH, and the best is the lowest. */
const matchRank: RenderRule<NodeKinds['matchRank']> = ({ operand, words }, out) => {
  if (!(operand instanceof Column)) return out.unsupported('matchRank() of an expression', 'Use a column.');
  const { source, name } = operand;
  const table = source instanceof Alias ? source.body : source;
  if (!(table instanceof Table)) return out.unsupported('matchRank() of a subquery', 'Select the rank inside it.');
  const again = out.freshName();
  const found = `${again}.${out.quote(name)} MATCH ${out.bindConverted(words, WORDS, 'matchRank()')}`;
  const same = `${again}.rowid = ${out.nameOf(source)}.rowid`;
  return `COALESCE((SELECT -rank FROM ${out.quote(table.schema, table.name)} ${again} WHERE ${found} AND ${same}), 0)`;
};

export const renderer: Renderer = {
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  placeholder: () => '?',
  numbered: false,
  nodes: {
    ...comparisonRules,
    ...statementRules,
    ...dateRules,
    ...textRules,
    cast,
    call,
    arithmetic(node, out, next) {
      const { operator, left, right, type } = node;
      if (type.name !== 'decimal') return next(node);
      return `aludel_decimal(${out.value(left)}, '${operator}', ${out.value(right)}, ${type.scale ?? 0})`;
    },
    conflict(node, out, next) {
      // Beyond ASCII, such a key is kept unique by an index on the folded text.
      const names = node.target.map(({ name, type }) =>
        type.caseInsensitive ? `aludel_fold(${out.quote(name)})` : out.quote(name),
      );
      if (names.length === 0 || node.index) return next(node);
      return `ON CONFLICT (${names.join(', ')})${next(node.with({ target: [] })).slice('ON CONFLICT'.length)}`;
    },
    targetIndex(node, out, next) {
      const folded = (term: Expression): Expression =>
        term instanceof Column && term.type.caseInsensitive
          ? verbatim(`aludel_fold(${out.quote(term.name)})`, term.type)
          : term;
      return next(node.with({ terms: node.terms.map(folded) }));
    },
    matchRank,
    jsonPath({ operand, path, type }, out) {
      const [json, at] = [out.operand(operand), out.bind(path, { conversion: PATH })];
      if (type.name === 'json') return `NULLIF(${json} -> ${at}, 'null')`;
      if (type.name === 'text') return `CASE WHEN json_type(${json}, ${at}) = 'text' THEN ${json} ->> ${at} END`;
      return `CASE WHEN json_type(${json}, ${at}) IN ('integer', 'real') THEN CAST(${json} ->> ${at} AS REAL) END`;
    },
    match: ({ operand, words }, out) => `${out.operand(operand)} MATCH ${out.bindConverted(words, WORDS, 'match()')}`,
    // Trailing zeros go, as they do from a bound timestamp.
    now: () => `rtrim(rtrim(strftime('%Y-%m-%d %H:%M:%f', 'now'), '0'), '.')`,
    // The planner reads a bare placeholder here, and so prepares the statement again each time it is bound.
    paging: ({ limit, offset }, out) =>
      `LIMIT ${limit ? `+${out.bind(limit)}` : -1}${offset ? ` OFFSET ${out.bind(offset)}` : ''}`,
    // A transaction holds the whole database's write lock, which covers any row.
    lock: ({ wait }, out) =>
      wait ? out.unsupported(`the "${wait}" of a row lock`, 'Leave it out: writers take turns.') : '',
  },
};
