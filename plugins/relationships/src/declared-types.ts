// The types of declared relationships. Each member is worked out only when it is used, so classes can refer to each other.
import type { EntityClass, Loadable } from '@aludel/plugin-mapper';
import type { Exactly, Property } from '@aludel/plugin-mapper/extend';
import type { Phantom } from '@aludel/plugin-sql';
import type { Judged, Thunk } from '@aludel/plugin-sql/extend';
import type { RelationshipMistakes, RelationshipOptions, StrategyValues } from './options.js';
import type { RelationshipHandle } from './sql/handle.js';

export type TargetOf<To extends Thunk> =
  ReturnType<To> extends EntityClass<infer Instance>
    ? Instance
    : ReturnType<To> extends { readonly class: EntityClass<infer Instance> }
      ? Instance
      : ReturnType<To> extends { readonly '~entity': infer Instance }
        ? Instance
        : never;

type MapKey<Target, KeyedBy> = KeyedBy extends keyof Target
  ? Target[KeyedBy]
  : KeyedBy extends (member: never) => infer Key
    ? Key
    : unknown;

type CollectionOf<Target, Options> = Options extends {
  readonly strategy: infer Name extends keyof StrategyValues<Target>;
}
  ? StrategyValues<Target>[Name]
  : Options extends { readonly collection: 'set' }
    ? Set<Target>
    : Options extends { readonly collection: { readonly keyedBy: infer KeyedBy } }
      ? Map<MapKey<Target, KeyedBy>, Target>
      : Target[];

type IsReplaced<Options> = Options extends { readonly strategy: keyof StrategyValues<unknown> } ? true : false;

/** Rows that exist already may match a view, or a condition, so the first flush of a new object unloads it. */
type StaysEmpty<Options> = Options extends { readonly viewOnly: true } | { readonly on: unknown } ? false : true;

/** Tells queries the mapping's strategy, and whether a loader can fill the attribute at all. */
type WithStrategy<Options> = Options extends { readonly strategy: infer Name }
  ? { readonly '~mapping'?: Phantom<{ strategy: Name; replaced: IsReplaced<Options> }> }
  : unknown;

type MistakeIn<Target, Options> = RelationshipMistakes<Target, Options>[keyof RelationshipMistakes<Target, Options>];

/** The constraint for the options of a to-one: those of a relationship, and no other. */
export type ToOneOptions<Given> = RelationshipOptions &
  Judged<
    unknown,
    [keyof Given] extends [keyof RelationshipOptions] ? true : false,
    Exactly<RelationshipOptions, Given>,
    unknown
  >;

/** A collection, as it is declared. */
export interface ToMany<To extends Thunk, Options = {}> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': CollectionOf<TargetOf<To>, Options>;
  /** For the type checker only: the same under `strictLoading`, until it is loaded. */
  readonly '~unloaded': IsReplaced<Options> extends true
    ? CollectionOf<TargetOf<To>, Options>
    : Loadable<CollectionOf<TargetOf<To>, Options>>;
  /** For the type checker only: whether it is loaded, and empty, in a new object. */
  readonly '~empty': StaysEmpty<Options>;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': Iterable<TargetOf<To>> | ReadonlyMap<unknown, TargetOf<To>>;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': RelationshipHandle<TargetOf<To>, true> & WithStrategy<Options>;
  /** For the type checker only: what is wrong with its options. */
  readonly '~mistake': MistakeIn<TargetOf<To>, Options>;
}

/** A reference to one object, as it is declared. */
export interface ToOne<To extends Thunk, Options = {}, Kind = 'hasOne' | 'belongsTo'> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': TargetOf<To> | null;
  /** For the type checker only: the same under `strictLoading`, until it is loaded. */
  readonly '~unloaded': Loadable<TargetOf<To> | null>;
  /** For the type checker only: whether it is loaded, and empty, in a new object. */
  readonly '~empty': Kind extends 'hasOne' ? StaysEmpty<Options> : false;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': TargetOf<To> | null;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': RelationshipHandle<TargetOf<To>, false> & WithStrategy<Options>;
  /** For the type checker only: what is wrong with its options. */
  readonly '~mistake': MistakeIn<TargetOf<To>, Options>;
  /** For the type checker only: how it was declared. */
  readonly '~toOne': Phantom<{ kind: Kind; options: Options }>;
}
