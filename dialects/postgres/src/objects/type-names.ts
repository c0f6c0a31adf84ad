import { tokenizeSql } from '@aludel/plugin-schema/extend';
import { splitClauses, splitList } from '@aludel/plugin-schema/internal';

const ALIASES = new Map(
  Object.entries({
    integer: ['int', 'int4'],
    smallint: ['int2'],
    bigint: ['int8'],
    boolean: ['bool'],
    real: ['float4'],
    'double precision': ['float', 'float8'],
    numeric: ['decimal', 'dec'],
    'character varying': ['varchar', 'char varying'],
    character: ['char', 'bpchar'],
    'bit varying': ['varbit'],
    'timestamp with time zone': ['timestamptz'],
    'timestamp without time zone': ['timestamp'],
    'time with time zone': ['timetz'],
    'time without time zone': ['time'],
  }).flatMap(([name, aliases]) => aliases.map((alias) => [alias, name])),
);

/** A type in one spelling: its name, with `[]` for an array, and apart from that its sizes. */
export function typeName(text: string): { name: string; sizes: string } {
  const sizes = /\(.*?\)/s.exec(text)?.[0] ?? '';
  const bare = text.replace(sizes, ' ').replace(/(\s*\[\d*\])+\s*$|\s+array\s*$/i, '');
  const words = tokenizeSql(bare).map(({ value }) => value);
  const name = words.slice(words.lastIndexOf('.') + 1).join(' ');
  const isArray = /\]\s*$|\sarray\s*$/i.test(text);
  return { name: (ALIASES.get(name) ?? name) + (isArray ? '[]' : ''), sizes: sizes.replace(/\s/g, '') };
}

const SEVERAL_WORDS =
  /^(double\s+precision|(character|char|bit)\s+varying|time(stamp)?\s*(\(\d\))?\s+with|interval\s+(year|month|day|hour|minute|second))/i;

/** The types of the parameters that a call passes, as they are written. They tell a routine from others of its name. */
export function inputTypes(parameters: string = ''): string[] {
  // A list in brackets is the one place outside parentheses where a default can hold a comma.
  const flat = parameters.replace(/\barray\s*\[(?:'[^']*'|[^\]'])*\]+/gi, 'NULL').replace(/\s+order\s+by\s/i, ', ');
  return splitList(flat).flatMap((parameter) => {
    const declared = splitClauses(`parameter ${parameter}`, ['parameter', 'default']).parameter ?? '';
    const [, mode, rest = ''] = /^(?:(in\s+out|in|out|inout|variadic)\s+)?([^=]*)/is.exec(declared) ?? [];
    if (mode?.toLowerCase() === 'out') return [];
    const [, second] = tokenizeSql(rest);
    const isNamed =
      (second?.kind === 'word' || (second?.kind === 'name' && rest[second.start] === '"')) && !SEVERAL_WORDS.test(rest);
    return [rest.slice(isNamed ? second.start : 0).trim()];
  });
}
