// What was released in `extend` by accident, and so stays there. Our own packages take it from `internal`.
import { groupByMapper as internalGroupByMapper } from './internal.js';

/** @deprecated It is not meant for plugins. */
export const groupByMapper: typeof internalGroupByMapper = internalGroupByMapper;
