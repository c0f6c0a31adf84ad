// The type of an object that a query gives, tracked or plain, by the effects of its options.
import type { LoadedFrom, NotLoaded } from '@aludel/plugin-mapper';
import type {
  BareOf,
  ColumnsOf,
  Having,
  IsLoaded,
  LoadedValue,
  TargetAt,
  ValueOnceLoaded,
  WithTargets,
} from '@aludel/plugin-mapper/extend';
import type { Phantom } from '@aludel/plugin-sql';
import type { IfStrict } from '@aludel/plugin-sql/extend';
import type { EffectsBelow, IsNarrowed, OutcomeFor } from '../contract/load-effects.js';

/** Under any key, a plugin names the columns that are missing from a `T`, given the effects of the options. */
// oxlint-disable-next-line no-unused-vars
export interface PlainOmissions<T, Effects> {}

/** By strategy, what a mapping that names it does to a query's objects: `'loaded'`, or `'blank'`. Plugins merge into it. */
export interface StrategyOutcomes {}

type DataKeys<T> = Exclude<
  { [Key in keyof T]-?: T[Key] extends (...args: never) => unknown ? never : Key }[keyof T & string],
  '~class'
>;
type IsUnknown<Handles> = [keyof Handles] extends [never] ? true : string extends keyof Handles ? true : false;

/** The names of the relationships. */
export type PathKeys<Handles> = {
  [Key in keyof Handles]: Handles[Key] extends { readonly '~path': unknown } ? Key : never;
}[keyof Handles];

/** The names of the attributes. A plain class says nothing of its mapping, so all its data counts. */
export type KeysOf<T, Handles> = IsUnknown<Handles> extends true ? DataKeys<T> : keyof Handles;

type MappingOf<Handles, Key> = Key extends keyof Handles
  ? '~mapping' extends keyof Handles[Key]
    ? NonNullable<Handles[Key]['~mapping']> extends Phantom<infer Mapping>
      ? Mapping
      : unknown
    : unknown
  : unknown;
type NamedPaths<Effects> = Effects extends { loads: infer Key } | { skips: infer Key } ? Key : never;
type Paths<T, Effects, Handles> = (PathKeys<Handles> | NamedPaths<Effects>) & keyof T;
type Outcome<Effects, Handles, Key, Otherwise> =
  MappingOf<Handles, Key> extends { replaced: true } ? 'unloaded' : OutcomeFor<Effects, Key, Otherwise>;
type Omissions<T, Effects> = PlainOmissions<T, Effects>[keyof PlainOmissions<T, Effects>];
type PathValue<T, Key extends keyof T, Effects> =
  IsNarrowed<Effects, Key> extends true ? ValueOnceLoaded<T[Key]> | NullIfOne<T[Key]> : LoadedValue<T, Key>;
type IsMany<Value> =
  NonNullable<ValueOnceLoaded<Value>> extends readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>
    ? true
    : false;
type NullIfOne<Value> = IsMany<Value> extends true ? never : IfStrict<null, never>;

type PathsWith<T, Effects, Handles, Wanted, Key = Paths<T, Effects, Handles>> = Key extends unknown
  ? [Outcome<Effects, Handles, Key, 'unloaded'>] extends [Wanted]
    ? Key
    : never
  : never;
type EachPlain<T, Effects> = T extends unknown ? Plain<T, Effects> : never;
type PlainPath<T, Key extends keyof T, Effects, One = EachPlain<TargetAt<T, Key>, EffectsBelow<Effects, Key>>> =
  IsMany<T[Key]> extends true ? One[] : One | (null extends PathValue<T, Key, Effects> ? null : never);
/** The attributes whose handles say that only a tracked object has them. */
type TrackedOnlyKeys<Handles> = {
  [Key in keyof Handles]: '~trackedOnly' extends keyof Handles[Key] ? Key : never;
}[keyof Handles];
type PlainColumns<T, Effects, Handles> = Exclude<
  KeysOf<T, Handles>,
  | TrackedOnlyKeys<Handles>
  | Paths<T, Effects, Handles>
  | Omissions<T, Effects>
  | (IsUnknown<Handles> extends true ? UnaskedKeys<T, Effects> : never)
>;
type UnloadedKeys<T> = { [Key in keyof T]-?: IsLoaded<T[Key]> extends true ? never : Key }[keyof T];
type UnaskedKeys<T, Effects> = Exclude<UnloadedKeys<T>, Undeferred<Effects>>;
type Undeferred<Effects> = Effects extends { undefers: infer Key } ? Key : never;
type Unsure<T, Effects, Handles, Keys = PathsWith<T, Effects, Handles, 'unsure'>> = [Keys] extends [never]
  ? unknown
  : { [Key in Keys & keyof T]?: PlainPath<T, Key, Effects> };

/** What `.plain()` makes of a `T`: its columns, and the relationships that options with these effects load. */
export type Plain<T, Effects = never, Handles = ColumnsOf<T>> = {
  -readonly [
    Key in (PlainColumns<T, Effects, Handles> | PathsWith<T, Effects, Handles, 'loaded'>) & keyof T
  ]: Key extends Paths<T, Effects, Handles> ? PlainPath<T, Key, Effects> : ValueOnceLoaded<T[Key]>;
} & Unsure<T, Effects, Handles> & {};

/** A mapping's eager strategy stops where it leads back to one of the classes `Above`. */
type ByMapping<T, Key extends keyof T, Handles, Above> =
  MappingOf<Handles, Key> extends { strategy: infer Name extends keyof StrategyOutcomes }
    ? StrategyOutcomes[Name] extends 'loaded'
      ? [Extract<Above, TargetAt<T, Key>>] extends [never]
        ? 'loaded'
        : 'unloaded'
      : StrategyOutcomes[Name]
    : 'unloaded';
type TrackedOutcome<T, Key extends keyof T, Effects, Handles, Above> = Outcome<
  Effects,
  Handles,
  Key,
  ByMapping<T, Key, Handles, Above>
>;
type ReadablePaths<T, Effects, Handles, Above, Key = Paths<T, Effects, Handles>> = Key extends keyof T
  ? [TrackedOutcome<T, Key, Effects, Handles, Above>] extends ['loaded' | 'blank']
    ? Key
    : never
  : never;
/** A mapper's type does not say which columns its mapping defers, so those of a plain class must be named. */
type ReadableColumns<T, Effects, Handles> = Exclude<
  Undeferred<Effects> | UnloadedAmong<T, Exclude<keyof ColumnsOf<T>, PathKeys<Handles>>>,
  Omissions<T, Effects>
>;
type UnloadedAmong<T, Key> = Key extends keyof T ? (IsLoaded<T[Key]> extends true ? never : Key) : never;
type TrackedValue<T, Key extends keyof T, Effects, Handles, Above> =
  Key extends Paths<T, Effects, Handles>
    ? TrackedOutcome<T, Key, Effects, Handles, Above> extends 'loaded'
      ? WithTargets<
          PathValue<T, Key, Effects>,
          Fetched<TargetAt<T, Key>, EffectsBelow<Effects, Key>, ColumnsOf<TargetAt<T, Key>>, Above | T>
        >
      : ValueOnceLoaded<T[Key]> | NullIfOne<T[Key]>
    : ValueOnceLoaded<T[Key]>;

/** A class promises its columns, so an object that lacks some is not of its class's type. */
type Without<T, Keys> = [Keys] extends [never]
  ? T
  : { [Key in keyof T]: Key extends Keys ? T[Key] | NotLoaded : T[Key] } & LoadedFrom<BareOf<T>>;
type Dropped<
  T,
  Effects,
  Handles,
  Key = Exclude<Omissions<T, Effects> & KeysOf<T, Handles>, Paths<T, Effects, Handles>>,
> = Exclude<Key, UnloadedAmong<T, Key>>;

type TrackedValues<T, Keys extends keyof T, Effects, Handles, Above> = {
  [Key in Keys]-?: TrackedValue<T, Key, Effects, Handles, Above>;
};

/** A tracked `T` with what a query has loaded, by its options and its mapping. Without `strictLoading` it is `T`. */
export type Fetched<T, Effects = never, Handles = ColumnsOf<T>, Above = never> = IfStrict<
  Having<
    T,
    TrackedValues<
      T,
      (ReadablePaths<T, Effects, Handles, Above> | ReadableColumns<T, Effects, Handles>) & keyof T,
      Effects,
      Handles,
      Above
    >
  > &
    ([Effects] extends [never] ? T : Without<T, Dropped<T, Effects, Handles>>),
  T
>;

/** The value of one attribute that is loaded later, with what the mapping of its target loads along with it. */
export type FetchedValue<T, Key extends keyof T> = IfStrict<
  T extends unknown ? Exclude<LaterValue<T, Key>, never> : never,
  T[Key]
>;

/** For a type parameter, the compiler takes its constraint. Without `Exclude` it would add branches that do not hold. */
type LaterValue<T, Key extends keyof T> =
  Key extends PathKeys<ColumnsOf<T>>
    ? MappingOf<ColumnsOf<T>, Key> extends { replaced: true }
      ? T[Key]
      : TrackedValue<BareOf<T>, Key & keyof BareOf<T>, { loads: Key }, ColumnsOf<T>, never>
    : LoadedValue<T, Key>;
