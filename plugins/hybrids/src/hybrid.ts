import { AludelError } from '@aludel/kernel';
import type { Exactly, Property } from '@aludel/plugin-mapper/extend';
import type { Expression } from '@aludel/plugin-sql';
import { checkPlainOptions, type Thunk, type ValueOf } from '@aludel/plugin-sql/extend';
import { HybridAttribute, type Sides } from './attribute.js';

// Given a signature to compare with, the compiler would work out each result while the class is still being declared.

/** What {@link hybrid} takes. It needs `get` or `set`. Give the functions' parameters their types. */
export interface HybridSides {
  /** Takes an object, and gives its value. */
  readonly get?: CallableFunction;
  /** Takes a value and the object, which a bulk update lacks. It returns the attributes to assign, and assigns none. */
  readonly set?: CallableFunction;
  /** Gives the expression that stands for it in queries, written with the class's `.c`. */
  readonly sql?: Thunk;
  /** In place of `set` in a bulk update. The value that it takes, and those that it returns, may be expressions. */
  readonly update?: CallableFunction;
  /** The required columns that `set` gives a value, so that the constructor's type does not ask for them. */
  readonly fills?: readonly string[];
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
  readonly '~fills': Given extends { readonly fills: readonly (infer Key)[] } ? Key : never;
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
export function hybrid<const Given extends Exactly<HybridSides, Given>>(sides: Given): Hybrid<Given>;
export function hybrid(sides: HybridSides): Property {
  checkPlainOptions(sides, ['get', 'set', 'sql', 'update', 'fills'], 'hybrid()');
  const { fills = [], ...functions } = sides;
  const areFunctions = Object.values(functions).every((side) => side === undefined || typeof side === 'function');
  if (!areFunctions || !Array.isArray(fills) || !(sides.get ?? sides.set)) {
    throw new AludelError(
      'INVALID_MAPPING',
      'hybrid() takes functions, among them "get" or "set", and an array as "fills".',
    );
  }
  return { attach: (mapper, key) => new HybridAttribute(mapper, key, { ...sides } as Sides) };
}
