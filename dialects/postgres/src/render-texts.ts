// Searches in texts, and their aggregates.
import {
  clauses,
  orderByClause,
  sqlTypes,
  withBackslashGroups,
  wordsOf,
  type Conversion,
  type Expression,
  type NodeKinds,
  type RenderRules,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';

const WORDS: Conversion = { type: sqlTypes.text, convert: (text: string) => wordsOf(text).join(' ') };
const REPLACEMENT: Conversion = { type: sqlTypes.text, convert: withBackslashGroups };

/** The language is a literal, or no index could serve the search. */
function searchOf({ operand, words, language = 'simple' }: NodeKinds['match' | 'matchRank'], out: SqlWriter): string[] {
  return [
    `to_tsvector(${out.string(language)}, ${out.value(operand)})`,
    `plainto_tsquery(${out.string(language)}, ${out.bindConverted(words, WORDS, 'match()')})`,
  ];
}

/** A regular expression refuses the collation of a case-insensitive column, which a function's result inherits. */
function searchable(text: Expression, out: SqlWriter): string {
  const isPlain = text.kind === 'collate' || (text.kind === 'column' && !text.type.caseInsensitive);
  return isPlain ? out.operand(text) : `${out.operand(text)} COLLATE "default"`;
}

export const textRules: RenderRules = {
  match: (node, out) => searchOf(node, out).join(' @@ '),
  matchRank: (node, out) => `ts_rank(${searchOf(node, out).join(', ')})`,
  regexpMatch: ({ operand, pattern, ignoreCase }, out) =>
    `${searchable(operand, out)} ${ignoreCase ? '~*' : '~'} ${out.operand(pattern)}`,
  regexpReplace({ operand, pattern, replacement, ignoreCase }, out) {
    const by = out.bindConverted(replacement, REPLACEMENT, 'a replacement');
    return `regexp_replace(${searchable(operand, out)}, ${out.value(pattern)}, ${by}, '${ignoreCase ? 'gi' : 'g'}')`;
  },
  stringAgg({ operand, separator, ordering, condition, isDistinct }, out) {
    // An enum of the database's own has no such aggregate.
    const text = operand.type.name === 'enum' ? `CAST(${out.value(operand)} AS TEXT)` : out.value(operand);
    const args = clauses(isDistinct && 'DISTINCT', `${text}, ${out.value(separator)}`, orderByClause(ordering, out));
    return clauses(`string_agg(${args})`, condition && `FILTER (WHERE ${out.condition(condition)})`);
  },
  toJson: ({ operand }, out) => `CAST(to_json(${out.value(operand)}) AS TEXT) COLLATE "default"`,
  jsonAgg: (node, _, next) => `CAST(${next(node)} AS JSONB)`,
};
