export { hybrid, type Hybrid, type HybridSides } from './hybrid.js';
export { hybridsPlugin } from './plugin.js';
