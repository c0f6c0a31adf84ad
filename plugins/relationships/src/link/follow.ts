// Keeps links true when an attribute of a foreign key gets a value that did not come through them.
import { holdingEvents, type ChangeCause, type ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import type { Link, LinkPair } from './link.js';
import { showMove } from './sides.js';

interface NewValue {
  readonly pair: LinkPair;
  readonly previous: unknown;
  readonly cause: ChangeCause;
  /** Whether another link wrote it, and not the user. */
  readonly byLink: boolean;
}

/** One observer serves all links over the attribute, so that they have all followed before any listener runs. */
export function observe(attribute: ColumnAttribute, links: readonly Link[]): void {
  const followAll = (child: ObjectState, previous: unknown, cause: ChangeCause): void => {
    const byLink = links.some((link) => link.writing === child);
    holdingEvents(() => {
      for (const link of links) {
        const pair = link.pairs.find((candidate) => candidate.child === attribute);
        if (pair && link.writing !== child && child.mapper.isa(link.child))
          follow(link, child, { pair, previous, cause, byLink });
      }
    });
  };
  attribute.observers.push((child, previous, cause) => {
    if (links.length > 1 || links[0]?.writing !== child) followAll(child, previous, cause);
  });
}

function follow(link: Link, child: ObjectState, given: NewValue): void {
  const { pair, cause, byLink } = given;
  if (link.fixed.length > 0 && isBystander(link, child, given)) return;
  if (link.fixed.includes(pair) && pair.child.peek(child) !== null) {
    if (cause === 'assigned' && link.excludes(child) && !child.isNew) link.superseded.set(child, true);
    else link.superseded.delete(child);
  }
  const pin = link.sharing.pinned.get(child);
  // The flush checks that the other link has left this one where it was.
  if (pin && byLink) return;
  const byUser = cause === 'assigned';
  const agreed = agrees(link, child, given);
  if (byUser && (!agreed || pin?.key)) link.sharing.pinned.delete(child);
  if (agreed) {
    if (byUser && !byLink) restate(link, child, pair);
    return;
  }
  if (cause === 'restored') {
    link.restore(child, undefined);
    return;
  }

  const known = link.knownParent(child);
  const previous = known !== undefined ? known : link.findParent(child, pair.child, given.previous);
  const parent = link.findParent(child);
  link.remember(child, parent && link.decides ? parent : undefined);
  if (!byUser) child.changes?.delete(link);
  else {
    // A key of several columns is assigned one at a time, and may pass by a parent that was never meant.
    const wasGiven = link.pairs.length === 1 && (child.isNew || child.changes?.has(link));
    if (previous && (previous.isNew || wasGiven)) link.letGo.add(child, previous);
    link.record(child, previous, parent);
  }
  showMove(link, child, { from: previous, to: parent, byUser });
}

/** Whether the key was for another kind of parent, or for none, and still is. */
function isBystander(link: Link, child: ObjectState, { pair, previous }: NewValue): boolean {
  if (link.knownParent(child) !== undefined || child.changes?.has(link)) return false;
  const isElsewhere = (value: unknown): boolean =>
    link.excludes(child, pair.child, value) ||
    link.fixed.some((fixed) => (fixed === pair ? value : fixed.child.peek(child)) === null);
  const wasBlank = child.isNew && previous === undefined && link.fixed.includes(pair);
  return (wasBlank || isElsewhere(previous)) && isElsewhere(pair.child.peek(child));
}

/** Whether the new value leaves the child with the parent that it had. */
function agrees(link: Link, child: ObjectState, { pair, previous, cause }: NewValue): boolean {
  const known = link.knownParent(child);
  const value = pair.child.peek(child);
  // A key that is unloaded again says nothing against the parent, whose collection may still have the child.
  if (value === undefined && cause === 'restored') return true;
  if (known === undefined) return pair.child.same(previous, value);
  if (known === null || value === null) return known === value;
  const source = pair.parent;
  if (source.same(source.peek(known), value)) return true;
  if (cause !== 'assigned') return source.same(source.storedValue(known), value);
  // A shared column may be filled for another link's sake, while this parent has no value for it yet.
  return known.isNew && source.peek(known) === undefined && !link.sharing.clearable.includes(pair.child);
}

/** The user assigned the value that the key had. That is still a word on the parent, which outweighs earlier ones. */
function restate(link: Link, child: ObjectState, pair: LinkPair): void {
  if (!link.sharing.clearable.includes(pair.child)) return;
  link.released.delete(child);
  if (!link.decides) return;
  const isStale = !child.isNew && child.isStale;
  if (!isStale && link.holders.length === 0) return;
  const parent = link.parentOf(child);
  if (isStale) link.record(child, parent, parent);
  if (parent && (isStale || link.holders.some((holder) => holder.peek(parent)?.status === 'assigned')))
    link.announce(child, { byUser: true });
}
