import { AludelError } from '@aludel/kernel';
import {
  canonicalJson,
  foldCase,
  formatDecimal,
  standardCodecs,
  sqlTypes,
  formatTimestamp,
} from '@aludel/plugin-sql/extend';
import type { Database } from 'better-sqlite3';
import { calculate, format, parse, round, sortKey, type Decimal } from './codecs-decimal.js';
import { spellingFunctions } from './spellings.js';
import { longest, shortest } from './render-zeros.js';
import { DATE_FUNCTIONS } from './render-dates.js';
import { TEXT_FUNCTIONS } from './render-texts.js';

const MOST_PATTERN_BYTES = 50_000;

const escapeGlob = (text: string): string => text.replace(/[*?[]/g, '[$&]');

/** GLOB minds case, as LIKE does in other databases. */
export function toGlob(text: string, mode: string): string {
  // GLOB would take a NUL for the end of the pattern, and so match more.
  if (text.includes('\0')) throw new AludelError('INVALID_VALUE', 'A text to search for cannot hold a NUL character.');
  const glob = globOf(text, mode);
  if (glob.length <= MOST_PATTERN_BYTES / 3 || Buffer.byteLength(glob) <= MOST_PATTERN_BYTES) return glob;
  throw new AludelError('INVALID_VALUE', 'SQLite searches for patterns of up to 50,000 bytes. Shorten the text.');
}

function globOf(text: string, mode: string): string {
  if (mode !== 'pattern')
    return `${mode === 'startsWith' ? '' : '*'}${escapeGlob(text)}${mode === 'endsWith' ? '' : '*'}`;
  return text.replace(/\\([^])|[%_*?[]/g, (found, escaped?: string) =>
    found === '%' ? '*' : found === '_' ? '?' : escapeGlob(escaped ?? found),
  );
}

function roundTo(value: unknown, scale: unknown, precision: unknown): string {
  if (scale === null) return formatDecimal(format(parse(value)));
  const rounded = round(parse(value), Number(scale));
  if (precision === null || String(rounded.units).replace('-', '').length <= Number(precision)) return format(rounded);
  throw new AludelError('INVALID_VALUE', `A result is too large for decimal(${precision}, ${scale}). Widen the type.`);
}

// The servers map each letter to one letter, whatever stands beside it. JavaScript would turn ß into SS.
const lower = (text: string): string => text.replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase();

function upper(text: string): string {
  const whole = text.toUpperCase();
  if (whole.length === text.length) return whole;
  return Array.from(text, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  ).join('');
}

/** As the servers store a float in an integer column. SQLite's ROUND takes halves away from zero. */
const roundToEven = (value: number): number =>
  Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);

const readTimestamp = standardCodecs.timestamp(sqlTypes.timestampText).decode!;

const readJson = standardCodecs.json({ ...sqlTypes.json, longNumbers: 'bigint' }).decode!;

function jsonKey(text: string): string {
  try {
    return canonicalJson(readJson(text));
  } catch {
    // It is no JSON, or has a number that would be rounded, and so equals nothing but itself.
    return text;
  }
}

/** Each gives NULL if its first argument is NULL. */
const FUNCTIONS: Record<string, (value: unknown, ...rest: unknown[]) => unknown> = {
  ...spellingFunctions,
  ...DATE_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  aludel_fold: (text) => foldCase(String(text)),
  aludel_lower: (text) => lower(String(text)),
  aludel_upper: (text) => upper(String(text)),
  aludel_glob: (text, mode) => toGlob(String(text), String(mode)),
  aludel_json_key: (text) => jsonKey(String(text)),
  aludel_shortest: (text) => shortest(String(text)),
  aludel_longest: (text) => longest(String(text)),
  aludel_timestamp: (text) => formatTimestamp(readTimestamp(String(text)) as string),
  aludel_round: (value) => (typeof value === 'number' ? roundToEven(value) : value),
  aludel_decimal_key: sortKey,
  aludel_decimal_text: (value, scale) => formatDecimal(format(parse(value)), Number(scale)),
  aludel_decimal_read: (value, scale) =>
    typeof value === 'string' ? value : formatDecimal(format(round(parse(value), Number(scale))), Number(scale)),
  aludel_decimal_round: roundTo,
  aludel_decimal(a, operator, b, scale) {
    const result = b === null ? undefined : calculate(String(operator), parse(a), parse(b), Number(scale));
    return result ? format(result) : null;
  },
};

interface Total {
  sum: Decimal;
  count: number;
}

function accumulate(operator: '+' | '-'): (total: Total, value: unknown) => void {
  return (total, value) => {
    if (value === null) return;
    total.sum = calculate(operator, total.sum, parse(value))!;
    total.count += operator === '+' ? 1 : -1;
  };
}

/** The values that could still become the extreme of a sliding window, the best one first. */
type Candidates = { key: string; value: unknown }[];

function extreme(beats: (a: string, b: string) => boolean): object {
  return {
    start: (): Candidates => [],
    step(candidates: Candidates, value: unknown): void {
      if (value === null) return;
      const key = sortKey(value);
      while (candidates.length > 0 && beats(key, candidates.at(-1)!.key)) candidates.pop();
      candidates.push({ key, value });
    },
    inverse(candidates: Candidates, value: unknown): void {
      if (value !== null && candidates[0]?.key === sortKey(value)) candidates.shift();
    },
    result: (candidates: Candidates) => candidates[0]?.value ?? null,
  };
}

const AGGREGATES: Record<string, object> = {
  aludel_decimal_sum: {
    start: (): Total => ({ sum: { units: 0n, scale: 0 }, count: 0 }),
    step: accumulate('+'),
    inverse: accumulate('-'),
    result: ({ sum, count }: Total) => (count === 0 ? null : format(sum)),
  },
  aludel_decimal_min: extreme((a, b) => a < b),
  aludel_decimal_max: extreme((a, b) => a > b),
};

/** Gives a connection the functions that rendered SQL uses for exact decimals and for letters beyond ASCII. */
export function registerFunctions(database: Database): void {
  const options = { deterministic: true, safeIntegers: true };
  for (const [name, run] of Object.entries(FUNCTIONS)) {
    database.function(name, { ...options, varargs: true }, (value: unknown, ...rest: unknown[]) =>
      value === null ? null : run(value, ...rest),
    );
  }
  for (const [name, parts] of Object.entries(AGGREGATES)) database.aggregate(name, { ...options, ...parts } as never);
}
