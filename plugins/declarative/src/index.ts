export { create } from './create.js';
export type { AddedProperties, BuildersOf, FilledColumns, ModelClass } from './model-class.js';
export { model, type CallbackOptions, type ModelOptions, type ModelProperties } from './model.js';
export { declarativePlugin } from './plugin.js';
