// The part of a merge that changes objects: all of it happens, or none.
import { holdingEvents, type ColumnAttribute, type ObjectState } from '@aludel/plugin-mapper/extend';
import { collectingPreviews } from '@aludel/plugin-mapper/internal';
import { isNodeLike } from '@aludel/plugin-sql/extend';
import { attachAll, checkWritable } from './membership.js';
import type { UnitOfWork } from './unit.js';

type Step = () => void;

/**
 * Copies each source onto its target. Plain columns go first, so that later validators see their new values, and are
 * put back after a refusal. What reaches other objects is checked as a whole, and only then done.
 */
export async function copyAll(unit: UnitOfWork, targets: ReadonlyMap<ObjectState, ObjectState>): Promise<void> {
  let stage: 'checking' | 'copying' | 'telling' = 'checking';
  const undo: Step[] = [];
  try {
    holdingEvents(() => {
      const steps = collectingPreviews(() => plan(unit, targets, undo));
      stage = 'copying';
      for (const step of steps) step();
      stage = 'telling';
    });
  } catch (error) {
    if (stage === 'checking') for (const step of undo.toReversed()) step();
    // Only a plugin's own attribute or hook can throw here, and what it leaves half done must not be committed.
    else if (stage === 'copying') await unit.transaction.fail(error);
    throw error;
  }
}

function plan(unit: UnitOfWork, targets: ReadonlyMap<ObjectState, ObjectState>, undo: Step[]): Step[] {
  const steps: Step[] = [];
  for (const [source, target] of targets) {
    if (target.status === 'transient') checkWritable(target);
    for (const attribute of source.mapper.columns) {
      if (!attribute.isLoaded(source) || !attribute.stored) continue;
      if (target.status === 'transient') attribute.merge(source, target);
      else if (attribute.observers.length > 0) steps.push(planAssignment(attribute, source, target));
      else {
        undo.push(attribute.checkpoint(target));
        attribute.merge(source, target);
      }
    }
  }
  steps.push(() => attachAll(unit, [...new Set(targets.values())]));
  // A validator or a Map's key may read a new object's reference, which its foreign key finds only in a session.
  const newcomers = [...targets.values()].filter(({ owner }) => !owner);
  for (const newcomer of newcomers) newcomer.owner = unit;
  try {
    return [...steps, ...planReaches(unit, targets)];
  } finally {
    for (const newcomer of newcomers) newcomer.owner = undefined;
  }
}

function planReaches(unit: UnitOfWork, targets: ReadonlyMap<ObjectState, ObjectState>): Step[] {
  const counterpart = (state: ObjectState): ObjectState => targets.get(state) ?? state;
  return [...targets].flatMap(([source, target]) =>
    unit.runtime.cascades.reaches(source.mapper, 'merge').map((reach) => {
      const copy = (): void => reach.attribute?.merge(source, target, counterpart);
      return reach.planMerge?.(source, target, counterpart) ?? copy;
    }),
  );
}

/** For a column that others follow, such as a foreign key. */
function planAssignment(attribute: ColumnAttribute, source: ObjectState, target: ObjectState): Step {
  const given = attribute.peek(source);
  const { mutable } = attribute.type;
  const isShared = mutable && given !== null && !isNodeLike(given);
  return attribute.planWrite(target, isShared ? mutable.restore(mutable.snapshot(given)) : given);
}
