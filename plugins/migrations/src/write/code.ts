import type { SchemaService } from '@aludel/plugin-schema/extend';
import type { TypeImports } from './type.js';

/** What a piece of generated code needs to know, and the names that it has used. */
export class Code {
  readonly service: SchemaService;
  readonly used = new Set<string>();
  /** Present in a file of models, which may import types from other packages. */
  types: TypeImports | undefined;

  constructor(service: SchemaService) {
    this.service = service;
  }

  /** A call of one of Aludel's exports, which the file must then import. */
  call(name: string, ...args: (string | undefined)[]): string {
    this.used.add(name.split('.')[0]!);
    return `${name}(${args.filter((arg) => arg !== undefined).join(', ')})`;
  }
}

const INVISIBLE = /[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029]/gu;
const escaped = (letter: string): string => (letter === '\n' ? '\\n' : `\\u{${letter.codePointAt(0)!.toString(16)}}`);

export const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&').replace(INVISIBLE, escaped)}'`;
export const inTemplate = (text: string): string => text.replace(/[`\\]|\$(?=\{)/g, '\\$&').replace(INVISIBLE, escaped);
export const comment = (text: string): string => `// ${text.replace(INVISIBLE, ' ')}`;

export const isIdentifier = (name: string): boolean =>
  /^[a-z_$][\w$]*$/i.test(name) || /^[\p{Lu}\p{Ll}\p{Lo}_][\p{Lu}\p{Ll}\p{Lo}\d_]*$/u.test(name);
export const member = (owner: string, key: string): string =>
  isIdentifier(key) ? `${owner}.${key}` : `${owner}[${quoted(key)}]`;
export const entry = (key: string, value: string): string =>
  `${key === '__proto__' ? "['__proto__']" : isIdentifier(key) ? key : quoted(key)}: ${value}`;

const WIDTH = 96;

/** On one line if it fits, and otherwise an item a line. */
function enclose(open: string, items: readonly string[], close: string, spread: boolean): string {
  const line = items.join(', ');
  const pad = open === '{' && line !== '' ? ' ' : '';
  if (!spread && line.length <= WIDTH && !line.includes('\n')) return open + pad + line + pad + close;
  return `${open}\n${items.map((item) => `${indent(item)},\n`).join('')}${close}`;
}

export const indent = (text: string): string => text.replace(/^(?=.)/gm, '  ');
export const list = (items: readonly string[]): string => enclose('[', items, ']', false);
export const names = (items: readonly string[]): string => list(items.map(quoted));
export const block = (entries: readonly string[]): string => enclose('{', entries, '}', true);

/** An object of the members that have code, or undefined if none has. */
export function options(members: Readonly<Record<string, string | false | undefined>>): string | undefined {
  const entries = Object.entries(members).flatMap(([key, value]) => (value ? [entry(key, value)] : []));
  return entries.length > 0 ? enclose('{', entries, '}', false) : undefined;
}

const STRING = String.raw`'(?:[^'\\]|\\.)*'`;
const TEMPLATE = String.raw`\x60(?:[^\x60\\$]|\\.|\$(?!\{)|\$\{(?:${STRING}|[^}'])*\})*\x60`;
const TEXTS = new RegExp(String.raw`${STRING}|${TEMPLATE}|//[^\n]*`, 'gs');

/** Generated code with blanks in the place of its strings, templates and comments. */
export const withoutTexts = (source: string): string => source.replace(TEXTS, (text) => ' '.repeat(text.length));

/** A chain of calls as it is if it fits on a line, and otherwise a call a line. */
export function chain(source: string): string {
  if (source.length <= WIDTH + 16 && !source.includes('\n')) return source;
  const starts = [0];
  let depth = 0;
  for (const { 0: mark, index } of withoutTexts(source).matchAll(/[().]/g)) {
    depth += Number(mark === '(') - Number(mark === ')');
    if (mark === '.' && depth === 0) starts.push(index);
  }
  const [first = '', ...calls] = starts.map((start, at) => source.slice(start, starts[at + 1]));
  return [first, ...calls.map(indent)].join('\n');
}

export const bindings = (used: Iterable<string>): string => enclose('{', [...used].sort(), '}', false);

/** A value of any column type, or plain data. */
export function literal(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Date) return `new Date('${value.toISOString()}')`;
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(', ')}])`;
  if (Array.isArray(value)) return list(value.map(literal));
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).filter(([, one]) => one !== undefined);
  return enclose(
    '{',
    entries.map(([key, one]) => entry(key, literal(one))),
    '}',
    false,
  );
}

/** The code of a value, or undefined for none. */
export const optional = (value: unknown): string | undefined =>
  value === undefined || value === false ? undefined : literal(value);

/** A name that is not taken yet, and now is. */
export function claim(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}${count}`;
  taken.add(name);
  return name;
}
