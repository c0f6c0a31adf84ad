import { AludelError } from '@aludel/kernel';
import { bigint, boolean, float, integer, smallint } from '@aludel/plugin-sql';
import { ColumnBuilder, isColumnBuilder, type Codec, type SqlType } from '@aludel/plugin-sql/extend';
import { columnType } from '../ddl-types.js';
import { nativeType, wholeBetween } from './support.js';

const BITS: Partial<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24 };

const signedIn = (bits: number) => (value: number) => value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1);

/**
 * An integer of 8 bits. `tinyint(1)` is the column of a `boolean()`, read as the numbers that it holds.
 *
 * @example
 * unsigned(tinyint()).default(0);
 */
export function tinyint(width?: 1): ColumnBuilder<number, 'integer'> {
  if (width !== undefined && width !== 1) {
    throw new AludelError('INVALID_ARGUMENT', 'tinyint() takes 1 or nothing. An unsigned one is unsigned(tinyint()).');
  }
  const sql = width ? 'tinyint(1)' : 'tinyint';
  return nativeType({ call: ['tinyint', width], sql, base: smallint(), fits: signedIn(8) });
}

/** An integer of 24 bits. @example mediumint().nullable() */
export function mediumint(): ColumnBuilder<number, 'integer'> {
  return nativeType({ call: ['mediumint'], sql: 'mediumint', base: integer(), fits: signedIn(24) });
}

function sqlOf({ name, native, precision, scale }: SqlType): string {
  return (native?.['mysql'] ?? columnType({ name: name as 'integer', precision, scale }))
    .toLowerCase()
    .replace(', ', ',');
}

/**
 * A type of number that starts at 0. An integer reaches twice as far.
 *
 * @example
 * unsigned(smallint()).primaryKey();
 */
export function unsigned<T, Flags extends string>(type: ColumnBuilder<T, Flags>): ColumnBuilder<T, Flags> {
  const given = isColumnBuilder(type) && Object.keys(type.spec).length === 1 ? type.spec.type : undefined;
  const sql = given && !given.custom ? sqlOf(given).replace('tinyint(1)', 'tinyint') : '';
  if (!given || !/^(?:\w*int|decimal|float|double)(?:\(.*\))?$/.test(sql)) {
    throw new AludelError('INVALID_ARGUMENT', 'unsigned() takes a bare type of number, as in unsigned(integer()).');
  }
  if (sql === 'int' || sql === 'bigint') {
    return new ColumnBuilder((sql === 'int' ? integer : bigint)({ unsigned: true }).spec);
  }
  const bits = BITS[sql];
  return nativeType<T, Flags>({
    call: ['unsigned', type],
    sql: `${sql} unsigned`,
    // The upper half of an unsigned smallint needs a wider type.
    base: sql === 'smallint' ? integer() : type,
    fits: (value) => Number(value) >= 0 && (bits ? Number(value) < 2 ** bits : (given.fits?.(value) ?? true)),
  });
}

/** YEAR: 1901 to 2155, or 0. @example year().nullable() */
export function year(): ColumnBuilder<number, never> {
  return nativeType<number>({
    call: ['year'],
    sql: 'year',
    base: smallint(),
    // The server would take 70 for 1970, in a condition too.
    check: (value) => Number.isSafeInteger(value) && (Number(value) < 1 || Number(value) > 99),
    expects: 'a year of four digits, or 0',
    fits: (value) => value === 0 || (value >= 1901 && value <= 2155),
  }).generated(false) as never;
}

/** The server sends a BIT as its bytes or as its digits, by how the query runs. A number is always the same. */
const asNumber = (base: Codec): Codec => ({ ...base, select: (sql) => `CAST(${sql} AS UNSIGNED)` });

/** BIT(1) as a boolean, and a longer one as a bigint. @example bit().default(false) */
export function bit(length?: 1): ColumnBuilder<boolean, never>;
export function bit(length: number): ColumnBuilder<bigint, never>;
export function bit(length?: number): ColumnBuilder<unknown, never> {
  const bits = wholeBetween(length ?? 1, 1, 64, 'The length of bit()');
  const type = nativeType<unknown>({
    call: ['bit', length],
    sql: `bit(${bits})`,
    base: bits === 1 ? boolean() : bigint({ unsigned: true }),
    fits: (value) => BigInt(value as bigint) < 2n ** BigInt(bits),
    codec: asNumber,
    readDefault(_, sql) {
      const digits = /^b'([01]+)'$/.exec(sql)?.[1];
      if (digits === undefined) return undefined;
      return bits === 1 ? digits === '1' : BigInt(`0b${digits}`);
    },
  });
  return type.generated(false) as never;
}

/** The number with the fewest digits that has the same nearest float of 32 bits. */
function shortest(value: number): number {
  const single = Math.fround(value);
  for (let digits = 1; digits <= 9; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
  return single;
}

/**
 * FLOAT, of 32 bits. It holds any number of six digits, and whatever `Math.fround()` gives. The arguments are those of
 * the old FLOAT(7, 2).
 *
 * @example
 * float4().nullable();
 */
export function float4(precision?: number, scale?: number): ColumnBuilder<number, never> {
  const isSized = precision !== undefined || scale !== undefined;
  const digits = isSized && wholeBetween(precision, 1, 255, 'The precision of float4()');
  const after = isSized && wholeBetween(scale, 0, 30, 'The scale of float4()');
  const isExact = (value: number): boolean => Math.fround(value) === value || shortest(value) === value;
  return nativeType<number>({
    call: ['float4', precision, scale],
    sql: isSized ? `float(${digits},${after})` : 'float',
    base: float(),
    fits: (value) =>
      Number.isFinite(Math.fround(value)) &&
      isExact(value) &&
      (after === false || Number(value.toFixed(after)) === shortest(value)),
    keyOf: Math.fround,
    // The server compares it as a double, which 0.1 in such a column is not equal to.
    codec: (base) => ({
      ...base,
      encode: (value: number) => Math.fround(value) + 0,
      decode: (raw) => shortest(Number(raw)),
    }),
    readDefault: (literal) => (literal && Number.isFinite(Number(literal)) ? Number(literal) : undefined),
  });
}
