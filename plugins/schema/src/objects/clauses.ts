import { closingParenthesis, tokenizeSql, type SqlToken } from '../tokens.js';

/** The tokens that are not inside parentheses. A pair of those counts as its first. */
function outermost(text: string): SqlToken[] {
  const tokens = tokenizeSql(text);
  const found: SqlToken[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at]!;
    found.push(token);
    if (token.kind === 'symbol' && token.value === '(') at = closingParenthesis(tokens, at);
  }
  return found;
}

/**
 * Takes a statement apart at keywords, which are listed in lower case and in their order. Any may be missing, `|`
 * parts alternatives, and the last takes all the rest. Each that is found gives the text up to the next.
 *
 * @example
 * splitClauses('CREATE VIEW v (a) AS select 1', ['view', 'as']); // { view: 'v (a)', as: 'select 1' }
 */
export function splitClauses(text: string, keywords: readonly string[]): Partial<Record<string, string>> {
  const tokens = outermost(text);
  const clauses: Partial<Record<string, string>> = {};
  let [keyword, start, next] = ['', 0, 0];
  for (const [at, token] of tokens.entries()) {
    if (token.start < start || tokens[at - 1]?.value === '.') continue;
    const isHere = (phrase: string): boolean =>
      phrase.split(' ').every((word, step) => tokens[at + step]?.kind === 'word' && tokens[at + step]?.value === word);
    const position = keywords.findIndex((one, index) => index >= next && one.split('|').some(isHere));
    const phrase = keywords[position]?.split('|').find(isHere);
    if (phrase === undefined) continue;
    if (keyword) clauses[keyword] = text.slice(start, token.start).trim();
    [keyword, start, next] = [phrase, tokens[at + phrase.split(' ').length - 1]!.end, position + 1];
  }
  if (keyword) clauses[keyword] = text.slice(start).trim();
  return clauses;
}

/** The items of a list in SQL, parted by commas or by a word. @example splitList('a, f(b, c)'); // ['a', 'f(b, c)'] */
export function splitList(text: string, separator: string = ','): string[] {
  const cuts = outermost(text).filter(
    ({ kind, value }) => value === separator && (kind === 'symbol' || kind === 'word'),
  );
  const starts = [0, ...cuts.map(({ end }) => end)];
  return starts.map((start, at) => text.slice(start, cuts[at]?.start).trim()).filter(Boolean);
}

/** What follows the name, qualified or not, with which some SQL starts. */
export function afterName(text: string): string {
  const tokens = tokenizeSql(text);
  let last = 0;
  while (tokens[last + 1]?.value === '.') last += 2;
  return text.slice(tokens[last]?.end ?? 0).trim();
}

/** The text without a pair of parentheses round the whole. */
export function unwrapped(text: string): string {
  const tokens = tokenizeSql(text);
  const isWrapped = tokens[0]?.value === '(' && closingParenthesis(tokens, 0) === tokens.length - 1;
  return isWrapped ? text.slice(tokens[0]?.end, tokens.at(-1)?.start).trim() : text;
}
