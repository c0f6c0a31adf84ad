import { AludelError } from '@aludel/kernel';
import type { Exactly, Mapper, Property } from '@aludel/plugin-mapper/extend';
import type { Thunk } from '@aludel/plugin-sql/extend';
import type { ToMany, ToOne, ToOneOptions } from './declared-types.js';
import { Holder } from './holder.js';
import type { RelationshipKind, RelationshipOptions } from './options.js';
import { Reference } from './reference.js';
import type { Relationship, RelationshipDefinition } from './relationship.js';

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
export function hasOne<To extends Thunk, const Options extends ToOneOptions<Options> = {}>(
  target: To,
  options?: Options,
): ToOne<To, Options, 'hasOne'> {
  return declare('hasOne', target, options);
}

/**
 * The object that this one's foreign key refers to, or null.
 *
 * @example
 * author: belongsTo(() => User, { foreignKey: () => Post.c.authorId })
 */
export function belongsTo<To extends Thunk, const Options extends ToOneOptions<Options> = {}>(
  target: To,
  options?: Options,
): ToOne<To, Options, 'belongsTo'> {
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
