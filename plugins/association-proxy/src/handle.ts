import { AludelError } from '@aludel/kernel';
import { ColumnAttribute, type Mapper, type MemberOf } from '@aludel/plugin-mapper/extend';
import { not, or, type Condition, type Expression } from '@aludel/plugin-sql';
import type { Association } from './association.js';

type Test = Expression<boolean, never>;

/** Those that a proxy passes on to a column. */
const OPERATORS = [
  'lt',
  'lte',
  'gt',
  'gte',
  'between',
  'in',
  'notIn',
  'like',
  'ilike',
  'startsWith',
  'endsWith',
] as const;

type Each<Value> = Value extends readonly (infer Item)[] ? Item : MemberOf<Value>;

/** What a proxy is under `.c`. Each condition is an EXISTS, and of a collection it asks whether some value meets it. */
export type ProxyHandle<Value> = {
  /** Whether it leads to an object that meets the conditions. @example User.c.teams.any(Team.c.name.eq('red')) */
  any(...conditions: Condition[]): Test;
  /** The same, as one says it of a single object. @example Order.c.country.has(Country.c.code.eq('NZ')) */
  has(...conditions: Condition[]): Test;
  /** Whether this is one of the values. It never looks inside a text. @example User.c.teams.contains(red) */
  contains(value: Each<Each<Value>>): Test;
  /** Whether it has this value. Null also finds the objects that are related to none. @example Order.c.email.eq('a@b.c') */
  eq(value: Each<Value> | null): Test;
  /** Whether it has another value. @example Order.c.email.ne('a@b.c') */
  ne(value: Each<Value> | null): Test;
} & {
  [Name in (typeof OPERATORS)[number]]: (
    ...operands: Name extends 'in' | 'notIn'
      ? [values: readonly Each<Value>[]]
      : Name extends 'between'
        ? [low: NonNullable<Each<Value>>, high: NonNullable<Each<Value>>]
        : [operand: NonNullable<Each<Value>>]
  ) => Test;
};

type Methods = Partial<Record<string, (...args: unknown[]) => Test>>;

/** The handle of the far attribute may be a column's, a relationship's, or that of another proxy. */
export function createHandle(resolve: () => Association, entity: Mapper): ProxyHandle<unknown> {
  const exists = (...conditions: unknown[]): Test => {
    const { via } = resolve();
    return (via.handle(entity) as Methods)[via.toMany ? 'any' : 'has']!(...conditions);
  };
  const farTest = (name: string, args: readonly unknown[]): Test => {
    const { via, far, proxy } = resolve();
    const handle = via.target.c[far.key] as Methods;
    const method = handle[name];
    if (method) return method.apply(handle, [...args]);
    throw new AludelError('INVALID_OPERATION', `${proxy.label} shows ${far.label}, which has no ${name}().`);
  };
  const isCollection = (): boolean => (resolve().far as { toMany?: boolean }).toMany === true;
  const any = (...conditions: unknown[]): Test => {
    const { far } = resolve();
    return far instanceof ColumnAttribute
      ? exists(...conditions)
      : exists(farTest(isCollection() ? 'any' : 'has', conditions));
  };
  const contains = (value: unknown): Test => exists(farTest(isCollection() ? 'contains' : 'eq', [value]));
  const operators = [...OPERATORS, 'ne'].map((name) => [name, (...args: unknown[]) => exists(farTest(name, args))]);
  return {
    ...Object.fromEntries(operators),
    any,
    has: any,
    contains,
    eq: (value: unknown) => (value === null ? or(contains(null), not(exists())) : contains(value)),
  } as ProxyHandle<unknown>;
}
