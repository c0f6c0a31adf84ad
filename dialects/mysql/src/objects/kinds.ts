// Loaded when a schema object is first needed. Nothing in this folder imports the rest of the package, so that it
// stays one chunk of its own.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { partitioning } from './partitioning.js';
import { procedure, storedFunction, trigger } from './programs.js';
import { mariadbSequence } from './sequences.js';
import { view } from './views.js';

export const kinds = [mariadbSequence, storedFunction, procedure, partitioning, view, trigger] as ObjectKind[];
