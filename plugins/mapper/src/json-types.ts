// The type of what `toJSON` gives.
import type { IfStrict } from '@aludel/plugin-sql/extend';
import type { IsLoaded, LoadedValue, TargetAt, ValueOnceLoaded } from './loaded-types.js';
import type { ColumnsOf, LeftOutOf, PropertiesOf } from './types.js';

type RelationshipKeys<Handles> = {
  [Key in keyof Handles]: Handles[Key] extends { readonly '~path': unknown } ? Key : never;
}[keyof Handles];

/** An object's own `toJSON` is used where it has one. The inherited one gives `unknown` here, for lack of a `this`. */
type Related<Target> = Target extends { toJSON(): infer Own }
  ? unknown extends Own
    ? Shape<Target, never>
    : Own
  : never;
type RelationshipJson<Value, Member> = Value extends null
  ? null
  : Value extends ReadonlyMap<unknown, unknown>
    ? Record<string, Member>
    : Value extends Iterable<unknown>
      ? Member[]
      : Member;
type ColumnJson<Value> = Value extends bigint ? string : Value;
type ValueJson<Instance, Key extends keyof Instance> =
  Key extends RelationshipKeys<ColumnsOf<Instance>>
    ? RelationshipJson<LoadedValue<Instance, Key>, Related<TargetAt<Instance, Key>>>
    : ColumnJson<ValueOnceLoaded<Instance[Key]>>;

type ListedKeys<Properties> = {
  [Key in keyof Properties]: '~unlisted' extends keyof Properties[Key] ? never : Key;
}[keyof Properties];
type Keys<Instance> = ListedKeys<PropertiesOf<Instance>> & keyof PropertiesOf<Instance> & keyof Instance;
type IsPresent<Instance, Key extends Keys<Instance>> = IfStrict<
  IsLoaded<Instance[Key]>,
  Key extends RelationshipKeys<ColumnsOf<Instance>> | keyof LeftOutOf<Instance>
    ? false
    : '~unloaded' extends keyof PropertiesOf<Instance>[Key]
      ? PropertiesOf<Instance>[Key] extends { readonly '~defined': infer Defined }
        ? Defined
        : false
      : true
>;
/** Only the outermost object is sure of its relationships, `Sure`: a cycle may cut those of the others short. */
type PresentKeys<Instance, Sure> = {
  [Key in Keys<Instance>]: IsPresent<Instance, Key> extends true
    ? Exclude<Key, Exclude<RelationshipKeys<ColumnsOf<Instance>>, Sure>>
    : never;
}[Keys<Instance>];
type Flat<Parts> = { [Key in keyof Parts]: Parts[Key] } & {};
type Shape<Instance, Sure> = Flat<
  { [Key in PresentKeys<Instance, Sure> & keyof Instance]: ValueJson<Instance, Key> } & {
    [Key in Exclude<Keys<Instance>, PresentKeys<Instance, Sure>>]?: ValueJson<Instance, Key>;
  }
>;

/** What `toJSON()` gives for an object. An attribute that may not be loaded is optional. */
export type JsonOf<Instance> = unknown extends Instance ? Instance : Shape<Instance, keyof Instance>;

/**
 * Declares the `toJSON` of a model. A class may replace it with a method of any type, and need not write `override`.
 * The compiler allows the first for a method that has overloads, and the second if one of them is abstract.
 */
export declare abstract class WithJson {
  /** The loaded columns and relationships, with each `bigint` as a string. */
  toJSON<Self>(this: Self, ...unused: never[]): JsonOf<Self>;
  /** @ts-expect-error Only this overload is abstract, so that no class has to implement the method. */
  abstract toJSON<Self>(this: Self, ...unused: never): JsonOf<Self>;
}
