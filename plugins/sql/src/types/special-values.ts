import { invalidArgument } from '../arguments.js';
import { standardCodecs } from '../compile/standard-codecs.js';
import { typeOfBuilder, type ColumnBuilder, type TypeCarrier } from '../tables/column-builder.js';
import { defineType } from './define-type.js';
import type { TypeSource } from './definition.js';
import type { Mutability, SqlType } from './sql-type.js';

/** Describes the texts that a database stores in place of a date. */
export interface SpecialDates<Special extends string> {
  /** The name of the dialect that has them. */
  readonly dialect: string;
  /** Whether a value is one of them. */
  readonly isSpecial: (value: unknown) => value is Special;
  /** Names them in messages. */
  readonly expects: string;
  /** The function that makes the type from its base. */
  readonly source: Pick<TypeSource, 'module' | 'name'>;
}

/**
 * A date or timestamp type that also has some texts that are no dates. They go to and from the database as they are.
 *
 * @example
 * withSpecialDates(timestamp(), { dialect: 'acme', isSpecial: isNever, expects: "'never'", source });
 */
export function withSpecialDates<T, Special extends string>(
  base: TypeCarrier<T>,
  { dialect, isSpecial, expects, source }: SpecialDates<Special>,
): ColumnBuilder<T | Special, never> {
  const type = typeOfBuilder(base, `The argument of ${source.name}()`);
  if (type.name !== 'date' && type.name !== 'timestamp') {
    throw invalidArgument(`${source.name}() takes a date or a timestamp type, not ${type.name}.`);
  }
  const passing = (convert: ((value: unknown) => unknown) | undefined) => (value: unknown) =>
    isSpecial(value) || !convert ? value : convert(value);
  const { mutable } = type;
  return defineType<unknown>({
    name: type.definition?.name ?? type.name,
    base,
    expects: `${type.expects}, or ${expects}`,
    check: (value) => isSpecial(value) || type.check(value),
    ...(type.fits && { fits: (value) => isSpecial(value) || type.fits?.(value) === true }),
    equals: (a, b) => (isSpecial(a) || isSpecial(b) ? a === b : type.equals(a, b)),
    keyOf: passing(type.keyOf),
    mutable: mutable && {
      snapshot: passing(mutable.snapshot),
      restore: passing(mutable.restore),
      matches: matcherOf(mutable, isSpecial),
    },
    source: { ...source, args: [base] },
    dialects: {
      [dialect]: {
        codec: (codec) => ({ ...codec, encode: passing(codec.encode), decode: passing(codec.decode) }),
        readDefault: (literal) => (literal === undefined || isSpecial(literal) ? literal : dateOf(literal, type)),
      },
    },
  }) as ColumnBuilder<T | Special, never>;
}

function matcherOf(mutable: Mutability<unknown>, isSpecial: (value: unknown) => boolean): typeof mutable.matches {
  return (value, snapshot) =>
    isSpecial(value) || isSpecial(snapshot) ? value === snapshot : mutable.matches(value, snapshot);
}

function dateOf(literal: string, type: SqlType): unknown {
  try {
    return standardCodecs[type.name](type).decode?.(literal) ?? literal;
  } catch {
    // The database can still compare such a default.
    return undefined;
  }
}
