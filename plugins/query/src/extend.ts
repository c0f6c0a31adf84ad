// For authors of loader strategies, and of plugins that change what an entity is.
export type {} from './plugin.js';

export type { BulkInsert, BulkUpdate, BulkWrite, QueryHooks } from './contract/bulk.js';
export { toBundle, type Bundle } from './contract/bundle.js';
export {
  toJoin,
  type Entity,
  type EntityDefinition,
  type EntitySettings,
  type Joinable,
  type JoinPath,
} from './contract/entity.js';
export {
  toBranches,
  toStep,
  type AttributePath,
  type CheckedOptions,
  type EagerOption,
  type EagerWildcard,
  type EffectOf,
  type LoadOption,
  type LoadOptionSpec,
  type LoadSettings,
  type OptionOrMistake,
  type OptionsFor,
  type PathFrom,
  type PathOption,
  type PathsOf,
  type PathStep,
} from './contract/load-option.js';
export type {
  Batch,
  EagerJoin,
  Load,
  Loaded,
  LoadFlags,
  LoadRequest,
  LoadSpec,
  MapperChoice,
  NestedReader,
  LoadOrigin,
  PreparedLoad,
  PreparedResult,
  Row,
  RowReader,
  Siblings,
  Slot,
} from './contract/load-plan.js';
export { entityHooks } from './entity/definition.js';
export { entityOf } from './entity/registry.js';
export { groupOptions, loadOption, stepOf } from './plan/options.js';
export { defaultPlan, prepareLoad } from './plan/prepared.js';
export { loadAgain, loadAttributes } from './query/by-key.js';
export { continued, onePerObject, type QueryOf, type QueryOfClass } from './query/entity-query.js';
export type {
  AttributeFilter,
  EntityLike,
  HandlesIn,
  HandlesOfAlias,
  InstanceOf,
  NameOfEntity,
  QuerySelection,
  QueryTypes,
} from './query/result-types.js';
export type { Fetched, FetchedValue, PlainOmissions, StrategyOutcomes } from './query/object-types.js';
export { beginLoad } from './run/execution.js';
export { originOf, resultsWith } from './run/origin.js';
export { partsOf, type QueryParts } from './query/clauses.js';
export { selfContained } from './statement/self-contained.js';
export type { Queries, QueryMethods } from './runtime.js';
export { correlated } from './statement/presence.js';
