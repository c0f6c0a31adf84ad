// What linking an object of the session to others brings into it.
import type { Attribute, ObjectState } from '@aludel/plugin-mapper/extend';
import { checkMayAdd } from './membership.js';
import type { UnitOfWork } from './unit.js';

/** Throws what `UnitOfWork.linkingAll` would for these targets, and adds none of them. */
export function checkLinking(state: ObjectState, attribute: Attribute, targets: readonly ObjectState[]): void {
  const unit = state.owner as UnitOfWork | undefined;
  if (!unit) return;
  const outside = targets.filter(({ owner }) => owner !== unit);
  if (outside.length === 0) return;
  const reaches = unit.runtime.cascades.reaches(state.mapper, 'save');
  if (reaches.some((reach) => reach.attribute === attribute)) checkMayAdd(unit, outside);
}
