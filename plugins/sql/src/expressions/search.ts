// Regular expressions and full-text search.
import { checkChoice, checkName, checkPlainOptions } from '../arguments.js';
import { sqlTypes } from '../types/built-in.js';
import { defineExpression } from './define.js';
import type { Expression } from './expression.js';
import { matchNode } from './kinds.js';
import { checkTextual, textOperand, textTypeOf } from './operators.js';

/** The options of `regexpMatch()` and `regexpReplace()`. */
export interface RegexpOptions {
  /** False by default, unless the column is `caseInsensitive()`. */
  readonly ignoreCase?: boolean;
}

/** The options of `match()` and `matchRank()`. */
export interface MatchOptions {
  /** The database's name for the rules by which words are cut to their stems, such as `english`. */
  readonly language?: string;
}

type Search = { operand: Expression; pattern: Expression; ignoreCase: boolean };
const SEARCH = { operand: 'node', pattern: 'node', ignoreCase: 'data' } as const;

export const regexpMatchNode = defineExpression<Search>('regexpMatch', SEARCH, 'condition');
export const regexpReplaceNode = defineExpression<Search & { replacement: Expression }>('regexpReplace', {
  ...SEARCH,
  replacement: 'node',
});
export const matchRankNode = defineExpression<{ operand: Expression; words: Expression; language?: string }>(
  'matchRank',
  { operand: 'node', words: 'node', language: 'data' },
);

function searchOf(operand: Expression, pattern: unknown, options: RegexpOptions, name: string): Search {
  checkPlainOptions(options, ['ignoreCase'], `${name}()`);
  checkChoice(options.ignoreCase, [true, false], 'ignoreCase');
  const { ignoreCase = operand.type.caseInsensitive === true } = options;
  return { operand: checkTextual(operand), pattern: textOperand(pattern, name), ignoreCase };
}

export function regexpMatch(operand: Expression, pattern: unknown, options: RegexpOptions): Expression {
  return regexpMatchNode(searchOf(operand, pattern, options, 'regexpMatch'));
}

export function regexpReplace(operand: Expression, pattern: unknown, by: unknown, options: RegexpOptions): Expression {
  const search = searchOf(operand, pattern, options, 'regexpReplace');
  return regexpReplaceNode({ ...search, replacement: textOperand(by, 'regexpReplace'), type: textTypeOf([operand]) });
}

function languageOf(options: MatchOptions, name: string): string | undefined {
  checkPlainOptions(options, ['language'], name);
  return options.language === undefined ? undefined : checkName(options.language, 'A language');
}

export function match(operand: Expression, words: unknown, options: MatchOptions): Expression {
  const language = languageOf(options, 'match()');
  return matchNode({ operand: checkTextual(operand), words: textOperand(words, 'match'), language });
}

export function matchRank(operand: Expression, words: unknown, options: MatchOptions): Expression {
  return matchRankNode({
    operand: checkTextual(operand),
    words: textOperand(words, 'matchRank'),
    language: languageOf(options, 'matchRank()'),
    type: sqlTypes.float,
  });
}
