import type { ExpressionLike, Phantom } from '@aludel/plugin-sql';
import type {
  ColumnFlags,
  ColumnOf,
  ColumnValue,
  IfStrict,
  IsComputed,
  OptionalOnInsert,
  Untyped,
} from '@aludel/plugin-sql/extend';
import type { Property } from './attribute.js';
import type { NotLoaded, ValueOnceLoaded } from './loaded-types.js';

/** A mapped class. */
export type EntityClass<Instance extends object = object> = abstract new (...args: never) => Instance;

/** The options of `model()` and `mapper()`. Plugins add theirs by merging, under the scope `mapper`. */
export interface MapperOptions {
  /** The attributes that identify a row, for a table or view with no primary key. */
  readonly primaryKey?: readonly string[];
  /** Run the constructor, with no arguments, for each loaded object. `#private` and unmapped fields need it. */
  readonly construct?: boolean;
  /** Refuse to write the class, as for a view. */
  readonly readOnly?: boolean;
}

/** The value of a single primary key, or an object with each part of a composite one. */
export type KeyOf<Instance> = string | number | bigint | boolean | Date | Uint8Array | Partial<Instance>;

/** A collection's member, or else the value itself. */
export type MemberOf<Value> = MemberIn<ValueOnceLoaded<Value>>;

type MemberIn<Value> =
  Value extends ReadonlyMap<unknown, infer Member>
    ? Member
    : Value extends ReadonlySet<infer Member>
      ? Member
      : Value extends readonly (infer Member extends object)[]
        ? Member
        : Value;

// Each is a mapped type that looks into one property at a time, so that classes can refer to each other.

/** Under any key, a plugin gives a `{ key, group }` for each column that a model's options leave out of a query. */
// oxlint-disable-next-line no-unused-vars
export interface LeftOutColumns<Options> {}

type LeftOutBy<Options> = {
  readonly [
    Entry in LeftOutColumns<Options>[keyof LeftOutColumns<Options>] as Entry['key' & keyof Entry] & string
  ]: Entry['group' & keyof Entry];
};

type ValueOfEntry<Entry> = Entry extends Property ? Entry['~value' & keyof Entry] : ColumnValue<Entry>;
type StrictValue<Entry, Key, Options> =
  | ('~unloaded' extends keyof Entry ? Entry['~unloaded'] : ValueOfEntry<Entry>)
  | (Key extends keyof LeftOutBy<Options> ? NotLoaded : never);

type WritableAttributes<Properties, Options> = IfStrict<
  { -readonly [Key in keyof Properties]: StrictValue<Properties[Key], Key, Options> },
  {
    -readonly [Key in keyof Properties]: Properties[Key] extends Property
      ? Properties[Key]['~value' & keyof Properties[Key]]
      : ColumnValue<Properties[Key]>;
  }
>;

/**
 * A class cannot extend a type that waits for a type parameter, and a column's type may be one. This test always
 * passes, so it never waits: what it infers is the answer. It also looks at all the properties in one step.
 */
type HasComputed<Properties> = Properties extends { [key: string]: { $flags: `compute${infer Rest}` } } | object
  ? string extends Rest
    ? false
    : true
  : false;

/** The attributes that the database computes. Writing one throws. */
export type ComputedKeys<Properties> =
  HasComputed<Properties> extends true
    ? { [Key in keyof Properties]: HasComputed<Pick<Properties, Key>> extends true ? Key : never }[keyof Properties]
    : never;

type ReadOnlyKeys<Properties, Options> =
  ComputedKeys<Properties> | IfStrict<Options extends { readonly readOnly: true } ? keyof Properties : never, never>;

type WithReadOnly<Attributes, Keys> = [Keys] extends [never]
  ? Attributes
  : Omit<Attributes, Keys & string> & Readonly<Pick<Attributes, Keys & keyof Attributes>>;

/** The attributes that these properties give an object. */
export type AttributesOf<Properties, Options = {}> = WithReadOnly<
  WritableAttributes<Properties, Options>,
  ReadOnlyKeys<Properties, Options>
>;

/** What these properties put under `.c`. Outer joins and load options tell classes apart by `Name`. */
export type HandlesOf<Properties, Name extends string = string> = {
  readonly [Key in keyof Properties]: (Properties[Key] extends Property
    ? Properties[Key]['~handle' & keyof Properties[Key]]
    : ColumnOf<Properties[Key], IfStrict<Name, string>>) & { readonly '~key': Key; readonly '~of'?: Phantom<Name> };
};

/** The name of the class or the alias whose `.c` a handle is from; `string` where that is not known. */
export type OwnerOf<Handle> = Handle extends unknown
  ? '~of' extends keyof Handle
    ? NonNullable<Handle['~of']> extends Phantom<infer Name extends string>
      ? Name
      : string
    : string
  : never;

/**
 * The constraint for captured options: those of `Known`, and no other. An intersection with the parameter's type would
 * say the same, but makes the compiler resolve each thunk, and classes that refer to each other then fail.
 */
export type Exactly<Known, Given> = Known & { readonly [Name in Exclude<keyof Given, keyof Known>]: never };

/** For types only: no object has this property. */
export declare const declaration: unique symbol;

/** Lets a type find, from an instance, how its class was declared. A subclass's intersects with its parent's. */
export declare class Declared<Properties, Options, Name = string> {
  /** A class's getter, so that the type of `{ ...user }` leaves it out. No application could name its key. */
  get [declaration](): {
    readonly properties: Properties;
    readonly options: Options;
    readonly leftOut: LeftOutBy<Options>;
    readonly '~of'?: Phantom<Name>;
  };
}

/** The properties that an instance's class was declared with; `unknown` for a plain class. */
export type PropertiesOf<Instance> = typeof declaration extends keyof Instance
  ? NonNullable<Instance[typeof declaration]> extends { readonly properties: infer Properties }
    ? Properties
    : unknown
  : unknown;

/** The options that an instance's class was declared with; `unknown` for a plain class. */
export type OptionsOf<Instance> = typeof declaration extends keyof Instance
  ? NonNullable<Instance[typeof declaration]> extends { readonly options: infer Options }
    ? Options
    : unknown
  : unknown;

/** The group of each column that the mapping of an instance's class, or of a class above it, leaves out of a query. */
export type LeftOutOf<Instance> = Instance extends { readonly [declaration]: { readonly leftOut: infer Groups } }
  ? Groups
  : {};

/** The name of the table at the top of an instance's hierarchy; `string` for a plain class. */
export type NameOfModel<Instance> = Instance extends { readonly [declaration]: infer Declaration }
  ? OwnerOf<Declaration>
  : string;

/** The type of `.c` for an instance's class; empty for a plain class. */
export type ColumnsOf<Instance> = HandlesOf<PropertiesOf<Instance>, NameOfModel<Instance>>;

type RequiredKeys<Properties> = {
  [Key in keyof Properties]: Properties[Key] extends Property
    ? never
    : OptionalOnInsert<Properties[Key]> extends true
      ? never
      : ColumnFlags<Properties[Key]> extends { foreignKey: true }
        ? never
        : Key;
}[keyof Properties];

type InitValue<Entry> = Entry extends Property
  ? Entry['~init' & keyof Entry]
  : IsComputed<Entry> extends true
    ? never
    : ColumnValue<Entry> | ExpressionLike<ColumnValue<Entry> | null> | Untyped;

/** The columns that other properties can give a value. The test always passes, as that of `HasComputed` does. */
type FilledKeys<Properties> = Properties extends { [key: string]: { '~fills': infer Keys } } | object
  ? unknown extends Keys
    ? never
    : Keys
  : never;

/** What a constructor takes. The keys in `Optional` are filled in by something else. */
export type InitOf<Properties, Optional = never> = { [Key in keyof Properties]?: InitValue<Properties[Key]> } & {
  [Key in Exclude<RequiredKeys<Properties>, Optional | FilledKeys<Properties>>]: unknown;
};
