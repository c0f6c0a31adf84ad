// What our own packages share. It promises nothing, so whoever imports it pins this package's exact version.
export { asyncListenerError } from './events.js';
export { captureFields } from './instrument.js';
export { collectionToJson, HAS_MEMBER } from './present.js';
export { collectingPreviews, previewColumn, previewProperty, showingPreviews } from './preview.js';
export { compileRowReader } from './row-reader.js';
export { compileStateReader } from './state-reader.js';
