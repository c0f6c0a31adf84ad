export type { CascadeOperation, Reach } from './cascade.js';
export type { FlushAction, FlushEvents, FlushTarget } from './flush/flush.js';
export type { KeyDependency } from './flush/layout.js';
export { keyIn } from './flush/statements.js';
export type { WriteKind } from './flush/write.js';
export type { FlushWrite, FlushWrites } from './flush/writes.js';
export { createHydrator, finishLoad, type Hydrator, type Hydration } from './hydrate.js';
export type { IdentityMap } from './identity-map.js';
export type { Sessions } from './plugin.js';
export {
  /** @deprecated It was never meant for plugins, and is kept only for those that use it. */
  groupByMapper,
} from './internal.js';
export type { LoadByKeysOptions, ObjectLoader, SessionHooks } from './runtime.js';
export type { ObjectStates } from './state-set.js';
export { unitOf } from './session.js';
export type { UnitOfWork } from './unit.js';
