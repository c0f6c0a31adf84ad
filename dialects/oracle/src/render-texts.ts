// Regular expressions, the aggregates of texts, and functions as sources.
import {
  clauses,
  orderByClause,
  sqlTypes,
  withBackslashGroups,
  type Conversion,
  type RenderRules,
} from '@aludel/plugin-sql/extend';
import { short } from './lobs.js';

// An empty text is null here, and null is how nothing is put in a match's place.
const REPLACEMENT: Conversion = { type: sqlTypes.text, convert: (text: string) => withBackslashGroups(text) || null };
const SEPARATOR: Conversion = { type: sqlTypes.text, convert: (text: string) => text || null };

const flagsOf = (ignoreCase: boolean): string => (ignoreCase ? "'in'" : "'cn'");

export const textRules: RenderRules = {
  regexpMatch: ({ operand, pattern, ignoreCase }, out) =>
    `REGEXP_INSTR(${out.value(operand)}, ${out.value(short(pattern))}, 1, 1, 0, ${flagsOf(ignoreCase)}) > 0`,
  regexpReplace({ operand, pattern, replacement, ignoreCase }, out) {
    const by = out.bindConverted(replacement, REPLACEMENT, 'a replacement');
    return `REGEXP_REPLACE(${out.value(short(operand))}, ${out.value(short(pattern))}, ${by}, 1, 0, ${flagsOf(ignoreCase)})`;
  },
  stringAgg({ operand, separator, ordering, isDistinct }, out) {
    const args = `${out.value(short(operand))}, ${out.bind(separator, { conversion: SEPARATOR })}`;
    return `LISTAGG(${clauses(isDistinct && 'DISTINCT', args)}) WITHIN GROUP (${orderByClause(ordering, out) || 'ORDER BY NULL'})`;
  },
  // LISTAGG would fail beyond the length of a VARCHAR2.
  jsonAgg: ({ operand, ordering }, out) =>
    `JSON_ARRAYAGG(${clauses(out.value(operand), 'FORMAT JSON', orderByClause(ordering, out))} RETURNING CLOB)`,
  // Oracle 19 makes no JSON of a lone value, so the brackets of an array are cut off. A null leaves nothing.
  toJson: ({ operand }, out) => `REGEXP_REPLACE(JSON_ARRAY(${out.value(short(operand))}), '^.|.$')`,
  tableCall: (node, _, next) => `TABLE(${next(node)})`,
};
