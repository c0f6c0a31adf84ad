import type { Attribute, MemberOf } from '@aludel/plugin-mapper/extend';
import type { Phantom } from '@aludel/plugin-sql';
import type { Expression } from '@aludel/plugin-sql/extend';
import type { EffectsInOrder, StartsAt } from './load-effects.js';
import type { Entity } from './entity.js';

/** Names the method by which a load option reads an {@link AttributePath}. */
export const toStep: unique symbol = Symbol.for('aludel.query.toStep');

/** Names the method of a handle that stands for several paths, and gives them. An option on it is set on each. */
export const toBranches: unique symbol = Symbol.for('aludel.query.toBranches');

/** One step from an entity along one of its attributes. */
export interface PathStep {
  /** Where the step starts. */
  readonly entity: Entity;
  /** What it follows. */
  readonly attribute: Attribute;
  /** Where it leads, if not to the attribute's usual target: an alias or a subclass. */
  readonly target?: Entity | undefined;
  /** Narrows what is loaded. */
  readonly where?: Expression | undefined;
  /** Holds an order or a limit for what each parent loads. Only a strategy that says so is given such a step. */
  readonly perParent?: Expression | undefined;
}

/** What a load option can be set on, besides a column: a handle that leads to another entity. */
export interface AttributePath<Key extends string = string, Target = unknown, Many extends boolean = boolean> {
  /** Only for the type checker. */
  readonly '~key': Key;
  /** Only for the type checker. */
  readonly '~path': { readonly target: Target; readonly many: Many };
  /** The entity and attribute that it stands for. */
  [toStep](): PathStep;
}

/** A path, from which the compiler also infers the name of its class or alias, and whether it has been narrowed. */
export interface PathFrom<Key extends string, Target, Owner, Narrowed> extends AttributePath<Key, Target> {
  /** Only for the type checker. */
  readonly '~of'?: Phantom<Owner>;
  /** Only for the type checker: true after `where()` or `ofType()`. */
  readonly '~narrowed'?: Phantom<Narrowed>;
}

/** Plain JSON data. It is part of the plan's cache key, so it must hold no values of a query. */
export type LoadSettings = Readonly<Record<string, unknown>>;

/** What {@link loadOption} is told. */
export interface LoadOptionSpec {
  /** The name of the function that the user called, for messages. */
  readonly name: string;
  /** A path, an entity's column such as `User.c.bio`, or `'*'` for each attribute that no option names. */
  readonly on: unknown;
  /** Left out, the strategy stays as it is. */
  readonly strategy?: string | undefined;
  /** Which attributes `'*'` covers. Make the function once: its identity is part of the cache key. */
  readonly covers?: (attribute: Attribute, settings: LoadSettings) => boolean;
  /** What the strategy is told. */
  readonly settings?: LoadSettings | undefined;
  /** Their values are bound afresh on each run. */
  readonly expressions?: Readonly<Record<string, Expression>>;
  /** Options for the entity that `on` leads to. */
  readonly nested?: readonly unknown[];
}

/**
 * An argument of `query.options()`. `On` is the attribute that it is set on, as in {@link PathsOf}; `Effect` is what it
 * does to the type of a result. `Exact` says that in more detail, without changing what the option is assignable to.
 */
export interface LoadOption<On = unknown, Effect = unknown, Exact = Effect> {
  /** Only for the type checker. */
  readonly '~option': { readonly on: On; readonly effect: Effect };
  /** Only for the type checker. */
  readonly '~exact'?: Phantom<Exact>;
}

/** What an option on `T` may be set on. An option that fits anywhere has `never`. */
export type PathsOf<T> = {
  [Key in keyof T]-?: { key: Key; value: T[Key] } | { key: Key; target: MemberOf<NonNullable<T[Key]>> };
}[keyof T & string];

/** The options that fit the entity `T`. */
export type OptionsFor<T> = readonly LoadOption<PathsOf<T>>[];

/** The option if it fits the entity `T`, and otherwise a message. `Place` says in words what `T` is. */
export type OptionOrMistake<Option, T, Place extends string> =
  Option extends LoadOption<infer On>
    ? Fits<On, T> | StartsAt<Option, T> extends true
      ? Option
      : Option extends LoadOption<{ key: infer Key extends string }>
        ? `This option is for '${Key}' of another class than ${Place}`
        : LoadOption<{ key: keyof T }>
    : LoadOption;

/** The same as `On extends PathsOf<T>`, but it costs the compiler one attribute and not all of them. */
type Fits<On, T> = On extends { key: infer Key extends keyof T }
  ? On extends { value: T[Key] } | { target: MemberOf<NonNullable<T[Key]>> }
    ? true
    : false
  : false;

type AllFit<Option extends LoadOption, T> = Fits<Option['~option']['on'], T> | StartsAt<Option, T>;

/** `infer` keeps the compiler from inferring through it. `NoInfer` would too, but then errors list every argument. */
type EachOrMistake<Options, T, Place extends string> = Options extends infer All extends readonly unknown[]
  ? { -readonly [At in keyof All]: OptionOrMistake<All[At], T, Place> }
  : never;

/**
 * Takes the same as {@link OptionsFor}, but gives a short error that names the option which does not fit. The indexed
 * member lets generic code pass, as in `Judged`.
 */
export type CheckedOptions<Options extends readonly LoadOption[], T, Place extends string> =
  AllFit<Options[number], T> extends true
    ? Options
    : | EachOrMistake<Options, T, Place>
      | { fits: OptionsFor<T> }[AllFit<Options[number], T> extends true ? 'fits' : never];

/** The union of the effects of some options. */
export type EffectOf<Options extends readonly LoadOption[]> = Options[number]['~option']['effect'];

/**
 * The type of an option that loads a path eagerly.
 *
 * @example
 * function myLoad<Key extends string, Target, Nested extends OptionsFor<Target>>(
 *   path: AttributePath<Key, Target>, ...nested: Nested): EagerOption<Key, Target, Nested> {
 *   return loadOption({ name: 'myLoad', on: path, strategy: 'mine', nested });
 * }
 */
export type EagerOption<
  Key extends string,
  Target,
  Nested extends readonly LoadOption[],
  Owner = string,
  Narrowed = false,
  Levels = 1,
> = LoadOption<
  { key: Key; target: Target },
  { loads: Key; nested: EffectOf<Nested> },
  {
    loads: Key;
    nested: EffectsInOrder<Nested>;
    slot: Key;
    of: Owner;
    narrowed: Narrowed;
    levels: Levels;
  }
>;

/** The type of an option that leaves a path unloaded. With `Blank`, a tracked object reads it as empty. */
export type PathOption<Key extends string, Target, Owner = string, Blank = false> = LoadOption<
  { key: Key; target: Target },
  never,
  { skips: Key; slot: Key; of: Owner; blank: Blank }
>;

/** The type of a wildcard option that loads every path of its entity. */
export type EagerWildcard = LoadOption<never, { loadsAll: true }, { loadsAll: true; slot: 'all paths' }>;
