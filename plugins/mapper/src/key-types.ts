// The type of a primary key.
import type { ColumnFlags, IfStrict, Judged, MayBe } from '@aludel/plugin-sql/extend';
import type { KeyOf, OptionsOf, PropertiesOf } from './types.js';

type MarkedKeys<Properties> = {
  [Key in keyof Properties]: ColumnFlags<Properties[Key]>['primaryKey'] extends true ? Key : never;
}[keyof Properties];

/** The names of the attributes in the primary key of an instance's class; `never` for a plain class. */
export type KeyNamesOf<Instance> = (OptionsOf<Instance> extends
  { readonly primaryKey: readonly (infer Name)[] } | { readonly identifiedBy: readonly (infer Name)[] }
  ? string extends Name
    ? never
    : Name
  : MarkedKeys<PropertiesOf<Instance>>) &
  keyof Instance;

type LoneValue<Instance, Name extends keyof Instance, All = Name> = Name extends unknown
  ? [All] extends [Name]
    ? Instance[Name]
    : never
  : never;

/** A part of a key may be null, as that of a foreign key may. */
type ExactKey<Instance, Names extends keyof Instance = KeyNamesOf<Instance>> = [Names] extends [never]
  ? KeyOf<Instance>
  : LoneValue<Instance, Names> | { readonly [Name in Names]: Instance[Name] | null };

type Passes<Instance, Given> = [Given] extends [ExactKey<Instance> | null]
  ? true
  : IfStrict<false, [Given] extends [KeyOf<Instance> | null] ? MayBeKey<Instance, NonNullable<Given>> : false>;

type MayBeKey<Instance, Given> = [Given] extends [Date | Uint8Array]
  ? MayBe<Given, LoneValue<Instance, KeyNamesOf<Instance>>>
  : [Given] extends [object]
    ? [Exclude<KeyNamesOf<Instance>, KeysIn<Given>>] extends [never]
      ? true
      : string extends keyof Given
        ? true
        : false
    : MayBe<Given, ExactKey<Instance>>;
type KeysIn<Given> = Given extends unknown ? keyof Given : never;

/** What `get` takes. Without `strictLoading`, a wider type passes too, unless none of its values can be a key. */
export type KeyArgument<Instance, Given> = Judged<
  Given,
  Passes<Instance, Given>,
  ExactKey<Instance> | null,
  KeyOf<Instance> | null
>;
