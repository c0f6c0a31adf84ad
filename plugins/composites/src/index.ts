export { composite, type Composite, type CompositeOptions } from './composite.js';
export type { CompositeHandle } from './handle.js';
export { compositesPlugin } from './plugin.js';
