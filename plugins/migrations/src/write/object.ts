import type { ObjectChange, ObjectDescription } from '@aludel/plugin-schema/extend';
import { literal, options, quoted, type Code } from './code.js';

/** SQL of several lines stays exact however it is indented, as a template literal would not. */
function valueSource(value: unknown): string {
  if (typeof value === 'string' && value.trim().includes('\n')) {
    return `[\n${value
      .split('\n')
      .map((line) => `  ${quoted(line)},\n`)
      .join('')}].join('\\n')`;
  }
  return literal(value);
}

function optionsSource({ schema, dialects, options: own }: ObjectDescription): string {
  const given = Object.entries({ schema, dialects, ...own }).filter(([, value]) => value !== undefined);
  return options(Object.fromEntries(given.map(([name, value]) => [name, valueSource(value)]))) ?? '{}';
}

/** A change to a schema object as the step of a migration. */
export function objectStep(change: ObjectChange): string {
  const { object } = change;
  const last =
    change.kind === 'alterObject'
      ? options({ from: optionsSource(change.from), to: optionsSource(object) })
      : optionsSource(object);
  return `await m.${change.kind}(${quoted(object.kind)}, ${quoted(object.name)}, ${last});`;
}

/** A reflected object as the call that declares it. `module` has the function, if the presets do not. */
export function objectSource(code: Code, object: ObjectDescription): { source: string; module?: string; name: string } {
  const { declarer } = code.service.objects.kindOf(object);
  const { table, ...rest } = object.options;
  // Those that are named for their table are declared by it.
  const isOwnName = declarer && code.service.objects.kindOf(object).partOfTable && table === object.name;
  const settings = optionsSource(isOwnName ? { ...object, options: rest } : object);
  const name = declarer?.name ?? 'schemaObject';
  const args = [...(declarer ? [] : [quoted(object.kind)]), quoted(object.name), settings];
  if (declarer?.from) return { name, module: declarer.from, source: `${name}(${args.join(', ')})` };
  return { name, source: code.call(name, ...args) };
}
