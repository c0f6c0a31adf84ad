import { AludelError } from '@aludel/kernel';
import { mapperOf, type EntityClass, type KeyOf } from '@aludel/plugin-mapper';
import { stateFor, type Mapper } from '@aludel/plugin-mapper/extend';
import { isPlainObject } from '@aludel/plugin-sql/extend';

/** What identifies a row. Those of one row are deeply equal, and `session.get(entity, key)` finds it. */
export interface IdentityKey {
  /** The topmost mapped class among whose objects the key is unique. */
  readonly entity: EntityClass;
  /** The key's value, or an object with each part of a composite one. */
  readonly key: KeyOf<Record<string, unknown>>;
}

/**
 * The identity of an object, or of a class's row by its key or by a result row that has the key's columns.
 *
 * @example
 * identityKey(user); // { entity: User, key: 5 }
 * identityKey(User, 5);
 * identityKey(User, { id: 5, name: 'ed' });
 */
export function identityKey(object: object): IdentityKey;
export function identityKey<Instance extends object>(
  entity: EntityClass<Instance>,
  keyOrRow: KeyOf<Instance> | Readonly<Record<string, unknown>>,
): IdentityKey;
export function identityKey(subject: object, keyOrRow?: unknown): IdentityKey {
  const state = typeof subject === 'function' ? undefined : stateFor(subject);
  const mapper = state?.mapper ?? mapperOf(subject as EntityClass);
  const values = state ? state.keyValues() : mapper.parseKey(pickKey(mapper, keyOrRow));
  if (!values || values.includes(undefined) || values.every((value) => value === null)) {
    throw new AludelError('INVALID_KEY', `This ${mapper.name} has no key yet. Flush it first, or give the key.`);
  }
  const named = Object.fromEntries(mapper.primaryKey.map((attribute, index) => [attribute.key, values[index]]));
  return { entity: mapper.keySpace.class, key: (values.length === 1 ? values[0] : named) as IdentityKey['key'] };
}

/** A row may name a column by its attribute or as the database does. */
function pickKey(mapper: Mapper, keyOrRow: unknown): unknown {
  if (typeof keyOrRow !== 'object' || keyOrRow === null) return keyOrRow;
  const [first, second] = mapper.primaryKey;
  const isValue = !second && !isPlainObject(keyOrRow) && first?.type.check(keyOrRow);
  if (isValue) return keyOrRow;
  const row = keyOrRow as Record<string, unknown>;
  return Object.fromEntries(
    mapper.primaryKey.map(({ key, column }) => [key, key in row ? row[key] : row[column.name]]),
  );
}
