// What a key in a path is compared with.
import { AludelError } from '@aludel/kernel';
import { ColumnAttribute, type Mapper } from '@aludel/plugin-mapper/extend';
import type { Condition } from '@aludel/plugin-sql';
import { isNodeLike, isPlainObject, toNode } from '@aludel/plugin-sql/extend';
import type { BareKey } from './types.js';

/** The attributes that `pathKey` names, or else the primary key. It throws if the option is wrong. */
export function keyAttributes(mapper: Mapper): readonly ColumnAttribute[] {
  const option = mapper.inheritedOption('pathKey');
  if (option === undefined) return mapper.primaryKey;
  if (typeof option === 'function') return [];
  const names = [option].flat();
  if (names.length === 0) throw new AludelError('INVALID_MAPPING', `"pathKey" of ${mapper.name} must name a column.`);
  return names.map((name) => {
    const attribute = mapper.attribute(name);
    if (attribute instanceof ColumnAttribute) return attribute;
    throw new AludelError(
      'INVALID_MAPPING',
      `"pathKey" of ${mapper.name} must name a column, and ${attribute.label} is not one.`,
    );
  });
}

/** The argument of `where()` for what a path was called with. */
export function filterFor(mapper: Mapper, keys: readonly unknown[]): Condition {
  const [key] = keys;
  // A parameter stands for a key's value.
  if (keys.length === 1 && isNodeLike(key) && key[toNode]().kind !== 'param') return key as Condition;
  const option = mapper.inheritedOption('pathKey');
  const attributes = keyAttributes(mapper);
  const names = attributes.map((attribute) => attribute.key);
  const isComposite = option === undefined && attributes.length > 1;
  const filter = keys.length === 1 && (isComposite ? wholeKey(names, key) : byValue(mapper, attributes, key));
  if (filter) return filter as never;
  const bare = isComposite
    ? `{ ${names.join(', ')} }`
    : `a value of ${names.join(' or ') || 'a kind that its "pathKey" knows'}`;
  throw new AludelError('INVALID_KEY', `A path to ${mapper.name} takes one key: ${bare}, or a condition.`);
}

/** Only a composite key is an object, and it names just its parts: parsed JSON must not choose what is compared. */
function wholeKey(names: readonly string[], key: unknown): object | undefined {
  const isWhole =
    isPlainObject(key) && Object.keys(key).length === names.length && names.every((name) => Object.hasOwn(key, name));
  return isWhole ? key : undefined;
}

function byValue(mapper: Mapper, attributes: readonly ColumnAttribute[], key: unknown): object | undefined {
  if (key === undefined || isPlainObject(key)) return undefined;
  const [only] = attributes.length === 1 ? attributes : [];
  if (only) return { [only.key]: key };
  // The value of a parameter comes too late to choose by.
  if (key === null || isNodeLike(key) || Array.isArray(key)) return undefined;
  const option = mapper.inheritedOption('pathKey');
  if (typeof option !== 'function') {
    const fitting = attributes.find(({ type }) => type.check(key));
    return fitting && { [fitting.key]: key };
  }
  const filter: unknown = option(key as BareKey);
  // An empty filter would let every row through.
  return isPlainObject(filter) && Object.keys(filter).length > 0 ? filter : undefined;
}
