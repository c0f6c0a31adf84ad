// What a left join makes nullable.
import type { NameOfModel, OwnerOf, PropertiesOf } from '@aludel/plugin-mapper/extend';
import type { Phantom } from '@aludel/plugin-sql';
import type { SourceLike, SourceOf } from '@aludel/plugin-sql/extend';
import type { EntityLike, InstanceOf, NameOfEntity } from './result-types.js';

/** Something that was joined: the type of its objects, or `never` for a table or a subquery, and its possible names. */
export interface OuterSide<T, Name> {
  /** For the type checker only. */
  readonly '~joined': T;
  /** For the type checker only. */
  readonly '~names': Phantom<Name>;
}

/** `ofType()`, or a path of unknown make, may lead to an alias. */
type NamesAlong<Path, Name extends string> = Path extends { readonly '~narrowed'?: Phantom<infer Narrowed> }
  ? Name | ([Narrowed] extends [true] ? `${Name} alias${string}` : never)
  : Name | `${Name} alias${string}`;

/** What `leftJoin(to, alias)` joins. */
export type Outer<To, Alias> = To extends { readonly '~path': { readonly target: infer Target } }
  ? OuterSide<Target, [Alias] extends [never] ? NamesAlong<To, NameOfModel<Target>> : NameOfEntity<Alias>>
  : To extends EntityLike
    ? OuterSide<InstanceOf<To>, NameOfEntity<To>>
    : To extends readonly (infer Step)[]
      ? Outer<Step, never>
      : OuterSide<never, To extends SourceLike<infer Name> ? Name : string>;

type NullIfAmong<Name, Names> = [Name & Names] extends [never] ? never : null;

/** Null if a left join may find no row for the objects `T` of the entity called `Name`. */
export type MissingObject<T, Name, Optional> =
  Optional extends OuterSide<infer Joined, infer Names> ? (T extends Joined ? NullIfAmong<Name, Names> : never) : never;

/** A mapper's handles do not know their class, so one counts as optional if a plain class with its key is joined. */
type MissingAttribute<E, Key, Joined, Names> = [Joined] extends [never]
  ? never
  : unknown extends Joined
    ? null
    : Key extends keyof Joined
      ? unknown extends PropertiesOf<Joined>
        ? '~of' extends keyof E
          ? never
          : null
        : '~of' extends keyof E
          ? NullIfAmong<OwnerOf<E>, Names>
          : NullIfAmong<SourceOf<E>, Names>
      : never;

/** Null if a left join may find no row for an expression. */
export type MissingValue<E, Optional> =
  Optional extends OuterSide<infer Joined, infer Names>
    ? E extends { readonly '~key': infer Key }
      ? MissingAttribute<E, Key, Joined, Names>
      : NullIfAmong<SourceOf<E>, Names>
    : never;
