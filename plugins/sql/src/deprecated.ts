// What was released in `extend` by accident, and so stays there. Our own packages take it from `internal`.
import {
  blankArray as internalBlankArray,
  keepSpecimens as internalKeepSpecimens,
  UNUSED as internalUnused,
} from './internal.js';

/** @deprecated It is not meant for plugins. */
export const blankArray: typeof internalBlankArray = internalBlankArray;

/** @deprecated It is not meant for plugins. */
export const keepSpecimens: typeof internalKeepSpecimens = internalKeepSpecimens;

/** @deprecated It is not meant for plugins. */
export const UNUSED: typeof internalUnused = internalUnused;
