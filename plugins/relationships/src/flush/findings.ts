import type { Flush } from '@aludel/kernel';
import type { ObjectState } from '@aludel/plugin-mapper/extend';
import { keepSpecimens } from '@aludel/plugin-sql/internal';
import type { MemberChange } from '../collection/collection.js';
import { holdersOf, type Holder } from '../holder.js';
import type { Link } from '../link/link.js';
import { linksOf } from '../link/registry.js';
import { checkClearings, checkReleases } from './belonging.js';
import { readPinnedKeys } from './crossing.js';
import type { DatabaseRules } from './database-rules.js';
import { assignedParent, isDeleted } from './foreign-keys.js';
import { carryToMembers, changedConditionalLinks } from './key-changes.js';
import { LinkRows } from './link-rows.js';
import { reconcile } from './members.js';

const ADDED: MemberChange = { present: true, was: false };

/** Objects by link or by relationship. It is made when first needed, as most never are. */
export type Grouped<Key> = Map<Key, Set<ObjectState>> | undefined;

export function addTo<Key>(groups: Grouped<Key>, key: Key, state: ObjectState): Grouped<Key> {
  const all = groups ?? new Map<Key, Set<ObjectState>>();
  return all.set(key, (all.get(key) ?? new Set<ObjectState>()).add(state));
}

/** What one round of a flush finds in its objects' relationships. */
export class Findings {
  /** The objects that the user deleted, as against those that go on another's account. */
  readonly chosen: ReadonlySet<ObjectState> | undefined;
  linkRows: LinkRows | undefined = undefined;
  /** Children whose parent is deleted. */
  bereaved: Grouped<Link> = undefined;
  /** Deleted parents whose children are left to the database. */
  passive: Grouped<Link> = undefined;
  /** Persistent children that have no parent any more. */
  unlinked: Grouped<Link> = undefined;
  /** Children with a link that another may cross. */
  pinned: Grouped<Link> = undefined;
  /** Members outside the session whose link would be lost: a foreign key is written with the child. */
  outsiders: [Holder, owner: ObjectState, member: ObjectState][] | undefined = undefined;
  /** Owners whose collections were assigned unseen. */
  #assigned: Grouped<Holder> = undefined;
  /** Parents whose key changes, where only a relationship's condition tells which rows are their children. */
  #rekeyed: Grouped<Link> = undefined;
  /** Parents that are referred to by something other than their key, which may not be loaded. */
  #parents: Set<ObjectState> | undefined = undefined;
  readonly #flush: Flush;

  /** Takes into the flush whatever its objects are newly linked to. */
  constructor(flush: Flush) {
    this.#flush = flush;
    this.chosen = flush.deleted.size > 0 ? new Set(flush.deleted) : undefined;
    this.chosen?.forEach((state) => this.#visitCollections(state));
    flush.saved.forEach((state) => {
      if (state.changes && !state.isNew) {
        for (const link of changedConditionalLinks(state)) this.#rekeyed = addTo(this.#rekeyed, link, state);
        if (!this.chosen?.has(state)) this.#findUnlinked(state);
      }
      if (!state.hasSlots) return;
      if (!isDeleted(flush, state)) this.#visitCollections(state);
      this.#visitParents(state);
    });
  }

  /** Reads what is missing, if anything is. */
  complete(rules: DatabaseRules): Promise<void> | undefined {
    const missing = this.#assigned ?? this.unlinked ?? this.#rekeyed ?? this.pinned ?? this.#parents ?? this.linkRows;
    return missing && this.#read(rules);
  }

  async #read(rules: DatabaseRules): Promise<void> {
    const flush = this.#flush;
    for (const [holder, states] of this.#assigned ?? []) await reconcile(flush, holder, [...states]);
    for (const [link, children] of this.unlinked ?? []) {
      const released = [...children].filter((child) => link.released.get(child));
      await checkReleases(flush, link, released);
      await checkClearings(flush, link, [...children]);
    }
    for (const [link, parents] of this.#rekeyed ?? []) await carryToMembers(flush, rules, link, [...parents]);
    for (const [link, children] of this.pinned ?? []) await readPinnedKeys(flush, link, [...children]);
    await flush.load(this.#parents ?? [], ({ mapper }) =>
      linksOf(mapper).asParent.flatMap(({ pairs }) => pairs.map(({ parent }) => parent)),
    );
    await this.linkRows?.probe();
  }

  #visitParents(state: ObjectState): void {
    const flush = this.#flush;
    const links = linksOf(state.mapper).asChild;
    for (let index = 0; index < links.length; index++) {
      const link = links[index]!;
      const pin = link.sharing.pinned.get(state);
      const parent = assignedParent(link, state) ?? (pin?.key ? undefined : pin?.parent);
      if (parent?.isNew) flush.save(parent);
      else if (parent && !link.keyAttributes && parent.owner === flush.unit) (this.#parents ??= new Set()).add(parent);
      if (pin && !this.chosen?.has(state)) this.pinned = addTo(this.pinned, link, state);
    }
  }

  /** A child whose key was cleared by its value may have no relationship in memory at all. */
  #findUnlinked(state: ObjectState): void {
    const links = linksOf(state.mapper).asChild;
    for (let index = 0; index < links.length; index++) {
      const link = links[index]!;
      if (state.changes?.has(link) && link.parentOf(state) === null) this.unlinked = addTo(this.unlinked, link, state);
    }
  }

  #visitCollections(state: ObjectState): void {
    const holders = holdersOf(state.mapper);
    for (let index = 0; index < holders.length; index++) {
      const holder = holders[index]!;
      const collection = holder.peek(state);
      if (!collection || !holder.writable) continue;
      if (collection.status === 'assigned') this.#assigned = addTo(this.#assigned, holder, state);
      if (state.isNew)
        for (const member of collection.members.states()) this.#visitMember(holder, state, member, ADDED);
      else for (const [member, change] of collection.changes ?? []) this.#visitMember(holder, state, member, change);
    }
  }

  #visitMember(holder: Holder, owner: ObjectState, member: ObjectState, change: MemberChange): void {
    const flush = this.#flush;
    const { link } = holder;
    flush.save(member);
    if (!link) {
      this.linkRows ??= new LinkRows(flush);
      this.linkRows.add(holder, owner, member, change);
    }
    if (member.owner === flush.unit) return;
    const lost = change.present
      ? member.isNew || link
      : link && member.status === 'detached' && member.changes?.has(link);
    if (lost) (this.outsiders ??= []).push([holder, owner, member]);
  }
}

keepSpecimens(new Findings({ saved: [], deleted: new Set() } as never));
