// Loaded when a schema object is first needed. Nothing in this folder imports the rest of the package, so that it
// stays one chunk of its own.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { procedure, storedFunction, trigger, view } from './modules.js';
import { policy } from './policies.js';
import { domain, partitionFunction, partitionScheme } from './storage.js';

export const kinds = [
  domain,
  partitionFunction,
  partitionScheme,
  storedFunction,
  procedure,
  view,
  trigger,
  policy,
] as ObjectKind[];
