import { AludelError } from '@aludel/kernel';
import { stateFor } from './instrument.js';
import type { CheckedPath, WithPaths } from './loaded-types.js';

/**
 * Throws `NotLoadedError` unless the attributes along these paths are in memory, and narrows the type to say that they
 * are. It takes one object or an array, and never queries.
 *
 * @example
 * await load(user, 'orders');
 * assertLoaded(user, 'orders');
 */
export function assertLoaded<Subject extends object, Path extends string>(
  subject: Subject,
  ...paths: CheckedPath<Subject extends readonly (infer Member)[] ? Member : Subject, Path>[]
): asserts subject is Narrowed<Subject, Path> & Subject;
export function assertLoaded(subject: object, ...paths: unknown[]): void {
  if (paths.length === 0 || !paths.every((path) => typeof path === 'string')) {
    throw new AludelError(
      'INVALID_ARGUMENT',
      "assertLoaded() takes an object and one path or more: assertLoaded(user, 'orders.items').",
    );
  }
  for (const path of paths) {
    let objects = new Set<unknown>(Array.isArray(subject) ? subject : [subject]);
    for (const key of path.split('.')) objects = follow(objects, key);
  }
}

type Narrowed<Subject, Path> = Subject extends readonly (infer Member)[]
  ? Subject extends unknown[]
    ? WithPaths<Member, Path>[]
    : readonly WithPaths<Member, Path>[]
  : WithPaths<Subject, Path>;

/** What the objects have under the key, with collections opened and nulls left out. */
function follow(objects: Iterable<unknown>, key: string): Set<unknown> {
  const reached = new Set<unknown>();
  for (const object of objects) {
    const state = stateFor(object);
    const attribute = state.mapper.configure().attribute(key);
    // A nullable column that a new object was not given holds nothing yet, but reads as null.
    const value = attribute.read(state);
    if (!attribute.isLoaded(state) && value !== null) throw attribute.notLoaded(state);
    const isCollection = Array.isArray(value) || value instanceof Set || value instanceof Map;
    for (const member of isCollection ? value.values() : [value]) if (member !== null) reached.add(member);
  }
  return reached;
}
