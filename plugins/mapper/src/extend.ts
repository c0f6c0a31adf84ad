export { Attribute, type PlannedWrite, type Property } from './attribute.js';
export type { Change, Changes, Tracked } from './changes.js';
export { ColumnAttribute, type ChangeCause, type ColumnObserver, type ColumnTag } from './column-attribute.js';
export { findMapper, mappingRevision } from './classes.js';
export { expandDeclaration } from './declaration.js';
export { DerivedAttribute, expandValues, type BulkRow, type LoadAttribute } from './derived-attribute.js';
export { emit, listenersOf, runValidators } from './events.js';
export { mapperHooks } from './hooks.js';
export { declareObjectEvents } from './listen.js';
export { defineMappingRules, mappingRulesOf, type MappingRules, type ModelDeclaration } from './mapping-rules.js';
export { createState, stateFor } from './instrument.js';
export { holdingEvents, whenWhole } from './held-events.js';
export { identify, Mapper, type MappedColumn, type MappedTable, type MapperDefinition } from './mapper.js';
export type { Mappers } from './plugin.js';
export { defineMapper } from './registry.js';
export type { AttributeField, RowField } from './row-reader.js';
export { planAll } from './assign-whole.js';
export { assignAll } from './state-of.js';
export { ObjectState, type Epoch, type StateOwner, type Undoable } from './state.js';
export type {
  AttributesOf,
  ColumnsOf,
  ComputedKeys,
  Declared,
  Exactly,
  HandlesOf,
  InitOf,
  LeftOutColumns,
  LeftOutOf,
  MemberOf,
  NameOfModel,
  OptionsOf,
  OwnerOf,
  PropertiesOf,
} from './types.js';
export { perMapper } from './per-mapper.js';
export { captureFields, compileRowReader, compileStateReader } from './deprecated.js';
export type { WithJson } from './json-types.js';
export type { KeyArgument, KeyNamesOf } from './key-types.js';
export type {
  BareOf,
  Having,
  IsLoaded,
  LoadedValue,
  RequiredAttributes,
  TargetAt,
  ValueOnceLoaded,
  WithTargets,
} from './loaded-types.js';
