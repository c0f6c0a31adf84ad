import type { ColumnAttribute } from './column-attribute.js';

/** Where one property comes from in a row of the driver. `decode` is not called for null. */
export interface RowField {
  /** The name of the property. */
  readonly key: string;
  /** The position in the row. */
  readonly index: number;
  /** Turns the driver's value into the property's. */
  readonly decode?: ((raw: never) => unknown) | undefined;
}

/** Where one attribute comes from in a row of the driver. */
export interface AttributeField extends Omit<RowField, 'key'> {
  /** The attribute that gets the value. */
  readonly attribute: ColumnAttribute;
}

type Values = Record<string, unknown>;

/**
 * Generates a function that makes an object of a row. This is the only file that generates code, and only numbers
 * and JSON-quoted keys reach it.
 */
export function compileRowReader(fields: readonly RowField[], prototype?: object): (row: readonly unknown[]) => Values {
  const decoders = fields.map((_, n) => `d${n} = fields[${n}].decode`).join(', ');
  const value = ({ index, decode }: RowField, n: number): string => {
    const cell = `row[${Number(index)}]`;
    return decode ? `${cell} === null ? null : d${n}(${cell})` : cell;
  };
  const name = ({ key }: RowField): string =>
    key === '__proto__' || key === 'constructor' ? `[${JSON.stringify(key)}]` : JSON.stringify(key);
  // Class fields define properties without running the prototype's setters, and are as quick as a literal.
  // For the specimen, see `keepSpecimens`.
  const body = prototype
    ? `let row;
       ${blankSource(fields.length)}
       class Filled extends (function () { return new Blank(); }) {
         ${fields.map((field, n) => `${name(field)} = ${value(field, n)};`).join('\n')}
       }
       const read = (next) => { row = next; const filled = new Filled(); row = undefined; return filled; };
       read.specimen = read(Array(${Math.max(0, ...fields.map(({ index }) => index + 1))}).fill(null));
       return read;`
    : `return (row) => ({ ${fields.map((field, n) => `${name(field)}: ${value(field, n)}`).join(', ')} });`;
  return new Function('fields', 'prototype', `'use strict'; ${decoders && `const ${decoders};`} ${body}`)(
    fields,
    prototype,
  );
}

/** The assignments that never run make the engine reserve room for so many fields inside the object. */
function blankSource(room: number): string {
  const assignments = Array.from({ length: room }, (_, n) => `this.p${n} = 0;`);
  return `function Blank(never) { if (never) { ${assignments.join(' ')} } } Blank.prototype = prototype;`;
}

/** Generates a function that makes an empty object. */
export function compileBlankMaker(prototype: object, room: number): () => Values {
  return new Function('prototype', `${blankSource(room)} return () => new Blank();`)(prototype);
}

/** Generates a function that defines a property as `Object.defineProperty` would, in a tenth of the time. */
export function compileDefiner(key: string): (target: object, value: unknown) => void {
  // A base that extends null makes no object of its own.
  return new Function(
    `let pending;
     class Given extends null { constructor(target) { return target; } }
     class Defined extends Given { ${JSON.stringify(key)} = pending; constructor(target) { super(target); } }
     return (target, value) => { pending = value; new Defined(target); pending = undefined; };`,
  )();
}
