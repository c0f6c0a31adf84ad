export { belongsToAny, hasManyAs, hasOneAs, type GenericKey, type ToAny } from './declare.js';
export type { GenericHandle } from './handle.js';
export { genericRelationshipsPlugin } from './plugin.js';
