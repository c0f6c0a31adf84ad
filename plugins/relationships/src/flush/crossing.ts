// Refuses a row in which one foreign key would redirect another, through a column that they share.
import { AludelError, type Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import type { Link, LinkPair } from '../link/link.js';
import { linksOf } from '../link/registry.js';
import { uses, type Pin } from '../link/shared-columns.js';
import { keysRead, storedKeys } from './stored.js';

/** Reads the keys that were pinned before they were loaded. */
export async function readPinnedKeys(flush: Flush, link: Link, children: readonly ObjectState[]): Promise<void> {
  const unread = children.filter((child) => link.sharing.pinned.get(child)?.key?.includes(undefined));
  await storedKeys(flush, link, unread);
}

/** Checks the row now if its values are known. Otherwise it returns the check, for when the database has made them. */
export function checkCrossing(flush: Flush, link: Link, child: ObjectState): (() => void) | undefined {
  const pin = link.sharing.pinned.get(child);
  if (!pin || !flush.writes.get(child)) return undefined;
  const read = keysRead(flush, link).get(child);
  const key = pin.key?.map((value, index) => (value === undefined ? read?.[index] : value));
  if (key?.some((value) => value === null || value === undefined)) return undefined;
  const checks = link.pairs.flatMap((pair, index) => {
    if (!link.sharing.neighbours.some((other) => uses(other, pair.child))) return [];
    const written = flush.futureValue(child, pair.child);
    const allowed = allowedValues(flush, pair, pin, key?.[index]);
    return () => {
      if (!allowed.some((value) => pair.child.same(value(), written()))) throw crossingError(link, pair, child);
    };
  });
  const check = (): void => checks.forEach((one) => one());
  if (awaitsValues(child)) return check;
  check();
  return undefined;
}

function allowedValues(flush: Flush, pair: LinkPair, { parent, key }: Pin, pinned: unknown): (() => unknown)[] {
  if (!key) return parent ? [flush.futureValue(parent, pair.parent)] : [];
  // The parent may be moving along with the child.
  return [() => pinned, () => parent && pair.parent.peek(parent)];
}

function awaitsValues(child: ObjectState): boolean {
  return linksOf(child.mapper).asChild.some((link) => {
    const parent = link.knownParent(child);
    const isAwaited = (value: unknown): boolean => value === undefined || value === null || isNodeLike(value);
    return parent && (parent.isNew || link.pairs.some((pair) => isAwaited(pair.parent.peek(parent))));
  });
}

function crossingError(link: Link, { child: shared }: LinkPair, child: ObjectState): AludelError {
  const { label } = link.references[0] ?? link.holders[0] ?? shared;
  return new AludelError(
    'SHARED_KEY_CONFLICT',
    `A ${child.mapper.name} has two parents that need different values in ${shared.label}, so ${label} would lead to another row. Give it parents that agree, or clear one.`,
  );
}
