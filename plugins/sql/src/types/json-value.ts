import { AludelError } from '@aludel/kernel';
import { isPlainObject } from '../arguments.js';
import { sqlLimits } from '../limits.js';
import { formatDecimal } from './decimal-text.js';

/** What becomes of a stored number that a JavaScript number cannot hold, if not an error. */
export type LongNumbers = 'bigint' | 'round';

/** Whether JSON holds the value without dropping or changing any of it. A cycle runs into the depth limit. */
export function isJson(value: unknown, longNumbers?: LongNumbers, depth: number = 0): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value === 'bigint') return longNumbers === 'bigint' && fits64Bits(value);
  if (depth >= sqlLimits.jsonDepth) return false;
  const members = Array.isArray(value) ? value : isPlainObject(value) ? Object.values(value) : undefined;
  if (!members || Object.getOwnPropertySymbols(value).length > 0) return false;
  for (const member of members) if (!isJson(member, longNumbers, depth + 1)) return false;
  return true;
}

// Beyond this, MySQL rounds.
const fits64Bits = (value: bigint): boolean => value >= -(2n ** 63n) && value < 2n ** 64n;

/** A text that no data holds. JSON has no bigints, so they pass through it as strings that start with this. */
const newMark = (): string => `bigint${Math.random().toString(36).slice(2)}:`;

/** `JSON.stringify`, with bigints as numbers. `replace` is given every other member. */
export function writeJson(value: unknown, replace: (member: unknown) => unknown = (member) => member): string {
  let mark: string | undefined;
  const text = JSON.stringify(value, (_, member: unknown) => {
    if (typeof member !== 'bigint') return replace(member);
    mark ??= newMark();
    return `${mark}${member}`;
  });
  return mark === undefined ? text : text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
}

/** JSON text that is the same for equal values, whatever the order of their keys. */
export function canonicalJson(value: unknown): string {
  return writeJson(value, (member) =>
    isPlainObject(member) ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1))) : member,
  );
}

// A number holds any 15 digits, unless an exponent takes them out of its range.
const MAY_BE_LONG = /\d[\d.]{15}|\d[eE][+-]?\d{3,}(?:[\s,\]}]|$)/;
// A pattern for a whole string would overflow the stack on a long one.
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g;

function isExact(token: string): boolean {
  const number = Number(token);
  const written = String(number);
  if (written === token) return true;
  const digits = formatDecimal(token);
  // C and its kin print a double with 17 digits, so that 0.1 is stored as 0.10000000000000001.
  return formatDecimal(written) === digits || (token.includes('.') && formatDecimal(number.toPrecision(17)) === digits);
}

/** `JSON.parse`, except that it rounds no number unless it is told to. */
export function parseJson(text: string, longNumbers?: LongNumbers): unknown {
  const value: unknown = JSON.parse(text);
  if (longNumbers === 'round' || !MAY_BE_LONG.test(text)) return value;
  const mark = newMark();
  let inString = false;
  const marked = text.replace(TOKEN, (token) => {
    if (token === '"') inString = !inString;
    if (inString || token === '"') return token;
    const isLongInteger = /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
    if (longNumbers === 'bigint' && isLongInteger && fits64Bits(BigInt(token))) return `"${mark}${token}"`;
    if (isExact(token)) return token;
    throw new AludelError(
      'UNREADABLE_VALUE',
      "The database returned JSON with a number that would be rounded. Declare it as json({ longNumbers: 'bigint' }) " +
        "for 64-bit integers, or with 'round' to accept that.",
    );
  });
  if (marked.length === text.length) return value;
  return JSON.parse(marked, (_, member: unknown) =>
    typeof member === 'string' && member.startsWith(mark) ? BigInt(member.slice(mark.length)) : member,
  );
}
