import type { ObjectChange, ObjectDescription } from '@aludel/plugin-schema/extend';
import { literal, options, quoted } from './code.js';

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
