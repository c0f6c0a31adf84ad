// The type of the class that `model()` returns.
import type { AttributesOf, Declared, HandlesOf, InitOf, Property, WithJson } from '@aludel/plugin-mapper/extend';
import type { OpenTable } from '@aludel/plugin-sql';
import type { Builders, IfStrict, Table, toNode } from '@aludel/plugin-sql/extend';

/** Under any key, a plugin names the columns that it fills in, given a model's options. The constructor needs none. */
// oxlint-disable-next-line no-unused-vars
export interface FilledColumns<Options> {}

/** Under any key, a plugin gives the properties that it adds to a model with these options, or else `{}`. */
// oxlint-disable-next-line no-unused-vars
export interface AddedProperties<Options> {}

/** This test always passes, so it never waits for a type parameter, which would keep a class from extending the model. */
type Brought<Properties> = Properties extends { [key: string]: { '~columns': infer Columns } } | object
  ? unknown extends Columns
    ? never
    : Columns
  : never;
type Added<Properties, Options> = Brought<Properties> | AddedProperties<Options>[keyof AddedProperties<Options>];
type Intersected<Each> = (
  Each extends unknown ? ([keyof Each] extends [never] ? never : (each: Each) => void) : never
) extends (all: infer All) => void
  ? All
  : never;

/** A model's properties, with those that its options and its other properties bring. */
export type AllProperties<Properties, Options> = Properties & Intersected<Added<Properties, Options>>;

/** The columns among some properties. */
export type BuildersOf<Properties> = {
  [Key in keyof Properties as Properties[Key] extends Property ? never : Key]: Properties[Key];
};

/** The type of a model's `table`. `Shared` says that it may have the columns of other classes too. */
export type TableOfModel<Columns, Name extends string, Shared> = IfStrict<
  Table<Name, Shared extends true ? Columns & Builders : Columns>,
  OpenTable<Shared extends true ? Columns & Builders : Columns>
>;

/**
 * The compiler compares a class's `prototype` with its base's after every class is known. That is the one place where
 * a check of one model against another makes no cycle, so a property's `'~mistake'`, a sentence, is reported here.
 */
export type CheckedPrototype<Properties> = Properties extends
  { [key: string]: { '~mistake': `${infer Mistake}.` } } | object
  ? string extends Mistake
    ? Function['prototype']
    : Mistake
  : never;

/** The arguments of a model's constructor. */
export type ConstructorValues<Properties, Filled> =
  {} extends InitOf<Properties, Filled> ? [values?: InitOf<Properties, Filled>] : [values: InitOf<Properties, Filled>];

/** What `model()` returns, to be extended. `Filled` names the columns that a plugin fills in, and `Name` the table. */
export interface ModelClass<Properties, Options = {}, Filled = never, Name extends string = string> {
  /** For types only. */
  readonly prototype: CheckedPrototype<Properties>;
  /**
   * For types only. To type a list of models, the compiler asks which are subtypes of which. This member answers no at
   * once, where it would follow every relationship. Being optional, it keeps no model from being assigned to another.
   */
  readonly '~apart'?: { readonly [Key in Name | '~']?: never };
  new (
    ...values: ConstructorValues<AllProperties<Properties, Options>, Filled>
  ): AttributesOf<AllProperties<Properties, Options>, Options> &
    Declared<AllProperties<Properties, Options>, Options, Name> &
    WithJson;
  /** The attributes, as they are used in queries. */
  readonly c: HandlesOf<AllProperties<Properties, Options>, Name>;
  /** The table that the model declares. */
  readonly table: TableOfModel<
    BuildersOf<AllProperties<Properties, Options>>,
    Name,
    IfStrict<false, 'discriminator' extends keyof Options ? true : false>
  >;
  /** For types only. */
  readonly '~model'?: { readonly properties: AllProperties<Properties, Options>; readonly filled: Filled };
  /** Lets it stand as its table in a statement. */
  [toNode](): Table<IfStrict<Name, string>, BuildersOf<AllProperties<Properties, Options>>>;
}
