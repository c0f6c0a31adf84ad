import { AludelError } from '@aludel/kernel';
import { mapperOf } from '@aludel/plugin-mapper';
import type { Having, LoadedValue, PropertiesOf, ValueOnceLoaded } from '@aludel/plugin-mapper/extend';
import type { IfStrict, Untyped } from '@aludel/plugin-sql/extend';
import type { ExpressionLike } from '@aludel/plugin-sql';

type Constructor = new (...values: never) => object;
type ValuesOf<Class> = Class extends new (...values: infer Values) => object ? Values : never;
type InstanceOf<Class> = Class extends new (...values: never) => infer Instance ? Instance : never;

type EmptyAtFirst<Properties> = {
  [Key in keyof Properties]: Properties[Key] extends { readonly '~empty': true } ? Key : never;
}[keyof Properties];
type GivenKeys<Given> = {
  [Key in keyof Given]-?: undefined extends Given[Key]
    ? never
    : [Extract<Given[Key], ExpressionLike | Untyped>] extends [never]
      ? Key
      : never;
}[keyof Given];
type Created<Instance, Given> = Having<
  Instance,
  {
    [Key in (EmptyAtFirst<PropertiesOf<Instance>> | GivenKeys<Given>) & keyof Instance]: Key extends keyof Given
      ? null extends Given[Key]
        ? ValueOnceLoaded<Instance[Key]>
        : LoadedValue<Instance, Key>
      : ValueOnceLoaded<Instance[Key]>;
  }
> &
  Instance;

/**
 * Does `new Model(values)`. Under `strictLoading` its result has the collections and each `hasOne` loaded, as every
 * new object has, and also what it was given.
 *
 * @example
 * const user = create(User, { name: 'ed' });
 * user.addresses.length; // 0
 */
export function create<Class extends Constructor, Values extends ValuesOf<Class>>(
  type: Class,
  ...values: Values & NoOtherKeys<Values, ValuesOf<Class>>
): IfStrict<Created<InstanceOf<Class>, Values extends [infer Given] ? Given : {}>, InstanceOf<Class>>;
export function create(type: Constructor, ...values: unknown[]): object {
  if (typeof type !== 'function') {
    throw new AludelError('INVALID_ARGUMENT', "create() takes a model and its values: create(User, { name: 'ed' }).");
  }
  mapperOf(type);
  return Reflect.construct(type, values) as object;
}

/** The compiler does not look for unknown keys in an argument whose type it infers. */
type NoOtherKeys<Values, Known> = Values extends [infer Given]
  ? Known extends [(infer Wanted)?]
    ? [{ readonly [Key in Exclude<keyof Given, keyof NonNullable<Wanted>>]: never }]
    : unknown
  : unknown;
