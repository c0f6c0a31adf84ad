// What our own packages share. It promises nothing, so whoever imports it pins this package's exact version.
export { checkLinking } from './linking.js';
export { groupByMapper } from './reload.js';
export { ranOwnWrites } from './staleness.js';
