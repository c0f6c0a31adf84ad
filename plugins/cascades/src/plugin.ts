import { definePlugin, type Flush, type Plugin } from '@aludel/kernel';
import type { Mapper, ObjectState } from '@aludel/plugin-mapper/extend';
import { relationshipsOf, type Relationship } from '@aludel/plugin-relationships/extend';
import type { CascadeOperation, Reach } from '@aludel/plugin-session/extend';
import { cascadesOf } from './options.js';

/**
 * The `cascade` option. Without this plugin nothing passes along a relationship, not even `session.add`.
 *
 * @example
 * definePreset({ plugins: [cascadesPlugin()] }); // orm() lists it already
 */
export function cascadesPlugin(): Plugin {
  return definePlugin({
    name: 'cascades',
    requires: ['relationships'],
    kernel: '>=0.1 <1',
    handles: { relationship: ['cascade'] },
    apply(kernel) {
      const deletingOrphans = new Set<Relationship>();
      kernel.service('mappers').onMapper((mapper) => {
        for (const relationship of relationshipsOf(mapper))
          if (cascadesOf(relationship).has('delete-orphan')) deletingOrphans.add(relationship);
      });
      kernel.hooks.cascade.tap('cascades', ({ mapper, operation, reaches }) => {
        for (const relationship of relationshipsOf(mapper)) {
          if (!cascadesOf(relationship).has(operation)) continue;
          if (operation !== 'delete') reaches.push(reachOf(relationship, operation));
          else if (!isLeftToDatabase(relationship)) reaches.push(deleteReach(relationship, deletingOrphans));
        }
      });
      kernel.hooks.flush.tap('cascades', (flush) => {
        if (deletingOrphans.size > 0) flush.on('prepare', () => deleteOrphans(flush, deletingOrphans));
      });
    },
  });
}

/** No ON DELETE rule leads from an owner to what it refers to, or across a link table. */
function isLeftToDatabase(relationship: Relationship): boolean {
  return relationship.options.passiveDeletes === 'all' && !canShare(relationship);
}

/** Whether several owners can have the same target. */
function canShare({ kind }: Relationship): boolean {
  return kind === 'belongsTo' || kind === 'manyToMany';
}

function reachOf(attribute: Relationship, operation: CascadeOperation): Reach {
  const targets = (state: ObjectState): readonly ObjectState[] => attribute.targetsOf(state);
  if (operation !== 'save' && operation !== 'merge') return { attribute, from: targets };
  // A member that was removed while detached has a change of its own to be written.
  const removed = (state: ObjectState): ObjectState[] =>
    attribute.removedTargets(state).filter(({ status }) => status === 'detached');
  const withRemoved = (state: ObjectState): readonly ObjectState[] =>
    state.isNew ? targets(state) : [...targets(state), ...removed(state)];
  const from = attribute.kind === 'belongsTo' ? targets : withRemoved;
  if (operation === 'save') return { attribute, from };
  return {
    attribute,
    from,
    untie: (source, unit) => attribute.untie(source, unit),
    planMerge: (source, target, counterpart) => attribute.planMerge(source, target, counterpart),
    copyLoaded(source, target, counterpart) {
      if (!attribute.isLoaded(source)) return;
      const members = targets(source).filter(({ key }) => key !== undefined);
      attribute.populate(target, members.map(counterpart), { filtered: attribute.isFiltered(source) });
    },
  };
}

function deleteReach(attribute: Relationship, owning: ReadonlySet<Relationship>): Reach {
  return {
    attribute,
    from: (state) => attribute.targetsOf(state),
    async load(flush, states) {
      const targets = [...(await attribute.allTargets(flush, states)).values()].flat();
      return owning.has(attribute) && canShare(attribute) ? unowned(flush, targets, owning) : targets;
    },
  };
}

/** Those of the targets that no owner has after this flush, by any relationship that deletes orphans. */
async function unowned(
  flush: Flush,
  targets: Iterable<ObjectState>,
  owning: ReadonlySet<Relationship>,
): Promise<Set<ObjectState>> {
  const orphans = new Set(targets);
  for (const relationship of owning) {
    const owned = [...orphans].filter(({ mapper }) => mapper.isa(relationship.target));
    if (owned.length === 0) continue;
    for (const target of await relationship.retainedTargets(flush, owned)) orphans.delete(target);
  }
  return orphans;
}

async function deleteOrphans(flush: Flush, owning: ReadonlySet<Relationship>): Promise<void> {
  const roots = new Set<Mapper>();
  for (const { mapper } of flush.saved) roots.add(mapper.root);
  for (const relationship of owning) {
    if (!roots.has(relationship.mapper.root) && !roots.has(relationship.target.root)) continue;
    const lost = await relationship.lostTargets(flush);
    for (const orphan of canShare(relationship) ? await unowned(flush, lost, owning) : lost) flush.delete(orphan);
  }
}
