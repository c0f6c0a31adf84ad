// What our own packages share. It promises nothing, so whoever imports it pins this package's exact version.
export { blankArray } from './blank-array.js';
export { keepSpecimens, UNUSED } from './specimens.js';
export { checkArity } from './arity.js';
