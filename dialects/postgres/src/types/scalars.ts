import { float, text, varchar } from '@aludel/plugin-sql';
import { defineType, type ColumnBuilder, type TypeCarrier } from '@aludel/plugin-sql/extend';
import { sourceOf } from './support.js';

const unpadded = (value: string): string => value.replace(/(?<! ) +$/, '');

/**
 * `character(length)`. It reads back padded with spaces, which count in no comparison and in no key.
 *
 * @example
 * char(2).primaryKey();
 */
export function char(length: number): ColumnBuilder<string, never> {
  return defineType<string>({
    name: 'char',
    base: varchar(length),
    keyOf: unpadded,
    source: sourceOf('char', length),
    dialects: { postgres: { sql: `character(${length})` } },
  });
}

/** The text of the extension `citext`, which ignores case. @example citext().unique() */
export function citext(): ColumnBuilder<string, never> {
  return defineType<string>({
    name: 'citext',
    base: text().caseInsensitive(),
    source: sourceOf('citext'),
    dialects: { postgres: { sql: 'citext', requires: [{ kind: 'extension', name: 'citext', options: {} }] } },
  });
}

/** Whether the nearest float of 32 bits is the number itself, or can be written with the same digits. */
function fitsReal(value: number): boolean {
  const single = Math.fround(value);
  const digits = value.toExponential().replace(/e.*|\D/g, '').length;
  if (single === value) return true;
  if (digits > 9 || single === 0 || !Number.isFinite(single)) return false;
  // A float may lie halfway between two decimals. At a power of two, the nearer one may belong to the float below.
  const [nearest = 0, lower] = [single, single * (1 - Number.EPSILON)].map((one) => Number(one.toPrecision(digits)));
  return value === nearest || value === lower || Math.fround(nearest) !== single;
}

/**
 * A float of 32 bits. It holds any number of six digits, and whatever `Math.fround()` gives.
 *
 * @example
 * real().nullable();
 */
export function real(): ColumnBuilder<number, never> {
  return defineType<number>({
    name: 'real',
    base: float(),
    fits: fitsReal,
    keyOf: Math.fround,
    source: sourceOf('real'),
    dialects: {
      postgres: {
        sql: 'real',
        // As a double, 0.1 is not what such a column holds.
        codec: (base) => ({ ...base, bind: (value) => `${value}::real`, packing: { type: 'real' }, cast: 'REAL' }),
        readDefault: (literal) => (literal && Number.isFinite(Number(literal)) ? Number(literal) : undefined),
      },
    },
  });
}

/**
 * The values of a type, in a column that is declared in the database's own words. The server is what refuses or rounds
 * a value that such a column cannot hold.
 *
 * @example
 * declaredAs('character varying', text());
 */
export function declaredAs<T, Flags extends string>(
  name: string,
  type: TypeCarrier<T, Flags>,
): ColumnBuilder<T, Flags> {
  const source = sourceOf('declaredAs', name, type);
  return defineType<T>({ name, base: type, source, dialects: { postgres: { sql: name } } }) as never;
}
