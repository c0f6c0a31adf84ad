import { closingParenthesis, tokenizeSql, type TableName } from '@aludel/plugin-schema/extend';

/**
 * An expression of the catalog, without what the server adds to it: the parentheses around the whole and around each
 * number, the N of strings, and the chain of OR, last value first, that it makes of IN.
 */
export function plainText(definition: string): string {
  let tokens = tokenizeSql(definition);
  const is = (at: number, symbol: string): boolean => tokens[at]?.kind === 'symbol' && tokens[at]!.value === symbol;
  while (is(0, '(') && closingParenthesis(tokens, 0) === tokens.length - 1) tokens = tokens.slice(1, -1);
  const dropped = new Set<number>();
  for (const [at, { kind, value, end }] of tokens.entries()) {
    if (kind === 'word' && value === 'n' && tokens[at + 1]?.kind === 'string' && tokens[at + 1]!.start === end)
      dropped.add(at);
    if (kind === 'number' && is(at - 1, '(') && is(at + 1, ')') && tokens[at - 2]?.kind === 'symbol')
      dropped.add(at - 1).add(at + 1);
  }
  const kept = tokens
    .map((token, at) => ({
      ...token,
      gap: definition.slice(tokens[at - 1]?.end ?? token.start, token.start),
      text: definition.slice(token.start, token.end),
    }))
    .map((token, at) => (dropped.has(at) ? { ...token, text: '' } : token));
  const words = kept.filter(({ text }) => text !== '');
  const isChain =
    words.length > 3 &&
    words.length % 4 === 3 &&
    words[0]!.kind === 'name' &&
    words.every(
      ({ kind, text }, at) =>
        [text === words[0]!.text, text === '=', kind === 'string' || kind === 'number', text === 'OR'][at % 4],
    );
  if (!isChain) return kept.map(({ gap, text }) => gap + text).join('');
  const values = words.filter((_, at) => at % 4 === 2).map(({ text }) => text);
  return `${words[0]!.text} IN (${values.toReversed().join(', ')})`;
}

/** A computed column's expression, without the conversion and the collation that give the column its type. */
export function withoutConversion(text: string): string {
  const tokens = tokenizeSql(text.replace(/ collate \w+$/i, ''));
  const start = tokens[0]?.value === '(' && closingParenthesis(tokens, 0) === tokens.length - 1 ? 1 : 0;
  const close = closingParenthesis(tokens, start + 1);
  if (tokens[start]?.value !== 'convert' || close !== tokens.length - 1 - start) return text;
  const commas: number[] = [];
  for (let at = start + 2; at < close; at++) {
    if (tokens[at]!.kind !== 'symbol') continue;
    if (tokens[at]!.value === '(') at = closingParenthesis(tokens, at);
    else if (tokens[at]!.value === ',') commas.push(at);
  }
  // A third argument is a style, which changes the value.
  return commas.length === 1 ? text.slice(tokens[commas[0]!]!.end, tokens[close]!.start) : text;
}

/** The sequence that a default reads, if that is all it does. */
export function sequenceOf(text: string): TableName | undefined {
  const tokens = tokenizeSql(text);
  const shape = tokens.map(({ kind, value }) => (kind === 'name' ? '?' : value)).join(' ');
  if (!/^next value for (?:\? \. )?\?$/.test(shape)) return undefined;
  return { name: tokens.at(-1)!.value, schema: tokens.length > 4 ? tokens[3]!.value : undefined };
}
