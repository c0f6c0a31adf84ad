// Loaded when a schema object is first needed. Nothing in this folder imports the rest of the package, so that it
// stays one chunk of its own.
import type { ObjectKind } from '@aludel/plugin-schema/extend';
import { enumType } from './enums.js';
import { partition } from './partitions.js';
import { policy, rowSecurity } from './policies.js';
import { aggregate, procedure, storedFunction } from './routines.js';
import { sequenceSettings } from './sequences.js';
import { statistics } from './statistics.js';
import { textSearchConfiguration, textSearchDictionary } from './text-search.js';
import { rule, trigger } from './triggers.js';
import { collation, compositeType, domain, extension, rangeType } from './types.js';
import { materializedView, view } from './views.js';

export const kinds = [
  sequenceSettings,
  extension,
  collation,
  textSearchDictionary,
  textSearchConfiguration,
  enumType,
  domain,
  compositeType,
  rangeType,
  storedFunction,
  procedure,
  aggregate,
  partition,
  view,
  materializedView,
  trigger,
  rule,
  statistics,
  policy,
  rowSecurity,
] as ObjectKind[];
