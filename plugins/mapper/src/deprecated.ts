// What was released in `extend` by accident, and so stays there. Our own packages take it from `internal`.
import {
  captureFields as internalCaptureFields,
  compileRowReader as internalCompileRowReader,
  compileStateReader as internalCompileStateReader,
} from './internal.js';

/** @deprecated It is not meant for plugins. */
export const captureFields: typeof internalCaptureFields = internalCaptureFields;

/** @deprecated It is not meant for plugins. */
export const compileRowReader: typeof internalCompileRowReader = internalCompileRowReader;

/** @deprecated It is not meant for plugins. */
export const compileStateReader: typeof internalCompileStateReader = internalCompileStateReader;
