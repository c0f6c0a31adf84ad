// Views, triggers, routines and the like, as the list `objects`.
import type { ObjectDescription, TableDescription } from '@aludel/plugin-schema/extend';
import { claim, inTemplate, list, literal, options, quoted } from './code.js';
import { camelCase } from './model-names.js';
import type { ModelContext } from './model-source.js';

/** SQL that is longer than this, or has several lines, gets a constant of its own. */
const LONG = 80;
const PROSE = ['comment', 'sqlMode'];

/** A constant is never indented, so its template can keep the lines and tabs as they are. */
const template = (text: string): string => `\`${text.replace(/[^\n\t]+/g, (piece) => inTemplate(piece))}\``;

/** The objects without those that a column's type declares in full, as `pgEnum()` does. */
export function withoutRequired(
  objects: readonly ObjectDescription[],
  tables: readonly TableDescription[],
): ObjectDescription[] {
  const required = tables.flatMap(({ columns }) => columns.flatMap(({ type }) => type.form?.requires ?? []));
  const declared = new Set(
    (required as readonly { kind: string; name: string; options: { schema?: string } }[])
      .filter(({ options: own }) => Object.keys(own).some((name) => name !== 'schema'))
      .map(({ kind, name, options: own }) => JSON.stringify([kind, own.schema, name])),
  );
  return objects.filter(({ kind, schema, name }) => !declared.has(JSON.stringify([kind, schema, name])));
}

/** The list, after the constants that hold its long SQL. */
export function objectsSource({ code, taken }: ModelContext, objects: readonly ObjectDescription[]): string {
  const constants: string[] = [];
  const calls = objects.map((object) => {
    const { declarer, partOfTable } = code.service.objects.kindOf(object);
    const valueSource = ([option, value]: [string, unknown]): [string, string | undefined] => {
      // One that is named for its table is declared by it.
      const isImplied = option === 'table' && declarer && partOfTable && value === object.name;
      if (value === undefined || isImplied) return [option, undefined];
      const isLong = typeof value === 'string' && (value.length > LONG || value.includes('\n'));
      if (!isLong || PROSE.includes(option)) return [option, literal(value)];
      const constant = claim(camelCase(`${object.name} ${option === 'as' ? 'query' : option}`, 'text'), taken);
      constants.push(`const ${constant} = ${template(value)};`);
      return [option, constant];
    };
    const settings = Object.entries({ schema: object.schema, ...object.options }).map(valueSource);
    const args = [quoted(object.name), options(Object.fromEntries(settings)) ?? '{}'];
    if (!declarer) return code.call('schemaObject', quoted(object.kind), ...args);
    const { name, from: module } = declarer;
    return module && code.types ? code.types.use({ module, name }, args) : code.call(name, ...args);
  });
  return [...constants, `export const objects = ${list(calls)};`].join('\n\n');
}
