// What our own packages share. It promises nothing, so whoever imports it pins this package's exact version.
export { afterName, splitClauses, splitList, unwrapped } from './objects/clauses.js';
