// What the types say of attributes that may not be loaded. Without `strictLoading`, each is the plain type.
import type { Phantom } from '@aludel/plugin-sql';
import type { IfStrict, Judged } from '@aludel/plugin-sql/extend';
import type { declaration, MemberOf, PropertiesOf } from './types.js';

/** For types only: no object has this property. */
export declare const onceLoaded: unique symbol;

/** The compiler prints type arguments, so this appears in its errors. */
type Advice = 'load it first, with a query option or load()';

/** Stands beside the value of an attribute that may not be loaded, so that the value cannot be used. */
// oxlint-disable-next-line no-unused-vars
export interface NotLoaded<_Advice = Advice> {
  /** A model has an object here, so the compiler drops this type from an intersection with one. */
  readonly [declaration]: null;
}

/** An array that may not be loaded. It can be added to, and replaced. */
// oxlint-disable-next-line no-unused-vars
export interface NotLoadedArray<Member, _Advice = Advice> {
  /** For the type checker only. */
  readonly [onceLoaded]?: Phantom<Member[]>;
  /** Adds members, with no SQL until the flush. */
  push(...members: Member[]): number;
}

/** A Set that may not be loaded. It can be changed, and replaced. */
// oxlint-disable-next-line no-unused-vars
export interface NotLoadedSet<Member, _Advice = Advice> {
  /** For the type checker only. */
  readonly [onceLoaded]?: Phantom<Set<Member>>;
  /** Adds a member, with no SQL until the flush. */
  add(member: Member): unknown;
  /** Takes a member out, with no SQL until the flush. */
  delete(member: Member): boolean;
}

/**
 * The type for a field that you declare yourself, and that may not be loaded: a backref, or a relationship or a deferred
 * column of a plain class. Without `strictLoading` it is `Value`.
 *
 * @example
 * class Tag extends model('tags', { id: integer().primaryKey() }) { declare books: Loadable<Book[]>; }
 */
export type Loadable<Value> = IfStrict<
  [Value] extends [(infer Member extends object)[]]
    ? NotLoadedArray<Member>
    : [Value] extends [Set<infer Member>]
      ? NotLoadedSet<Member>
      : Value | NotLoaded,
  Value
>;

type Unwrapped<Value> = Value extends NotLoaded
  ? never
  : typeof onceLoaded extends keyof Value
    ? Value extends readonly (infer Member)[]
      ? Member[]
      : Value extends ReadonlySet<infer Member>
        ? Set<Member>
        : NonNullable<Value[typeof onceLoaded]> extends Phantom<infer Whole>
          ? Whole
          : Value
    : Value;

/** The type of an attribute's value once it is loaded. */
export type ValueOnceLoaded<Value> = IfStrict<unknown extends Value ? Value : Unwrapped<Value>, Value>;

/** Whether an attribute of this type can be read. */
export type IsLoaded<Value> = [Value] extends [ValueOnceLoaded<Value>] ? true : false;

/** Under any key, a plugin says with `true` that an attribute which allows null is never null once it is loaded. */
// oxlint-disable-next-line no-unused-vars
export interface RequiredAttributes<Instance, Key> {}

/** What an object has under a key once the whole of that is loaded. */
export type LoadedValue<Instance, Key extends keyof Instance> = IfStrict<
  true extends RequiredAttributes<Instance, Key>[keyof RequiredAttributes<Instance, Key>]
    ? Exclude<ValueOnceLoaded<Instance[Key]>, null>
    : ValueOnceLoaded<Instance[Key]>,
  Instance[Key]
>;

/** The objects that a relationship leads to. */
export type TargetAt<Instance, Key extends keyof Instance> = NonNullable<MemberOf<Instance[Key]>>;

/** The value of a relationship, with other objects in it. */
export type WithTargets<Value, Target> = Value extends null | undefined
  ? Value
  : Value extends ReadonlyMap<infer Key, unknown>
    ? Map<Key, Target>
    : Value extends ReadonlySet<unknown>
      ? Set<Target>
      : Value extends readonly unknown[]
        ? Target[]
        : Target;

/** Marks a type that says what is loaded, and remembers its class. */
export interface LoadedFrom<Instance> {
  /** For the type checker only. */
  readonly '~class'?: Phantom<Instance>;
}

/** The class of an object, without what its type says is loaded. */
export type BareOf<Instance> = IfStrict<
  Instance extends unknown
    ? '~class' extends keyof Instance
      ? NonNullable<Instance['~class']> extends Phantom<infer Bare>
        ? Bare
        : Instance
      : Instance
    : never,
  Instance
>;

/** Intersect an instance with this to give it these values. Put it first, so that the methods of its arrays are chosen. */
export type Having<Instance, Values> = [keyof Values] extends [never] ? unknown : Values & LoadedFrom<BareOf<Instance>>;

type FirstStep<Path> = Path extends `${infer Key}.${string}` ? Key : Path;
type StepsAfter<Path, Key> = Path extends `${Key & string}.${infer Rest}` ? Rest : never;
type ValueAlong<Instance, Key extends keyof Instance, Rest> = [Rest] extends [never]
  ? LoadedValue<Instance, Key>
  : WithTargets<LoadedValue<Instance, Key>, WithPaths<TargetAt<Instance, Key>, Rest>>;

/** {@link Loaded}, with no check of the paths. It is distributive, so that a type parameter is read by its constraint. */
export type WithPaths<Instance, Path> = IfStrict<
  Instance extends unknown
    ? Having<
        Instance,
        { [Key in keyof Instance as Key & FirstStep<Path>]-?: ValueAlong<Instance, Key, StepsAfter<Path, Key>> }
      > &
        Instance
    : never,
  Instance
>;

type IsColumn<Instance, Key extends keyof Instance> = Key extends keyof PropertiesOf<Instance>
  ? PropertiesOf<Instance>[Key] extends { readonly $flags: unknown }
    ? true
    : false
  : TargetAt<Instance, Key> extends object
    ? false
    : true;
type Mistake<Instance, Path> = Path extends `${infer Key}.${infer Rest}`
  ? Key extends keyof Instance
    ? IsColumn<Instance, Key> extends true
      ? `'${Key}' is a column, so no path leads on from it`
      : Mistake<TargetAt<Instance, Key>, Rest>
    : `There is no attribute '${Key}'`
  : Path extends Exclude<keyof Instance, '~class'>
    ? Instance[Path] extends (...args: never) => unknown
      ? `'${Path & string}' is a method, and no attribute`
      : never
    : `There is no attribute '${Path & string}'`;

/** Takes paths such as `'orders.items'` that exist. For any other, it is a message that names the wrong step. */
export type CheckedPath<Instance, Path> = Judged<
  Path,
  [Mistake<Instance, Path>] extends [never] ? true : false,
  Mistake<Instance, Path>,
  string
>;

/** The same check as a member that every string has, since a constraint may mention its own parameter only that way. */
interface WrongPath<Message> {
  readonly length: Judged<number, [Message] extends [never] ? true : false, never, number>;
}

/**
 * An object whose attributes along these paths are loaded. Without `strictLoading` it is `Instance`.
 *
 * @example
 * function total(user: Loaded<User, 'orders.items' | 'bio'>) {}
 */
export type Loaded<Instance, Path extends string & WrongPath<Mistake<NonNullable<Instance>, Path>>> = WithPaths<
  Instance,
  Path
>;
