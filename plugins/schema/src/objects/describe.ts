// Turns the declaration of a schema object into plain data.
import { AludelError } from '@aludel/kernel';
import { checkOptionNames } from '@aludel/plugin-engine/extend';
import { isNodeLike, toNode, type Node } from '@aludel/plugin-sql/extend';
import type { TypeDescription } from '../description.js';
import { qualifiedName } from '../names.js';
import { tableNameOf, type SchemaObject } from './declare.js';
import type { ObjectDescription, ObjectKind, OptionRule } from './kind.js';

/** `materializedView` as `materialized view`. */
export const kindInWords = (kind: string): string => kind.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** An object as messages name it, such as `trigger touch on users`. */
export function objectLabel({ kind, name, schema, options: { table } }: ObjectDescription): string {
  if (table === undefined || table === name) return `${kindInWords(kind)} ${qualifiedName({ name, schema })}`;
  return `${kindInWords(kind)} ${name} on ${qualifiedName({ name: table, schema })}`;
}

/** The objects without which a column of the type cannot be created. */
export function requiredBy(type: TypeDescription): readonly SchemaObject[] {
  return (type.form?.requires ?? []) as readonly SchemaObject[];
}

export function withoutBlanks<Options extends object>(options: Options): Options {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== null);
  return Object.fromEntries(given) as Options;
}

const isRecord = (value: unknown): value is object => typeof value === 'object' && value !== null;

function plain(value: unknown, sqlOf: (node: Node) => string): unknown {
  if (isNodeLike(value)) return sqlOf(value[toNode]());
  if (typeof value === 'function') return plain(value(), sqlOf);
  if (Array.isArray(value)) return value.map((one) => plain(one, sqlOf));
  if (!isRecord(value)) return value;
  return withoutBlanks(Object.fromEntries(Object.entries(value).map(([key, one]) => [key, plain(one, sqlOf)])));
}

function meets(value: unknown, rule: OptionRule): boolean {
  if (value === undefined) return rule.endsWith('?');
  if (rule.startsWith('strings')) return Array.isArray(value) && value.every((one) => typeof one === 'string');
  return typeof value === rule.replace('?', '');
}

const DEMANDS: Record<string, string> = { strings: 'an array of strings', object: 'an object or an array' };

export function describeObject(
  declared: SchemaObject,
  kind: ObjectKind,
  { dialect, sqlOf, partial }: { dialect: string; sqlOf: (node: Node) => string; partial: boolean },
): ObjectDescription {
  const owner = `${kindInWords(kind.name)} "${declared.name}" on ${dialect}`;
  const rules: Record<string, OptionRule> = { ...kind.options, schema: 'string?', dialects: 'strings?' };
  const { table, ...rest } = withoutBlanks(declared.options as Record<string, unknown>);
  const home = table === undefined ? undefined : tableNameOf(table);
  const given = withoutBlanks({ table: home?.name, schema: home?.schema, ...(plain(rest, sqlOf) as object) });
  checkOptionNames(given, Object.keys(rules), `The ${owner}`);
  for (const [name, rule] of Object.entries(rules)) {
    const value = given[name as keyof typeof given];
    if (meets(value, rule) || (partial && value === undefined && name !== 'table')) continue;
    const type = rule.replace('?', '');
    throw new AludelError('INVALID_OPTION', `"${name}" of the ${owner} must be ${DEMANDS[type] ?? `a ${type}`}.`);
  }
  const { schema, dialects, ...options } = given as typeof given & SchemaObject['options'];
  const normal = withoutBlanks((partial ? undefined : kind.normalize?.(options)) ?? options);
  return { kind: kind.name, name: declared.name, schema, dialects, options: normal };
}
