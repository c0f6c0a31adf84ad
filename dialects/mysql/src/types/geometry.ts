import { AludelError } from '@aludel/kernel';
import { boolean, float, sql } from '@aludel/plugin-sql';
import { toOperand, type Codec, type ColumnBuilder, type Expression, type Operand } from '@aludel/plugin-sql/extend';
import { asText, nativeType, type Test } from './support.js';
import { fromHex, isGeometry, KINDS, toHex, type Geometry, type GeometryKind } from './wkb.js';

/** The `ops` of a `geometry()`. */
export interface GeometryOperators {
  /** `ST_Contains`. @example parks.c.area.ops.contains({ type: 'Point', coordinates: [1, 2] }) */
  contains(other: Operand<Geometry>): Test;
  /** `ST_Within`. @example trees.c.place.ops.containedBy(parks.c.area) */
  containedBy(other: Operand<Geometry>): Test;
  /** `ST_Intersects`. @example roads.c.line.ops.intersects(parks.c.area) */
  intersects(other: Operand<Geometry>): Test;
  /** `ST_Distance`. @example orderBy(trees.c.place.ops.distance(here)) */
  distance(other: Operand<Geometry>): Expression<number | null, never>;
}

declare module '@aludel/plugin-sql/extend' {
  // oxlint-disable-next-line no-unused-vars
  interface TypeOperators<Value> {
    /** See {@link GeometryOperators}. */
    geometry: GeometryOperators;
  }
}

const unhex = (hex: string): string => `UNHEX(${hex})`;
const hex = (value: string): string => `HEX(${value})`;

// The driver would turn a geometry into points, without its kind and its SRID.
const codec = (): Codec => ({
  encode: toHex,
  decode: (raw) => fromHex(asText(raw)),
  bind: unhex,
  select: hex,
  literal: (encoded: string) => `(${unhex(`'${encoded}'`)})`,
  // MariaDB takes UNHEX of a LONGTEXT to have no length. No statement is longer than this.
  packing: { unpack: (cell) => unhex(`LEFT(${cell}, 1073741823)`) },
});

function operators(self: Expression): GeometryOperators {
  const call = (name: string, other: unknown): ReturnType<typeof sql> =>
    sql`${sql.raw(name)}(${self}, ${toOperand(other, ANY_KIND)})`;
  return {
    contains: (other) => call('ST_Contains', other).typed(boolean()),
    containedBy: (other) => call('ST_Within', other).typed(boolean()),
    intersects: (other) => call('ST_Intersects', other).typed(boolean()),
    distance: (other) => call('ST_Distance', other).typed(float()),
  };
}

/**
 * GEOMETRY, or one kind of it, as GeoJSON with an optional `srid`.
 *
 * @example
 * geometry('Point').default({ type: 'Point', coordinates: [0, 0] });
 */
export function geometry<Kind extends GeometryKind = GeometryKind>(
  kind?: Kind,
): ColumnBuilder<Geometry<Kind>, 'type:geometry'> {
  if (kind !== undefined && !KINDS.includes(kind)) {
    throw new AludelError('INVALID_ARGUMENT', `The kind of geometry() must be one of: ${KINDS.join(', ')}.`);
  }
  // Such a column takes any collection.
  const isKind = ({ type }: Geometry): boolean =>
    !kind || type === kind || (kind === 'GeometryCollection' && type.startsWith('Multi'));
  return nativeType<Geometry>({
    call: ['geometry', kind],
    name: 'geometry',
    sql: kind?.toLowerCase() ?? 'geometry',
    expects: `a GeoJSON ${kind ?? 'geometry'} of two dimensions, with nothing else but an srid`,
    check: (value) => isGeometry(value) && isKind(value),
    keyOf: toHex,
    // An edit in place may have left what is no geometry.
    equals: (a, b) => isGeometry(a) && isGeometry(b) && toHex(a) === toHex(b),
    operators,
    codec,
  }) as never;
}

const ANY_KIND = geometry().spec;
