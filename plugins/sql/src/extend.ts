// For authors of plugins and dialects. The classes are here as values, for `instanceof`.
export { blankArray, keepSpecimens, UNUSED } from './deprecated.js';
export type {} from './plugin.js';

export {
  defineNode,
  isNodeLike,
  Node,
  toNode,
  type FieldRole,
  type FieldsOf,
  type NodeDefinition,
  type NodeFactory,
  type NodeLike,
} from './nodes/node.js';
export { checkPlainOptions, isPlainObject } from './arguments.js';
export { Cell, cellsOf, shapeOf, type Shape } from './nodes/shape.js';
export { mapChildren, rewrite, walk } from './nodes/traverse.js';

export { sqlTypes } from './types/built-in.js';
export { formatDecimal } from './types/decimal-text.js';
export { defineType, type TypeOptions } from './types/define-type.js';
export {
  formOf,
  storedType,
  storedValue,
  type OperatorsOf,
  type StoredAs,
  type TypeDefinition,
  type TypeForm,
  type TypeOperators,
  type TypeSource,
} from './types/definition.js';
export { canonicalJson } from './types/json-value.js';
export {
  assertComparable,
  assertValue,
  isInteger,
  isTextual,
  type Mutability,
  type SqlType,
  type TypeName,
} from './types/sql-type.js';
export { withSpecialDates, type SpecialDates } from './types/special-values.js';
export { formatTimestamp } from './types/temporal-text.js';

export { Call } from './expressions/call.js';
export { deferredValue, isBound, toCondition, toExpression, toOperand, toOrdering } from './expressions/coerce.js';
export { defineExpression, type ExpressionFactory } from './expressions/define.js';
export { Expression, type Predicate } from './expressions/expression.js';
export { Ordering } from './expressions/kinds.js';
export { Raw } from './expressions/raw.js';
export type {
  Condition,
  ExpressionLike,
  Operand,
  OrderTerm,
  SourceOf,
  Typed,
  Untyped,
  ValueOf,
} from './expressions/typing.js';

export { Alias } from './tables/alias.js';
export type { TableCatalog } from './tables/catalog.js';
export {
  ColumnBuilder,
  foldCase,
  isColumnBuilder,
  type ColumnFlags,
  type ColumnOf,
  type ColumnSpec,
  type ColumnValue,
  type OptionalOnInsert,
  type TypeCarrier,
} from './tables/column-builder.js';
export { Column, sameColumn, type ColumnDefault } from './tables/column.js';
export {
  tableOptionNames,
  type CheckConstraint,
  type TableIndex,
  type TableOptions,
  type UniqueConstraint,
} from './tables/constraints.js';
export type { ForeignKey, ReferentialAction, Thunk } from './tables/foreign-key.js';
export { readIndex } from './tables/indexes.js';
export { correspondingColumn, Join, joinCondition, leavesOf, unlabelled, type JoinType } from './tables/join.js';
export { Sequence } from './tables/sequence.js';
export { Source, toSource, type SourceLike } from './tables/source.js';
export { addColumn, Table, type Builders } from './tables/table.js';

export { Compound } from './statements/compound.js';
export { Delete } from './statements/delete.js';
export { adapt, explicitSources, identitiesOf, impliedSources, sourcesOf, sourcesUsedBy } from './statements/from.js';
export { Insert } from './statements/insert.js';
export { Query, toQuery, type QueryLike, type RowLimit, type Statement } from './statements/query.js';
export { Select, type LockOptions } from './statements/select.js';
export type { Output, RowOfSelection, Selection } from './statements/selection.js';
export { Update } from './statements/update.js';
export {
  Write,
  type Assignable,
  type Assignment,
  type IsComputed,
  type NewValues,
  type TableLike,
} from './statements/write.js';

export type { BoundSql, NamedValues } from './compile/binding.js';
export { standardCodecs } from './compile/standard-codecs.js';
export type { CompiledStatement, ResultColumn } from './compile/compiled.js';
export { tablesOf, type StatementTables } from './compile/effects.js';
export type { Compiler } from './compile/compiler.js';
export type { Capabilities, Codec, Codecs, Packing, Renderer, SqlDialect } from './dialect.js';

export { chain, likePattern, writeInList } from './render/conditions.js';
export { groupingWithDependents } from './render/dependent-columns.js';
export { rowsOfList } from './render/row-sources.js';
export { converted, orderByClause } from './render/expressions.js';
export { selectClauses, type SelectClauses } from './render/queries.js';
export { verbatim, type NodeKinds, type RenderRule, type RenderRules } from './render/rules.js';
export type { Binding, Conversion } from './render/values.js';
export { clauses, type SqlWriter } from './render/writer.js';
export {
  assignmentsOf,
  insertSource,
  inWrite,
  returning,
  setList,
  usesSequence,
  type InsertSource,
} from './render/writes.js';
export { toJsonPath, withBackslashGroups, wordsOf } from './render/search-text.js';
export type { IfStrict, Judged, MayBe } from './type-options.js';
