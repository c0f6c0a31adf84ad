import { AludelError } from '@aludel/kernel';
import type { ExpressionLike } from '@aludel/plugin-sql';
import type { Untyped } from '@aludel/plugin-sql/extend';
import { checkArity } from '@aludel/plugin-sql/internal';
import type { Attribute, History } from './attribute.js';
import { assignWhole, writeTogether } from './assign-whole.js';
import { ColumnAttribute } from './column-attribute.js';
import { stateFor } from './instrument.js';
import type { BareOf } from './loaded-types.js';
import type { ObjectState, ObjectStatus } from './state.js';
import type { MemberOf } from './types.js';

/** A live view of what is known about an object. */
export interface ObjectInfo<Instance> {
  /** Where the object stands with its session and its row. */
  readonly status: ObjectStatus;
  /**
   * Whether the attribute is in memory, so that reading it does not throw.
   *
   * @example
   * stateOf(user).isLoaded('addresses');
   */
  isLoaded(key: keyof Instance & string): boolean;
  /**
   * What the attribute gained, kept and lost since the last flush.
   *
   * @example
   * const { added, deleted } = stateOf(user).history('name');
   */
  history<Key extends keyof Instance & string>(key: Key): History<MemberOf<Instance[Key]>>;
}

/**
 * Looks into a mapped object.
 *
 * @example
 * stateOf(user).status; // 'persistent'
 * stateOf(user).history('name'); // { added: ['ed'], unchanged: [], deleted: ['edward'] }
 */
export function stateOf<Instance extends object>(object: Instance): ObjectInfo<Instance> {
  const state = stateFor(object);
  const mapper = state.mapper.configure();
  return {
    get status() {
      return state.status;
    },
    isLoaded: (key) => mapper.attribute(key).isLoaded(state),
    history: (key) => mapper.attribute(key).history(state) as History<never>,
  };
}

/**
 * Assigns several attributes, and refuses a name that is not mapped. A column may be given a SQL expression, whose
 * value is read back by the flush.
 *
 * @example
 * assign(post, { title: 'New', views: Post.c.views.add(1) });
 */
export function assign<Instance extends object>(
  object: Instance,
  values: {
    readonly [Key in keyof Instance]?:
      Instance[Key] | BareOf<Instance>[Key & keyof BareOf<Instance>] | ExpressionLike<Instance[Key] | null> | Untyped;
  },
): Instance {
  checkArity(arguments, 2, 'assign()', 'Put all the values in one object.');
  assignAll(stateFor(object), values);
  return object;
}

/** Names and column values are checked first, and links made last, so that a refused object is linked to nothing. */
export function assignAll(state: ObjectState, values: unknown, constructing = false): void {
  const { mapper } = state;
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new AludelError('INVALID_ARGUMENT', `The values of a ${mapper.name} are an object, such as { name: 'ed' }.`);
  }
  const given = values as Record<string, unknown>;
  let firstLink: Attribute | undefined;
  let moreLinks: Attribute[] | undefined;
  // An object that is still being constructed is dropped if a value is refused.
  if (!constructing) {
    assignWhole(state, given);
    return;
  }
  // Unlike Object.keys(), this form of loop makes no array.
  for (const key in given) {
    if (!Object.prototype.hasOwnProperty.call(given, key)) continue;
    const attribute = mapper.attribute(key);
    if (attribute instanceof ColumnAttribute) attribute.write(state, given[key]);
    else if (firstLink) (moreLinks ??= []).push(attribute);
    else firstLink = attribute;
  }
  if (firstLink && moreLinks) writeTogether(state, [firstLink, ...moreLinks], given);
  else firstLink?.write(state, given[firstLink.key]);
}
