export { entityPath, pathQueryPlugin } from './plugin.js';
export type { Path, PathKey, ValuePath } from './types.js';
