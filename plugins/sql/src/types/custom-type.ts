import { checkPlainOptions, invalidArgument } from '../arguments.js';
import { identityOf } from '../nodes/shape.js';
import { ColumnBuilder, typeOfBuilder, type TypeCarrier } from '../tables/column-builder.js';
import { createType } from './built-in.js';
import { sameContent } from './content.js';
import { unchanged } from './definition.js';
import { driverValue } from './driver-value.js';
import { collationOption, type Mutability, type SqlType } from './sql-type.js';

/** Describes a custom type. No function is called with null. */
export interface CustomTypeOptions<T, Stored> {
  /** The type that values are stored as. Without one, they pass to and from the driver as they are. */
  readonly base?: TypeCarrier<Stored>;
  /** Turns a value into one of the underlying type. */
  readonly encode?: (value: T) => Stored;
  /** Turns a value of the underlying type back. */
  readonly decode?: (stored: Stored) => T;
  /** Refuses values before they are encoded. */
  readonly check?: (value: unknown) => boolean;
  /** Whether two values are the same, where neither their encodings nor their visible content can tell. */
  readonly equals?: (a: T, b: T) => boolean;
  /** The type's name in DDL, by dialect: `{ postgres: 'inet' }`. */
  readonly native?: Readonly<Record<string, string>>;
  /** Gives a `native` text type the collation that its base would get. */
  readonly collated?: boolean;
}

/**
 * A type of your own, stored as a built-in one. Values are equal when they encode alike, so edits in place are seen.
 *
 * @example
 * const link = customType({ base: text(), encode: (url: URL) => url.href, decode: (href) => new URL(href) });
 */
export function customType<Stored = unknown, T = Stored>(
  options: CustomTypeOptions<T, Stored>,
): ColumnBuilder<T, never, Stored> {
  checkPlainOptions(options, ['base', 'encode', 'decode', 'check', 'equals', 'native', 'collated'], 'customType()');
  const base = options.base === undefined ? driverValue : typeOfBuilder(options.base, 'The base of customType()');
  const { encode = unchanged, decode = unchanged, check = () => true, native = base.native } = options;
  if ([encode, decode, check].some((part) => typeof part !== 'function') || !options.encode !== !options.decode) {
    throw invalidArgument('encode, decode and check of customType() are functions, and the first two come together.');
  }
  if (options.equals !== undefined && typeof options.equals !== 'function') {
    throw invalidArgument('equals of customType() is a function.');
  }
  const encodes = (value: unknown): boolean => {
    try {
      return check(value) && base.check(encode(value as T));
    } catch {
      // An encoder that is handed the wrong kind of value usually throws.
      return false;
    }
  };
  const conversion = { base, encode, decode } as Conversion<T>;
  const equals = options.equals ?? equalityOf(conversion);
  const type = createType<T>(base.name, identityOf({}), {
    ...(base as SqlType<T>),
    expects: 'a value of its custom type',
    check: encodes,
    fits: (value) => base.fits?.(encode(value)) ?? true,
    equals,
    keyOf: (value) => (base.keyOf ?? unchanged)(encode(value)),
    mutable: options.encode ? editsOf(conversion, equals) : (base.mutable as Mutability<T> | undefined),
    custom: conversion,
    native,
    ...collationOption(options.collated, base, 'customType()'),
  });
  return new ColumnBuilder({ type });
}

type Conversion<T> = NonNullable<SqlType<T>['custom']>;

/** Values are equal if they encode alike. Where an encoding differs each time, as a cipher's does, content decides. */
function equalityOf<T>({ base, encode }: Conversion<T>): (a: T, b: T) => boolean {
  return (a, b) => {
    if (a === b) return true;
    try {
      const stored = encode(a);
      return base.equals(stored, encode(b)) || (!base.equals(stored, encode(a)) && sameContent(a, b));
    } catch {
      // An edit in place has spoilt one. That counts as a change, which the column then refuses by name.
      return false;
    }
  };
}

/** The snapshot of an object is its encoding, in an array. Any other value cannot be edited, and is its own. */
function editsOf<T>({ base, encode, decode }: Conversion<T>, equals: (a: T, b: T) => boolean): Mutability<T> {
  const stored: Mutability<unknown> = base.mutable ?? { snapshot: unchanged, restore: unchanged, matches: base.equals };
  const restore = (snapshot: unknown): T =>
    Array.isArray(snapshot) ? decode(stored.restore(snapshot[0])) : (snapshot as T);
  return {
    snapshot: (value) => (typeof value === 'object' ? [stored.snapshot(encode(value))] : value),
    restore,
    matches(value, snapshot) {
      if (!Array.isArray(snapshot)) return value === snapshot;
      try {
        return stored.matches(encode(value), snapshot[0]) || equals(restore(snapshot), value);
      } catch {
        return false;
      }
    },
  };
}
