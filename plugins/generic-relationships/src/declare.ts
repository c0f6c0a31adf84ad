import { AludelError } from '@aludel/kernel';
import { mapperOf, type EntityClass, type Loadable } from '@aludel/plugin-mapper';
import type { Exactly, Mapper, Property } from '@aludel/plugin-mapper/extend';
import type { RelationshipOptions, ToMany, ToOne } from '@aludel/plugin-relationships';
import { createRelationship, reverseJoin } from '@aludel/plugin-relationships/extend';
import { checkPlainOptions, isPlainObject, type Thunk } from '@aludel/plugin-sql/extend';
import type { GenericHandle } from './handle.js';
import { GenericReference } from './reference.js';

/** The attributes that a generic reference is stored in. */
export interface GenericKey {
  /** The text column that holds the name of the target's class. */
  readonly type: string;
  /** The column that holds the target's primary key. */
  readonly id: string;
}

type InstanceOf<To> = To extends () => EntityClass<infer Instance> | { readonly class: EntityClass<infer Instance> }
  ? Instance
  : never;
type AnyOf<Classes> = InstanceOf<Classes[keyof Classes]>;

/** What `belongsToAny()` declares. */
export interface ToAny<Classes, Key extends GenericKey> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': AnyOf<Classes> | null;
  /** For the type checker only: the same under `strictLoading`, until it is loaded. */
  readonly '~unloaded': Loadable<AnyOf<Classes> | null>;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': AnyOf<Classes> | null;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': GenericHandle<AnyOf<Classes>>;
  /** For the type checker only: the columns that it gives a value. */
  readonly '~fills': Key['type' | 'id'];
}

const isThunk = (value: unknown): boolean =>
  typeof value === 'function' && !/^class\b/.test(Function.prototype.toString.call(value));

/**
 * The object, of one of several classes, that a type column and an id column refer to; or null. The classes are listed
 * under the names that the type column holds.
 *
 * @example
 * subject: belongsToAny({ post: () => Post, photo: () => Photo }, { type: 'subjectType', id: 'subjectId' })
 */
export function belongsToAny<
  Classes extends Readonly<Record<string, Thunk>>,
  const Key extends Exactly<GenericKey, Key>,
>(classes: Classes, key: Key): ToAny<Classes, Key>;
export function belongsToAny(classes: Readonly<Record<string, Thunk>>, key: GenericKey): Property {
  const thunks = isPlainObject(classes) ? Object.values(classes) : [];
  if (thunks.length === 0 || !thunks.every(isThunk) || typeof key?.type !== 'string' || typeof key.id !== 'string') {
    throw new AludelError(
      'INVALID_MAPPING',
      "belongsToAny() takes classes and two attributes: belongsToAny({ post: () => Post }, { type: 'kind', id: 'ownerId' }).",
    );
  }
  checkPlainOptions(key, ['type', 'id'], 'belongsToAny()');
  return { attach: (mapper, name) => new GenericReference(mapper, name, { ...key, classes: { ...classes } }) };
}

/** The reference says how the two classes meet. */
type OwnerOptions = Omit<RelationshipOptions, 'foreignKey' | 'on' | 'through'>;

function declareOwner(
  kind: 'hasMany' | 'hasOne',
  target: () => unknown,
  reference: string,
  options: OwnerOptions = {},
): never {
  if (!isThunk(target) || typeof reference !== 'string' || !isPlainObject(options)) {
    throw new AludelError(
      'INVALID_MAPPING',
      `${kind}As() takes a class and its belongsToAny(): ${kind}As(() => Comment, 'subject').`,
    );
  }
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const stray = ['foreignKey', 'on', 'through', 'backref', 'backPopulates'].find((name) => name in given);
  if (stray)
    throw new AludelError('INVALID_OPTION', `${kind}As() takes no "${stray}", since "${reference}" is its other side.`);
  const property: Property = {
    attach: (mapper, key) =>
      createRelationship(mapper, key, {
        kind,
        target,
        options: given,
        get join() {
          const attribute = mapperOf(target() as Mapper).attribute(reference);
          const branch = attribute instanceof GenericReference ? attribute.branchTo(mapper) : undefined;
          if (branch) return reverseJoin(branch.join);
          throw new AludelError(
            'INVALID_MAPPING',
            `${mapper.name}.${key} needs ${attribute.label} to be a belongsToAny() that lists ${mapper.name}.`,
          );
        },
      }),
  };
  return property as never;
}

/**
 * A collection of the objects whose `belongsToAny()` of that name refers to this one. It takes the options of `hasMany`.
 *
 * @example
 * comments: hasManyAs(() => Comment, 'subject', { cascade: ['all', 'delete-orphan'] })
 */
export function hasManyAs<To extends Thunk, const Options extends Exactly<OwnerOptions, Options> = {}>(
  target: To,
  reference: string,
  options?: Options,
): ToMany<To, Options> {
  return declareOwner('hasMany', target, reference, options);
}

/**
 * The one object whose `belongsToAny()` of that name refers to this one, or null.
 *
 * @example
 * cover: hasOneAs(() => Image, 'owner')
 */
export function hasOneAs<To extends Thunk, const Options extends Exactly<OwnerOptions, Options> = {}>(
  target: To,
  reference: string,
  options?: Options,
): ToOne<To, Options, 'hasOne'> {
  return declareOwner('hasOne', target, reference, options);
}
