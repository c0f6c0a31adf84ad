import { AludelError, suggest } from '@aludel/kernel';
import { DerivedAttribute, stateFor, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { FetchedValue } from '@aludel/plugin-query/extend';
import { Relationship } from '@aludel/plugin-relationships/extend';
import type { Session } from '@aludel/plugin-session';
import { unitOf, type UnitOfWork } from '@aludel/plugin-session/extend';
import { loadTogether } from './batch.js';
import { outdateFetchedAhead, takeFetchedAhead } from './look-ahead.js';
import { forbiddenError, isForbidden, labelOf, needsLoad, needsTurn, type Wanted } from './need.js';

/** The options of {@link load}. */
export interface AttributeLoadOptions {
  /** The session that a detached object joins, as by `session.add`, to be loaded from. */
  readonly session?: Session;
}

type Many<T> = readonly T[] | ReadonlySet<T>;
type DataKey<T> = { [Key in keyof T & string]: T[Key] extends (...args: never) => unknown ? never : Key }[keyof T &
  string];
/** The compiler cannot tell the methods of `this`, or of a type parameter, from its data. Any key of one passes. */
type AttributeKey<T> = DataKey<T> | { generic: keyof T & string }[[T] extends [never] ? 'generic' : never];
type KeyMistake<Key> = Key extends `${string}.${string}`
  ? 'load() takes one attribute, and no path'
  : Key extends string
    ? `There is no attribute '${Key}'`
    : Key;

/**
 * Gives a relationship or a column of each object, in one statement for all of them that need it.
 *
 * @example
 * const addressesOfEach = await load(users, 'addresses');
 */
export function load<T extends object, Key extends AttributeKey<T>>(
  objects: Many<T>,
  key: Key,
  options?: AttributeLoadOptions,
): Promise<FetchedValue<T, Key>[]>;
/**
 * Gives a relationship or a column, after loading it if it is missing, stale or filtered. The calls of one tick share
 * a statement, and a loop over the objects of one result is fetched ahead.
 *
 * @example
 * for (const user of users) console.log(await load(user, 'addresses'));
 */
export function load<T extends object, Key extends AttributeKey<T>>(
  object: T,
  key: Key,
  options?: AttributeLoadOptions,
): Promise<FetchedValue<T, Key>>;
/**
 * Reads again the columns that are stale or expired, of one object or many, and gives back what it was given.
 *
 * @example
 * await session.commit();
 * await load(user);
 */
export function load<T extends object>(objects: T, key?: undefined, options?: AttributeLoadOptions): Promise<T>;
/** Takes no call that the others refuse. The compiler reports the last signature, so this one names the mistake. */
export function load<T extends object, Key extends string = never>(
  objects: T,
  key?: KeyMistake<Key>,
  options?: AttributeLoadOptions,
): Promise<T>;
export async function load(subject: object, key?: string, options?: AttributeLoadOptions): Promise<unknown> {
  const isMany = Array.isArray(subject) || subject instanceof Set;
  const states = isMany ? Array.from(subject as Iterable<unknown>, (object) => stateFor(object)) : [stateFor(subject)];
  const wanted = states.map(({ mapper }) => (key === undefined ? undefined : mapper.configure().attribute(key)));
  const session = sessionIn(options);
  const values: unknown[] = states.map(() => undefined);
  const read = (index: number): void => {
    values[index] = wanted[index]?.read(states[index]!);
  };
  if (wanted.some((attribute) => attribute instanceof DerivedAttribute)) {
    const having = (attribute: Wanted): ObjectState[] => states.filter((_, index) => wanted[index] === attribute);
    await Promise.all(Array.from(new Set(wanted), (attribute) => loadParts(having(attribute), attribute, session)));
    states.forEach((_, index) => read(index));
  } else {
    const loads = startLoads(states, wanted, session, read);
    if (loads.length > 0) await Promise.all(loads);
  }
  if (key === undefined) return subject;
  return isMany ? values : values[0];
}

/** Loads an attribute, or what a derived one is read from. */
async function loadParts(states: readonly ObjectState[], wanted: Wanted, session: Session | undefined): Promise<void> {
  if (wanted instanceof DerivedAttribute)
    return wanted.load(states, (owners, part) => loadParts(owners, part, session));
  const each = states.map(() => wanted);
  await Promise.all(startLoads(states, each, session, () => {}));
}

/** `read` is called with the index of each object as soon as it has what is wanted of it. */
function startLoads(
  states: readonly ObjectState[],
  wanted: readonly Wanted[],
  session: Session | undefined,
  read: (index: number) => void,
): Promise<void>[] {
  const groups: { unit: UnitOfWork; wanted: Wanted; indexes: number[] }[] = [];
  for (const [index, state] of states.entries()) {
    const unit = unitToAsk(state, wanted[index], session);
    const group = groups.find((one) => one.unit === unit && one.wanted === wanted[index]);
    if (!unit) read(index);
    else if (group) group.indexes.push(index);
    else groups.push({ unit, wanted: wanted[index], indexes: [index] });
  }
  return groups.map(({ unit, wanted: attribute, indexes }) => {
    const asking = indexes.map((index) => states[index]!);
    return loadTogether(unit, asking, attribute, () => indexes.forEach(read));
  });
}

function sessionIn(options: AttributeLoadOptions | undefined): Session | undefined {
  if (options !== undefined && typeof options !== 'object') {
    throw new AludelError('INVALID_OPTION', 'load() takes one attribute, and then an object of options.');
  }
  const unknown = options && Object.keys(options).find((name) => name !== 'session');
  if (unknown)
    throw new AludelError('INVALID_OPTION', `load() has no option "${unknown}". ${suggest(unknown, ['session'])}`);
  return options?.session;
}

/** The session that must be asked, if what is in memory will not do. */
function unitToAsk(state: ObjectState, wanted: Wanted, session: Session | undefined): UnitOfWork | undefined {
  // Adding an object of another session is refused there.
  if (session && state.owner !== unitOf(session) && state.status !== 'transient') session.add(state.object);
  outdateFetchedAhead(state, wanted);
  if (!needsLoad(state, wanted) || takeFetchedAhead(state, wanted)) {
    return needsTurn(state, wanted) ? (state.owner as UnitOfWork) : undefined;
  }
  const label = labelOf(state, wanted);
  if (!state.owner || state.status === 'deleted') {
    // With no row to ask, a stale value is the best there is. A filtered one would pass for the whole.
    if (wanted?.isLoaded(state) && !(wanted instanceof Relationship && wanted.isFiltered(state))) return undefined;
    if (state.owner)
      throw new AludelError(
        'OBJECT_DELETED',
        `${label} cannot be loaded, since the object is deleted. Load it before.`,
      );
    const fix = state.isNew ? 'Add it to one.' : 'Pass one: load(object, key, { session }).';
    throw new AludelError('NOT_IN_SESSION', `${label} cannot be loaded, since the object is in no session. ${fix}`);
  }
  if (isForbidden(state, wanted)) throw forbiddenError(state, wanted);
  return state.owner as UnitOfWork;
}
