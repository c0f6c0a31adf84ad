// Which columns an object lacks, by its mapping and the effects of a query's options.
import type { KeyNamesOf, LeftOutOf, PropertiesOf } from '@aludel/plugin-mapper/extend';

type Having<Effects, Name extends string> = Effects extends { [Key in Name]: infer Value } ? Value : never;

type Listed<List, Group> = List extends readonly (infer Key)[] ? { key: Key; group: Group } : never;
type Entries<Deferred> = Deferred extends readonly unknown[]
  ? Listed<Deferred, undefined>
  : { [Group in keyof Deferred]: Listed<Deferred[Group], Group> }[keyof Deferred];

/** The columns in these groups of the mapping. */
export type InGroups<T, Groups> = {
  [Key in keyof LeftOutOf<T>]: LeftOutOf<T>[Key] extends Groups ? Key : never;
}[keyof LeftOutOf<T>];

type KeysWhere<Properties, Kind> = {
  [Key in keyof Properties]: KindOf<Properties[Key]> extends Kind ? Key : never;
}[keyof Properties];
type KindOf<Property> = Property extends { readonly '~defined': infer Defined }
  ? Defined extends true
    ? 'column'
    : 'unset'
  : Property extends { attach: unknown }
    ? 'other'
    : 'column';

type Unasked<T, Effects> =
  | KeysWhere<PropertiesOf<T>, 'unset'>
  | ([Having<Effects, 'defersAll'>] extends [never]
      ? [Having<Effects, 'undefersAll'>] extends [never]
        ? keyof LeftOutOf<T>
        : never
      : unknown extends PropertiesOf<T>
        ? keyof T
        : Exclude<KeysWhere<PropertiesOf<T>, 'column'>, KeyNamesOf<T>>);

declare module '@aludel/plugin-mapper/extend' {
  interface LeftOutColumns<Options> {
    /** The columns that the mapping defers. */
    deferred: Options extends { readonly deferred: infer Deferred } ? Entries<Deferred> : never;
  }
}

declare module '@aludel/plugin-query/extend' {
  interface PlainOmissions<T, Effects> {
    /** The columns that are deferred. */
    deferred:
      | Having<Effects, 'defers'>
      | Exclude<Unasked<T, Effects>, Having<Effects, 'undefers'> | InGroups<T, Having<Effects, 'undefersGroup'>>>;
  }
}
