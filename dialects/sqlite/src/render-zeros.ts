// Decimals, times and timestamps are text here, which other programs end with more or fewer zeros. All the spellings
// of one value sort next to each other, so a range finds them, and an index still serves.
import { rowSetName } from '@aludel/plugin-engine/extend';
import {
  Column,
  formOf,
  isBound,
  type Expression,
  type NodeKinds,
  type SqlType,
  type SqlWriter,
} from '@aludel/plugin-sql/extend';

/** Down to nanoseconds. */
const MOST_ZEROS = 9;

/** The spelling that sorts first. */
export function shortest(text: string): string {
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

/** A text that sorts after every spelling, and before any other value. */
export function longest(text: string): string {
  return `${text}${text.includes('.') ? '' : '.'}${'0'.repeat(MOST_ZEROS)}`;
}

/** Whether values of a type may be stored with any number of zeros at their end. */
export function hasZeros(type: SqlType): boolean {
  const { name } = type;
  return !formOf(type, 'sqlite')?.codec && (name === 'timestamp' || name === 'time' || name === 'decimal');
}

/** The spellings of an encoded value, for an IN list. */
export function spellings(encoded: string, { name, scale = 0 }: SqlType): string[] {
  const first = shortest(encoded);
  const [whole, fraction = ''] = first.split('.');
  const all = [first];
  const most = name === 'decimal' ? scale + 2 : MOST_ZEROS;
  for (let length = fraction.length + 1; length <= most; length++) all.push(`${whole}.${fraction.padEnd(length, '0')}`);
  return all;
}

/** A value that was spelt here, and not read from a table. */
const isGiven = (side: Expression): boolean =>
  isBound(side) || (side instanceof Column && side.source.name === rowSetName);

const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** A comparison with a given value that holds for all its spellings. Undefined if the plain one does. */
export function compareSpellings(
  { operator, left, right }: NodeKinds['comparison'],
  out: SqlWriter,
): string | undefined {
  if (out.isInline || !hasZeros(left.type) || !hasZeros(right.type) || isGiven(left) === isGiven(right))
    return undefined;
  const [stored, test, given] = isGiven(right) ? [left, operator, right] : [right, MIRRORED[operator], left];
  const [column, value] = [out.operand(stored), out.value(given)];
  const first = given.type.name === 'decimal' ? `aludel_shortest(${value})` : value;
  const last = `aludel_longest(${value})`;
  if (test !== '=' && test !== '<>') return `${column} ${test} ${test === '<' || test === '>=' ? first : last}`;
  const within = `${column} BETWEEN ${first} AND ${last}`;
  // A time with an offset sorts within the range too, and is another time.
  const equal = given.type.name === 'decimal' ? within : `${within} AND aludel_shortest(${column}) = ${first}`;
  return `${test === '=' ? '' : 'NOT '}(${equal})`;
}
