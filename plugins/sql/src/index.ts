export type { Call, WindowOptions } from './expressions/call.js';
export { aggregateStrings, jsonAgg } from './expressions/aggregates.js';
export {
  dateAdd,
  dateDiff,
  dateSub,
  dateTrunc,
  extract,
  type DateField,
  type DateUnit,
  type Duration,
} from './expressions/dates.js';
export { cube, grouping, groupingSets, rollup, type GroupingSets } from './expressions/grouping.js';
export type { MatchOptions, RegexpOptions } from './expressions/search.js';
export type { HintOptions } from './statements/additions.js';
export { allColumns, type SideBySide } from './tables/all-columns.js';
export { values, type TableValuedOptions } from './tables/row-sources.js';
export type { Expression } from './expressions/expression.js';
export {
  avg,
  cast,
  charLength,
  coalesce,
  concat,
  count,
  denseRank,
  fn,
  lag,
  lead,
  lower,
  max,
  min,
  now,
  nullIf,
  param,
  rank,
  rowNumber,
  sum,
  upper,
} from './expressions/functions.js';
export type { Ordering } from './expressions/kinds.js';
export { and, caseWhen, exists, not, or } from './expressions/logic.js';
export { sql, type Raw } from './expressions/raw.js';
export { tuple, type Tuple } from './expressions/tuple.js';
export type { Condition, ExpressionLike, OrderTerm } from './expressions/typing.js';
export { sqlLimits } from './limits.js';
export { sqlPlugin } from './plugin.js';
export {
  except,
  exceptAll,
  intersect,
  intersectAll,
  recursiveCte,
  union,
  unionAll,
  type Compound,
} from './statements/compound.js';
export { deleteFrom, type Delete } from './statements/delete.js';
export { insert, type Insert, type NewRow, type UpsertOptions } from './statements/insert.js';
export type { Statement } from './statements/query.js';
export { select, type LockOptions, type Select } from './statements/select.js';
export type { RowOf } from './statements/selection.js';
export { update, type Update } from './statements/update.js';
export type { Alias } from './tables/alias.js';
export type { ColumnBuilder } from './tables/column-builder.js';
export type { Column } from './tables/column.js';
export type { DialectTableOptions, TableOptions } from './tables/constraints.js';
export type { DialectColumnOptions, DialectConstraintOptions, KeyOptions } from './tables/details.js';
export type { ExclusionOptions, IndexOptions, IndexTerm } from './tables/indexes.js';
export type { ReferenceOptions } from './tables/foreign-key.js';
export { join, leftJoin, type Join } from './tables/join.js';
export { sequence, type Sequence, type SequenceOptions } from './tables/sequence.js';
export { table, type Table } from './tables/table.js';
export {
  bigint,
  blob,
  boolean,
  date,
  decimal,
  enumOf,
  float,
  integer,
  json,
  smallint,
  text,
  time,
  timestamp,
  uuid,
  varchar,
} from './types/builders.js';
export { customType, type CustomTypeOptions } from './types/custom-type.js';
export type { TypeOptions } from './type-options.js';

// Inferred types have these in them, so an application that emits declarations must be able to name them.
export type { BoundSql } from './compile/binding.js';
export type { Predicate } from './expressions/expression.js';
export type { Untyped } from './expressions/typing.js';
export type { Query } from './statements/query.js';
export type { ColumnOf } from './tables/column-builder.js';
export type { SourceColumns } from './tables/source.js';
export type { RowOfBuilders } from './tables/table.js';
export type { OpenInsert, OpenTable, OpenUpdate } from './statements/open-table.js';
export type { Phantom, ReferenceFlag } from './type-options.js';
