import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { groupByMapper } from '@aludel/plugin-session/internal';
import { holdersOf, type Holder } from '../holder.js';
import type { Link } from '../link/link.js';
import { linksOf } from '../link/registry.js';
import { confine, isCheckedClearing } from './belonging.js';
import { checkCrossing } from './crossing.js';
import { childrenInMemory, planFollowingDeletes, type DatabaseRules } from './database-rules.js';
import { addTo, Findings } from './findings.js';
import { dependencyOf, isDeleted, unsavedError, writeForeignKeys } from './foreign-keys.js';
import { planKeyChanges, type KeyChanges } from './key-changes.js';
import { LinkRows } from './link-rows.js';
import { forgetArrivals } from './members.js';

/** The relationships' part in a flush. */
export function tapFlush(flush: Flush, rules: DatabaseRules): void {
  let found: Findings;
  let keyChanges: KeyChanges | undefined;
  let afterwards: (() => void)[] | undefined;

  flush.on('prepare', () => {
    forgetArrivals(flush);
    found = new Findings(flush);
    return found.complete(rules);
  });

  flush.on('deleting', async (wave) => {
    for (const [mapper, states] of groupByMapper(wave)) {
      for (const holder of holdersOf(mapper)) await letMembersGo({ flush, found, rules }, holder, states);
    }
  });

  flush.on('link', () => {
    found.outsiders?.forEach(([holder, owner, member]) => {
      if (!flush.deleted.has(owner)) throw unsavedError(holder.label, owner, member);
    });
    if (found.bereaved || hasChildren(flush)) writeForeignKeys(flush, found.bereaved);
  });

  flush.on('plan', () => {
    flush.mappers.forEach((mapper) =>
      linksOf(mapper).asChild.forEach((link) => flush.addDependency(dependencyOf(link))),
    );
    keyChanges = planKeyChanges(flush, rules);
    if (found.bereaved || found.unlinked) confineChildren(flush, found, keyChanges);
    afterwards = found.pinned && checkCrossings(flush, found);
    found.linkRows?.plan();
  });

  flush.on('write', () => {
    if (found.passive) {
      const deleted = [...found.passive].map(([link, parents]) => [link, [...parents]] as const);
      afterwards = [...(afterwards ?? []), planFollowingDeletes(flush, rules, deleted)];
    }
    flush.saved.forEach((state) => {
      if ((!state.hasSlots && !state.isNew) || isDeleted(flush, state)) return;
      const holders = holdersOf(state.mapper);
      for (let index = 0; index < holders.length; index++) holders[index]!.settle(state);
    });
  });

  flush.on('written', () => {
    found.bereaved?.forEach((children, link) =>
      children.forEach((child) => child.status === 'persistent' && link.cleared(child)),
    );
    keyChanges?.followers.forEach((values, state) =>
      values.forEach((value, attribute) => flush.unit.store(state, attribute, value)),
    );
    afterwards?.forEach((step) => step());
    if (hasChildren(flush)) announceChildren(flush);
  });
}

interface Round {
  readonly flush: Flush;
  readonly found: Findings;
  readonly rules: DatabaseRules;
}

/** The owners are deleted. */
async function letMembersGo(round: Round, holder: Holder, owners: readonly ObjectState[]): Promise<void> {
  const { flush, found } = round;
  const { link, join, options } = holder;
  if (link && options.passiveDeletes === 'all') leaveToDatabase(round, link, owners);
  else if (link) {
    for (const members of (await holder.allTargets(flush, owners)).values())
      for (const member of members) found.bereaved = addTo(found.bereaved, link, member);
  } else if (join.link && holder.writable && !options.passiveDeletes) {
    found.linkRows ??= new LinkRows(flush);
    for (const owner of owners) found.linkRows.removeAll(holder, owner);
  }
}

/** The database cannot apply its rule to a row that is not written yet, so the flush does that. */
function leaveToDatabase({ flush, found, rules }: Round, link: Link, parents: readonly ObjectState[]): void {
  const { onDelete } = rules.of(link);
  for (const parent of parents) found.passive = addTo(found.passive, link, parent);
  for (const child of childrenInMemory(flush, link, parents)) {
    if (!child.isNew && !link.parentOf(child)?.isNew) continue;
    if (onDelete === 'cascade') flush.delete(child);
    else if (onDelete === 'set null') found.bereaved = addTo(found.bereaved, link, child);
  }
}

/** A foreign key that follows its parent's key has no one value throughout the flush, and cannot be named. */
function confineChildren(flush: Flush, { bereaved, unlinked, chosen }: Findings, keyChanges?: KeyChanges): void {
  for (const [link, children] of bereaved ?? []) {
    if (keyChanges?.links.has(link)) continue;
    for (const child of children) if (!chosen?.has(child) && !link.isChanged(child)) confine(flush, link, child);
  }
  for (const [link, children] of unlinked ?? []) {
    if (keyChanges?.links.has(link)) continue;
    for (const child of children) {
      const isStoredOrphan = flush.deleted.has(child) && child.changes?.get(link)?.forced === false;
      if (isStoredOrphan || link.released.get(child) || isCheckedClearing(flush, link, child))
        confine(flush, link, child);
    }
  }
}

/** Returns the checks that must wait for generated values. */
function checkCrossings(flush: Flush, { pinned, bereaved }: Findings): (() => void)[] {
  return [...(pinned ?? [])].flatMap(([link, children]) =>
    [...children]
      .filter((child) => !flush.deleted.has(child) && !bereaved?.get(link)?.has(child))
      .flatMap((child) => checkCrossing(flush, link, child) ?? []),
  );
}

/** A child whose key was given by value may have found its parent only now. */
function announceChildren(flush: Flush): void {
  flush.writes.forEach(({ state }) => {
    if (state.status !== 'persistent') return;
    const links = linksOf(state.mapper).asChild;
    for (let index = 0; index < links.length; index++) {
      const link = links[index]!;
      if (link.knownParent(state) === undefined) link.announce(state, STORED);
    }
  });
}

const STORED = { byUser: false };

function hasChildren({ mappers }: Flush): boolean {
  return mappers.some((mapper) => linksOf(mapper).asChild.length > 0);
}
