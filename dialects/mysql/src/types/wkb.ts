// A geometry as both servers store it: four bytes of SRID, and then little-endian Well-Known Binary.
import { isPlainObject } from '@aludel/plugin-sql/extend';
import { unreadable } from './support.js';

/** `[x, y]`, which on the globe is longitude and then latitude. */
export type Position = [x: number, y: number];

/** A geometry in the form of GeoJSON. */
export type Shape =
  | { type: 'Point'; coordinates: Position }
  | { type: 'LineString'; coordinates: Position[] }
  | { type: 'Polygon'; coordinates: Position[][] }
  | { type: 'MultiPoint'; coordinates: Position[] }
  | { type: 'MultiLineString'; coordinates: Position[][] }
  | { type: 'MultiPolygon'; coordinates: Position[][][] }
  | { type: 'GeometryCollection'; geometries: Shape[] };

/** The name of a kind of geometry. */
export type GeometryKind = Shape['type'];

/** A shape, with the number of its spatial reference system unless that is 0. */
export type Geometry<Kind extends GeometryKind = GeometryKind> = Extract<Shape, { type: Kind }> & { srid?: number };

/** In the order of their codes, which start at 1. Each of the first three is as deep in arrays as its index. */
export const KINDS: readonly GeometryKind[] = [
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
];
const SINGLES = 3;
const LITTLE_ENDIAN = 1;
const DEEPEST_COLLECTION = 50;

function arePositions(value: unknown, depth: number): boolean {
  if (!Array.isArray(value)) return false;
  if (depth === 0) return value.length === 2 && [...value].every(Number.isFinite);
  return [...value].every((item) => arePositions(item, depth - 1));
}

function isShape(value: unknown, level: number): boolean {
  if (!isPlainObject(value) || Object.keys(value).length !== 2 || level > DEEPEST_COLLECTION) return false;
  const { type, coordinates, geometries } = value;
  if (type === 'GeometryCollection')
    return Array.isArray(geometries) && [...geometries].every((part) => isShape(part, level + 1));
  const index = KINDS.indexOf(type as GeometryKind);
  return index >= 0 && arePositions(coordinates, index < SINGLES ? index : index - SINGLES + 1);
}

export function isGeometry(value: unknown): value is Geometry {
  if (!isPlainObject(value)) return false;
  const { srid = 0, ...shape } = value;
  return typeof srid === 'number' && srid >>> 0 === srid && isShape(shape, 0);
}

function hexOfWhole(value: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes.toString('hex');
}

const hexOfList = <T>(items: readonly T[], hexOf: (item: T) => string): string =>
  hexOfWhole(items.length) + items.map(hexOf).join('');

function hexOfPositions(items: readonly unknown[], depth: number): string {
  if (depth > 0) return hexOfList(items, (item) => hexOfPositions(item as unknown[], depth - 1));
  const bytes = Buffer.alloc(16);
  items.forEach((number, at) => bytes.writeDoubleLE(number as number, 8 * at));
  return bytes.toString('hex');
}

function hexOfShape(shape: Shape): string {
  const index = KINDS.indexOf(shape.type);
  const head = `0${LITTLE_ENDIAN}${hexOfWhole(index + 1)}`;
  if (shape.type === 'GeometryCollection') return head + hexOfList(shape.geometries, hexOfShape);
  if (index < SINGLES) return head + hexOfPositions(shape.coordinates, index);
  const type = KINDS[index - SINGLES];
  return head + hexOfList<unknown>(shape.coordinates, (coordinates) => hexOfShape({ type, coordinates } as Shape));
}

export const toHex = (value: Geometry): string => hexOfWhole(value.srid ?? 0) + hexOfShape(value);

class Reader {
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(hex: string) {
    this.#bytes = Buffer.from(hex, 'hex');
  }

  /** The offset of the next so many bytes. */
  #take(size: number): number {
    this.#offset += size;
    if (this.#offset > this.#bytes.length) throw unreadable('a geometry that is cut short');
    return this.#offset - size;
  }

  whole(): number {
    return this.#bytes.readUInt32LE(this.#take(4));
  }

  #list<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.whole(); left > 0; left--) items.push(read());
    return items;
  }

  #positions(depth: number): unknown[] {
    if (depth > 0) return this.#list(() => this.#positions(depth - 1));
    return [this.#bytes.readDoubleLE(this.#take(8)), this.#bytes.readDoubleLE(this.#take(8))];
  }

  shape(): Shape {
    const order = this.#bytes[this.#take(1)];
    const index = this.whole() - 1;
    const type = KINDS[index];
    if (order !== LITTLE_ENDIAN || !type) throw unreadable('a geometry of an unknown kind');
    if (index < SINGLES) return { type, coordinates: this.#positions(index) } as Shape;
    const parts = this.#list(() => this.shape());
    if (type === 'GeometryCollection') return { type, geometries: parts };
    return { type, coordinates: parts.map((part) => 'coordinates' in part && part.coordinates) } as Shape;
  }
}

export function fromHex(hex: string): Geometry {
  const reader = new Reader(hex);
  const srid = reader.whole();
  const shape = reader.shape();
  if (!isShape(shape, 0)) throw unreadable('a geometry with a coordinate that is no finite number');
  return srid === 0 ? shape : { ...shape, srid };
}
