// What can be told of a collection's members without loading it.
import type { ColumnAttribute, ObjectState } from '@aludel/plugin-mapper/extend';
import type { Collection } from './collection.js';

/** Whether the object may be a stored member that the collection does not show. It throws rather than guess. */
export function mayHoldUnseen({ holder, parent, whole }: Collection, target: ObjectState): boolean {
  if (whole || !target.mapper.isa(holder.target)) return false;
  const { link } = holder;
  if (!link) return !target.isNew;
  const unloaded = link.pairs.find(({ child }) => !target.isNew && !child.isLoaded(target));
  if (unloaded && !link.knownParent(target)) throw unloaded.child.notLoaded(target);
  const found = link.parentOf(target);
  if (found !== undefined) return found === parent;

  let exact = true;
  for (const pair of link.pairs) {
    const held = pair.child.peek(target);
    const key = pair.parent.peek(parent);
    if (key === undefined && !parent.isNew) throw pair.parent.notLoaded(parent);
    if (pair.child.same(held, key)) continue;
    if (!mayBeSameKey(pair.child, held, key)) return false;
    exact = false;
  }
  // Only the database knows whether its collation takes the two for one key.
  if (!exact) throw holder.notLoaded(parent);
  link.remember(target, parent);
  return true;
}

/** Whether the values are equal, or texts that a collation may take for equal. */
export function mayBeSameKey(attribute: ColumnAttribute, a: unknown, b: unknown): boolean {
  return attribute.same(a, b) || (typeof a === 'string' && typeof b === 'string' && folded(a) === folded(b));
}

function folded(text: string): string {
  return text.trimEnd().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}
