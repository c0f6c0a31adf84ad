import { AludelError } from '@aludel/kernel';
import type { Exactly, Property } from '@aludel/plugin-mapper/extend';
import type { Expression } from '@aludel/plugin-sql';
import { checkPlainOptions, type Thunk, type ValueOf } from '@aludel/plugin-sql/extend';
import { HybridAttribute, type Sides } from './attribute.js';

// The results are `void` here so that the compiler does not work them out while the class is still being declared.

/** What {@link hybrid} takes. It needs `get` or `set`. */
export interface HybridSides {
  /** Gives the value for an object. */
  readonly get?: (object: never) => void;
  /** Returns the attributes to assign for a value, and assigns none itself. In a bulk update it has no object. */
  readonly set?: (value: never, object: never) => void;
  /** Gives the expression that stands for it in queries, written with the class's `.c`. */
  readonly sql?: Thunk;
  /** In place of `set` in a bulk update, where the value and what it returns may be expressions. */
  readonly update?: (value: never) => void;
}

type Read<Given> = Given extends { readonly get: (object: never) => infer Value } ? Value : Written<Given>;
type Written<Given> = Given extends { readonly set: (value: infer Value, object: never) => void } ? Value : never;

/** What `hybrid()` declares. */
export interface Hybrid<Given> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': Read<Given>;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': Written<Given>;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': { readonly '~trackedOnly'?: true } & (Given extends { readonly sql: () => infer Sql }
    ? Expression<Read<Given> | (null extends ValueOf<Sql> ? null : never)>
    : unknown);
  /** For the type checker only: the columns that it gives a value. */
  readonly '~fills': Given extends { readonly set: (value: never, object: never) => infer Values }
    ? keyof Values
    : never;
  /** For the type checker only: `toJSON()` leaves it out. */
  readonly '~unlisted': true;
  /** For the type checker only: without `set` it is read-only, as a computed column is. */
  readonly $flags: [keyof Given & ('set' | 'update')] extends [never] ? 'computed' : 'assignable';
}

/**
 * Declares an attribute that JavaScript works out on an object, and SQL in a query.
 *
 * @example
 * class Span extends model('spans', {
 *   id: integer().primaryKey(), start: integer(), end: integer(),
 *   length: hybrid({
 *     get: (span: Span) => span.end - span.start,
 *     set: (length: number, span: Span) => ({ end: span.start + length }),
 *     sql: () => Span.c.end.sub(Span.c.start),
 *   }),
 * }) {}
 */
export function hybrid<Given extends Exactly<HybridSides, Given>>(sides: Given): Hybrid<Given>;
export function hybrid(sides: HybridSides): Property {
  checkPlainOptions(sides, ['get', 'set', 'sql', 'update'], 'hybrid()');
  const areFunctions = Object.values(sides).every((side) => side === undefined || typeof side === 'function');
  if (!areFunctions || !(sides.get ?? sides.set)) {
    throw new AludelError('INVALID_MAPPING', 'hybrid() takes functions, among them "get" or "set".');
  }
  return { attach: (mapper, key) => new HybridAttribute(mapper, key, { ...sides } as Sides) };
}
