// The switch for stricter types, and the devices that let a type be exact without rejecting older programs.

/**
 * A project's settings for the types. They change nothing at run time.
 *
 * @example
 * declare module '@aludel/preset-orm' { interface TypeOptions { strictLoading: true } }
 */
export interface TypeOptions {}

/** `Strict` in a project that has turned `strictLoading` on, and otherwise `Lenient`. */
export type IfStrict<Strict, Lenient> = TypeOptions extends { strictLoading: true } ? Strict : Lenient;

/** Carries a fact that `infer` can read, but that never makes one type unassignable to another. */
// oxlint-disable-next-line no-unused-vars
export interface Phantom<Fact> {}

/**
 * The type of an argument that is judged by a conditional type: `Given` if it passes, and otherwise `Expected`, which
 * the error shows. Nothing is assignable to a conditional type that waits for a type parameter, so the indexed member
 * lets generic code pass whatever is `Unjudged`. The outer test has a union inferred for `Given` whole.
 */
export type Judged<Given, Passes, Expected, Unjudged> = [Given] extends [unknown]
  ? (Passes extends true ? Given : Expected) | { passes: Unjudged }[[Passes] extends [true] ? 'passes' : never]
  : Given;

type Overlap<Given, Wanted> = Given extends Wanted ? true : Wanted extends Given ? true : BothObjects<Given, Wanted>;
type BothObjects<Given, Wanted> = Given extends object ? (Wanted extends object ? true : never) : never;

/** Whether some value of type `Given` may be a `Wanted`. If not, a call that takes it could only throw. */
export type MayBe<Given, Wanted> = [Given] extends [never]
  ? true
  : [Overlap<Given, Wanted>] extends [never]
    ? false
    : true;

/** The flag by which a column builder remembers what `references()` was given. */
export type ReferenceFlag<To> = 'references' & { readonly to: To };
