// Loaded when a schema object is first needed. Nothing in this folder imports code of the rest of the package, so that
// it stays one chunk of its own.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import type { Names } from '../names.js';
import { partitioningKind } from './partitioning.js';
import { policyKind } from './policies.js';
import { programKinds } from './programs.js';
import { viewKinds } from './views.js';

export function kindsFor(names: Names): ObjectKind[] {
  const { routines, trigger } = programKinds(names);
  return [...routines, partitioningKind(names), ...viewKinds(names), trigger, policyKind(names)] as ObjectKind[];
}
