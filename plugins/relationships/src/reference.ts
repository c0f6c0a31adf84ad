import type { Flush } from '@aludel/kernel';
import type { History } from '@aludel/plugin-mapper';
import { holdingEvents, type Epoch, type ObjectState, type Undoable } from '@aludel/plugin-mapper/extend';
import { previewProperty } from '@aludel/plugin-mapper/internal';
import type { UnitOfWork } from '@aludel/plugin-session/extend';
import { checkLinking } from '@aludel/plugin-session/internal';
import { allParents } from './flush/members.js';
import { lostParents, retainedParents } from './flush/orphans.js';
import type { Link, Parent } from './link/link.js';
import { linkFor } from './link/registry.js';
import { checkMove, previewKey } from './link/sides.js';
import { Relationship, type Counterpart, type PopulateOptions } from './relationship.js';
import type { RelationshipJoin } from './sql/join.js';

/** A value that the foreign key alone does not give: there is more to the condition, or a filter hid the row. */
interface Resolved {
  readonly target: ObjectState | null;
  readonly filtered: boolean;
  readonly epoch: Epoch | undefined;
}

/** `belongsTo`: the side of a relationship that has the foreign key. */
export class Reference extends Relationship {
  link: Link | undefined = undefined;

  protected connect({ pairs }: RelationshipJoin): void {
    if (pairs.length === 0) return;
    this.link = linkFor(pairs.map(({ owner, target }) => ({ child: owner, parent: target })));
    this.link.references.push(this);
  }

  localTarget(state: ObjectState): Parent {
    const resolved = this.#resolved(state);
    if (resolved && !resolved.filtered) return resolved.target;
    const { join, link } = this;
    if (!link) return state.isNew ? null : undefined;
    if (link.excludes(state)) return null;
    const assigned = state.isNew || state.changes?.has(link);
    if (!assigned && !link.pairs.every(({ child }) => child.isLoaded(state))) return undefined;
    const parent = link.parentOf(state);
    if (!parent) return parent;
    if (!join.exact) return undefined;
    return parent.mapper.isa(this.target) ? parent : null;
  }

  #current(state: ObjectState): Parent {
    const resolved = this.#resolved(state);
    return resolved ? resolved.target : this.localTarget(state);
  }

  #resolved(state: ObjectState): Resolved | undefined {
    return state.slot(this.slot) as Resolved | undefined;
  }

  #resolve(state: ObjectState, resolved: Resolved): void {
    state.setSlot(this.slot, resolved);
  }

  forget(state: ObjectState): void {
    if (this.#resolved(state)) state.setSlot(this.slot, undefined);
  }

  read(state: ObjectState): unknown {
    if (this.view) return this.view(state);
    const target = this.#current(state);
    if (target === undefined) throw this.notLoaded(state);
    return target && target.object;
  }

  write(state: ObjectState, value: unknown): void {
    this.#assign(state, this.#checked(state, value));
  }

  override planWrite(state: ObjectState, value: unknown): () => void {
    const target = this.#checked(state, value);
    if (target) checkLinking(state, this, [target]);
    previewProperty(state, this, () => value);
    if (this.link) previewKey(this.link, state, target);
    return () => this.#assign(state, target);
  }

  #checked(state: ObjectState, value: unknown): ObjectState | null {
    this.checkWritable();
    const target = value === null ? null : this.targetState(value);
    checkMove(this.link!, state, target);
    return target;
  }

  #assign(state: ObjectState, target: ObjectState | null): void {
    holdingEvents(() => {
      if (target) state.owner?.linking(state, this, target);
      this.link!.assign(state, target);
      if (this.join.exact) this.forget(state);
      else this.#resolve(state, { target, filtered: false, epoch: state.owner?.epoch });
    });
  }

  add(state: ObjectState, target: ObjectState): void {
    this.write(state, target.object);
  }

  remove(state: ObjectState, target: ObjectState): boolean {
    const present = this.#current(state) === target;
    if (present) this.write(state, null);
    return present;
  }

  isLoaded(state: ObjectState): boolean {
    return this.#current(state) !== undefined;
  }

  isFiltered(state: ObjectState): boolean {
    return this.#resolved(state)?.filtered ?? false;
  }

  needsLoad(state: ObjectState): boolean {
    const target = this.#current(state);
    if (target === undefined) return true;
    if (target && !target.isNew && target.isStale) return true;
    if (state.isNew || (this.link && state.changes?.has(this.link))) return false;
    const resolved = this.#resolved(state);
    return state.isStale || (resolved !== undefined && (resolved.filtered || resolved.epoch?.ended === true));
  }

  populate(
    state: ObjectState,
    [target]: readonly ObjectState[],
    { filtered = false, overwrite }: PopulateOptions = {},
  ): void {
    const { link, join } = this;
    if (link && (state.changes?.has(link) || (state.isNew && link.knownParent(state) !== undefined))) return;
    const exact = link !== undefined && join.exact;
    if (exact && (target || link.parentOf(state) === null)) {
      this.forget(state);
      if (target) link.claim(state, target);
      return;
    }
    const earlier = this.#resolved(state);
    if (!overwrite && earlier && !earlier.filtered && !earlier.epoch?.ended) return;
    if (!overwrite && filtered && exact && link.knownParent(state)) return;
    const unit = state.owner as UnitOfWork | undefined;
    if (unit?.wrote())
      unit.remember({ savedFor: undefined, capture: () => () => this.forget(state) } satisfies Undoable);
    this.#resolve(state, { target: target ?? null, filtered, epoch: unit?.epoch });
  }

  targetsOf(state: ObjectState): readonly ObjectState[] {
    const target = this.#current(state);
    return target ? [target] : [];
  }

  removedTargets(state: ObjectState): readonly ObjectState[] {
    const original = this.link && (state.changes?.get(this.link)?.original as Parent);
    return original && original !== this.#current(state) ? [original] : [];
  }

  allTargets(flush: Flush, states: readonly ObjectState[]): Promise<Map<ObjectState, readonly ObjectState[]>> {
    return allParents(flush, this, states);
  }

  lostTargets(flush: Flush): Promise<Iterable<ObjectState>> {
    return lostParents(flush, this);
  }

  override retainedTargets(flush: Flush, targets: readonly ObjectState[]): Promise<Iterable<ObjectState>> {
    return retainedParents(flush, this, targets);
  }

  expire(state: ObjectState): void {
    this.link?.withdraw(state);
    this.link?.letGo.delete(state);
    this.forget(state);
  }

  override outdate(state: ObjectState): void {
    const resolved = this.#resolved(state);
    if (resolved) this.#resolve(state, { ...resolved, epoch: { ended: true } });
  }

  history(state: ObjectState): History {
    const { link } = this;
    const target = this.#current(state);
    const now = target === undefined ? [] : [target && target.object];
    const change = link && state.changes?.get(link);
    if (state.isNew)
      return { added: target || link?.knownParent(state) === null ? now : [], unchanged: [], deleted: [] };
    if (!change || change.original === target) return { added: [], unchanged: now, deleted: [] };
    const original = change.original as Parent;
    return { added: now, unchanged: [], deleted: original ? [original.object] : [] };
  }

  override merge(source: ObjectState, target: ObjectState, counterpart: Counterpart): void {
    this.planMerge(source, target, counterpart)();
  }

  override planMerge(source: ObjectState, target: ObjectState, counterpart: Counterpart): () => void {
    const { link } = this;
    const known = link?.knownParent(source);
    if (!link || !this.writable || !known || this.#current(source) !== known) return () => {};
    return this.planWrite(target, counterpart(known).object);
  }

  override untie(source: ObjectState, unit: UnitOfWork): boolean {
    const { link } = this;
    if (!link) return true;
    let displacesNothing = true;
    for (const parent of [link.knownParent(source), source.changes?.get(link)?.original as Parent]) {
      if (parent?.owner !== unit) continue;
      for (const holder of link.holders.filter(({ mapper }) => parent.mapper.isa(mapper))) {
        const collection = holder.peek(parent);
        if (!holder.toMany && collection?.members.has(source)) displacesNothing = false;
        collection?.forget(source);
      }
    }
    return displacesNothing;
  }
}
