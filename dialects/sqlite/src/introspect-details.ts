// The details that only the text of a table's definition has.
import { ownDetails, type DialectDetails, type SqlToken } from '@aludel/plugin-schema/extend';
import { firstList, isWord, textOf, type Clause, type Item } from './introspect-definition.js';

function resolutionOf(clause: Clause | undefined): string | undefined {
  const tokens = clause?.tokens ?? [];
  const at = tokens.findIndex((token, place) => isWord(token, 'on') && isWord(tokens[place + 1], 'conflict'));
  return at < 0 ? undefined : tokens[at + 2]?.value;
}

export function collationOf(text: string, item: Item): string | undefined {
  const token = item.clauses.find(({ kind }) => kind === 'collate')?.tokens[1];
  return token && (token.kind === 'word' ? textOf(text, [token]) : token.value);
}

export function keyDetails(clause: Clause): DialectDetails {
  const termOf = (tokens: readonly SqlToken[]): string => {
    const collation = tokens[tokens.findIndex((token) => isWord(token, 'collate')) + 1];
    const name = collation !== tokens[0] && collation?.value;
    const words = [
      name && `COLLATE ${/^\w+$/.test(name) ? name.toUpperCase() : `"${name}"`}`,
      tokens.some((token) => isWord(token, 'desc')) && 'DESC',
    ];
    return words.filter(Boolean).join(' ');
  };
  // A clause inside a column has no list.
  const { parts } = firstList(clause.tokens);
  const terms = (parts.length > 0 ? parts : [clause.tokens]).map(termOf);
  return ownDetails('sqlite', { onConflict: resolutionOf(clause), terms: terms.some(Boolean) && terms });
}

export function columnDetails(
  item: Item,
  facts: { readonly reusesKeys: boolean; readonly collation: string | undefined },
): DialectDetails {
  return ownDetails('sqlite', { ...facts, onConflict: resolutionOf(item.clauses.find(({ kind }) => kind === 'not')) });
}
