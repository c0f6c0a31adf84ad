import * as declarers from '@aludel/plugin-schema';
import { isIdentifier } from './code.js';

/** The words of a name, whether it is in snake, camel or any other case. */
function wordsOf(name: string): string[] {
  const spaced = name
    .normalize('NFC')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2');
  return spaced
    .split(/[^\p{Lu}\p{Ll}\p{Lo}\d]+/u)
    .filter(Boolean)
    .map((word) => word.toLowerCase());
}

const capital = (word: string): string => word.replace(/^./u, (letter) => letter.toUpperCase());

function joined(words: readonly string[], fallback: string): string {
  const name = words.join('');
  return isIdentifier(name) ? name : isIdentifier(`_${name}`) && name !== '' ? `_${name}` : fallback;
}

export const camelCase = (name: string, fallback: string): string =>
  joined(
    wordsOf(name).map((word, position) => (position === 0 ? word : capital(word))),
    fallback,
  );
export const pascalCase = (name: string, fallback: string): string => joined(wordsOf(name).map(capital), fallback);

export const kebabCase = (name: string, fallback: string): string => wordsOf(name).join('-') || fallback;

// Regular English, and the few other words that tables often have. The names are a first draft, to keep or change.
export function singular(name: string): string {
  if (/(ss|us|is|series|species|news|alias|canvas)$/i.test(name) || name.length < 4) return name;
  if (/(movie|cookie|cache)s$/i.test(name)) return name.slice(0, -1);
  return name
    .replace(/People$/, 'Person')
    .replace(/Children$/, 'Child')
    .replace(/(?<=[^aeiou])ies$/, 'y')
    .replace(/(?<=ss|x|ch|sh|[^aeiou]us|lias)es$|s$/, '');
}

export function plural(name: string): string {
  if (!/[a-z]$/.test(name) || /(series|species|news)$/i.test(name)) return `${name}List`;
  if (/(^c|C)hild$/.test(name)) return `${name}ren`;
  if (/(^p|P)erson$/.test(name)) return name.replace(/erson$/, 'eople');
  return /[^aeiou]y$/.test(name) ? `${name.slice(0, -1)}ies` : /(s|x|ch|sh)$/.test(name) ? `${name}es` : `${name}s`;
}

/** What an attribute cannot be called. An object with `then` could be taken for a promise. */
export const reservedKeys = (): Set<string> =>
  new Set([...Object.getOwnPropertyNames(Object.prototype), 'toJSON', 'then']);

/** What the generated file needs for itself, or would hide from whoever imports it. */
export const reservedNames = (): Set<string> =>
  new Set([
    'Array',
    'BigInt',
    'Boolean',
    'Date',
    'Error',
    'Function',
    'Infinity',
    'Map',
    'Number',
    'Object',
    'Promise',
    'Set',
    'String',
    'Symbol',
    'Uint8Array',
    ...'models tables sequences objects model belongsTo hasOne hasMany manyToMany'.split(' '),
    ...Object.keys(declarers),
  ]);
