import { AludelError } from '@aludel/kernel';
import { boolean, sql } from '@aludel/plugin-sql';
import {
  isColumnBuilder,
  isPlainObject,
  toOperand,
  type Expression,
  type Mutability,
  type SqlType,
  type TypeSource,
} from '@aludel/plugin-sql/extend';

export const MODULE = '@aludel/dialect-postgres/types';

/** A condition that is null where an operand is. */
// NonNullable drops this name, which TypeScript 5 would write in an application's declarations, and could not import.
export type Test = NonNullable<Expression<boolean | null, never>>;

const isBlank = (arg: unknown): boolean =>
  arg === undefined || (isPlainObject(arg) && Object.values(arg).every((value) => value === undefined));

/** The call of one of these types, without a last argument that says nothing. */
export function sourceOf(name: string, ...args: unknown[]): TypeSource {
  return { module: MODULE, name, args: isBlank(args.at(-1)) ? args.slice(0, -1) : args };
}

/** Makes the method for an operator whose right side is bound with the type of `peer`. */
export function testWith(
  left: Expression,
  operator: string,
  peer: { readonly type: SqlType } = left,
): (right: unknown) => Test {
  return (right) => sql`(${left} ${sql.raw(operator)} ${toOperand(right, peer)})`.typed(boolean());
}

export const invalidArgument = (message: string): AludelError => new AludelError('INVALID_ARGUMENT', message);

export const unreadable = (what: string): AludelError =>
  new AludelError('UNREADABLE_VALUE', `The database returned ${what}. Correct it, or select it cast to text.`);

export function typeOf(builder: unknown, owner: string): SqlType {
  if (isColumnBuilder(builder)) return builder.spec.type;
  throw invalidArgument(`${owner} takes a column type, such as integer() or text().`);
}

/** The `(n)` of a type whose seconds have so many digits after the point. */
export function precisionSql(precision: number | undefined, owner: string): string {
  if (precision === undefined) return '';
  if (Number.isInteger(precision) && precision >= 0 && precision <= 6) return `(${precision})`;
  throw new AludelError('INVALID_OPTION', `The precision of ${owner} must be a whole number from 0 to 6.`);
}

export const keyText = (type: SqlType, value: unknown): string => String(type.keyOf ? type.keyOf(value) : value);

/** How to watch a value inside another. An edit may have put anything in its place. */
export function partMutability(type: SqlType): Mutability<unknown> {
  const { mutable } = type;
  return {
    snapshot: (value) => (mutable && value !== null && type.check(value) ? mutable.snapshot(value) : value),
    restore: (snapshot) => (mutable && snapshot !== null ? mutable.restore(snapshot) : snapshot),
    matches(value, snapshot) {
      if (!mutable || value === null || snapshot === null) return Object.is(value, snapshot);
      return type.check(value) && mutable.matches(value, snapshot);
    },
  };
}
