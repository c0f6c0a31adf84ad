import type { EntityClass } from '@aludel/plugin-mapper';
import type {
  ColumnsOf,
  ComputedKeys,
  HandlesOf,
  Mapper,
  NameOfModel,
  OwnerOf,
  PropertiesOf,
  ValueOnceLoaded,
} from '@aludel/plugin-mapper/extend';
import type { Assignable, ExpressionLike, IfStrict, Untyped, ValueOf } from '@aludel/plugin-sql/extend';
import type { Entity } from '../contract/entity.js';
import type { EffectsOn } from '../contract/load-effects.js';
import type { MissingObject, MissingValue } from './join-types.js';
import type { Fetched, KeysOf, PathKeys, Plain } from './object-types.js';

/** A mapped class, its mapper, or an alias of it. */
export type EntityLike<T extends object = object> = EntityClass<T> | Mapper<T, unknown> | Entity<T, unknown> | Entity;

/** The type of an entity's objects. */
export type InstanceOf<Of> =
  Of extends EntityClass<infer T>
    ? T
    : Of extends { readonly '~entity': infer T }
      ? T
      : Of extends { class: EntityClass<infer T> }
        ? T
        : never;

/** The type of an entity's `.c`. */
export type HandlesIn<Of> = Of extends { readonly c: infer Handles } ? Handles : Readonly<Record<string, unknown>>;

/** The type of an alias's `.c`. Its name sets it apart from the class, and from aliases that were given other names. */
export type HandlesOfAlias<Of, Name extends string> =
  Of extends EntityClass<infer T>
    ? unknown extends PropertiesOf<T>
      ? HandlesIn<Of>
      : HandlesOf<PropertiesOf<T>, `${NameOfModel<T>} alias${Name extends '' ? '' : ` ${Name}`}`>
    : HandlesIn<Of>;

type Selectable = EntityLike | ExpressionLike;

/** What `session.query()` takes: an entity or an expression, or several of them in an object or an array. */
export type QuerySelection = Selectable | Readonly<Record<string, Selectable>> | readonly Selectable[] | [];

/** The types of the entities in a selection. */
export type EntitiesIn<S> = S extends EntityLike
  ? InstanceOf<S>
  : S extends ExpressionLike
    ? never
    : InstanceOf<S[S extends readonly unknown[] ? number & keyof S : keyof S]>;

/** What the type of a query remembers. */
export interface QueryTypes {
  /** What it selects. */
  readonly selection: unknown;
  /** What its load options do to a plain result. */
  readonly effects: unknown;
  /** The types of the entities, or rows, for which an outer join may find nothing. */
  readonly optional: unknown;
  /** Whether it gives plain objects. */
  readonly plain: boolean;
}

/** The same, with some members replaced. */
export type With<Types extends QueryTypes, Changes> = {
  readonly [Key in keyof QueryTypes]: Key extends keyof Changes ? Changes[Key] : Types[Key];
} extends infer Next extends QueryTypes
  ? Next
  : never;

/** The types of a query that has just been begun. */
export interface InitialTypes<S> extends QueryTypes {
  readonly selection: S;
  readonly effects: never;
  readonly optional: never;
  readonly plain: false;
}

/** The name by which joins and load options know a class or an alias; `string` where it is not known. */
export type NameOfEntity<Of> =
  Of extends EntityClass<infer T> ? NameOfModel<T> : OwnerOf<HandlesIn<Of>[keyof HandlesIn<Of>]>;

type HandlesFor<Of> = Of extends EntityClass<infer T> ? ColumnsOf<T> : HandlesIn<Of>;
type ObjectOf<Of, Types extends QueryTypes, Effects = Types['effects']> = Types['plain'] extends true
  ? Plain<InstanceOf<Of>, Effects, HandlesFor<Of>>
  : Fetched<InstanceOf<Of>, Effects, HandlesFor<Of>>;
type NamesIn<S> = NameOfEntity<Extract<S[S extends readonly unknown[] ? number & keyof S : keyof S], EntityLike>>;
type CellOf<E, Types extends QueryTypes> = E extends EntityLike
  ? | ObjectOf<E, Types, EffectsOn<Types['effects'], NameOfEntity<E>, NamesIn<Types['selection']>>>
    | MissingObject<InstanceOf<E>, NameOfEntity<E>, Types['optional']>
  : ValueOf<E> | MissingValue<E, Types['optional']>;

/** The type of one result of a query. */
export type ResultOf<Types extends QueryTypes, S = Types['selection']> = S extends EntityLike
  ? ObjectOf<S, Types>
  : S extends ExpressionLike
    ? CellOf<S, Types>
    : { -readonly [Key in keyof S]: CellOf<S[Key], Types> };

type OrNull<Row, Missing> = [Missing] extends [never] ? Row : { [Key in keyof Row]: Row[Key] | Missing };

/** The columns of a query that is used as a subquery. `Optional` is what its left joins may find no row of. */
export type SubqueryRowOf<S, Optional = never> = S extends EntityLike
  ? OrNull<Plain<InstanceOf<S>>, MissingObject<InstanceOf<S>, NameOfEntity<S>, Optional>>
  : S extends ExpressionLike<infer Value>
    ? Record<S extends { readonly '~key': infer Own extends string } ? Own : 'value', Value | MissingValue<S, Optional>>
    : {
        -readonly [Key in keyof S as S[Key] extends EntityLike ? never : Key]:
          ValueOf<S[Key]> | MissingValue<S[Key], Optional>;
      };

/** The same for a query's types. Only under `strictLoading` does it count left joins. */
export type SubqueryRow<Types extends QueryTypes> = SubqueryRowOf<
  Types['selection'],
  IfStrict<Types['optional'], never>
>;

/** Values that attributes must equal. */
export type AttributeFilter<T> = [T] extends [never]
  ? Readonly<Record<string, unknown>>
  : {
      readonly [Key in KeysOf<T, ColumnsOf<T>> & keyof T]?:
        ValueOnceLoaded<T[Key]> | null | ExpressionLike<ValueOnceLoaded<T[Key]> | null> | Untyped;
    };

/** New values for columns. */
export type AttributeChanges<T> = {
  readonly [
    Key in Exclude<KeysOf<T, ColumnsOf<T>>, PathKeys<ColumnsOf<T>> | ComputedKeys<PropertiesOf<T>>> & keyof T
  ]?: Assignable<ValueOnceLoaded<T[Key]>>;
};
