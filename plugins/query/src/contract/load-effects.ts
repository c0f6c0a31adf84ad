// How the effects of load options add up. They are kept as a union of object types. One with a `slot` replaces the
// earlier ones in that slot, as a later strategy does; one with `of` holds for the class or alias of that name alone.
import type { NameOfModel } from '@aludel/plugin-mapper/extend';
import type { Phantom } from '@aludel/plugin-sql';
import type { IfStrict } from '@aludel/plugin-sql/extend';

type EffectOfOne<Option> = Option extends { readonly '~exact'?: Phantom<infer Exact> } ? Exact : never;
type OwnerIn<Effect> = Effect extends { of: infer Owner } ? Owner : string;
type NarrowedIn<Effect> = Effect extends { narrowed: true } ? true : false;

type Replaces<Later, Earlier> = Later extends { slot: infer Slot }
  ? Earlier extends { slot: Slot }
    ? [OwnerIn<Earlier>] extends [OwnerIn<Later>]
      ? true
      : never
    : never
  : never;

/** The options that were nested in a replaced one still hold. */
type Kept<Earlier, Later> = Earlier extends unknown
  ? [Replaces<Later, Earlier>] extends [never]
    ? Earlier
    : NestedOnly<Earlier>
  : never;
type NestedOnly<Effect> = Effect extends { loads: infer Key; nested: infer Nested }
  ? { passes: Key; nested: Nested; of: OwnerIn<Effect>; narrowed: NarrowedIn<Effect> }
  : never;

/** An option that may not be there can take away, but promises nothing. */
type Unsure<Effect> = Effect extends { skips: unknown } | { skipsAll: true }
  ? Omit<Effect, 'blank'>
  : Effect extends { defers: unknown } | { defersAll: true }
    ? Effect
    : Effect extends { loads: infer Key; nested: infer Nested } | { passes: infer Key; nested: infer Nested }
      ? {
          passes: Key;
          nested: Unsure<Nested>;
          of: OwnerIn<Effect>;
          narrowed: NarrowedIn<Effect>;
        }
      : never;
type IsUnion<Each, All = Each> = Each extends unknown ? ([All] extends [Each] ? false : true) : never;

type With<Earlier, Option> =
  IfStrict<IsUnion<Option>, false> extends false
    ? Kept<Earlier, EffectOfOne<Option>> | EffectOfOne<Option>
    : Earlier | Unsure<EffectOfOne<Option>>;

/** The effects of some options, taken in order after the earlier ones. */
export type EffectsInOrder<Options extends readonly unknown[], Earlier = never> = Options['length'] extends 0
  ? Earlier
  : [Options] extends [readonly [infer First, ...infer Rest]]
    ? EffectsInOrder<Rest, With<Earlier, First>>
    : [Options] extends [readonly [...infer Rest, infer Last]]
      ? With<EffectsInOrder<Rest, Earlier>, Last>
      : Earlier | IfStrict<Unsure<EffectOfOne<Options[number]>>, EffectOfOne<Options[number]>>;

/** An option that is written with a class goes to its alias only where the class itself is not selected. */
type Reaches<Owner, Name, Selected> = string extends Owner | Name
  ? true
  : Owner extends Name
    ? true
    : Owner extends Selected
      ? false
      : Name extends `${Owner & string} alias${string}`
        ? true
        : false;

type IsFrom<Owner, Name extends string> = string extends Owner | Name
  ? true
  : Owner extends Name | `${Name} alias${string}`
    ? true
    : false;

/** Under `strictLoading`, false for an option from another class than `T`, even if `T` has an attribute just like it. */
export type StartsAt<Option, T> = IfStrict<IsFrom<OwnerIn<EffectOfOne<Option>>, NameOfModel<T>>, true>;

/** The effects that hold for the entity called `Name`, in a query that selects those called `Selected`. */
export type EffectsOn<Effects, Name, Selected> = Effects extends unknown
  ? true extends Reaches<OwnerIn<Effects>, Name, Selected>
    ? Effects
    : never
  : never;

type OneLess = [never, never, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19];

/** A tree is loaded one level less deep from the next level on. Where the depth is no literal, it may end anywhere. */
type NextLevel<Effect> = Effect extends { levels: infer Levels extends number }
  ? Levels extends 1
    ? never
    : Omit<Effect, 'levels' | 'unsure'> &
        (`${Levels}` extends keyof OneLess ? { levels: OneLess[Levels] } : { levels: number; unsure: true })
  : never;

/** The effects on the objects that the attribute `Key` leads to. */
export type EffectsBelow<Effects, Key> = Effects extends
  { loads: Key; nested: infer Nested } | { passes: Key; nested: infer Nested }
  ? Nested | NextLevel<Effects>
  : never;

type Skipped<Effect> = Effect extends { blank: true } ? 'blank' : 'unloaded';
type ByName<Effects, Key> = [Extract<Effects, { skips: Key }>] extends [never]
  ? Effects extends { loads: infer Loaded }
    ? Key extends Loaded
      ? Effects extends { unsure: true }
        ? 'unsure'
        : 'loaded'
      : never
    : never
  : Skipped<Extract<Effects, { skips: Key }>>;
type ByWildcard<Effects> = [Extract<Effects, { skipsAll: true }>] extends [never]
  ? Effects extends { loadsAll: true }
    ? 'loaded'
    : never
  : Skipped<Extract<Effects, { skipsAll: true }>>;

/** What the options do to a path: `'loaded'`, `'unloaded'`, `'blank'` or `'unsure'`; `Otherwise` if they say nothing. */
export type OutcomeFor<Effects, Key, Otherwise> = [ByName<Effects, Key>] extends [never]
  ? [ByWildcard<Effects>] extends [never]
    ? Otherwise
    : ByWildcard<Effects>
  : 'loaded' extends ByName<Effects, Key>
    ? 'loaded'
    : ByName<Effects, Key>;

/** Whether an option leaves out some of what the path leads to. */
export type IsNarrowed<Effects, Key> = [
  Extract<Effects, { loads: Key; narrowed: true } | { passes: Key; narrowed: true }>,
] extends [never]
  ? false
  : true;
