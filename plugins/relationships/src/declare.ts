import { AludelError } from '@aludel/kernel';
import type { EntityClass } from '@aludel/plugin-mapper';
import type { Exactly, Mapper, Property } from '@aludel/plugin-mapper/extend';
import type { Thunk } from '@aludel/plugin-sql/extend';
import { Holder } from './holder.js';
import type { RelationshipKind, RelationshipOptions, StrategyValues } from './options.js';
import { Reference } from './reference.js';
import type { Relationship, RelationshipDefinition } from './relationship.js';
import type { RelationshipHandle } from './sql/handle.js';

type TargetOf<To extends Thunk> =
  ReturnType<To> extends EntityClass<infer Instance>
    ? Instance
    : ReturnType<To> extends { readonly class: EntityClass<infer Instance> }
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

/** A collection, as it is declared. */
export interface ToMany<To extends Thunk, Options = {}> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': CollectionOf<TargetOf<To>, Options>;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': Iterable<TargetOf<To>> | ReadonlyMap<unknown, TargetOf<To>>;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': RelationshipHandle<TargetOf<To>, true>;
}

/** A reference to one object, as it is declared. */
export interface ToOne<To extends Thunk> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': TargetOf<To> | null;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': TargetOf<To> | null;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': RelationshipHandle<TargetOf<To>, false>;
}

/** Makes the attribute for a relationship. `Mapper.addAttribute` puts it on the class. */
export function createRelationship(mapper: Mapper, key: string, definition: RelationshipDefinition): Relationship {
  return definition.kind === 'belongsTo' ? new Reference(mapper, key, definition) : new Holder(mapper, key, definition);
}

function declare(kind: RelationshipKind, target: () => unknown, options: RelationshipOptions = {}): never {
  if (typeof target !== 'function' || /^class\b/.test(Function.prototype.toString.call(target))) {
    throw new AludelError(
      'INVALID_MAPPING',
      `${kind}() takes a function that returns the other class: ${kind}(() => Other).`,
    );
  }
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const property: Property = {
    attach: (mapper, key) => createRelationship(mapper, key, { kind, target, options: given }),
  };
  return property as never;
}

/**
 * A collection of the objects whose foreign key refers to this one.
 *
 * @example
 * addresses: hasMany(() => Address, { backPopulates: 'user', orderBy: () => Address.c.id })
 */
export function hasMany<To extends Thunk, const Options extends Exactly<RelationshipOptions, Options> = {}>(
  target: To,
  options?: Options,
): ToMany<To, Options> {
  return declare('hasMany', target, options);
}

/**
 * The one object whose foreign key refers to this one, or null.
 *
 * @example
 * profile: hasOne(() => Profile, { backPopulates: 'user' })
 */
export function hasOne<To extends Thunk>(target: To, options?: RelationshipOptions): ToOne<To> {
  return declare('hasOne', target, options);
}

/**
 * The object that this one's foreign key refers to, or null.
 *
 * @example
 * author: belongsTo(() => User, { foreignKey: () => Post.c.authorId })
 */
export function belongsTo<To extends Thunk>(target: To, options?: RelationshipOptions): ToOne<To> {
  return declare('belongsTo', target, options);
}

/**
 * A collection of the objects that the rows of a link table pair with this one.
 *
 * @example
 * tags: manyToMany(() => Tag, { through: bookTags, backPopulates: 'books' })
 */
export function manyToMany<
  To extends Thunk,
  const Options extends Exactly<RelationshipOptions, Options> & { readonly through: unknown } = {
    readonly through: object;
  },
>(target: To, options: Options): ToMany<To, Options> {
  return declare('manyToMany', target, options);
}
