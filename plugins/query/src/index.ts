export type { Entity } from './contract/entity.js';
export type { LoadOption } from './contract/load-option.js';
export { withCriteria, type Criterion } from './criteria/criterion.js';
export { defaultLoad } from './default-load.js';
export { aliased } from './entity/registry.js';
export { MultipleResultsError, NoResultError } from './errors.js';
export { queryPlugin } from './plugin.js';
export { entityQuery, type EntityQuery } from './query/entity-query.js';
export type { SessionUpsertOptions } from './rows/types.js';
export type { Fetched, Plain } from './query/object-types.js';

// Inferred types have these in them, so an application that emits declarations must be able to name them.
export type { EagerOption, EagerWildcard, PathOption } from './contract/load-option.js';
export type { QueryOf, QueryOfClass } from './query/entity-query.js';
export type { OuterSide } from './query/join-types.js';
