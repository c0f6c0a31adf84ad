// No catalog knows what a declared object depends on, so the names in its SQL stand for that.
import { isNodeLike, toNode, type Node } from '@aludel/plugin-sql/extend';
import { tokenizeSql, type SqlToken } from '../tokens.js';
import type { ObjectDescription } from './kind.js';

/** The names in some SQL, in lower case. */
export interface Mentions {
  /** Every word and name, but for aliases. */
  readonly all: ReadonlySet<string>;
  /** Those that are called or read from, and so are not columns. */
  readonly certain: ReadonlySet<string>;
  /** It selects all the columns of something. */
  readonly star: boolean;
}

// These hold prose, or the declarations that a description was made from.
const SKIPPED = new Set(['comment', 'columnComments', 'declared', 'form', 'loss']);

/** The texts in a description, with its expressions as SQL. */
export function textsOf(value: unknown, sqlOf: (node: Node) => string): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null) return [];
  if (isNodeLike(value)) return [sqlOf(value[toNode]())];
  return Object.entries(value).flatMap(([key, one]) => (SKIPPED.has(key) ? [] : textsOf(one, sqlOf)));
}

const BEFORE_SOURCE = ['from', 'join', 'into', 'update', 'setof', '::'];

function wordBefore(tokens: readonly SqlToken[], position: number): string {
  let at = position - 1;
  while (tokens[at]?.value === '(' || tokens[at]?.value === '.') at -= tokens[at]?.value === '.' ? 2 : 1;
  return tokens[at]?.value ?? '';
}

export function mentionsIn(texts: readonly string[]): Mentions {
  const found = { all: new Set<string>(), certain: new Set<string>(), star: false };
  for (const tokens of texts.map(tokenizeSql)) {
    for (const [position, { kind, value }] of tokens.entries()) {
      const previous = tokens[position - 1]?.value ?? '';
      if (kind === 'symbol') found.star ||= value === '*' && ['select', 'distinct', '.', ','].includes(previous);
      if (kind !== 'word' && kind !== 'name') continue;
      const name = value.toLowerCase();
      const isCalled = tokens[position + 1]?.value === '(';
      if (previous !== 'as' || isCalled) found.all.add(name);
      if (isCalled || BEFORE_SOURCE.includes(wordBefore(tokens, position))) found.certain.add(name);
    }
  }
  return found;
}

const known = new WeakMap<ObjectDescription, Mentions>();

/** What an object names, its table included. */
export function mentionsOf(object: ObjectDescription): Mentions {
  let mentions = known.get(object);
  if (!mentions) {
    const { table, ...options } = object.options;
    const home = table === undefined ? [] : [`from "${table.replaceAll('"', '""')}"`];
    mentions = mentionsIn([...home, ...textsOf(options, String)]);
    known.set(object, mentions);
  }
  return mentions;
}
