import { AludelError } from '@aludel/kernel';
import type { EntityClass, NotLoaded, NotLoadedArray } from '@aludel/plugin-mapper';
import type {
  LoadedValue,
  MemberOf,
  PropertiesOf,
  Property,
  ValueOnceLoaded,
  WithTargets,
} from '@aludel/plugin-mapper/extend';
import type {} from '@aludel/plugin-query/extend';
import { checkPlainOptions, type Thunk } from '@aludel/plugin-sql/extend';
import { ProxyAttribute, type Definition } from './attribute.js';
import type { ProxyHandle } from './handle.js';

/** The options of {@link associationProxy}. */
export interface AssociationProxyOptions {
  /** Makes the related object for a new value, and in a Map its key. By default it is `new` with no arguments, and is assigned them. */
  readonly create?: CallableFunction;
}

type At<Instance, Key> = Key extends keyof Instance ? ValueOnceLoaded<Instance[Key]> : never;
type InstanceOf<Owner> = Owner extends () => EntityClass<infer Instance> ? Instance : never;
type Across<Related, Key, Member = NonNullable<MemberOf<Related>>> = WithTargets<
  Related,
  Key extends keyof Member ? LoadedValue<Member, Key> : never
>;
type Proxied<Owner, Via, Key> = Across<At<InstanceOf<Owner>, Via>, Key>;
type Assigned<Value> =
  Value extends ReadonlyMap<unknown, unknown>
    ? Value
    : Value extends ReadonlySet<infer Each>
      ? ReadonlySet<Each> | readonly Each[]
      : Value extends readonly (infer Each)[]
        ? readonly Each[]
        : Value;

/** Only an array can be added to unseen: a Set must know whether it has the value. */
type Unloaded<Value> = [Value] extends [(infer Each)[]] ? NotLoadedArray<Each> : Value | NotLoaded;

/** What `associationProxy()` declares. */
export interface AssociationProxy<Owner, Via, Key> extends Property {
  /** For the type checker only: what reading the attribute gives. */
  readonly '~value': Proxied<Owner, Via, Key>;
  /** For the type checker only: the same under `strictLoading`, until it is loaded. */
  readonly '~unloaded': Unloaded<Proxied<Owner, Via, Key>>;
  /** For the type checker only: what the constructor takes for it. */
  readonly '~init': Assigned<Proxied<Owner, Via, Key>>;
  /** For the type checker only: what stands for it under `.c`. */
  readonly '~handle': ProxyHandle<Proxied<Owner, Via, Key>>;
  /** For the type checker only: `toJSON()` has the relationship instead. */
  readonly '~unlisted': true;
  /** For the type checker only: the relationship that it looks through. */
  readonly '~via': Via;
}

type ProxyKeys<Properties> = {
  [Key in keyof Properties]: '~via' extends keyof Properties[Key] ? Key : never;
}[keyof Properties];

declare module '@aludel/plugin-query/extend' {
  // oxlint-disable-next-line no-unused-vars
  interface PlainOmissions<T, Effects> {
    /** No query is known to load a proxy, and a plain object has none. */
    associationProxies: ProxyKeys<PropertiesOf<T>>;
  }
}

/**
 * Declares a view of one attribute of the objects that a relationship leads to. The class is the one being declared.
 *
 * @example
 * class User extends model('users', {
 *   id: integer().primaryKey(),
 *   memberships: hasMany(() => Membership, { cascade: ['all', 'delete-orphan'] }),
 *   teams: associationProxy(() => User, 'memberships', 'team'),
 * }) {}
 */
export function associationProxy<Owner extends Thunk, Via extends string, Key extends string>(
  owner: Owner,
  relationship: Via,
  attribute: Key,
  options?: AssociationProxyOptions,
): AssociationProxy<Owner, Via, Key>;
export function associationProxy(
  owner: Thunk,
  via: string,
  far: string,
  options: AssociationProxyOptions = {},
): Property {
  const isThunk = typeof owner === 'function' && !/^class\b/.test(Function.prototype.toString.call(owner));
  if (!isThunk || typeof via !== 'string' || typeof far !== 'string') {
    throw new AludelError(
      'INVALID_MAPPING',
      "associationProxy() takes its class, a relationship and an attribute beyond it: associationProxy(() => User, 'tags', 'name').",
    );
  }
  checkPlainOptions(options, ['create'], 'associationProxy()');
  if (options.create !== undefined && typeof options.create !== 'function')
    throw new AludelError('INVALID_OPTION', '"create" of associationProxy() is a function.');
  const definition = { owner, via, far, create: options.create } as Definition;
  return { attach: (mapper, key) => new ProxyAttribute(mapper, key, definition) };
}
