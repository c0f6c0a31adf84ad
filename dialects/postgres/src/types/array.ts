import { AludelError } from '@aludel/kernel';
import { boolean, integer, sql } from '@aludel/plugin-sql';
import {
  defineType,
  formOf,
  storedType,
  toOperand,
  type Codec,
  type ColumnBuilder,
  type ColumnValue,
  type Expression,
  type Operand,
  type SqlType,
  type TypeCarrier,
  type TypeName,
} from '@aludel/plugin-sql/extend';
import { fromArrayText } from '../codecs-array.js';
import { codecs } from '../codecs.js';
import { columnType } from '../ddl-types.js';
import { parserOf, toArrayText } from '../driver-values.js';
import { ArrayShape } from './array-shape.js';
import { invalidArgument, sourceOf, testWith, typeOf, unreadable, type Test } from './support.js';

type ElementOf<Value> = Value extends readonly (infer Element)[] ? Element | ElementOf<Element> : never;

/** The `ops` of an array. */
export interface ArrayOperators<Value> {
  /** `@>`: has all of these elements. @example posts.c.tags.ops.contains(['sql', 'orm']) */
  contains(elements: Operand<Value>): Test;
  /** `<@`: has no element but these. @example posts.c.tags.ops.containedBy(['sql', 'orm']) */
  containedBy(elements: Operand<Value>): Test;
  /** `&&`: has one of these elements or more. @example posts.c.tags.ops.overlaps(['sql', 'orm']) */
  overlaps(elements: Operand<Value>): Test;
  /** `= ANY`: has this element. @example posts.c.tags.ops.any('sql') */
  any(element: Operand<ElementOf<Value>>): Test;
  /** The number of its elements, in all dimensions. @example posts.c.tags.ops.length().gt(2) */
  length(): Expression<number | null, never>;
}

declare module '@aludel/plugin-sql/extend' {
  interface TypeOperators<Value> {
    /** See {@link ArrayOperators}. */
    array: ArrayOperators<Value>;
  }
}

const shapes = new WeakMap<SqlType, ArrayShape>();

/**
 * An array of any type. `array(array(integer()))` has two dimensions, and `array(text().nullable())` nulls in its type.
 *
 * @example
 * array(text()).serverDefault([]);
 */
export function array<B extends TypeCarrier>(element: B): ColumnBuilder<ColumnValue<B>[], 'type:array'> {
  const given = typeOf(element, 'array()');
  const inner = shapes.get(given);
  const shape = inner ? new ArrayShape(inner.element, inner.dimensions + 1) : new ArrayShape(given, 1);
  const { element: type } = shape;
  checkElement(element, type);
  const builder = defineType<unknown[], 'array'>({
    name: 'array',
    expects: `an array, with rows of one length if it has any, of ${type.expects}`,
    check: (value) => shape.check(value),
    fits: (value) => shape.fits(value),
    equals: (a, b) => shape.equals(a, b),
    keyOf: (value) => shape.keyOf(value),
    mutable: shape.mutability(),
    source: sourceOf('array', element),
    operators: (self) => ({
      contains: testWith(self, '@>'),
      containedBy: testWith(self, '<@'),
      overlaps: testWith(self, '&&'),
      any: (value) => sql`(${toOperand(value, { type })} = ANY(${self}))`.typed(boolean()),
      length: () => sql`cardinality(${self})`.typed(integer()),
    }),
    dialects: {
      postgres: {
        sql: typeSql(type) + '[]'.repeat(shape.dimensions),
        requires: formOf(type, 'postgres')?.requires,
        codec: (base, codecOf) => ({ ...base, ...conversionsOf(shape, codecOf(type)) }),
        readDefault: (literal) => (literal === undefined ? undefined : readLiteral(literal, shape)),
      },
    },
  });
  shapes.set(builder.spec.type, shape);
  return builder as ColumnBuilder<ColumnValue<B>[], 'type:array'>;
}

export function typeSql(type: SqlType): string {
  const { name, length, precision, scale, native } = type;
  if (native?.['postgres'] !== undefined) return native['postgres'];
  if (name !== 'unknown') return columnType({ name, length, precision, scale });
  throw invalidArgument('This type has no name on PostgreSQL. Give it a base, or native.postgres.');
}

function checkElement({ spec }: TypeCarrier, type: SqlType): void {
  const extra = Object.keys(spec).find((key) => key !== 'type' && key !== 'nullable');
  if (extra) throw invalidArgument(`The element of array() is only a type. Move ${extra}() to the array.`);
  if (type.collation || (type.caseInsensitive && !type.native)) {
    throw invalidArgument('The element of array() cannot have a collation. Use citext() to ignore case.');
  }
  if (typeSql(type).endsWith(']')) throw invalidArgument('An array of arrays is written array(array(type)).');
}

/** The OIDs whose parsers give an element as the driver would give it alone. */
const PARSED_AS: Partial<Record<TypeName, number>> = {
  boolean: 16,
  blob: 17,
  smallint: 20,
  integer: 20,
  bigint: 20,
  float: 701,
};

function conversionsOf(shape: ArrayShape, codec: Codec): Codec {
  if (codec.select || codec.packing === false) {
    throw new AludelError('UNSUPPORTED', 'A type that wraps its values in SQL cannot be the element of an array.');
  }
  const { encode, decode } = codec;
  const parse = parserOf(PARSED_AS[storedType(shape.element).name] ?? 0) ?? String;
  const readElement = (text: string): unknown => {
    const value = decode ? decode(parse(text)) : parse(text);
    if (value !== null && shape.element.check(value)) return value;
    throw unreadable(`an array with an element that is not ${shape.element.expects}`);
  };
  return {
    encode: (value: unknown[]) => toArrayText(encode ? shape.map(value, encode) : value),
    decode(text: string) {
      shape.assertReadable(text);
      return fromArrayText(text, readElement);
    },
    ...(shape.element.native?.['postgres'] === 'json' && {
      compared: (value) => `CAST(${value} AS jsonb[])`,
    }),
  };
}

/** A default that cannot be read here stays SQL, which the database compares. */
function readLiteral(literal: string, shape: ArrayShape): unknown[] | undefined {
  const { element } = shape;
  if (literal === '{}') return [];
  // Only the catalog's spelling is read, which has no space outside quotes.
  if (element.custom || formOf(element, 'postgres')?.codec || /\s/.test(literal.replace(/"(?:[^"\\]|\\.)*"/gs, ''))) {
    return undefined;
  }
  try {
    return conversionsOf(shape, codecs[element.name](element)).decode?.(literal) as unknown[];
  } catch {
    return undefined;
  }
}
