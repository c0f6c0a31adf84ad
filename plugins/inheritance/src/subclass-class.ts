// The type of the class that `inherit()` returns.
import type { BuildersOf, CheckedPrototype, ConstructorValues, TableOfModel } from '@aludel/plugin-declarative/extend';
import type { AttributesOf, Declared, HandlesOf, KeyNamesOf, NameOfModel } from '@aludel/plugin-mapper/extend';
import type { ColumnBuilder, ColumnValue, IfStrict, Source, toNode } from '@aludel/plugin-sql/extend';

/** A class's own `identity` would clash with its parent's. As a key it sets the two types apart, for `instanceof`. */
type Inheritable<Options> = Omit<Options, 'identity' | 'table' | 'abstract' | 'concrete' | 'loadSubclasses'> &
  (Options extends { readonly identity: infer Key extends PropertyKey }
    ? { readonly '~is': Record<Key, true> }
    : unknown);

/** A concrete class that declares a key has that key alone. */
type OwnKey<Properties, Options, Names = KeyNamesOf<Properties & Declared<Properties, {}>>> = Options extends {
  readonly concrete: true;
}
  ? [Names] extends [never]
    ? unknown
    : { readonly primaryKey: readonly Names[] }
  : unknown;

/** In a joined table the key is a foreign key, and so is never generated. */
type JoinedKey<Base, All> = {
  [Key in KeyNamesOf<Base> & keyof All]: ColumnBuilder<ColumnValue<All[Key]>, 'primaryKey' | 'foreignKey'>;
};
type ColumnsInTable<Base, Properties, All, Options> = Options extends { readonly concrete: true }
  ? BuildersOf<All>
  : Options extends { readonly table: string }
    ? BuildersOf<Properties> & JoinedKey<Base, All>
    : BuildersOf<Properties>;

/** The static members that a subclass takes from its parent as they are. */
export type StaticsOf<Class> = Omit<Class, 'c' | 'prototype' | 'table' | '~model' | typeof toNode>;

/** What `inherit()` returns, besides the parent's static members. `All` has the inherited properties too. */
export interface SubclassOf<Base, Properties, All, Options, Filled> {
  /** For types only. */
  readonly prototype: CheckedPrototype<Properties>;
  new (
    ...values: ConstructorValues<All, Filled>
  ): Base &
    AttributesOf<Properties, Options> &
    Declared<Properties, Inheritable<Options> & OwnKey<Properties, Options>, NameOfModel<Base>>;
  /** The attributes, as they are used in queries. */
  readonly c: HandlesOf<All, NameOfModel<Base>>;
  /** The table that has its own columns. Without the option `table`, that is its parent's. */
  readonly table: TableOfModel<
    ColumnsInTable<Base, Properties, All, Options>,
    NameOfModel<Base>,
    IfStrict<Options extends { readonly table: string } ? false : true, true>
  >;
  /** For types only. */
  readonly '~model'?: { readonly properties: All; readonly filled: Filled };
  /** Lets it stand as a source in a statement. */
  [toNode](): Source<IfStrict<NameOfModel<Base>, string>>;
}
