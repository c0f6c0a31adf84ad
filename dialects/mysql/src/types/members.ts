// ENUM and SET.
import { AludelError } from '@aludel/kernel';
import { and, boolean, enumOf, or, sql } from '@aludel/plugin-sql';
import {
  checkPlainOptions,
  sqlTypes,
  toOperand,
  type ColumnBuilder,
  type Expression,
  type Operand,
} from '@aludel/plugin-sql/extend';
import { asText, nativeType, unreadable, type Test } from './support.js';

const ESCAPES: Partial<Record<string, string>> = { "'": "''", '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\0': '\\0' };

/** The members as the catalog writes them. */
function listSql(values: readonly string[], owner: string): string {
  if (values.some((value) => value.endsWith(' '))) {
    throw new AludelError('INVALID_ARGUMENT', `A value of ${owner} cannot end with a space, which the server drops.`);
  }
  return values.map((value) => `'${value.replace(/['\\\n\r\0]/g, (letter) => ESCAPES[letter] ?? letter)}'`).join(',');
}

/**
 * ENUM, whose values sort in the order given. On other databases it is `enumOf(values)`.
 *
 * @example
 * mysqlEnum(['draft', 'published']).serverDefault('draft');
 */
export function mysqlEnum<const Value extends string>(values: readonly Value[]): ColumnBuilder<Value, never> {
  const base = enumOf(values);
  const decode = (raw: unknown): string => {
    const value = asText(raw);
    if (base.spec.type.check(value)) return value;
    throw unreadable('a value that its mysqlEnum() does not list, such as the empty one that stands for an error');
  };
  return nativeType<Value>({
    call: ['mysqlEnum', values],
    name: 'enum',
    sql: `enum(${listSql(values, 'mysqlEnum()')})`,
    base,
    codec: (codec) => ({ ...codec, decode }),
    readDefault: (literal) => literal as Value | undefined,
  });
}

/** The `ops` of a `mysqlSet()`. */
export interface SetOperators<Value> {
  /** Has this member. @example films.c.extras.ops.any('Trailers') */
  any(member: Operand<Value extends readonly (infer Member)[] ? Member : never>): Test;
  /** Has all of these members. @example films.c.extras.ops.contains(['Trailers', 'Commentaries']) */
  contains(members: Readonly<Value>): Test;
  /** Has one of these members or more. @example films.c.extras.ops.overlaps(['Trailers', 'Commentaries']) */
  overlaps(members: Readonly<Value>): Test;
}

declare module '@aludel/plugin-sql/extend' {
  interface TypeOperators<Value> {
    /** See {@link SetOperators}. */
    set: SetOperators<Value>;
  }
}

/**
 * SET, as an array of its members. It reads back in the order given here.
 *
 * @example
 * mysqlSet(['read', 'write']).serverDefault([]);
 */
export function mysqlSet<const Member extends string>(
  members: readonly Member[],
  options: { readonly collation?: string } = {},
): ColumnBuilder<Member[], 'type:set'> {
  checkPlainOptions(options, ['collation'], 'mysqlSet()');
  const { collation } = options;
  if (collation !== undefined && !/^\w+$/.test(collation)) {
    throw new AludelError('INVALID_OPTION', '"collation" of mysqlSet() is the name of one, such as utf8mb4_bin.');
  }
  const member = enumOf(members).spec;
  if (members.some((one) => one === '' || one.includes(','))) {
    throw new AludelError('INVALID_ARGUMENT', 'A member of mysqlSet() cannot be empty, or have a comma in it.');
  }
  const isSet = (value: unknown): boolean => Array.isArray(value) && [...value].every(member.type.check);
  const operators = (self: Expression): SetOperators<string[]> => {
    const any = (one: unknown): Test => sql`(FIND_IN_SET(${toOperand(one, member)}, ${self}) > 0)`.typed(boolean());
    const each = (some: readonly string[]): Test[] => {
      if (Array.isArray(some)) return some.map(any);
      throw new AludelError('INVALID_VALUE', 'contains() and overlaps() of a set take an array of its members.');
    };
    return { any, contains: (all) => and(...each(all)) as Test, overlaps: (some) => or(...each(some)) as Test };
  };
  const encode = (value: readonly Member[]): string => members.filter((one) => value.includes(one)).join();
  const split = (list: string): Member[] => (list === '' ? [] : (list.split(',') as Member[]));
  const decode = (raw: unknown): Member[] => {
    const value = split(asText(raw));
    if (isSet(value)) return value;
    throw unreadable('a member that its mysqlSet() does not list');
  };
  return nativeType<Member[], 'type:set'>({
    call: ['mysqlSet', members, collation === undefined ? undefined : options],
    name: 'set',
    sql: `set(${listSql(members, 'mysqlSet()')})${collation === undefined ? '' : ` COLLATE \`${collation}\``}`,
    expects: `an array, each item ${member.type.expects}`,
    check: isSet,
    keyOf: encode,
    // An edit in place may have added what is no member.
    equals: (a, b) => isSet(a) && isSet(b) && encode(a) === encode(b),
    operators,
    codec: (_, codecOf) => ({ ...codecOf(sqlTypes.text), encode, decode, packing: {} }),
    readDefault: (literal) => (literal === undefined ? undefined : split(literal)),
  });
}
