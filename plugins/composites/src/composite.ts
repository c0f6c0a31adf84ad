import { AludelError } from '@aludel/kernel';
import type { PropertiesOf, Property } from '@aludel/plugin-mapper/extend';
import type {} from '@aludel/plugin-query/extend';
import { checkPlainOptions, isPlainObject } from '@aludel/plugin-sql/extend';
import { CompositeAttribute } from './attribute.js';
import type { CompositeHandle } from './handle.js';

/** The options of {@link composite}. */
export interface CompositeOptions<Value = object, Fields extends keyof Value = keyof Value> {
  /** The attribute is null when all its columns are, and takes null. */
  readonly nullable?: boolean;
  /** Makes a value from its fields. By default no constructor runs, which does not do for `#private` fields. */
  readonly create?: (fields: Pick<Value, Fields>) => Value;
}

/** What `composite()` declares. `Columns` has the name of a column attribute for each field. */
export interface Composite<Value, Columns> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': Value;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': Value;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': CompositeHandle<Value, keyof Columns & keyof NonNullable<Value>>;
  /** For the type checker only: the columns that it gives a value. */
  readonly '~fills': Columns[keyof Columns];
  /** For the type checker only: `toJSON()` has its columns instead. */
  readonly '~unlisted': true;
}

type CompositesOver<Properties, Keys> = {
  [Key in keyof Properties]: Properties[Key] extends {
    readonly '~fills': infer Columns;
    readonly '~handle': { asc: unknown };
  }
    ? [Columns & Keys] extends [never]
      ? never
      : Key
    : never;
}[keyof Properties];

declare module '@aludel/plugin-query/extend' {
  interface PlainOmissions<T, Effects> {
    /** The composites that have a column which is left out. */
    composites: CompositesOver<PropertiesOf<T>, this['deferred' & keyof this]>;
  }
}

/**
 * Declares a value object over several columns of the class. Each field is given the name of its column's attribute.
 *
 * @example
 * class Edge extends model('edges', {
 *   id: integer().primaryKey(), x1: integer(), y1: integer(),
 *   start: composite(Point, { x: 'x1', y: 'y1' }),
 * }) {}
 */
export function composite<
  Value extends object,
  const Columns extends { readonly [Field in keyof Columns]: Field extends keyof Value ? string : never },
  Nullable extends boolean = false,
>(
  type: abstract new (...args: never) => Value,
  columns: Columns,
  options?: CompositeOptions<Value, keyof Columns & keyof Value> & { readonly nullable?: Nullable },
): Composite<Value | (true extends Nullable ? null : never), Columns>;
export function composite(type: abstract new () => object, columns: object, options: object = {}): Property {
  const names = isPlainObject(columns) ? Object.values(columns) : [];
  const areNames = names.length > 0 && names.every((name) => typeof name === 'string');
  if (typeof type !== 'function' || !type.prototype || !areNames || new Set(names).size < names.length) {
    throw new AludelError(
      'INVALID_MAPPING',
      "composite() takes a class, and another column for each of its fields: composite(Point, { x: 'x1', y: 'y1' }).",
    );
  }
  checkPlainOptions(options, ['nullable', 'create'], 'composite()');
  const { nullable = false, create }: CompositeOptions = options;
  if (typeof nullable !== 'boolean' || (create !== undefined && typeof create !== 'function')) {
    throw new AludelError('INVALID_OPTION', 'Of composite(), "nullable" is true or false, and "create" is a function.');
  }
  const inherited = Object.keys(columns).find((field) => field in type.prototype);
  if (inherited !== undefined && !create) {
    throw new AludelError(
      'INVALID_MAPPING',
      `"${inherited}" of ${type.name} is no plain field. Say how a value is made: { create: (fields) => new ${type.name}(…) }.`,
    );
  }
  const definition = {
    type,
    columns: { ...columns } as Record<string, string>,
    nullable,
    create: create ?? ((fields: object): object => Object.assign(Object.create(type.prototype as object), fields)),
  };
  return { attach: (mapper, key) => new CompositeAttribute(mapper, key, definition) };
}
